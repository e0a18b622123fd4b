"""Decide which columns hold the times, the names of the series and the values."""

import functools
import re
from itertools import islice
from typing import Any

import attrs
import numpy as np
import pandas as pd

from fovecast import InputError
from fovecast_tables.layout.census import Census
from fovecast_tables.layout.times import YEAR_NAME
from fovecast_tables.options import Options
from fovecast_tables.reading.cells import TIME_NAME, Content, are_times, content_of
from fovecast_tables.reading.datewords import read_date
from fovecast_tables.reading.table import Table, as_text, column_names

_ID_NAME = re.compile(
    r"(?i)(.*[ _-])?id|series|name|item|sku|store|shop|product|ticker|symbol|station"
)
_VALUE_NAME = re.compile(r"(?i)y|values?|target")
_PARTS = ("quarter|qtr", "week", "month|monat|mois", "day|tag|jour", "hour", "minute")
_MOST_LABELS = 50  # each is copied for every time across; no series needs more to be named


def assign_roles(table: Table, options: Options) -> tuple[Table, Options]:
    """Return the table with time running down it, and the options with every role filled in."""
    if table.frame.empty:
        raise InputError("there are no rows of data")
    table, options = times_down(table, options)
    return table, find_roles(Census(table), options)


def find_roles(census: Census, options: Options) -> Options:
    """Fill in every role, for a table in which time runs down."""
    table = census.table
    roles: dict[str, Any] = {
        role: tuple(map(table.find, getattr(options, role)))
        for role in ("time", "id", "value", "exog", "past_exog")
    }
    named = [name for names in roles.values() for name in names]
    if len(set(named)) < len(named):
        raise InputError(f"the column {max(named, key=named.count)!r} is named for two roles")
    taken = {*named, table.years}
    free = {name: census.content(name) for name in table.frame if name not in taken}

    def take(names: tuple[str, ...]) -> tuple[str, ...]:
        for name in names:
            free.pop(name, None)
        return names

    time = roles["time"] or take(_time_columns(census, free, bool(roles["value"])))
    ids = roles["id"] or take(_id_columns(census, free, time, bool(roles["value"])))
    values = roles["value"] or _value_columns(census, free, bool(ids))
    roles |= {"time": time, "id": ids, "value": values}
    return attrs.evolve(options, **roles, words=tuple(map(table.find, options.words)))


def times_down(table: Table, options: Options) -> tuple[Table, Options]:
    """Melt a table that has a column for each time, or a row for each year and months across."""
    if options.time or options.value:
        return table, options
    names = [name for name in table.frame if name != table.years]
    years = [name for name in names if YEAR_NAME.fullmatch(name)][:1]
    across = [name for name in names if name[0].isalpha() and read_date(f"{name} 2000", "mdy")]
    if years and len(across) in (4, 12):
        column = "part of the year"
    else:
        years, across = [], [name for name in names if content_of(name) == "date"]
        across = across or [name for name in names if content_of(name) == "number"]
        if not are_times(across):
            return table, options
        column = "year" if across[0].isdigit() else "date"
    before = [name for name in names[: names.index(across[0])] if name not in years]
    labels = [table.find(name) for name in options.id] or before
    if len(labels) > _MOST_LABELS:
        raise InputError(f"{len(labels):,} columns stand before the times; choose with --id")
    frame = table.frame
    if not labels and not years:
        frame, labels = frame.assign(row=frame.index), ["row"]
    *_, column, value = column_names([*frame, column, "value"])
    long = frame.melt(labels + years, across, column, value, ignore_index=False)
    long = long[as_text(long[value]) != ""]
    if long.empty:
        raise InputError("there are no values under the times in the header")
    melted = attrs.evolve(table, frame=long, melted=True, years=None)
    return melted, attrs.evolve(options, time=(*years, column), value=value, id=labels)


