"""Give each step of a panel the regressors that joined tables have for it."""

import attrs
import numpy as np

from fovecast import Array, Regressor
from fovecast_tables.calendars.history import SeriesBuilder
from fovecast_tables.frequencies.patterns import Calendar
from fovecast_tables.frequencies.steps import Step
from fovecast_tables.frequencies.zones import from_wall, to_wall
from fovecast_tables.layout.panel import Panel, Rows

_PARTS = "stamps", "values", "exog", "numbers"
_MAX_AHEAD = 10  # times the longest series; a mistyped year in a plan must not fill the memory


def with_lookups(panel: Panel) -> Panel:
    """Give a panel the regressors of its lookups, and the future steps that those know."""
    calendar = SeriesBuilder.of(panel).usual if panel.lookups else None
    if calendar is None:
        return panel
    step, zone = Step.of(calendar), panel.axis.zone
    places = {one.name: place for place, one in enumerate(panel.regressors)}
    regressors, future = list(panel.regressors), _future(panel, calendar)
    series = [_extended(rows, future) for rows in panel]
    for lookup in panel.lookups:
        columns = [places[one.name] for one in lookup.regressors]
        for column, one in zip(columns, lookup.regressors, strict=True):
            regressors[column] = attrs.evolve(one, words=one.words + regressors[column].words)
        unlisted = [Regressor.code("") if one.words else np.nan for one in lookup.regressors]
        by_key = dict(list(lookup.frame.groupby("key")))
        for rows in series:
            found = np.full((len(rows.stamps), len(columns)), np.nan)
            if (key := lookup.keys.get(rows.name)) in by_key:
                found = lookup.during(by_key[key], step, to_wall(rows.stamps, zone))
            own = np.where(lookup.fills, rows.exog[:, columns], np.nan)
            found = np.where(np.isnan(found), unlisted, found)
            rows.exog[:, columns] = np.where(np.isnan(own), found, own)
    stamps, values, exog, numbers = (
        np.concatenate([getattr(one, part) for one in series]) for part in _PARTS
    )
    rows = Rows(None, stamps, values, exog, numbers)
    offsets = np.cumsum([0, *(len(rows.stamps) for rows in series)])
    return attrs.evolve(panel, rows=rows, offsets=offsets, regressors=tuple(regressors))


def _future(panel: Panel, calendar: Calendar) -> Array:
    """Return the table's times from the end of its shortest series to that of the lookups."""
    known = [one for one in panel.lookups if any(regressor.known for regressor in one.regressors)]
    if not known:
        return np.empty(0)
    if not calendar.even:
        return from_wall(np.unique(known[0].frame["time"]), panel.axis.zone)
    end = max(one.step.intervals(one.frame["time"].to_numpy())[1].max() for one in known)
    lasts = calendar.positions(panel.rows.stamps[panel.offsets[1:] - 1])
    longest = max(int(np.diff(panel.offsets).max()), 100)
    stamps = calendar.stamps(np.arange(np.nanmin(lasts), np.nanmax(lasts) + _MAX_AHEAD * longest))
    starts = Step.of(calendar).intervals(to_wall(stamps, panel.axis.zone))[0]
    return np.asarray(stamps[starts < end])


def _extended(rows: Rows, future: Array) -> Rows:
    later = future[future > rows.stamps[-1]]
    empty = np.full((len(later), rows.exog.shape[1]), np.nan)
    return Rows(
        rows.name,
        np.append(rows.stamps, later),
        np.append(rows.values, empty[:, 0]),
        np.vstack([rows.exog, empty]),
        np.append(rows.numbers, np.zeros(len(later), np.int64)),
    )
