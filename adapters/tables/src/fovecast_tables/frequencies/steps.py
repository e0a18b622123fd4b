"""The stretch of time that a row stands for, by which tables of different steps are matched."""

import attrs
import numpy as np
from numpy.typing import NDArray

from fovecast import Array
from fovecast_tables.frequencies.inference import infer_calendar
from fovecast_tables.frequencies.patterns import (
    WEEK_ENDS,
    Calendar,
    Months,
    Steps,
    first_days,
    month_numbers,
)
from fovecast_tables.frequencies.zones import DAY, WEEK

_FILLED = 0.8  # of its calendar; a list of some promoted Fridays is no weekly table
_MIN_TIMES = 4  # times that show a calendar


@attrs.frozen
class Step:
    """So many `months`, or else a `length` of time."""

    length: float
    months: int = 0

    @classmethod
    def of(cls, calendar: Calendar) -> "Step":
        """Return a calendar's."""
        if isinstance(calendar, Months) and not calendar.days[1:]:
            return cls(calendar.step * 30 * DAY, calendar.step)
        return cls(calendar.step if isinstance(calendar, Steps) else DAY * calendar.even)

    @classmethod
    def between(cls, wall: Array, dated: bool) -> "Step":
        """Return that of some clock readings. Dates that keep to no calendar stand for a day."""
        times = np.unique(wall)
        calendar = infer_calendar(times, None, dated) if len(times) >= _MIN_TIMES else None
        if calendar and calendar.even and len(times) > _FILLED * np.ptp(calendar.positions(times)):
            step = cls.of(calendar)
            if step.months or step.length <= DAY or step.length == WEEK:
                return step
        if dated and not (times % DAY).any():
            return cls(DAY)
        return cls(float(np.diff(times).min(initial=DAY if dated else 1)))

    def intervals(self, wall: Array) -> tuple[Array, Array]:
        """Return the start and the end of the step that each time names."""
        if self.months:
            month = month_numbers(wall // DAY)
            into_month = wall - first_days(month) * DAY
            late = into_month > 15 * DAY  # 31 March names the quarter that it ends
            first = month - late * (self.months - 1)
            return first_days(first) * DAY, first_days(first + self.months) * DAY
        ends_week = (self.length == WEEK) & np.isin(wall // DAY % 7, WEEK_ENDS)
        start = wall - ends_week * (WEEK - DAY)
        return start, start + self.length


def containing(starts: Array, ends: Array, times: Array) -> NDArray[np.intp]:
    """Return for each time the place of the sorted interval that holds it, or -1."""
    places = np.searchsorted(starts, times, "right") - 1
    return np.where((places >= 0) & (times < ends[places]), places, -1)
