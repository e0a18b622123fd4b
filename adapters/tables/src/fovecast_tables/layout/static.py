"""Read the attributes of each series, which are the same in all its rows."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fovecast import Array, InputError, Static
from fovecast_tables.options import Options
from fovecast_tables.reading.marks import is_missing
from fovecast_tables.reading.numbers import read_numbers
from fovecast_tables.reading.table import Table, as_text, rewritten


def read_static(
    table: Table, options: Options, codes: NDArray[Any], names: list[Any]
) -> list[Static]:
    """Return the attributes of the series with these `names`; `codes` has each row's series.

    Empty cells are passed over, so an attribute need stand in only one row of its series.
    """
    found: list[dict[str, float | str]] = [{} for _ in names] if options.static else []
    for column in options.static:
        cells = pd.DataFrame({"series": codes, "cell": table.frame[column]}).drop_duplicates()
        cells["value"] = _read(cells["cell"].rename(column), table, options)
        cells = cells.dropna(subset="value").drop_duplicates(["series", "value"])
        if (changes := cells["series"].duplicated()).any():
            raise _changing(table, column, cells, int(changes.argmax()), names)
        for series, value in zip(cells["series"], cells["value"], strict=True):
            found[series][column] = value
    return list(found)


def _read(cells: pd.Series, table: Table, options: Options) -> pd.Series:
    """Read numbers if all cells are numbers, and else words in any letter case."""
    if cells.name not in options.words:
        numbers = attribute_numbers(cells, table, options.decimal)
        if numbers is not None:
            return pd.Series(np.where(np.isfinite(numbers), numbers, np.nan), cells.index)
    words = rewritten(cells, _word)
    return words.astype(object).where(words != "")


def attribute_numbers(cells: pd.Series, table: Table, decimal: str | None) -> Array | None:
    """Read an attribute as numbers, or return None if it holds words.

    A letter marks a withheld value among numbers, but the classes A, B and C alone are words.
    """
    try:
        numbers = read_numbers(cells, table, decimal)[0]
    except InputError:
        return None
    return numbers if pd.api.types.is_numeric_dtype(cells) or np.isfinite(numbers).any() else None


def _word(cell: str) -> str:
    return "" if is_missing(cell) else " ".join(cell.casefold().split())


def _changing(
    table: Table, column: str, cells: pd.DataFrame, at: int, names: list[Any]
) -> InputError:
    series = cells["series"].iloc[at]
    first, other = as_text(cells["cell"][cells["series"] == series]).iloc[:2]
    owner = "the series" if names[series] is None else f"the series {names[series]!r}"
    return InputError(
        f"{column!r} changes within {owner}, from {first[:40]!r} to {other[:40]!r} in "
        f"{table.place(cells.index[at])}, so it is not static; make its rows agree, or name it "
        "with --exog"
    )
