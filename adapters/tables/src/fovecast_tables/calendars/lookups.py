"""Regressors from a second table with times, such as the weather or a promotion plan."""

from typing import Any

import attrs
import numpy as np
import pandas as pd

from fovecast import Array, Regressor
from fovecast_tables.calendars.history import Layout
from fovecast_tables.calendars.intervals import Step, containing
from fovecast_tables.calendars.patterns import Calendar
from fovecast_tables.layout.panel import Panel, Rows
from fovecast_tables.layout.zones import from_wall, to_wall

_PARTS = "stamps", "values", "exog", "numbers"
_MOST_AHEAD = 10  # times the longest series; a mistyped year in a plan must not fill the memory


@attrs.frozen(eq=False)
class Lookup:
    """The regressors of each key at each time. They hold even where nothing was sold.

    Attributes
    ----------
    frame
        Sorted by ``key`` and by ``time`` on the local clock, with a column for each of the
        `regressors`, named by its place.
    keys
        The key of each series, by its name.
    step
        The time that one row stands for.
    fills
        Whether the main table has these regressors too, so that only its gaps are filled.
    """

    regressors: tuple[Regressor, ...]
    frame: pd.DataFrame
    keys: dict[Any, str]
    step: Step
    fills: tuple[bool, ...]

    def after(self, earlier: "Lookup") -> "Lookup":
        """Return these rows, and the `earlier` ones that they do not override."""
        frame = pd.concat([earlier.frame, self.frame]).drop_duplicates(["key", "time"], keep="last")
        regressors = tuple(
            attrs.evolve(now, words=now.words + before.words)
            for now, before in zip(self.regressors, earlier.regressors, strict=True)
        )
        frame = frame.sort_values(["key", "time"], ignore_index=True)
        return Lookup(regressors, frame, earlier.keys | self.keys, earlier.step, self.fills)

    def during(self, rows: pd.DataFrame, step: Step, wall: Array) -> Array:
        """Return the regressors of one key's `rows` in the steps at these times.

        A step has the mean of its rows and their last word, or else what holds at its start.
        """
        starts, ends = step.intervals(wall)
        own_starts, own_ends = self.step.intervals(rows["time"].to_numpy())
        cells = rows.iloc[:, 2:].to_numpy(np.float64)
        if self.step.length >= step.length:
            places = containing(own_starts, own_ends, (starts + ends) / 2)
            return np.where(places[:, None] >= 0, cells[places], np.nan)
        groups = pd.DataFrame(cells).groupby(containing(starts, ends, own_starts))
        words = [bool(one.words) for one in self.regressors]
        means, last = (one.reindex(range(len(wall))) for one in (groups.mean(), groups.last()))
        return np.asarray(np.where(words, last, means))


def with_lookups(panel: Panel) -> Panel:
    """Give a panel the regressors of its lookups, and the future steps that those know."""
    calendar = Layout.of(panel).usual if panel.lookups else None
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
    stamps = calendar.stamps(np.arange(np.nanmin(lasts), np.nanmax(lasts) + _MOST_AHEAD * longest))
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
