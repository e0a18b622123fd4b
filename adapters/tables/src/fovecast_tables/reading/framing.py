"""Find the table among the cells: its header, and the titles and totals around it."""

import re
from collections import Counter
from collections.abc import Sequence

import attrs
import numpy as np
import pandas as pd

from fovecast import InputError
from fovecast_tables.reading.cells import TIME_NAME, Content, are_times, content_of, usual_content
from fovecast_tables.reading.dtypes import TEXT
from fovecast_tables.reading.table import Table, column_names

HEAD_ROWS = 200
"""The header is looked for in this many rows."""

_HEAD_CELLS = 200  # these show whether times run across a row
_TOTAL = re.compile(
    r"(?i)(grand |sub)?(totals?|totale|sum|summe|gesamt\w*|somme|average|mean|count|"
    r"合计|合計|итого)\b.*"
)


@attrs.frozen
class Header:
    """The names of the columns, if there are any, and the row at which the data start."""

    names: list[str]
    start: int
    notes: tuple[str, ...] = ()


def find_header(rows: list[list[str]]) -> Header:
    """Find the first row that looks like the later ones, and the row of names above it."""
    filled = [i for i, row in enumerate(rows[:HEAD_ROWS]) if any(row) and not _is_comment(row)]
    if not filled:
        raise InputError("the file is empty")
    later = [rows[i] for i in filled[len(filled) // 2 :][:20]]
    width = Counter(map(len, later)).most_common(1)[0][0]
    usual = [usual_content(row[j] for row in later if j < len(row)) for j in range(min(width, 50))]
    if not {"number", "date"} & set(usual):
        return Header(rows[filled[0]], filled[0] + 1)
    first = next((i for i in filled if _is_data(rows[i], usual)), filled[-1])
    wide = sum(content != "empty" for content in usual)
    above = [
        i for i in filled if i < first and sum(map(bool, rows[i])) >= _least_names(rows[i], wide)
    ]
    named = [i for i in above if _is_names(rows[i], usual)]
    if not named:  # a damaged first row must raise an error later, not vanish
        start = next((i for i in above if len(rows[i]) > 1), first)
        return Header([], start, _skipped(filled, start))
    top = next((i for i in named[::-1] if any(map(TIME_NAME.fullmatch, rows[i]))), named[-1])
    start = named[-1] + 1
    while start < first and not any(content_of(cell) in ("number", "date") for cell in rows[start]):
        start += 1  # a row of units, or a rule
    return Header(rows[top], start, _skipped([i for i in filled if i != top], start))


def _is_comment(row: list[str]) -> bool:
    return row[0].startswith("#") and content_of(row[0]) != "empty" and not any(row[1:])


def _least_names(row: list[str], wide: int) -> int:
    """Count the cells that a header must fill; it may lack the name of its first column."""
    return min(wide, max(wide // 2, 2)) - (not row[0])


def _is_data(row: list[str], usual: list[Content]) -> bool:
    found = [content_of(cell) for cell in row[: len(usual)]]
    fits = all(
        content in (wanted, "empty") or wanted in ("text", "empty")
        for content, wanted in zip(found, usual, strict=False)
    )
    if len(usual) == 1:
        return fits
    labelled = bool(row[0]) or usual[0] == "empty"
    return fits and labelled and bool({"number", "date"} & set(found)) and not _spans_times(row)


def _spans_times(row: list[str]) -> bool:
    times = [cell for cell in row[:_HEAD_CELLS] if content_of(cell) in ("number", "date")]
    return len(times) > 2 and are_times(times)


def _is_names(row: list[str], usual: list[Content]) -> bool:
    """Tell names from data: no date over dates, and text over some dates or numbers."""
    pairs = set(zip(map(content_of, row), usual, strict=False))
    if ("date", "number") in pairs and ("date", "date") not in pairs:
        return are_times([cell for cell in row if content_of(cell) == "date"])
    if _spans_times(row) or (not row[0] and usual[0] != "empty"):
        return ("date", "date") not in pairs
    anchored = ("date", "date") in pairs or (content_of(row[0]), usual[0]) == ("number", "number")
    return not anchored and bool({("text", "number"), ("text", "date")} & pairs)


def _skipped(filled: list[int], start: int) -> tuple[str, ...]:
    count = sum(i < start for i in filled)
    return (f"rows of titles above the data were skipped: {count}",) if count else ()


def frame_rows(
    rows: list[list[str]],
    numbers: Sequence[int],
    unit: str,
    delimiter: str | None,
    notes: tuple[str, ...],
) -> Table:
    """Make a table of rows of trimmed text, which may differ in length."""
    header = find_header(rows)
    body, numbers = rows[header.start :], numbers[header.start :]
    lengths = Counter(len(row) for row in body if any(row)).most_common(1)
    width = len(header.names) or (lengths[0][0] if lengths else 1)
    for row, number in zip(body, numbers, strict=True):
        if any(row[width:]) and not _is_footer(row) and not row[0].startswith("#"):
            raise InputError(
                f"{unit} {number} has {len(row)} cells where the table has {width}; "
                "put quotes around a value that holds the delimiter"
            )
    cells = pd.DataFrame(
        [row[:width] + [""] * (width - len(row)) for row in body], numbers, range(width), TEXT
    )
    return framed(cells, header, unit, delimiter, notes)


def framed(
    cells: pd.DataFrame, header: Header, unit: str, delimiter: str | None, notes: tuple[str, ...]
) -> Table:
    """Name the columns, and drop blank rows, comments, repeated headers and the footer."""
    width = cells.shape[1]
    if header.names and len(header.names) != width:
        raise InputError(f"the header has {len(header.names)} cells, but the rows have {width}")
    filled = (cells != "").to_numpy(dtype=bool)
    keep = filled.any(axis=1)
    first = cells.iloc[:, 0]
    if width > 1:
        keep &= ~(first.str.startswith("#").to_numpy(dtype=bool) & ~filled[:, 1:].any(axis=1))
    if header.names:
        again = np.flatnonzero((first == header.names[0]).to_numpy(dtype=bool))
        keep[again[(cells.iloc[again] == header.names).all(axis=1).to_numpy(dtype=bool)]] = False
    notes += header.notes
    for last in np.flatnonzero(keep)[:-21:-1]:
        if not _is_footer(row := list(cells.iloc[last])):
            break
        keep[last] = False
        notes += (
            f"{unit} {cells.index[last]} was skipped as a footer: {next(filter(None, row))[:40]!r}",
        )
    used = filled.any(axis=0) | np.array([bool(name) for name in header.names or [""] * width])
    if used.sum() == 1 and keep.any():  # in a single column, a blank row is a missing value
        span = np.flatnonzero(keep)
        keep[span[0] : span[-1]] |= ~filled[span[0] : span[-1]].any(axis=1)
    frame = cells.set_axis(column_names(header.names or [""] * width), axis=1)
    return Table(
        frame if keep.all() and used.all() else frame.loc[keep, used], unit, delimiter, notes
    )


def _is_footer(row: list[str]) -> bool:
    """Tell a totals row, or a remark such as the source."""
    contents = [content_of(cell) for cell in row[:50]]
    if "date" in contents:
        return False
    label = next(filter(None, row), "")
    if re.fullmatch(r"[-=_*`~]{3,}", "".join(row)):  # a rule
        return True
    wordy = re.search(r"[^\W\d]{3}", label) and (len(row) > 1 or " " in label)
    return bool(
        _TOTAL.fullmatch(label) or ("number" not in contents and wordy and "text" in contents)
    )
