"""The periods that a table covers wholly, judged by the times at its two ends."""

from datetime import datetime
from typing import Any

import attrs
import numpy as np
import pandas as pd

from fovecast import Array, InputError
from fovecast_tables.frequencies.inference import (
    calendar_of_periods,
    infer_calendar,
    sparse_calendar,
)
from fovecast_tables.frequencies.patterns import (
    Months,
    Steps,
    calendar_from_data,
    calendar_to_data,
    month_numbers,
)
from fovecast_tables.frequencies.zones import DAY, HOUR, SECOND, from_wall, to_stamps, to_wall
from fovecast_tables.layout.panel import Panel
from fovecast_tables.layout.times import Axis
from fovecast_tables.options import Options

_SAMPLED_TIMES = 5000  # distinct times at each end; in minutes, more than a week of opening hours
_MIN_TIMES = 6  # fewer times may fall on a calendar by chance
_FILLED = 0.9  # readings leave few times of their calendar out, whereas orders leave many
_USUAL_WAITS = 0.9  # not all, since a day may have one order, and that in the evening
_LONG_GAP = 100  # periods; a shorter gap is believed, however few the others are


def end_of(date: str, zone: str | None) -> float:
    """Return the stamp that follows a day, or a time of day."""
    moment = datetime.fromisoformat(date)
    wall = to_stamps([moment.replace(tzinfo=None)]) + (DAY if len(date) <= 10 else 60 * SECOND)
    return float(from_wall(wall, zone)[0])


def ends_of(panel: Panel) -> Array:
    """Return the first and the last distinct times that have a value, in order."""
    stamps = np.sort(pd.unique(panel.rows.stamps[~np.isnan(panel.rows.values)]))
    return np.union1d(stamps[:_SAMPLED_TIMES], stamps[-_SAMPLED_TIMES:])


