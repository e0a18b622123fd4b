"""Read a column of numbers as people write them, in one convention for the whole column."""

import re
from contextlib import suppress
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from fovecast import Array
from fovecast_tables.reading.table import Table, as_text, to_arrow

MISSING = frozenset(
    ["", ".", "..", "...", "-", "--", "–", "—", "?", ":", "na", "n/a", "n.a.", "nan", "nat"]
) | frozenset(["#n/a", "#na", "#nv", "<na>", "null", "none", "missing", "\\n"])

_CURRENCY = (
    r"(?:[A-Z]{0,3}[$€£¥₹₩₽₺₪¢]|USD|EUR|GBP|JPY|CHF|CAD|AUD|CNY|INR|SEK|NOK|DKK|PLN|kr\.?|zł|Kč)"
)
_DECORATED = re.compile(
    rf"(?P<open>\()?(?P<sign>[-+])? ?(?P<before>{_CURRENCY})? ?(?P<inner>[-+(])? ?"
    r"(?P<digits>[0-9.,](?:[0-9.,' ]*[0-9.,])?(?:[eE][-+]?[0-9]+)?)"
    rf"(?P<close>\))? ?(?P<after>{_CURRENCY}|%)?(?P<last>[-)])?"
)
_PLAIN_SIGNS = str.maketrans(
    "−–\xa0\u202f\u2009’０１２３４５６７８９．，－％", "--   '0123456789.,-%"
)
_SHAPES = {
    mark: re.compile(
        rf"(?:[0-9]*|[1-9][0-9]{{0,2}}(?:[{group}' ][0-9]{{3}})+"
        r"|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3})"  # lakhs and crores
        rf"(?:[{mark}][0-9]*)?(?:[eE][-+]?[0-9]+)?"
    )
    for mark, group in (".,", ",.")
}
_MAYBE_GROUPED = r"[-+]?[1-9][0-9]{0,2}\.[0-9]{3}|[-+]?[0-9]{1,3}|"
_MOST_SPELLINGS = 10_000  # a column with more holds no numbers, and these show it


def looks_like_number(cell: str) -> bool:
    """Tell whether `cell` is a number in either convention."""
    match = _match(cell)
    return match is not None and any(_value(match, mark) is not None for mark in ".,")


def read_numbers(column: pd.Series, table: Table, decimal: str | None) -> tuple[Array, str | None]:
    """Return the column as floats, and its decimal mark if the text shows one.

    A percent sign is dropped, so that 12% reads as 12. Parentheses mean a negative number.
    Cells that already are numbers keep their value, whatever the mark is.
    """
    if pd.api.types.is_numeric_dtype(column) and not pd.api.types.is_complex_dtype(column):
        return column.to_numpy(dtype=np.float64, na_value=np.nan), None
    typed = _are_numbers(column)
    if not typed.any():
        return _from_text(as_text(column), table, decimal)
    numbers = np.full(len(column), np.nan)
    numbers[typed] = column[typed].to_numpy(dtype=np.float64)
    numbers[~typed], mark = _from_text(as_text(column[~typed]), table, decimal)
    return numbers, mark


def spellings(column: pd.Series) -> pd.Series:
    """Return one cell for each way in which numbers are written, which show the decimal mark."""
    text = as_text(column[~_are_numbers(column)])
    shapes = {"digits": text.str.replace("[0-9]", "1", regex=True), "zero": text.str.match(r"\D*0")}
    return text[~pd.DataFrame(shapes).duplicated()].head(_MOST_SPELLINGS)


def _are_numbers(column: pd.Series) -> NDArray[np.bool_]:
    if column.dtype != object:
        return np.zeros(len(column), dtype=bool)
    kinds = (float, int, Decimal, np.floating, np.integer, np.bool_)
    return np.array([isinstance(cell, kinds) for cell in column], dtype=bool)


def _from_text(text: pd.Series, table: Table, decimal: str | None) -> tuple[Array, str | None]:
    if decimal != "," and not text.head(1000).str.fullmatch(_MAYBE_GROUPED).all():
        with suppress(pa.ArrowInvalid):
            empty = text == ""
            plain = to_arrow(text.mask(empty) if empty.any() else text).cast(pa.float64())
            return plain.to_numpy(), None

    codes, distinct = pd.factorize(text)
    cells = list(distinct)
    matches = [_match(cell) for cell in cells]
    present = np.array([cell.lower() not in MISSING for cell in cells], dtype=bool)
    readings = {
        mark: np.array([match and _value(match, mark) for match in matches], dtype=np.float64)
        for mark in decimal or ".,"
    }
    unread = {mark: present & np.isnan(values) for mark, values in readings.items()}
    fitting = [mark for mark in readings if not unread[mark].any()]
    if not fitting:
        mark = min(unread, key=lambda mark: unread[mark].sum())
        raise table.fault(
            text, unread[mark][codes], f"is not a number with the decimal mark {mark!r}"
        )
    if len(units := {m["before"] or m["after"] for m in matches if m} - {None, "%"}) > 1:
        marked = np.array([bool(m and (m["before"] or m["after"])) for m in matches])
        raise table.fault(
            text, marked[codes], f"stands among {' and '.join(sorted(units))}; use one"
        )
    if len(fitting) == 1:
        return readings[fitting[0]][codes], fitting[0]
    differs = present & (readings["."] != readings[","])
    if differs.any() and not _point_is_likely(cells, table.delimiter):
        remedy = "can be read in two ways; give the decimal mark with --decimal . or --decimal ,"
        raise table.fault(text, differs[codes], remedy)
    return readings["."][codes], "." if differs.any() else None


def _point_is_likely(cells: list[str], delimiter: str | None) -> bool:
    """Settle 1.234 and 1,234 by the file's delimiter, unless the other values speak against it."""
    if any("," in cell for cell in cells):
        return delimiter == ","
    hundreds = any(re.fullmatch(r"[-+]?[0-9]{3}", cell) for cell in cells)
    units = any(re.fullmatch(r"[-+]?[0-9]\.[0-9]{3}", cell) for cell in cells)
    return delimiter != ";" and not (hundreds and units)


def _match(cell: str) -> re.Match[str] | None:
    return _DECORATED.fullmatch(cell.translate(_PLAIN_SIGNS).removeprefix("'"))


def _value(match: re.Match[str], mark: str) -> float | None:
    digits = match["digits"]
    signs = "".join(match[part] or "" for part in ("open", "sign", "inner", "close", "last"))
    if signs not in ("", "+", "-", "()") or not _SHAPES[mark].fullmatch(digits):
        return None
    try:
        size = float(re.sub(rf"[^0-9eE+\-{mark}]", "", digits).replace(",", "."))
    except ValueError:
        return None
    return -size if signs in ("-", "()") else size
