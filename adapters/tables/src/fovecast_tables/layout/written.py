"""Bring the times of a table, as they are written, into one column of one grain."""

import functools
import re

import attrs
import numpy as np
import pandas as pd
import pyarrow.compute as pc
from numpy.typing import NDArray

from fovecast import Array, InputError
from fovecast_tables.layout.parts import PARTS, count_in
from fovecast_tables.reading.cells import content_of
from fovecast_tables.reading.dtypes import TEXT
from fovecast_tables.reading.periods import (
    YEAR,
    is_range,
    is_whole_year,
    months_spanned,
    read_season,
    read_year,
    start_of,
)
from fovecast_tables.reading.table import Table, as_text, rewritten, to_arrow

_GRAINS = {12: "years", 6: "halves", 3: "quarters", 1: "months", 0: "days"}
_LETTERS = {"month": "", "day": "", "quarter": "Q", "half": "H", "week": "W"}
_MIN_FINEST = 3  # fewer months among years, or fewer days than months, are more likely slips
_SPACED_CELLS = 50  # these show whether a column needs more than a date's reader


@attrs.frozen(eq=False)
class Written:
    """The cells of the rows that are `kept`, and the `seconds` that columns of counts add to them.

    Attributes
    ----------
    years
        The cells are years, whatever their column is called.
    ranged
        They were the starts of ranges.
    elapsed
        The seconds run from midnight whatever the clocks do, as numbered half hours do.
    ends
        The times of day reach 24:00, so that each names the end of an interval.
    """

    cells: pd.Series
    kept: NDArray[np.bool_] | slice = slice(None)
    seconds: Array | float = 0.0
    years: bool = False
    ranged: bool = False
    elapsed: bool = False
    ends: bool = False
    notes: tuple[str, ...] = ()


def gather(table: Table, parts: dict[str, str]) -> Written:
    """Join the columns of the time, and leave out the rows that sum finer ones up."""
    (name, kind), *finer = parts.items()
    if not finer:
        return _finest(table.frame[name], years=kind == "year")
    text = as_text(table.frame[name]).str.replace(r"\.0$| 00:00:00$", "", regex=True)
    if kind == "year":
        _refuse_fiscal_months(text, name, parts)
        text = rewritten(text, _year)
    seconds, elapsed, ranged, ends = np.zeros(len(text)), False, False, False
    for name, kind in finer:
        column = as_text(table.frame[name])
        ends |= kind in ("clock", "hour", "hhmm") and bool(column.str.match(r"\D*24").any())
        if kind in _LETTERS or kind not in PARTS:
            part = rewritten(column, functools.partial(_spelt, kind=kind))
            ranged |= kind == "clock" and bool((part != column).any())
            text = (text + " " + part).str.rstrip()
            continue
        counts = np.array([count_in(cell) for cell in column], dtype=np.float64)
        if (unread := ~(counts <= max(PARTS[kind].last))).any():
            raise table.fault(column, unread, f"is no {kind}; fill it in or remove the row")
        text += " 1 1" * (kind == "yearday")
        seconds += _seconds(counts, kind)
        elapsed |= " " in kind or (kind == "hour" and counts.max() > 24)
    written = _finest(text.rename(" + ".join(parts)), years="year" in parts.values())
    return attrs.evolve(
        written, seconds=seconds[written.kept], ranged=ranged, elapsed=elapsed, ends=ends
    )


def _year(cell: str) -> str:
    return read_year(cell) or cell


def _spelt(cell: str, kind: str) -> str:
    """Write a part as a date has it, or as nothing if it stands for the whole year."""
    if kind not in _LETTERS:
        return start_of(re.sub(r"^(\d+)\.0$", r"\1", cell))
    if season := read_season(cell):
        return season.text
    count = count_in(cell)
    if kind not in ("day", "week") and (not cell or is_whole_year(cell)):
        return ""
    return f"{_LETTERS[kind]}{count}" if count is not None else cell or "?"


def _seconds(counts: Array, kind: str) -> Array:
    """Days and slots count from 1 and are named by their start; hours are what clocks show."""
    if kind == "yearday":
        return (counts - 1) * 86_400
    if kind == "hhmm":
        return counts // 100 * 3600 + counts % 100 * 60
    first = min(counts.min(), 1) if " " in kind else 0
    seconds: Array = (counts - first) * PARTS[kind].seconds
    return seconds


