"""Lay the rows of one series on its calendar."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import attrs
import numpy as np
import pandas as pd

from fovecast import Array, InputError, Series, Static, kit
from fovecast_tables.calendars.exog import Exog
from fovecast_tables.calendars.local_calendar import LocalCalendar
from fovecast_tables.calendars.repeats import merged, place_of, repeated
from fovecast_tables.calendars.totals import Totals
from fovecast_tables.frequencies.inference import infer_calendar
from fovecast_tables.frequencies.patterns import Calendar, Steps
from fovecast_tables.layout.panel import Panel, Rows
from fovecast_tables.layout.times import Axis
from fovecast_tables.options import Options

_SURE_STEPS = 6  # fewer may be alike by chance, unless they are exactly so
_MAX_ABSENT = 100_000  # absent rows allowed beyond ten for each row that is there
# The series of a table share these, and so many for each of its rows, since each costs time.
_SHARED_ABSENT, _ABSENT_PER_ROW = 1_000_000, 100


@attrs.frozen(eq=False)
class History:
    """A series with a row for every position of its calendar.

    Attributes
    ----------
    known
        The number of rows up to the last value. Later rows hold the future of the regressors,
        or values that are not in yet.
    gaps, closed
        The counts of missing values, and of absent days that are taken for holidays.
    """

    calendar: Calendar
    positions: Array
    values: Array
    exog: Array
    known: int
    gaps: int
    closed: int
    static: Static = attrs.field(factory=dict)

    def series(self, season: tuple[float, ...] = ()) -> Series:
        """Return the rows up to the last value, as they are."""
        span = slice(self.known)
        time = None if self.calendar.even else self.positions[span]
        return Series(
            self.values[span], season, time, self.exog[span] if self.exog.shape[1] else None
        )

    def until(self, stamp: float) -> "History":
        """Return what was known at `stamp`."""
        if stamp == np.inf:
            return self
        past = self.calendar.stamps(self.positions) <= stamp
        return attrs.evolve(self, known=_known(self.values[past]))

    def after(self, stamp: float) -> "History":
        """Return the later rows of a series that has no value."""
        later = self.calendar.stamps(self.positions) > stamp
        return attrs.evolve(
            self, positions=self.positions[later], values=self.values[later], exog=self.exog[later]
        )


@attrs.frozen
class SharedCalendar:
    """A calendar on which all series go on from one `end`, and the holidays that are `worked`."""

    calendar: Calendar
    end: float
    worked: tuple[str, ...]


@attrs.frozen(eq=False, kw_only=True)
class Aligned(Panel):
    """A panel whose series are forecast for the same times."""

    common: SharedCalendar


@attrs.frozen(eq=False)
class SeriesBuilder:
    """What the series of a table share.

    Attributes
    ----------
    usual
        The calendar for a series of one row, or for all series if it is `shared`.
    absent
        Each series' share of the absent rows that a table may have.
    newest
        The stamp of the table's last value.
    """

    axis: Axis
    options: Options
    unit: str
    usual: Calendar | None
    absent: int
    shared: bool
    local_calendar: LocalCalendar
    exog: Exog
    newest: float
    common: SharedCalendar | None = None

    @classmethod
    def of(cls, panel: Panel) -> "SeriesBuilder":
        """Take the usual calendar from the periods of totals, or else from the longest series."""
        axis, options, extent = panel.axis, panel.options, panel.extent()
        usual: Calendar | None
        common = panel.common if isinstance(panel, Aligned) else None
        if common:
            usual = common.calendar
        elif isinstance(panel, Totals):
            usual = panel.span.calendar
        elif len(stamps := np.unique(extent.longest)) > 1:
            usual = infer_calendar(stamps, axis.zone, axis.dated)
        else:
            usual = None if axis.dated else Steps(float(stamps[0]), 1.0, dated=False)
        share = (_SHARED_ABSENT + _ABSENT_PER_ROW * extent.rows) // extent.series
        return cls(
            axis,
            options,
            panel.unit,
            usual,
            absent=min(share, _MAX_ABSENT),
            shared=isinstance(panel, Totals | Aligned),
            local_calendar=LocalCalendar(axis, options.holidays),
            exog=Exog.of(panel.regressors),
            newest=extent.newest,
            common=common,
        )

    def history(
        self, rows: Rows, calendar: Calendar | None = None, after: float | None = None
    ) -> History:
        """Lay `rows` on their own calendar, or on the given one from just `after` a position."""
        static, rows = rows.static, self._distinct(rows)
        calendar = calendar or self._calendar(rows)
        positions = calendar.positions(rows.stamps)
        if np.isnan(positions[:1]).any() or not (positions[1:] > positions[:-1]).all():
            at = np.argmin(np.diff(positions, prepend=-np.inf) > 0)
            raise self._fault(rows, at, f"is not on the series' calendar ({calendar})")
        if np.isinf(rows.values).any():
            raise self._fault(rows, np.isinf(rows.values).argmax(), "has an infinite value")

        old = 0 if after is None else int(np.searchsorted(positions, after, "right"))
        positions, values, exog = positions[old:], rows.values[old:], rows.exog[old:]
        known = given = _known(values)
        if calendar.even and len(positions):
            start = float(positions[0]) if after is None else after + 1
            size = int(positions[-1] - start) + 1
            if size > 10 * len(positions) + (self.absent if after is None else _MAX_ABSENT):
                at = old + np.diff(positions, prepend=start).argmax()
                raise self._fault(
                    rows, at, "follows a gap far longer than the data; is it mistyped?"
                )
            if size > len(positions):
                places = (positions - start).astype(np.intp)
                positions = start + np.arange(size, dtype=np.float64)
                values, exog = kit.spread(values, places), kit.spread(exog, places)
                known = _known(values)
        closed = known - given if isinstance(calendar, Steps) and calendar.cycle > 1 else 0
        missing = np.count_nonzero(np.isnan(values[: known if self.options.exog else None]))
        gaps = int(missing) - closed if known else 0
        return History(calendar, positions, values, exog, known, gaps, closed, static)

    def series(self, history: History, able: frozenset[str], start: int = 0) -> Series:
        """Return the rows from `start` to the last value, with what a model is `able` to use."""
        calendar, span = history.calendar, slice(start, history.known)
        values, positions = history.values[span], history.positions[span]
        return Series(
            values,
            self.seasons(history, long="long_seasons" in able),
            None if calendar.even else positions,
            self.exog.past(history.exog[span], values, able),
            regressors=self.exog.described(history.exog[span]),
            dates=self.local_calendar.dates(calendar, positions) if "dates" in able else None,
            static=history.static,
        )

    def seasons(self, history: History, long: bool = False) -> tuple[float, ...]:
        """Return the periods that were asked for, or those of the calendar.

        The calendar's must be spanned by the data, unless `long` ones are wanted too.
        """
        calendar = history.calendar
        yearly = self.axis.kind == "years" and isinstance(calendar, Steps) and calendar.step >= 1
        implied = (1,) if yearly else calendar.seasons()
        return self.options.season or (
            implied if long else kit.seasons_within(implied, history.known)
        )

    def _distinct(self, rows: Rows) -> Rows:
        """Merge the rows that share a time, if a rule was given."""
        later = rows.stamps[1:] != rows.stamps[:-1]
        if later.all():
            return rows
        fresh, rule = np.append(True, later), self.options.duplicates
        if rule is None:
            raise repeated(rows, fresh, self.axis, self.unit)
        return merged(rows, fresh, rule, self.exog.regressors)

    def _calendar(self, rows: Rows) -> Calendar:
        if len(rows.stamps) > 1 and not self.shared:
            own = infer_calendar(rows.stamps, self.axis.zone, self.axis.dated)
            if self.usual is None or own == self.usual or _shows(own, rows.stamps):
                return own
            fits = self.usual.even and _lie_on(self.usual, rows.stamps)  # a rarely sold item
            return self.usual if fits else own
        if self.usual is None:
            raise InputError("one date does not show the frequency; at least 2 rows are needed")
        return self.usual

    def _fault(self, rows: Rows, at: int | np.intp, what: str) -> InputError:
        return InputError(f"{place_of(rows, int(at), self.axis, self.unit)} {what}")


def _lie_on(calendar: Calendar, stamps: Array) -> bool:
    positions = calendar.positions(stamps)
    return not np.isnan(positions).any() and np.array_equal(calendar.stamps(positions), stamps)


def _shows(calendar: Calendar, stamps: Array) -> bool:
    """Tell whether a series has enough times on a calendar for that to be no chance."""
    if not calendar.even:
        return False
    adjacent = np.count_nonzero(np.diff(calendar.positions(stamps)) == 1)
    return bool(adjacent >= _SURE_STEPS or (adjacent > 1 and _lie_on(calendar, stamps)))


def values_at(panel: Panel, wanted: Mapping[Any, Array]) -> dict[Any, Array]:
    """Return what the series of these names had at their `wanted` stamps, or NaN."""
    builder, found = SeriesBuilder.of(panel), {}
    for place, name in enumerate(panel.names):
        if name in wanted:
            with suppress(InputError):  # it has failed, with this cause
                history = builder.history(panel.series(place))
                values = pd.Series(history.values, history.positions)
                found[name] = values.reindex(history.calendar.positions(wanted[name])).to_numpy()
    return {name: found.get(name, np.full(len(at), np.nan)) for name, at in wanted.items()}


def _known(values: Array) -> int:
    """Count the rows up to the last value."""
    filled = (~np.isnan(values)).nonzero()[0]
    return int(filled[-1]) + 1 if len(filled) else 0
