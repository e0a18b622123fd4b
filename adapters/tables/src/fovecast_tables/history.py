"""Lay the rows of one series on its calendar."""

import attrs
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fovecast import Array, InputError, Series
from fovecast_tables.calendars import Calendar, Steps
from fovecast_tables.frequency import infer_calendar
from fovecast_tables.options import Options
from fovecast_tables.panel import Panel, Rows
from fovecast_tables.times import Axis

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
        return cls(axis, panel.options, panel.unit, usual, min(share, _MOST_ABSENT))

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
            exog = np.vstack([self._carried(exog[:known], ~missing[:known]), exog[known:]])
        gaps = int(missing[: known if exog.shape[1] else None].sum()) - closed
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
        exog = (
            pd.DataFrame(rows.exog).groupby(rows.stamps).agg("last" if rule == "last" else "mean")
        )
        return Rows(rows.name, stamps, values.to_numpy(), exog.to_numpy(), rows.numbers[first])

    def _carried(self, exog: Array, observed: NDArray[np.bool_]) -> Array:
        """Carry regressors over rows with no value; beside a value, they must be given."""
        lacking = np.isnan(exog[observed]).any(axis=0)
        if lacking.any():
            name = self.options.exog[int(lacking.argmax())]
            raise InputError(
                f"the regressor {name!r} is empty in a row that has a value; fill it in"
            )
        carried: Array = pd.DataFrame(exog).ffill().bfill().to_numpy()
        return carried

    def _place(self, rows: Rows, at: int) -> str:
        return f"{self.unit} {rows.numbers[at]} ({self.axis.show(rows.stamps[at])})"


def _yearly(history: History) -> bool:
    return isinstance(history.calendar, Steps) and history.calendar.step >= 1


def _spread(rows: Array, places: NDArray[np.intp], size: int) -> Array:
    spread = np.full((size, *rows.shape[1:]), np.nan)
    spread[places] = rows
    return spread
