"""Read a column of numbers as people write them, in one convention for the whole column."""

import re
from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal

import attrs
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from fovecast import Array, InputError
from fovecast_tables.reading.marks import MISSING, is_missing, is_withheld, nines_in
from fovecast_tables.reading.notation import Notation
from fovecast_tables.reading.numerals import Numeral, read_numeral
from fovecast_tables.reading.suffixes import settled, singular
from fovecast_tables.reading.table import STACKED, Table, as_text, to_arrow

_MAYBE_GROUPED = r"[-+]?[1-9][0-9]{0,2}\.[0-9]{3}|[-+]?[0-9]{1,3}|"
_MAX_SPELLINGS = 10_000  # a column with more holds no numbers, and these show it
_FEW = 3  # odd cells, and one in a hundred; more are a mark that has a meaning
_EXAMPLES = 100  # of one spelling; they tell the usual one from a rare one
_USUAL_MARKS = pa.array(sorted({*MISSING, *map(str.upper, MISSING)}), pa.large_string())


class OddCellError(InputError):
    """A few cells of a column of numbers hold words."""


@attrs.frozen(eq=False)
class Numbers:
    """Floats, their decimal mark if the text shows one, and what was assumed of the text.

    The `notation` is that of these cells and of the column's earlier ones.
    """

    values: Array
    mark: str | None = None
    notes: tuple[str, ...] = ()
    notation: Notation = attrs.Factory(Notation)


def looks_like_number(cell: str) -> bool:
    """Tell whether `cell` is a number in either convention, with no unit, scale or flag."""
    numeral = read_numeral(cell)
    return numeral is not None and not numeral.dressed


def read_numbers(column: pd.Series, table: Table, decimal: str | None) -> tuple[Array, str | None]:
    """Return the column as floats, and its decimal mark if the text shows one."""
    numbers = read_column(column, table, decimal)
    return numbers.values, numbers.mark


def read_values(column: pd.Series, table: Table, decimal: str | None) -> Numbers:
    """Read measurements, among which a text file may have -999 for a missing one."""
    numbers = read_column(column, table, decimal)
    values, notes, before = numbers.values, numbers.notes, numbers.notation.lowest
    if table.unit != "row" and (nines := nines_in(values, before)) is not None:
        values = np.where(values == nines, np.nan, values)
        notes += (f"{nines:g} was read as missing",)
    lowest = float(np.fmin.reduce(values, initial=before))
    return Numbers(values, numbers.mark, notes, attrs.evolve(numbers.notation, lowest=lowest))


def spellings(column: pd.Series) -> pd.Series:
    """Return some cells for each way in which numbers are written, which show the notation."""
    text = as_text(column[~_are_numbers(column)]).drop_duplicates()
    shapes = [text.str.replace("[0-9]", "1", regex=True), text.str.match(r"\D*0")]
    rank = text.groupby(shapes).cumcount().to_numpy()
    chosen = np.argsort(rank, kind="stable")[: min(np.sum(rank < _EXAMPLES), _MAX_SPELLINGS)]
    return text.iloc[np.sort(chosen)]


def read_column(column: pd.Series, table: Table, decimal: str | None) -> Numbers:
    """Read text. Cells that already are numbers keep their value, whatever the mark is."""
    earlier = table.notations.get(column.name or STACKED, Notation())
    if pd.api.types.is_numeric_dtype(column) and not pd.api.types.is_complex_dtype(column):
        values = column.to_numpy(dtype=np.float64, na_value=np.nan)
        return Numbers(values, notation=earlier.or_bare(values))
    typed = _are_numbers(column)
    if not typed.any():
        return _from_text(as_text(column), table, decimal, earlier)
    written = _from_text(as_text(column[~typed]), table, decimal, earlier)
    values = np.full(len(column), np.nan)
    values[typed], values[~typed] = column[typed].to_numpy(dtype=np.float64), written.values
    return attrs.evolve(written, values=values)


def _are_numbers(column: pd.Series) -> NDArray[np.bool_]:
    if column.dtype != object:
        return np.zeros(len(column), dtype=bool)
    kinds = (float, int, Decimal, np.floating, np.integer, np.bool_)
    return np.array([isinstance(cell, kinds) for cell in column], dtype=bool)


