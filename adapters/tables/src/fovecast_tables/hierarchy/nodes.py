"""The bottom series of a hierarchy and all their totals, as one panel on one calendar."""

import functools
from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fovecast import Array, InputError
from fovecast_tables.calendars.discontinued import longest_delay
from fovecast_tables.calendars.history import Aligned, History, SeriesBuilder, SharedCalendar
from fovecast_tables.frequencies.patterns import Calendar
from fovecast_tables.hierarchy.aggregates import Aggregates, Member
from fovecast_tables.hierarchy.own_totals import find_own_totals
from fovecast_tables.hierarchy.tree import Tree
from fovecast_tables.layout.nesting import ALL, in_one_spelling
from fovecast_tables.layout.panel import Panel, Rows
from fovecast_tables.reading.table import some_of


@attrs.frozen(eq=False, kw_only=True)
class Hierarchy(Aligned):
    """The nodes of a `tree`. Totals are worked out from the `bottom` series when they are needed.

    Attributes
    ----------
    start, newest, end
        The positions of the table's first row, its last value and its last row.
    ended
        Marks the nodes that have stopped, or have not begun.
    new
        Marks the bottom series that have future rows, and no value yet.
    own_totals
        For each of the file's series that is named like a total, whether it is one.
    like_for_like
        Whether the totals are those of today's series alone, as models are to see them.
    """

    tree: Tree
    bottom: Panel
    start: float
    newest: float
    end: float
    ended: NDArray[np.bool_]
    new: NDArray[np.bool_]
    own_totals: dict[str, bool]
    like_for_like: bool = False

    @classmethod
    def above(
        cls, panel: Panel, settled: Mapping[str, bool] | None = None, on: Calendar | None = None
    ) -> "Hierarchy":
        """Add the totals to a panel's series, perhaps `on` a given calendar.

        A series counts from its first value, and no longer once it has ended. `settled` has the
        `own_totals` of an earlier run. One that gives its calendar has settled the labels too.
        """
        options, own_totals = panel.options, find_own_totals(panel, settled or {})
        left_out = [name for name, is_total in own_totals.items() if is_total]
        if len(left_out) == len(panel):
            raise InputError(f"every series has {ALL} for a key, which is the label of totals")
        bottom = panel.without(left_out)
        labels, respelt = (bottom.labels, ()) if on else in_one_spelling(bottom.labels, panel.keys)
        bottom = attrs.evolve(bottom, names=list(labels), labels=labels)
        assert options.hierarchy
        tree = Tree.of(bottom.labels, options.hierarchy, panel.keys)

        builder = SeriesBuilder.of(bottom)
        calendar = _shared_calendar(on or builder.usual, bottom)
        places, stamps = pd.factorize(bottom.rows.stamps)
        positions = calendar.positions(stamps)
        valued = np.where(np.isnan(bottom.rows.values), np.nan, positions[places])
        if np.isnan(valued).all():
            raise InputError("no row has a value")
        latest = np.fmax.reduceat(valued, bottom.offsets[:-1])
        newest, end = float(np.nanmax(latest)), float(np.nanmax(positions))
        last_rows = np.fmax.reduceat(positions[places], bottom.offsets[:-1])
        new = np.isnan(latest) & (last_rows > newest)
        delay = longest_delay(calendar, newest, panel.axis.dated)
        running = latest > newest - delay
        _refuse_slip(bottom, calendar, valued, latest, delay)

        names, extent = tree.labels.index.tolist(), bottom.extent()
        rows = extent.rows * len(names) // extent.series
        changes = {
            "names": names,
            "whole": attrs.evolve(extent, rows=rows, series=len(names)),
            "notes": (
                *panel.notes,
                *respelt,
                *_notes(tree, left_out, running | new, latest < newest),
            ),
        }
        nodes = cls(
            **{field.name: getattr(bottom, field.name) for field in attrs.fields(Panel)} | changes,
            common=SharedCalendar(
                calendar, newest if options.exog else float(last_rows[~new].max()), ()
            ),
            tree=tree,
            bottom=bottom,
            start=float(np.nanmin(positions)),
            newest=newest,
            end=end,
            ended=np.append(tree.summing @ running == 0, ~running),
            new=new,
            own_totals=own_totals,
        )
        days = np.arange(nodes.start, newest + 1)
        filled = np.where(np.isin(days, valued), 1.0, np.nan)
        return nodes.working(builder.local_calendar.worked(calendar, days, filled, ()))

    def working(self, holidays: tuple[str, ...]) -> "Hierarchy":
        """Return the hierarchy with more `holidays` on which it is open."""
        worked = tuple(dict.fromkeys(self.common.worked + holidays))
        return attrs.evolve(self, common=attrs.evolve(self.common, worked=worked))

    def series(self, i: int) -> Rows:
        """Return the rows of the node that has the i-th of the `names`."""
        name = self.names[i]
        node = self.tree.labels.index.get_loc(name)
        if node >= self.tree.totals:
            return self.bottom.series(node - self.tree.totals)
        values, exog = self._aggregates.values[node], self._aggregates.exog[node]
        first = int(np.argmax(~np.isnan(values)))
        stamps = self.common.calendar.stamps(np.arange(self.start + first, self.end + 1))
        return Rows(name, stamps, values[first:], exog[first:], np.zeros(len(stamps), np.int64))

    def running(self) -> tuple["Hierarchy", "Hierarchy"]:
        """Return the totals, like for like, and the bottom series that have not ended."""
        names, count = self.tree.labels.index, self.tree.totals
        totals, bottom = names[:count][~self.ended[:count]], names[count:][~self.ended[count:]]
        return (
            attrs.evolve(self, names=totals.tolist(), like_for_like=True),
            attrs.evolve(self, names=bottom.tolist()),
        )

    def new_items(self) -> Panel:
        """Return the rows of the `new` series that come after the others' end."""
        bottom, end = self.bottom, self.common.calendar.stamps(np.array([self.common.end]))
        kept = self.new.repeat(np.diff(bottom.offsets)) & (bottom.rows.stamps > end)
        return attrs.evolve(bottom.select(kept), whole=bottom.extent())

    def as_of(self, position: float, horizon: int) -> "Hierarchy":
        """Return the table as it stood at a position, with the regressors of the steps ahead."""
        bottom, calendar = self.bottom, self.common.calendar
        places, stamps = pd.factorize(bottom.rows.stamps)
        ahead = (calendar.positions(stamps) - position)[places]
        values = np.where(ahead <= 0, bottom.rows.values, np.nan)
        begun = np.logical_or.reduceat(~np.isnan(values), bottom.offsets[:-1])
        if not begun.any():
            raise InputError("no series has a value before the first origin; ask for fewer windows")
        reach = 2 * horizon + 10 if self.options.exog else 0  # with room for closed holidays
        kept = (ahead <= reach) & begun.repeat(np.diff(bottom.offsets))
        extent = attrs.evolve(bottom.extent(), rows=int(kept.sum()), series=int(begun.sum()))
        hidden = attrs.evolve(bottom, rows=attrs.evolve(bottom.rows, values=values), whole=extent)
        past = Hierarchy.above(hidden.select(kept), dict.fromkeys(bottom.names, False), calendar)
        return attrs.evolve(past, common=attrs.evolve(past.common, end=position))

    def signed(self) -> NDArray[np.bool_]:
        """Mark the nodes that have been negative."""
        bottom = np.logical_or.reduceat(self.bottom.rows.values < 0, self.bottom.offsets[:-1])
        if not bottom.any():
            return np.zeros(len(self.ended), dtype=bool)
        return np.append((self._aggregates.values < 0).any(axis=1), bottom)

    @functools.cached_property
    def _aggregates(self) -> Aggregates:
        shape = self.tree.totals, int(self.end - self.start) + 1
        return Aggregates.of(self._members(), shape, self.regressors, self.like_for_like)

    def _members(self) -> Iterator[Member]:
        builder, ended = SeriesBuilder.of(self), self.ended[self.tree.totals :]
        for rows, totals, has_ended in zip(self.bottom, self.tree.parents, ended, strict=True):
            history = _history(builder, rows)
            if has_ended and self.like_for_like:
                continue
            first, values = history.positions[0], history.values[: history.known]
            if not has_ended:
                late = int(self.newest - first) + 1 - len(values)
                values = np.append(values, np.full(late, np.nan))
            yield Member(totals, int(first - self.start), values, history.exog)