def _refuse_fiscal_months(years: pd.Series, name: str, parts: dict[str, str]) -> None:
    fiscal = re.search(r"(?i)fiscal|financial|\bfy\b", name.replace("_", " "))
    if "month" in parts.values() and (fiscal or years.str.match(r"FY|\d{4} ?[-/–]").any()):
        raise InputError(
            f"{name!r} holds fiscal years, which do not say in which year a month falls; "
            "give each month its calendar year"
        )


def _finest(column: pd.Series, years: bool) -> Written:
    """Drop footnotes and the ends of ranges, and keep the finest of years, quarters and months."""
    if pd.api.types.is_datetime64_any_dtype(column) or isinstance(column.dtype, pd.PeriodDtype):
        return Written(column)
    if not years and all(map(_is_plain, _sample(column))):
        return Written(column)
    codes, distinct = pd.factorize(as_text(column))
    cells = list(distinct)
    if all(map(read_year, cells)) and (years or cells[1:] or content_of(cells[0]) != "date"):
        if all(content_of(cell) == "number" for cell in cells):
            return Written(column, years=years)
        return Written(rewritten(column, _year), years=True)
    if _are_weeks(cells, str(column.name)):
        return Written(rewritten(column, lambda cell: f"{cell[:4]}-W{cell[-2:]}"))
    if _are_dutch_quarters(cells):
        return _finest(rewritten(column, lambda cell: cell.replace("KW", "Q")), years)
    starts = [start_of(cell) for cell in cells]
    ranged = any(map(is_range, cells))
    column = column if starts == cells else rewritten(column, start_of)
    spans = [months_spanned(cell) for cell in starts]
    finest, *others = sorted({span or 0 for span in spans})
    coarse = np.array(spans) != finest
    slips = not years and spans.count(finest) < (_MIN_FINEST if finest else coarse.sum())
    worded = others == [12] and not any(map(str.isdigit, starts))  # as Year 2024, which is no slip
    if None in spans or (slips and not worded) or not others:
        return Written(column, years=years and (finest == 12 or None in spans), ranged=ranged)
    left_out = " and ".join(_GRAINS[span] for span in others[::-1])
    note = f"the {_GRAINS[finest]} were read, and the {left_out} among them were left out"
    return Written(column[~coarse[codes]], ~coarse[codes], ranged=ranged, notes=(note,))


def _sample(column: pd.Series) -> list[str]:
    """Return spaced cells, and the longest, which has a footnote if any cell has."""
    cells = list(as_text(column.iloc[:: max(len(column) // _SPACED_CELLS, 1)]))
    if column.dtype == TEXT and not column.hasnans:
        lengths = pc.binary_length(to_arrow(column))
        cells.append(column.iloc[pc.index(lengths, pc.max(lengths)).as_py()].strip())
    return cells


def _are_weeks(cells: list[str], name: str) -> bool:
    """Tell 202401 or 2024-01 that go on to 52, or whose column says so, from months."""
    if not all(re.fullmatch(rf"({YEAR})[-/ _]?([0-4]\d|5[0-3])", cell) for cell in cells):
        return False
    last = max(int(cell[-2:]) for cell in cells)
    named = re.search(r"(?i)week|woche|semaine|\b[ck]w\b", name)
    return bool(named) or (last >= 52 and len({cell[:4] for cell in cells}) > 1)


def _are_dutch_quarters(cells: list[str]) -> bool:
    """Tell 2024KW01 that stops at 4 in several years, for kwartaal, from German weeks."""
    marked = [cell for cell in cells if "KW" in cell]
    low = all(re.fullmatch(rf"({YEAR}) ?KW0?[1-4]", cell) for cell in marked)
    return low and len({cell[:4] for cell in marked}) > 1


def _is_plain(cell: str) -> bool:
    """Tell a day, a moment or a mere number, among which there are no coarser times."""
    yearly = re.fullmatch(rf"({YEAR})(\D?\d\d| ?KW0?[1-4])?", cell) or read_year(cell)
    return start_of(cell) == cell and not yearly and not months_spanned(cell)
