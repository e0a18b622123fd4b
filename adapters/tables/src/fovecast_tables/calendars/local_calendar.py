"""What the local clock shows at the positions of a calendar, and which of them holidays close."""

import functools

import attrs
import numpy as np
from numpy.typing import NDArray

from fovecast import Array, Dates, InputError
from fovecast.covariates import OBSERVED
from fovecast_tables.calendars.public_holidays import holidays_between, holidays_of
from fovecast_tables.frequencies.patterns import WEEK_ENDS, Calendar, Steps
from fovecast_tables.frequencies.zones import DAY, WEEK, to_wall
from fovecast_tables.layout.times import Axis


@attrs.frozen
class LocalCalendar:
    """The clocks of an `axis`, and the public holidays of a `place` if one was named."""

    axis: Axis
    place: str | None

    def __attrs_post_init__(self) -> None:
        if self.place and holidays_of(self.place) and not self.axis.dated:
            raise InputError("holidays need dates, and this table has none; name them with --time")

    def dates(self, calendar: Calendar, positions: Array) -> Dates | None:
        """Return the dates of these positions, if they stand for any."""
        return _dates(self, calendar, positions.tobytes()) if self.axis.dated else None

    def steps_per_holiday(self, calendar: Calendar) -> int:
        """Count the steps that a holiday may close: none, unless the calendar closes anyway."""
        if self.place and isinstance(calendar, Steps) and calendar.cycle > 1:
            return int(np.ceil(DAY / calendar.step))
        return 0

    def worked(
        self, calendar: Calendar, positions: Array, values: Array, before: tuple[str, ...]
    ) -> tuple[str, ...]:
        """Name the holidays that had a value when they last came up; others stay as `before`.

        An observed day that has not come up goes with its holiday.
        """
        if not self.steps_per_holiday(calendar):
            return before
        days, holidays = self._days(calendar, positions)
        steps, filled = set(days.tolist()), set(days[~np.isnan(values)].tolist())
        latest = {name: day in filled for day, name in holidays if day in steps}
        observed = {name + OBSERVED: was for name, was in latest.items() if OBSERVED not in name}
        known = observed | dict.fromkeys(before, True) | latest
        return tuple(name for name, was in known.items() if was)

    def are_open(
        self, calendar: Calendar, positions: Array, worked: tuple[str, ...]
    ) -> NDArray[np.bool_]:
        """Tell the positions that fall on no holiday, or on one that is `worked`."""
        if not self.steps_per_holiday(calendar):
            return np.ones(len(positions), dtype=bool)
        days, holidays = self._days(calendar, positions)
        return ~np.isin(days, [day for day, name in holidays if name not in worked])

    def holidays_in(self, calendar: Calendar, positions: Array) -> NDArray[np.object_]:
        """Name a holiday that falls in each step of up to a week, or else give ``''``."""
        names = np.full(len(positions), "", dtype=object)
        if not (self.place and isinstance(calendar, Steps) and calendar.step <= WEEK):
            return names
        days, length = self._days(calendar, positions)[0], np.ceil(calendar.step / DAY)
        if length > 1 and calendar.origin // DAY % 7 in WEEK_ENDS:
            days = days - length + 1
        for day, name in holidays_between(self.place, days[0], days[-1] + length):
            names[days.searchsorted(day - length, "right") : days.searchsorted(day, "right")] = name
        return names

    def _days(self, calendar: Calendar, positions: Array) -> tuple[Array, list[tuple[int, str]]]:
        """Return the day of each position, and the holidays from the first to the last."""
        days = np.floor(_dates(self, calendar, positions.tobytes()).days)
        return days, holidays_between(self.place or "", days[0], days[-1])


@functools.lru_cache(maxsize=8)  # the series of a table often share their past and their future
def _dates(local_calendar: LocalCalendar, calendar: Calendar, packed: bytes) -> Dates:
    stamps, zone = calendar.stamps(np.frombuffer(packed)), local_calendar.axis.zone
    wall, holidays = (
        to_wall(stamps, zone),
        holidays_of(local_calendar.place) if local_calendar.place else (),
    )
    return Dates(wall / DAY, (wall - stamps) / DAY if zone else None, holidays)
