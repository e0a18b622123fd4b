"""Lay the rows of one series on its calendar."""

import attrs
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fovecast import Array, Dates, InputError, Regressor, Series
from fovecast.context import Holidays
from fovecast_tables.calendars.frequency import infer_calendar
from fovecast_tables.calendars.patterns import Calendar, Steps
from fovecast_tables.calendars.public_holidays import are_closed, holidays_of, worked_on
from fovecast_tables.calendars.zones import DAY, to_wall
from fovecast_tables.layout.panel import Panel, Rows
from fovecast_tables.layout.times import Axis
from fovecast_tables.options import Options

_MOST_ABSENT = 100_000  # absent rows allowed beyond ten for each row that is there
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

    def series(self, season: tuple[float, ...] = ()) -> Series:
        """Return the rows up to the last value, as a method takes them."""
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
        known = (past & ~np.isnan(self.values)).nonzero()[0].max(initial=-1) + 1
        return attrs.evolve(self, known=int(known))


@attrs.frozen
class Layout:
    """What the series of a table share.

    `usual` is the calendar for a series of one row, and `absent` each one's share of absent rows.
    """

    axis: Axis
    options: Options
    unit: str
    usual: Calendar | None
    absent: int
    regressors: tuple[Regressor, ...] = ()

    @classmethod
    def of(cls, panel: Panel) -> "Layout":
        """Take the usual calendar from the longest series."""
        extent = panel.extent()
        stamps = np.unique(extent.longest)
        axis = panel.axis
        usual: Calendar | None = None if axis.dated else Steps(float(stamps[0]), 1.0, dated=False)
        if len(stamps) > 1:
            usual = infer_calendar(stamps, axis.zone, axis.dated)
        share = (_SHARED_ABSENT + _ABSENT_PER_ROW * extent.rows) // extent.series
        if (place := panel.options.holidays) and holidays_of(place) and not axis.dated:
            raise InputError("holidays need dates, and this table has none; name them with --time")
        absent = min(share, _MOST_ABSENT)
        return cls(axis, panel.options, panel.unit, usual, absent, panel.regressors)

    @property
    def holidays(self) -> Holidays:
        """The holidays that were asked for."""
        return holidays_of(self.options.holidays) if self.options.holidays else ()

    def series(self, history: History, able: frozenset[str]) -> Series:
        """Return the rows up to the last value, with all that a model is `able` to use."""
        plain = history.series()
        if plain.exog is not None and "any_exog" not in able and np.isnan(plain.exog).any():
            name = self.options.regressors[int(np.isnan(plain.exog).any(axis=0).argmax())]
            raise InputError(
                f"the regressor {name!r} is empty in a row that has a value; fill it in"
            )
        positions = history.positions[: history.known]
        return Series(
            plain.values,
            self.seasons(history, long="long_seasons" in able),
            plain.time,
            plain.exog,
            regressors=self.regressors,
            dates=self.dates(history.calendar, positions) if "dates" in able else None,
        )

    def dates(self, calendar: Calendar, positions: Array) -> Dates | None:
        """Return what the local clock and the calendar show at these positions."""
        if not self.axis.dated:
            return None
        stamps, zone = calendar.stamps(positions), self.axis.zone
        wall = to_wall(stamps, zone)
        return Dates(wall / DAY, (wall - stamps) / DAY if zone else None, self.holidays)

    def steps_closed_by_a_holiday(self, calendar: Calendar) -> int:
        """Count them at most. Only a calendar that closes anyway, as on weekends, has any."""
        closes = self.options.holidays and isinstance(calendar, Steps) and calendar.cycle > 1
        return int(np.ceil(DAY / calendar.step)) if closes else 0

    def worked(self, history: History, before: tuple[str, ...]) -> tuple[str, ...]:
        """Name the holidays on which such a series stays open; see `worked_on`."""
        if not (self.steps_closed_by_a_holiday(history.calendar) and history.known):
            return before
        days = self._days(history.calendar, history.positions[: history.known])
        return worked_on(self.holidays, days, history.values[: history.known], before)

    def closed(
        self, calendar: Calendar, positions: Array, worked: tuple[str, ...]
    ) -> NDArray[np.bool_]:
        """Tell which positions a holiday closes."""
        if not self.steps_closed_by_a_holiday(calendar):
            return np.zeros(len(positions), dtype=bool)
        return are_closed(self.holidays, self._days(calendar, positions), worked)

    def _days(self, calendar: Calendar, positions: Array) -> Array:
        return to_wall(calendar.stamps(positions), self.axis.zone) / DAY

    def seasons(self, history: History, long: bool = False) -> tuple[float, ...]:
        """Return the periods that were asked for, or those of the calendar.

        The calendar's must be spanned by the data, unless `long` ones are wanted too.
        """
        implied = (
            (1,) if self.axis.kind == "years" and _yearly(history) else history.calendar.seasons()
        )
        fitting = tuple(period for period in implied if long or period <= history.known)
        return self.options.season or fitting or implied[:1]

    def history(
        self, rows: Rows, calendar: Calendar | None = None, after: float | None = None
    ) -> History:
        """Lay `rows` on their own calendar, or on the given one from just `after` a position."""
        rows = self._merged(rows)
        if calendar is None:
            alone = len(rows.stamps) < 2
            calendar = (
                self.usual
                if alone
                else infer_calendar(rows.stamps, self.axis.zone, self.axis.dated)
            )
        if calendar is None:
            raise InputError("one date does not show the frequency; at least 2 rows are needed")
        positions = calendar.positions(rows.stamps)
        if np.isnan(positions[:1]).any() or not (positions[1:] > positions[:-1]).all():
            at = int(np.argmin(np.diff(positions, prepend=-np.inf) > 0))
            raise InputError(f"{self._place(rows, at)} is not on the series' calendar ({calendar})")
        if np.isinf(rows.values).any():
            raise InputError(
                f"{self._place(rows, int(np.isinf(rows.values).argmax()))} has an infinite value"
            )

        new = slice(0 if after is None else np.searchsorted(positions, after, "right"), None)
        positions, values, exog = positions[new], rows.values[new], rows.exog[new]
        absent = np.zeros(len(values), dtype=bool)
        if calendar.even and len(positions):
            start = float(positions[0]) if after is None else after + 1
            size = int(positions[-1] - start) + 1
            if size > 10 * len(positions) + (self.absent if after is None else _MOST_ABSENT):
                at = int(new.start) + int(np.diff(positions, prepend=start).argmax())
                raise InputError(
                    f"{self._place(rows, at)} follows a gap that dwarfs the data; is it a slip?"
                )
            if size > len(positions):
                places = (positions - start).astype(np.intp)
                positions, absent = (
                    start + np.arange(size, dtype=np.float64),
                    ~np.isin(np.arange(size), places),
                )
                values, exog = _spread(values, places, size), _spread(exog, places, size)
        missing = np.isnan(values)
        known = int((~missing).nonzero()[0].max(initial=-1)) + 1
        closed = (
            int(absent[:known].sum()) if isinstance(calendar, Steps) and calendar.cycle > 1 else 0
        )
        if exog.size and np.isnan(exog[:known]).any():
            exog = np.vstack([_carried(exog[:known], missing[:known]), exog[known:]])
        gaps = int(missing[: known if self.options.exog else None].sum()) - closed
        return History(calendar, positions, values, exog, known, gaps, closed)

    def _merged(self, rows: Rows) -> Rows:
        repeats = (rows.stamps[1:] == rows.stamps[:-1]).nonzero()[0]
        if not len(repeats):
            return rows
        rule, at = self.options.duplicates, int(repeats[0])
        if rule is None:
            clock_change = self.axis.dated and not self.axis.zone and rows.stamps[at] % 86_400e6
            raise InputError(
                f"{self._place(rows, at + 1)} repeats the time of {self.unit} {rows.numbers[at]}; "
                "give --duplicates sum, mean or last, or --id if these are different series"
                + ", or --timezone if the clocks went back"
                * bool(clock_change)
            )
        stamps, first = np.unique(rows.stamps, return_index=True)
        groups = pd.Series(rows.values).groupby(rows.stamps)
        values = groups.sum(min_count=1) if rule == "sum" else groups.agg(rule)
        rules = ["last" if rule == "last" or one.words else "mean" for one in self.regressors]
        exog = pd.DataFrame(rows.exog).groupby(rows.stamps)
        exog = exog.agg(dict(enumerate(rules))) if rules else exog.last()
        return Rows(rows.name, stamps, values.to_numpy(), exog.to_numpy(), rows.numbers[first])

    def _place(self, rows: Rows, at: int) -> str:
        return f"{self.unit} {rows.numbers[at]} ({self.axis.show(rows.stamps[at])})"


def _yearly(history: History) -> bool:
    return isinstance(history.calendar, Steps) and history.calendar.step >= 1


def _spread(rows: Array, places: NDArray[np.intp], size: int) -> Array:
    spread = np.full((size, *rows.shape[1:]), np.nan)
    spread[places] = rows
    return spread


def _carried(exog: Array, missing: NDArray[np.bool_]) -> Array:
    """Carry regressors over the rows with no value; a gap beside a value is left to the model."""
    return np.where(missing[:, None], pd.DataFrame(exog).ffill().bfill().to_numpy(), exog)