def _shared_calendar(calendar: Calendar | None, panel: Panel) -> Calendar:
    if panel.axis.kind == "rows" or calendar is None or not calendar.even:
        raise InputError(
            "a hierarchy needs evenly spaced times that its series share; name them with --time, "
            "or add the rows up with --every"
        )
    return calendar


def _refuse_slip(
    panel: Panel, calendar: Calendar, valued: Array, latest: Array, delay: float
) -> None:
    """Refuse a mistyped date that lies so far ahead that most series would count as ended."""
    times = np.unique(valued[~np.isnan(valued)])
    for gap in np.flatnonzero(np.diff(times) > delay):
        before, after = times[gap : gap + 2]
        if np.mean(latest[latest > before - delay] <= before) > 0.5:
            since, until = map(panel.axis.show, calendar.stamps(np.array([before, after])))
            raise InputError(
                f"no series has a value between {since} and {until}, and most have none later, "
                f"so they would count as ended; is {until} mistyped?"
            )


def _history(builder: SeriesBuilder, rows: Rows) -> History:
    try:
        return builder.history(rows)
    except InputError as cause:
        raise InputError(f"the totals need the series {rows.name!r}, but {cause}") from None


def _notes(
    tree: Tree, left_out: list[Any], running: NDArray[np.bool_], late: NDArray[np.bool_]
) -> Iterator[str]:
    if left_out:
        yield (
            f"the file's own totals were left out: {some_of(left_out)}; "
            "rename any that is not a total"
        )
    yield f"the {len(running):,} series and their totals make {len(tree.aggregations)} levels"
    names = tree.labels.index[tree.totals :]
    if not running.all():
        yield f"series that have ended, and count as zero: {some_of(names[~running])}"
    if len(behind := names[late & running]):
        yield f"series that lack their latest values, and are still forecast: {some_of(behind)}"