def _time_columns(census: Census, free: dict[str, Content], has_value: bool) -> tuple[str, ...]:
    def named(pattern: str) -> list[str]:
        return [name for name in free if re.fullmatch(pattern, name, re.IGNORECASE)]

    if exact := named("ds"):
        return (exact[0],)
    dates = [name for name, content in free.items() if content == "date"]
    if len(dates) > 1:
        dates = [name for name in dates if census.variety(name) > 1] or dates
    if len(dates) > 1:
        raise InputError(f"{_listed(dates)} all hold dates; choose one with --time")
    if dates:
        hours = [name for name in named("hour") if name not in dates]
        clocks = [name for name, content in free.items() if content == "clock"] or hours
        repeats = clocks and census.repeats(dates[0])
        return (dates[0], clocks[0]) if repeats or "clock" in free.values() else (dates[0],)
    if years := [name for name in free if YEAR_NAME.fullmatch(name)]:
        parts = [found[0] for part in _PARTS[2:] if (found := named(part))]
        return (years[0], *(parts or named(_PARTS[0]) or named(_PARTS[1])))
    numbers = [name for name, content in free.items() if content == "number"]
    if not has_value and len(numbers) < 2:
        numbers = []
    for name, content in free.items():
        if TIME_NAME.fullmatch(name) and (name in numbers or content in ("text", "clock")):
            return (name,)
    if census.table.years:
        return (census.table.years,)
    return (numbers[0],) if numbers and _counts(census, numbers[0]) else ()


def _counts(census: Census, name: str) -> bool:
    """Tell a column that steps evenly, as row numbers or years do, in any order."""
    cells = pd.to_numeric(census.distinct(name)[name], errors="coerce")
    numbers = np.unique(cells.to_numpy(float, na_value=np.nan))
    if len(numbers) < 3 or not np.isfinite(numbers).all():
        return False
    whole = not (numbers % 1).any() and np.mean(numbers[1:] == numbers[:-1] + 1) > 0.9
    return bool(whole and (len(numbers) == len(census) or numbers[0] > 1000))


def _id_columns(
    census: Census, free: dict[str, Content], time: tuple[str, ...], has_value: bool
) -> tuple[str, ...]:
    if exact := [name for name in free if name.lower() == "unique_id"]:
        return (exact[0],)
    rows, variety = len(census), functools.cache(census.variety)
    spare = has_value or list(free.values()).count("number") > 1
    named = [n for n in free if _ID_NAME.fullmatch(n) and (free[n] != "number" or spare)]
    named = [name for name in named if free[name] == "text" or variety(name) < rows]
    if not time or not (repeats := census.repeats(*time)):
        return tuple(name for name in named[:1] if variety(name) <= rows / 2)
    others = [name for name in free if free[name] == "text" and name not in named]
    others.sort(key=lambda name: variety(name) == rows)  # a remark in every row comes last
    chosen: list[str] = []
    for name in named + others:
        left = repeats and census.repeats(*time, *chosen, name)
        if left < repeats and (name in named or repeats - left >= rows / 20):
            chosen, repeats = [*chosen, name], left
    if spare and not chosen:  # a numeric code will do if it has few values and parts all repeats
        most = 2 * census.groups(*time)[1]
        codes = (name for name in free if most < rows and variety(name) <= most)
        chosen = list(islice((name for name in codes if not census.repeats(*time, name)), 1))
    return tuple(chosen)


def _value_columns(census: Census, free: dict[str, Content], long: bool) -> tuple[str, ...]:
    if exact := [name for name in free if _VALUE_NAME.fullmatch(name)]:
        return (exact[0],)
    numbers = [name for name, content in free.items() if content == "number"]
    numbers = [name for name in numbers if not _is_row_number(census, name)] or numbers
    if not numbers:
        raise InputError(
            f"there is no numeric column to forecast among {_listed(list(census.table.frame))}"
        )
    if long and len(numbers) > 1:
        raise InputError(f"{_listed(numbers)} all hold numbers; choose with --value")
    return tuple(numbers)


def _is_row_number(census: Census, name: str) -> bool:
    unnamed = re.fullmatch(r"(?i)column 1|unnamed: 0|index|#|no\.?|nr\.?|row|id", name)
    return bool(unnamed) and _counts(census, name)


def _listed(names: list[str]) -> str:
    return ", ".join(map(repr, names[:8])) + ", ..." * (len(names) > 8)
