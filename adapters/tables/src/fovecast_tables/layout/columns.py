"""Decide which columns hold the times, the names of the series and the values."""

from collections import defaultdict
from typing import Any, TypeAlias

import attrs

from fovecast import InputError
from fovecast_tables.layout import plausibility
from fovecast_tables.layout.across import find_across
from fovecast_tables.layout.ambiguous_columns import BLANK, believed_ids
from fovecast_tables.layout.column_profile import ColumnProfile
from fovecast_tables.layout.down import find_time, parts_of
from fovecast_tables.layout.keys import find_ids, numbers_events
from fovecast_tables.layout.measures import CONSTANT, find_values
from fovecast_tables.layout.melting import melt
from fovecast_tables.layout.outline import filled_down, with_years
from fovecast_tables.options import Options
from fovecast_tables.reading.cells import NUMERIC
from fovecast_tables.reading.marks import blanked
from fovecast_tables.reading.table import Table, listed

Roles: TypeAlias = dict[str, tuple[str, str]]

_ROLES = {"time": "time", "id": "id", "value": "value", "exog": "regressor"}
_ROLES |= {"past_exog": "past regressor"}
_UNUSED = {
    **dict.fromkeys(NUMERIC, "numbers, but another column was named"),
    "empty": "empty",
    "date": "other dates",
    "clock": "other times of day",
    "text": "text that tells no series apart",
}


def assign_roles(table: Table, options: Options) -> tuple[Table, Options]:
    """Return the table with time running down it, and the options with every role filled in."""
    if table.frame.empty:
        raise InputError("there are no rows of data")
    profile = ColumnProfile(
        without_marks(attrs.evolve(table, frame=with_years(table.frame)), options)
    )
    options = attrs.evolve(options, static=list(dict.fromkeys(map(table.find, options.static))))
    if across := find_across(profile, options):
        if options.regressors:
            raise InputError("regressors need a table in which the times run down a column")
        table, found = melt(profile, across, options)
    else:
        found, roles = find_roles(profile, options)
        frame = filled_down(profile.table.frame, list(found.time) if found.time[1:] else [], [])
        table = attrs.evolve(table, frame=frame, roles=roles)
    unused = defaultdict(list)
    for name in found.skip or ():
        if name == found.order or options.skip is not None:
            continue
        if name in table.roles and profile.content(name) in NUMERIC:
            unused[table.roles[name][1]].append(name)
    notes = tuple(f"not forecast: {listed(names)} ({why})" for why, names in unused.items())
    blank = [name for name, (_, why) in table.roles.items() if why == BLANK]
    notes += tuple(f"{name!r} names no series, since it is {BLANK}" for name in blank)
    if not across:
        notes += tuple(plausibility.mixed_units(profile, found))
    return attrs.evolve(table, notes=table.notes + notes), found


def without_marks(table: Table, options: Options) -> Table:
    """Empty the cells that `options.na` marks, but not in times, names or words."""
    if not options.na:
        return table
    spared = set(map(table.find, options.time + options.id + options.words))
    columns = {n: blanked(cells, options.na) for n, cells in table.frame.items() if n not in spared}
    return attrs.evolve(table, frame=table.frame.assign(**columns))


def find_roles(profile: ColumnProfile, options: Options) -> tuple[Options, Roles]:
    """Fill in every role for a table in which time runs down, and give the reason for each."""
    table = profile.table
    given: dict[str, Any] = {r: tuple(map(table.find, getattr(options, r))) for r in _ROLES}
    static = tuple(map(table.find, options.static))
    named = [name for names in given.values() for name in names]
    named += [name for name in static if name not in given["id"]]  # a key may be an attribute too
    if len(set(named)) < len(named):
        raise InputError(f"the column {max(named, key=named.count)!r} is named for two roles")
    roles = {
        name: (_ROLES[r], "named in the options") for r, names in given.items() for name in names
    }
    roles |= {n: ("skipped", "named in the options") for n in options.skip or () if n not in roles}
    free = {n: profile.content(n) for n in table.frame if n not in roles and n != table.years}
    attributes = {name: free.pop(name) for name in static if name in free}

    def take(role: str, reasons: dict[str, str]) -> tuple[str, ...]:
        for name, reason in reasons.items():
            free.pop(name, None)
            roles.setdefault(name, (role, reason))
        return tuple(reasons)

    has_value, settled = bool(given["value"]), options.skip is not None
    if len(options.parts) == len(given["time"]) > 0:
        parts = dict(zip(given["time"], options.parts, strict=True))
    else:
        own = {name: content for name, content in free.items() if name not in table.spare}
        parts = parts_of(profile, given["time"]) or find_time(profile, own, has_value)
        parts = parts or (find_time(profile, free, has_value) if table.spare else {})
    time = take("time", {name: f"the {kind}" for name, kind in parts.items()})

    take("skipped", {name: "not named in the options" for name in free if name in table.spare})

    merging = bool(options.every or options.duplicates)
    ids = given["id"]
    if not (ids or options.total or options.count or (merging and settled)):
        keys = {n: one for n, one in attributes.items() if n not in table.spare} | free
        keys = {name: keys[name] for name in table.frame if name in keys}
        ids = find_ids(profile, keys, time, has_value, merging)
        ids, doubts = believed_ids(profile, ids, time, options)
        take("skipped", doubts)
    values, against = given["value"], dict[str, str]()
    if not values:
        others = {name: content for name, content in free.items() if name not in ids}
        known = attrs.evolve(options, time=time, parts=list(parts.values()), id=ids)
        values, against = find_values(profile, others, known)
        if len(values) > 1 and ids and not given["id"] and profile.groups(*ids)[0] == 1:
            against, ids = against | dict.fromkeys(ids, CONSTANT), ()
    take("id", dict.fromkeys(ids, "tells the series apart"))
    take("attribute", dict.fromkeys(attributes, "named in the options"))
    take("value", dict.fromkeys(values, "numbers"))
    if options.every and not settled and not options.order:
        orders = (name for name in free if numbers_events(profile, name))
        given["order"] = next(orders, None)
    if (order := given.get("order", options.order)) in free:
        roles[order] = "order", "tells a revised order from a new one"
    skip = (options.skip or ()) + take("skipped", against)
    take("skipped", {name: _UNUSED[content] for name, content in free.items()})

    given |= {"time": time, "id": ids, "value": values, "parts": tuple(parts.values())}
    given["static"] = static
    found = attrs.evolve(options, **given, skip=skip, words=tuple(map(table.find, options.words)))
    plausibility.check(profile, options, found)
    return found, {name: roles[name] for name in table.frame if name in roles}
