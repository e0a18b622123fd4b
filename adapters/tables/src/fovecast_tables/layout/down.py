"""Find the times that run down a table: a column of them, or the parts of a date in several."""

import re
from itertools import product
from typing import TypeAlias

import numpy as np
import pandas as pd

from fovecast import Array
from fovecast_tables.layout.column_profile import ColumnProfile
from fovecast_tables.layout.parts import (
    FINER,
    YEAR_NAME,
    holds_years,
    is_counted,
    is_named,
    is_spelt,
    mentions,
)
from fovecast_tables.layout.stamps import UNIX, are_dotted_months, are_unix_times
from fovecast_tables.layout.time_column import choose_time_column
from fovecast_tables.reading.cells import NUMERIC, TIME_NAME, Content
from fovecast_tables.reading.periods import months_spanned

Free: TypeAlias = dict[str, Content]
"""The columns that have no role yet, and what they hold."""

Parts: TypeAlias = dict[str, str]
"""The columns of the time, coarsest first, and which part of it each holds."""

_VAGUE = re.compile(r"(?i)column \d+|unnamed: \d+|p[eé]riod[eo]?|per|t")
_FULL = 0.8  # not all, since the first and last days may be cut short, and only one has hour 25
_TIME_OF_DAY = re.compile(r"[1-9]\d?:\d\d")


def find_time(profile: ColumnProfile, free: Free, has_value: bool) -> Parts:
    """Find the time among the `free` columns; the last column of numbers is left for the values."""
    if exact := [name for name in free if name.lower() == "ds"]:
        return {exact[0]: "date"}
    enough = has_value or sum(content in NUMERIC for content in free.values()) > 1
    spare: Free = {name: one for name, one in free.items() if enough or one != "number"}
    if parts := find_calendar(profile, free, spare):
        return parts
    for name, content in spare.items():
        if content == "number" and are_unix_times(name, profile.sample(name)):
            return {name: UNIX}
    for name, content in spare.items():
        if TIME_NAME.fullmatch(name) and content != "empty":
            return {name: "date"}
    if profile.table.years:
        return {profile.table.years: "year"}
    numbers = [name for name, content in spare.items() if content == "number"]
    years = [n for n in numbers if _VAGUE.fullmatch(n) and holds_years(profile.sample(n))]
    for name in numbers[:1] + years:
        if counts(profile, name) or _are_ordered_years(profile, name):
            return {name: "date"}
    return {}


def find_calendar(profile: ColumnProfile, free: Free, spare: Free | None = None) -> Parts:
    """Find a column of dates or of years, and the finer parts that go with it."""
    spare = free if spare is None else spare
    years = [name for name in free if YEAR_NAME.fullmatch(name) or _is_year(profile, name, free)]
    dates = [name for name in free if free[name] == "date" and name not in years]
    dates = [name for name in dates if not (years and is_counted(profile.sample(name), "month"))]
    if not dates and not years:
        dates = [name for name in spare if free[name] == "number" and _is_compact(profile, name)][
            :1
        ]
    named = [n for n in spare if TIME_NAME.fullmatch(n) and holds_years(profile.sample(n))]
    if dates and len({*dates, *years, *named}) > 1:  # one date in all rows is that of the export
        varying = [name for name in (*dates, *years, *named) if profile.variety(name) > 1]
        dates = [name for name in dates if name in varying] if varying else dates
        years = years or varying
    if dates:
        return with_finer(profile, spare, {choose_time_column(profile, dates): "date"})
    if years:
        return with_finer(profile, free, {years[0]: "year"})
    first = next((name for name in spare if spare[name] == "number"), None)
    if first and holds_years(profile.sample(first)):
        parts = with_finer(profile, spare, {first: "year"})
        return parts if len(parts) > 1 else {}
    return {}


