"""Decide whether times run across the header, alone or with their other parts down a column."""

import re

import attrs

from fovecast import InputError
from fovecast_tables.layout.column_profile import ColumnProfile
from fovecast_tables.layout.down import Free, Parts, find_calendar, parts_of, with_finer
from fovecast_tables.layout.headings import (
    Headings,
    as_months,
    in_one_cycle,
    seasons_by_place,
    time_headings,
)
from fovecast_tables.layout.parts import FINER, holds_years, is_counted, is_named
from fovecast_tables.options import Options
from fovecast_tables.reading.cells import TIME_NAME, are_times
from fovecast_tables.reading.periods import read_year

HEADER = ""
"""Stands for the header among the parts of a time; no column has this name."""

MANY = 12
"""So many numbered columns may be steps, whatever they are called."""

_STEP_WORD = re.compile(r"(?i)step|period|time|(day|week|month|hour|year|wk)s?")
_STEP_LETTERS = ("", "d", "t", "p", "w", "m", "v")


@attrs.frozen
class Across:
    """The `headings` of the columns of values, and all `parts` of the time, `HEADER` among them."""

    headings: Headings
    parts: Parts

    @property
    def down(self) -> list[str]:
        """The columns that hold the other parts."""
        return [name for name in self.parts if name != HEADER]


def find_across(profile: ColumnProfile, options: Options) -> Across | None:
    """Return the times across the header, if the evidence is for them or the user says so."""
    table, sure = profile.table, options.across
    if (options.time or options.value) and not sure:
        return None
    given = tuple(map(table.find, options.time))
    names = [name for name in table.frame if name not in (table.years, *given)]
    ids = set(map(table.find, options.id))
    found = None
    candidates = [name for name in names if name not in ids]
    headings = time_headings(profile, candidates, sure)
    if len(headings) < MANY and _has_years(profile, [*given, *candidates]):
        unread = _unread_months(profile, [*given, *candidates]) if sure else {}
        headings = seasons_by_place(candidates) or unread or headings
    if headings:
        others = given or [name for name in names if name not in headings]
        beside = {name: profile.content(name) for name in others}
        free = {name: content for name, content in beside.items() if name not in ids}
        kind = next(iter(headings.values())).kind
        if kind in ("date", "year"):
            parts = with_finer(profile, free, {HEADER: kind}, sure=bool(given))
            if sure or len(parts) > 1 or _outweigh_rows(profile, headings, beside):
                found = Across(headings, parts)
        else:
            down = parts_of(profile, given) if given[1:] else _coarser(profile, free)
            found = _split(headings, down, sure)
            if kind == "number" and not found and (sure or _are_steps(profile, headings, beside)):
                found = Across(headings, {HEADER: "step"})
    if sure and not found:
        raise InputError(
            "--across needs dates, years or numbered steps in the header, or parts of a date "
            "whose year stands in a column; if the header is another row, give --header-row"
        )
    return found


def _has_years(profile: ColumnProfile, names: list[str]) -> bool:
    """Tell whether the first column holds years, or one that is called so."""
    years = names[:1] + [name for name in names[1:MANY] if is_named(name, "year")]
    return any(holds_years(profile.sample(name)) for name in years)


def _unread_months(profile: ColumnProfile, names: list[str]) -> Headings:
    """Find twelve columns of values after the first, and perhaps their total."""
    values = [name for name in names[1:] if profile.content(name) != "text"]
    return as_months(values) if len(values) in (12, 13) else {}


def _outweigh_rows(profile: ColumnProfile, headings: Headings, beside: Free) -> bool:
    """Dates always do. Years, and times with a stem, yield to times that run down the table."""
    kind, _, stem = next(iter(headings.values()))
    if kind == "date" and not stem:
        return True
    times = [heading.text for heading in headings.values() if heading.stem == stem]
    if kind == "year" and not are_times([read_year(time) or time for time in times]):
        return False
    return not _has_times(profile, beside) or ("text" in beside.values() and not stem)


def _has_times(profile: ColumnProfile, beside: Free) -> bool:
    named = [n for n in beside if is_named(n, "year") or (TIME_NAME.fullmatch(n) and n != "index")]
    return any(profile.variety(n) > 1 for n in beside if n in named or beside[n] == "date")


def _coarser(profile: ColumnProfile, free: Free) -> Parts:
    """Find the dates or years of the rows. Beside months, years need no name."""
    years = [name for name in list(free)[:1] if holds_years(profile.sample(name))]
    return find_calendar(profile, free) or dict.fromkeys(years, "year")


def _split(headings: Headings, down: Parts, sure: bool) -> Across | None:
    """Take the headings for the part of the time that follows those `down` the rows."""
    kind, _, stem = next(iter(headings.values()))
    cells = [heading.text for heading in headings.values()]
    for finer in FINER.get(list(down.values())[-1], ()) if down else ():
        if kind == finer:
            return Across(in_one_cycle(headings), down | {HEADER: finer})
        if kind == "number":
            worded = is_named(stem, finer) and (sure or len(stem) > 1)
            hinted = sure or stem.lower() in ("", "p", "period", finer[0])
            whole = min(map(int, cells)) < 2 and is_counted(cells, finer, fully=True)
            if (worded and is_counted(cells, finer)) or (hinted and whole):
                return Across(headings, down | {HEADER: finer})
    return None


def _are_steps(profile: ColumnProfile, headings: Headings, beside: Free) -> bool:
    """Tell numbered steps from numbered series by their name, or else by two signs of three."""
    if not beside or _has_times(profile, beside):
        return False
    stem = next(iter(headings.values())).stem
    labels = [name for name, content in beside.items() if content == "text"]
    named_rows = bool(labels) and not profile.repeats(*labels)
    signs = named_rows + (len(headings) > len(profile)) + (stem.lower() in _STEP_LETTERS)
    worded = _STEP_WORD.fullmatch(stem) or (stem[2:] and any(is_named(stem, k) for k in FINER))
    return bool(worded) or (len(headings) >= MANY and signs >= 2)
