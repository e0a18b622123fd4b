"""Refuse a reading that is implausible, rather than forecast what the file does not mean."""

import re
from collections.abc import Iterator

from fovecast import InputError
from fovecast_tables.layout.across import MANY
from fovecast_tables.layout.ambiguous_columns import THING_NAME
from fovecast_tables.layout.column_profile import ColumnProfile
from fovecast_tables.layout.headings import time_headings
from fovecast_tables.layout.keys import CODE_NAME, ID_NAME
from fovecast_tables.layout.parts import FINER, PARTS, holds_years, is_counted, is_named, is_spelt
from fovecast_tables.options import Options
from fovecast_tables.reading.cells import content_of
from fovecast_tables.reading.datewords import read_month
from fovecast_tables.reading.marks import is_missing
from fovecast_tables.reading.periods import YEAR
from fovecast_tables.reading.table import listed

_MIN_HEADINGS = 4  # April, May and June may be three people
_LONGEST_CYCLE = 366  # no part of a time has more values than the day of the year
_UNIT_NAME = re.compile(r"(?i)units?([ _]of[ _]measure(ment)?)?|uom|einheit|unité|currency|währung")


def check(profile: ColumnProfile, asked: Options, found: Options) -> None:
    """Raise if what was `found`, beyond what was `asked`, is hard to believe."""
    if not asked.time and not asked.value:
        _check_header(profile, found)
    if not found.time:
        _check_columns(profile, found)
    elif not asked.id:
        _check_ids(profile, found)
    if (found.id or asked.total) and len(found.value) > 1 and not asked.value:
        raise InputError(f"{listed(found.value)} all hold numbers; choose with --value")


def mixed_units(profile: ColumnProfile, found: Options) -> Iterator[str]:
    """Point out a column of units that changes within a series."""
    for name in filter(_UNIT_NAME.fullmatch, profile.table.frame):
        unused = name not in (*found.id, *found.regressors) and profile.content(name) == "text"
        if unused and not profile.determines(found.id, name):
            yield (
                f"the unit in {name!r} changes within a series ({listed(profile.cells(name))}), "
                f"and the values were not converted; use one unit, or give --id {name!r}"
            )


def _check_header(profile: ColumnProfile, found: Options) -> None:
    """Refuse series that have times for names, or that may be numbered steps of their rows."""
    values = list(found.value)
    headings = time_headings(profile, values)
    dated = [n for n, h in headings.items() if h.kind not in ("number", "year") and not h.stem]
    if not found.time:
        dated = list(filter(_is_timelike, values))
    if 0 < len(dated) == len(values) and not found.time and holds_years(dated):
        raise InputError(
            f"the columns {listed(dated)} look like times; give --across if they are, or name "
            "the columns that are series with --value"
        )
    if len(dated) >= max(_MIN_HEADINGS if found.time else 2, len(values) / 2):
        raise InputError(
            f"the columns {listed(dated)} look like times, but no whole dates can be made of "
            "them; write them like 2024-01 or put the year or date in a column, or name the "
            "columns that are series with --value"
        )
    unnamed = all(name.startswith("column ") for name in (*found.time, *values))
    yearly = len(found.time) == 1 and holds_years(profile.sample(found.time[0]))
    if yearly and ((unnamed and len(values) == 12) or _stop_within_a_year(profile, values)):
        raise InputError(
            f"twelve columns {'with no names' if unnamed else 'that stop partway'} follow the "
            "years; give --across if they are months, "
            f"or --time {found.time[0]!r} if they are series"
        )
    labelled = bool(headings) and profile.content(next(iter(profile.table.frame))) == "text"
    if not found.time and len(values) >= MANY and (labelled or len(values) > len(profile)):
        raise InputError(
            f"{len(values):,} columns of {len(profile):,} rows have no time; give --across if each "
            "row is a series, --header-row if the times stand in a row, or name the columns "
            "that are series with --value"
        )


def _stop_within_a_year(profile: ColumnProfile, values: list[str]) -> bool:
    """Tell twelve columns, and perhaps a total, of which just the later ones lack a value."""
    if len(values) not in (12, 13):
        return False
    lacking = [any(map(is_missing, profile.cells(name))) for name in values[:12]]
    return lacking == sorted(lacking) and lacking[-2] and not lacking[0]


def _check_columns(profile: ColumnProfile, found: Options) -> None:
    """Refuse to count the rows while a column seems to hold their times."""
    for name in profile.table.frame:
        if name in (*found.id, *found.regressors) or profile.content(name) == "empty":
            continue
        cells = [cell for cell in profile.sample(name) if cell]
        if profile.content(name) == "number":
            kinds = [kind for kind in ("year", "month", "week", "quarter") if is_named(name, kind)]
            years = name == "column 1" and sum(map(_is_timelike, cells)) > 0.8 * len(cells)
            years = years and (len(found.value) > MANY or profile.repeats(name) > len(profile) / 2)
            seems = found.value != (name,) and (years or any(is_counted(cells, k) for k in kinds))
        else:
            seems = 2 * sum(map(_is_timelike, cells)) > len(cells)
        if seems and len(set(cells)) > 1:
            raise InputError(
                f"the column {name!r} looks like times ({cells[0][:40]!r}), but holds no whole "
                "dates; write them like 2024-01-31, name the time's columns with --time, or "
                "remove the column to count the rows"
            )


def _check_ids(profile: ColumnProfile, found: Options) -> None:
    """Refuse series whose names seem to be the missing part of the time."""
    finer = FINER.get(found.parts[-1], ())
    for name in found.id:
        if any(names.fullmatch(name) for names in (ID_NAME, CODE_NAME, THING_NAME)):
            continue
        cells = profile.cells(name) if profile.variety(name) <= _LONGEST_CYCLE else []
        counted = any(is_counted(cells, kind, fully=True) for kind in finer) and len(cells) > 4
        named = any(is_named(name, kind) for kind in PARTS) and len(cells) > 1
        spelt = any(is_spelt(profile.sample(name), kind) for kind in ("month", "clock"))
        if cells and (counted or named or spelt):
            time = " ".join(f"--time {one!r}" for one in (*found.time, name))
            raise InputError(
                f"the column {name!r} holds {listed(cells)}, which look like parts of the time; "
                f"give {time} if they are, or --id {name!r} if they name series"
            )


def _is_timelike(cell: str) -> bool:
    if content_of(cell) in ("date", "clock") or re.search(rf"(?<!\d)({YEAR})(?!\d)", cell):
        return True
    months = any(map(read_month, re.findall(r"[^\W\d]+", cell)[:1]))
    return (
        months
        or re.fullmatch(r"(?i)\d\d?([-/.]\d\d?\.?|[月월])|(q|week |wk ?)\d\d?", cell) is not None
    )