def _from_text(text: pd.Series, table: Table, decimal: str | None, earlier: Notation) -> Numbers:
    plain = decimal != "," and not any(form.unit for form, _ in earlier.forms)
    if plain and not text.head(1000).str.fullmatch(_MAYBE_GROUPED).all():
        with suppress(pa.ArrowInvalid):
            values = _cast(to_arrow(text))
            return Numbers(values, notation=earlier.or_bare(values))

    encoded = to_arrow(text).combine_chunks().dictionary_encode()
    codes, cells = encoded.indices.to_numpy(), encoded.dictionary.to_pylist()
    written = [read_numeral(cell) for cell in cells]
    together = settled(written + earlier.examples())
    numerals, before = together[: len(cells)], together[len(cells) :]
    withheld = list(filter(is_withheld, cells))
    present = np.array([not (is_missing(cell) or cell in withheld) for cell in cells], dtype=bool)
    readings = {
        mark: np.array([one and one.value(mark) for one in numerals], dtype=np.float64)
        for mark in decimal or ".,"
    }
    if (words := present & np.array([one is None for one in numerals], dtype=bool)).any():
        problem = "is not a number; if it marks a gap, give it to --na"
        fault = table.fault(text, words[codes], problem)
        raise OddCellError(str(fault)) if words[codes].sum() <= _FEW + len(codes) // 100 else fault
    unread = {mark: present & np.isnan(values) for mark, values in readings.items()}
    fitting = [mark for mark in readings if not unread[mark].any()]
    if not fitting:
        mark = min(unread, key=lambda mark: unread[mark].sum())
        raise table.fault(
            text, unread[mark][codes], f"is not a number with the decimal mark {mark!r}"
        )
    for odd, problem in _mixed_units(numerals):
        raise table.fault(text, np.array(odd)[codes], problem)
    if present.any() and (any(_mixed_units(together)) or before != settled(earlier.examples())):
        raise table.fault(text, present[codes], f"is not in the unit of earlier rows ({earlier})")
    notes, notation = tuple(_assumptions(cells, numerals, withheld)), earlier.including(written)
    if len(fitting) == 1:
        return Numbers(readings[fitting[0]][codes], fitting[0], notes, notation)
    differs = present & (readings["."] != readings[","])
    if differs.any() and not _point_is_likely(cells, table.delimiter):
        remedy = "can be read in two ways; give the decimal mark with --decimal . or --decimal ,"
        raise table.fault(text, differs[codes], remedy)
    return Numbers(readings["."][codes], "." if differs.any() else None, notes, notation)


def _cast(cells: pa.ChunkedArray) -> Array:
    """Read numbers as programs write them, a chunk at a time, so that they are held only once."""
    values, start = np.empty(len(cells)), 0
    for chunk in cells.chunks:
        known = pc.if_else(pc.is_in(chunk, _USUAL_MARKS), None, chunk)
        values[start : start + len(chunk)] = known.cast(pa.float64()).to_numpy(False)
        start += len(chunk)
    return values


def _mixed_units(numerals: list[Numeral | None]) -> Iterator[tuple[list[bool], str]]:
    """Find the cells whose currency or unit is not that of all others; a zero needs none."""
    if len(signs := {one.currency for one in numerals if one} - {""}) > 1:
        marked = [bool(one and one.currency) for one in numerals]
        yield marked, f"stands among {' and '.join(sorted(signs))}; use one"
    units = [singular(n.unit) for n in numerals if n and (n.unit or n.digits.strip("0.,"))]
    if len(set(units)) > 1:
        rare = min(filter(None, set(units)), key=lambda unit: (units.count(unit), unit))
        marked = [bool(one and singular(one.unit) == rare) for one in numerals]
        yield marked, "is not a number in the unit of the others; use one unit"


def _assumptions(
    cells: list[str], numerals: list[Numeral | None], withheld: list[str]
) -> Iterator[str]:
    if withheld:
        yield f"{', '.join(map(repr, sorted(withheld)))} among numbers was read as missing"
    if flags := sorted({one.flag for one in numerals if one and one.flag}):
        yield f"letters or marks after numbers were ignored: {' '.join(flags[:8])}"
    if bounds := [cell for cell, one in zip(cells, numerals, strict=True) if one and one.below]:
        yield f"a value such as {bounds[0]!r} was read as half of that number"


def _point_is_likely(cells: list[str], delimiter: str | None) -> bool:
    """Settle 1.234 and 1,234 by the file's delimiter, unless the other values speak against it."""
    if any("," in cell for cell in cells):
        return delimiter == ","
    hundreds = any(re.fullmatch(r"[-+]?[0-9]{3}", cell) for cell in cells)
    units = any(re.fullmatch(r"[-+]?[0-9]\.[0-9]{3}", cell) for cell in cells)
    return delimiter != ";" and not (hundreds and units)