@attrs.frozen(eq=False)
class Span:
    """The positions of a table's `first` and `last` whole periods on their `calendar`.

    Without `every`, the periods are the times of the table's own calendar. `latest` are the last
    distinct times of its rows.
    """

    calendar: Steps | Months
    every: str | None
    first: float
    last: float
    latest: Array

    @classmethod
    def of(cls, ends: Array, axis: Axis, options: Options) -> "Span":
        """Measure a table from its `ends_of`."""
        every = options.every
        if not len(ends):
            raise InputError("no row has a value")
        early, late = ends[:_SAMPLED_TIMES], ends[-_SAMPLED_TIMES:]
        span = cls(_calendar(late, axis, every), every, 0, 0, late)
        first, last = span.periods(ends[[0, -1]])
        if every:
            first += span.periods(_before(early, axis.zone, every))[0] == first
            last = span._last_whole(axis.zone)
        if options.through:
            last = span._last_through(options.through, axis, last - first)
        if first > last:
            raise InputError(
                f"the rows, from {axis.show(ends[0])} to {axis.show(ends[-1])}, cover no whole "
                f"{every}; give --every a shorter period"
            )
        span = attrs.evolve(span, first=float(first), last=float(last))
        span._refuse_slips(early, axis)
        span._refuse_slips(late, axis)
        return span

    def including(self, ends: Array, axis: Axis, through: str | None) -> "Span":
        """Return the span once the table has grown by rows with these `ends_of`."""
        span = attrs.evolve(self, latest=np.union1d(self.latest, ends)[-_SAMPLED_TIMES:])
        last = span._last_whole(axis.zone) if self.every else span.periods(span.latest[-1:])[0]
        last = span._last_through(through, axis, last - self.first) if through else last
        span = attrs.evolve(span, last=max(self.last, float(last)))
        span._refuse_slips(span.latest, axis)
        return span

    def periods(self, stamps: Array) -> Array:
        """Return the position of each stamp's period, or NaN for one that belongs to none."""
        calendar, (places, distinct) = self.calendar, pd.factorize(stamps)
        if not self.every:
            found = calendar.positions(distinct)
        elif isinstance(calendar, Months):
            found = month_numbers(to_wall(distinct, calendar.zone) // DAY) // calendar.step
        else:
            found = (to_wall(distinct, calendar.zone) - calendar.origin) // calendar.step
        periods: Array = found[places]
        return periods

    def to_data(self) -> dict[str, Any]:
        """Return the span as plain data, for saving."""
        return attrs.asdict(self, recurse=False) | {"calendar": calendar_to_data(self.calendar)}

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> "Span":
        """Undo `to_data`."""
        return cls(**data | {"calendar": calendar_from_data(data["calendar"])})

    def _last_whole(self, zone: str | None) -> float:
        own, following = self.periods(np.append(self.latest[-1], _after(self.latest, zone)))
        return float(own if following > own else own - 1)

    def _last_through(self, date: str, axis: Axis, length: float) -> float:
        """Return the last period that is whole at the end of a `date`."""
        if not axis.dated:
            raise InputError(
                "--through needs dates, and this table has none; name them with --time"
            )
        end, calendar = end_of(date, axis.zone), self.calendar
        if self.every:
            last = float(self.periods(np.array([end]))[0]) - 1
        else:
            known = self.periods(self.latest[-1:])[0]
            near = known + np.arange(-length, _LONG_GAP + 10 * length + 2)
            last = float(near[calendar.stamps(near) < end].max(initial=-np.inf))
        if last - self.periods(self.latest[-1:])[0] > _LONG_GAP + 10 * length:
            raise InputError(f"--through {date} lies far beyond the last row; is it mistyped?")
        return last

    def _refuse_slips(self, stamps: Array, axis: Axis) -> None:
        """Refuse a mistyped year, which would give every series decades of zeros."""
        apart = np.nan_to_num(np.diff(self.periods(stamps)))
        gap = apart.max(initial=0)
        if gap > _LONG_GAP + 10 * max(self.last - self.first - gap, 0):
            before, after = map(axis.show, stamps[apart.argmax() :][:2])
            raise InputError(
                f"the gap from {before} to {after} is far longer than the data; is one mistyped?"
            )


def _calendar(stamps: Array, axis: Axis, every: str | None) -> Steps | Months:
    if axis.kind == "rows" or (every and not axis.dated):
        option, need = ("--every", "dates") if every else ("--absent zero", "times")
        raise InputError(f"{option} needs {need}, and this table has none; name them with --time")
    if every == "hour" and _are_days(stamps, axis.zone):
        raise InputError("--every hour needs times of day; name their column with another --time")
    if every:
        return calendar_of_periods(every, axis.zone, float(stamps[-1]))
    if calendar := sparse_calendar(stamps, axis.zone, axis.dated):
        return calendar
    raise InputError("the times show no calendar from which rows could be absent; give --every")


def _after(stamps: Array, zone: str | None) -> Array:
    """Return the first time at which a row could follow the last of these."""
    if calendar := _regular(stamps, zone):
        return calendar.stamps(calendar.positions(stamps[-1:]) + 1)
    if _are_days(stamps, zone):
        return from_wall(to_wall(stamps[-1:], zone) + DAY, zone)
    return stamps[-1:]


def _before(stamps: Array, zone: str | None, every: str) -> Array:
    """Return the last time at which a row could have come before the first of these.

    The first day, or hour, is whole if it did not wait unusually long for its first row.
    """
    if calendar := _regular(stamps, zone):
        return calendar.stamps(calendar.positions(stamps[:1]) - 1)
    units, waits = np.divmod(to_wall(stamps, zone), HOUR if every == "hour" else DAY)
    first, *others = waits[np.unique(units, return_index=True)[1]]
    usual = first <= np.quantile(others or [0], _USUAL_WAITS)
    return stamps[:1] - (first + 1 if usual else 0)


def _regular(stamps: Array, zone: str | None) -> Steps | Months | None:
    """Return the calendar of readings that come like clockwork, such as a meter's."""
    calendar = infer_calendar(stamps, zone) if len(stamps) >= _MIN_TIMES else None
    if isinstance(calendar, Steps) or (isinstance(calendar, Months) and not calendar.loose):
        return calendar if len(stamps) > _FILLED * np.ptp(calendar.positions(stamps)) else None
    return None


def _are_days(stamps: Array, zone: str | None) -> bool:
    return not (to_wall(stamps, zone) % DAY).any()