def with_finer(profile: ColumnProfile, free: Free, parts: Parts, sure: bool = False) -> Parts:
    """Add the ever finer parts that follow `parts`. If `sure`, all `free` columns are parts."""
    last, kind = list(parts.items())[-1]
    columns = list(profile.table.frame)
    if kind == "date" and last in columns and _TIME_OF_DAY.search(" ".join(profile.sample(last))):
        return parts
    others, kinds = [name for name in free if name not in parts], FINER.get(kind, ())

    def needed() -> bool:
        return sure or not set(parts) <= set(columns) or profile.repeats(*parts) > 0

    for finer, name in product(kinds, others):
        spelt = free[name] not in ("number", "date") and _spells(profile, name, finer)
        counted = is_named(name, finer) and is_counted(profile.cells(name), finer)
        if spelt or (counted and (len(parts) > 1 or finer == "month" or needed())):
            return with_finer(profile, free, parts | {name: finer}, sure)

    # Any other must stand next or mention the part, and run through its cycle or lead to days.
    following = columns[columns.index(last) + 1 :][:1] if last in columns else []
    vague = [name for name in following if name in others and _VAGUE.fullmatch(name)]
    for name, finer in product(others, kinds):
        likely = sure or name in vague or (mentions(name, finer) and _recurs(profile, parts, name))
        if likely and is_counted(cells := profile.cells(name), finer) and needed():
            found = with_finer(profile, free, parts | {name: finer}, sure)
            if is_counted(cells, finer, fully=True) or (
                finer == "month" and "day" in found.values()
            ):
                return found
    return parts


def _recurs(profile: ColumnProfile, parts: Parts, name: str) -> bool:
    """Tell the hours of the day, which each day has alike, from a count of hours worked."""
    if not set(parts) <= set(profile.table.frame):
        return False
    cells, most = profile.groups(*parts, name)
    full = cells >= _FULL * profile.groups(*parts)[0] * profile.variety(name)
    return full and most <= 2 * len(profile) / cells


def parts_of(profile: ColumnProfile, names: tuple[str, ...]) -> Parts:
    """Say what each of the columns that the user named holds, as far as can be told."""
    if len(names) < 2:
        return dict.fromkeys(names, "date")
    free = {name: profile.content(name) for name in names}
    years = [name for name in names if is_named(name, "year") or holds_years(profile.sample(name))]
    dates = [name for name in names if free[name] == "date" and name not in years]
    first = {years[0]: "year"} if years and not dates else {(dates or names)[0]: "date"}
    parts = with_finer(profile, free, first, sure=True)
    return parts | {name: "text" for name in names if name not in parts}


def counts(profile: ColumnProfile, name: str) -> bool:
    """Tell a column that steps evenly, as row numbers or years do, in any order."""
    numbers = np.unique(_distinct_numbers(profile, name))
    if len(numbers) < 3 or not np.isfinite(numbers).all():
        return False
    whole = not (numbers % 1).any() and np.mean(numbers[1:] == numbers[:-1] + 1) > 0.9
    return bool(whole and (len(numbers) == len(profile) or numbers[0] > 1000))


def _distinct_numbers(profile: ColumnProfile, name: str) -> Array:
    cells = pd.to_numeric(profile.distinct(name)[name], errors="coerce")
    return np.asarray(cells.to_numpy(float, na_value=np.nan))


def _are_ordered_years(profile: ColumnProfile, name: str) -> bool:
    """Tell years that are five apart, or have fractions, from values of that size."""
    if not holds_years([cell[:4] for cell in profile.sample(name)]):
        return False
    years = _distinct_numbers(profile, name)
    steps = np.diff(years)
    return len(years) > 4 and years.max() < 2200 and bool(np.ptp(steps) < abs(steps).min() / 4)


def _is_year(profile: ColumnProfile, name: str, free: Free) -> bool:
    """Tell years by a name such as yyyy, or by being written FY2024 or 2024/25."""
    sample = profile.sample(name)
    if is_named(name, "year"):
        return holds_years(sample) or all(re.fullmatch(r"\d\d", cell) for cell in sample)
    spelt = free[name] != "number" and len(set(sample)) > 1 and holds_years(sample)
    return spelt and (free[name] != "date" or len(set(sample)) > 2)


def _is_compact(profile: ColumnProfile, name: str) -> bool:
    """Tell dates such as 202401 or 2024013123 from other numbers."""
    cells = {cell.removesuffix(".0") for cell in profile.sample(name)}
    dated = all(cell.isdigit() and months_spanned(cell[:8]) is not None for cell in cells)
    dated = dated or are_dotted_months(list(cells))
    telling = len(cells) > 3 or TIME_NAME.fullmatch(name) is not None
    return dated and telling and min(map(len, cells)) > 4


def _spells(profile: ColumnProfile, name: str, kind: str) -> bool:
    """Tell Jan and Feb, or Q1 and Q2, from a shop called Mar or the plants H1 and H2."""
    if not is_spelt(profile.sample(name), kind):
        return False
    if (
        kind == "clock"
        or is_named(name, kind)
        or _VAGUE.fullmatch(name)
        or TIME_NAME.fullmatch(name)
    ):
        return True
    return sum(not re.fullmatch(r"[HSTKW][- ]?\d+", cell) for cell in profile.cells(name)) > 1
