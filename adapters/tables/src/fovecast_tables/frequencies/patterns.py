"""Patterns of times, which show the gaps in a series and let the future continue it.

A calendar numbers its times by consecutive *positions*.
"""

import functools
from collections.abc import Callable
from typing import Any, ClassVar, TypeAlias

import attrs
import numpy as np

from fovecast import Array, kit
from fovecast_tables.frequencies.zones import DAY, HOUR, SECOND, WEEK, from_wall, to_wall

_JITTER = 0.1  # a time may miss its place by this share of a step
_UNITS = (("week", WEEK), ("day", DAY), ("hour", HOUR), ("minute", 60e6), ("second", SECOND))


def _remembered(convert: Callable[[Any, Array], Array]) -> Callable[[Any, Array], Array]:
    """Keep the latest few results, since the series of a table often share their times."""

    @functools.lru_cache(maxsize=4)
    def once(calendar: Any, packed: bytes) -> Array:
        return convert(calendar, np.frombuffer(packed))

    @functools.wraps(convert)
    def remembered(calendar: Any, times: Array) -> Array:
        return once(calendar, np.asarray(times, np.float64).tobytes()).copy()

    return remembered


WEEK_ENDS = (1, 2, 3)  # from a Thursday; Friday to Sunday name the week that they end


@attrs.frozen
class Steps:
    """Times `step` apart from `origin`, on the clocks of `zone` if there is one.

    With `slots`, only those steps of every `cycle` are open, as in business days or hours.
    """

    origin: float
    step: float
    dated: bool
    zone: str | None = None
    cycle: int = 1
    slots: tuple[int, ...] = (0,)
    even: ClassVar[bool] = True

    @_remembered
    def positions(self, stamps: Array) -> Array:
        """Return the position of each stamp, or NaN for one that is not on the calendar."""
        exact = (to_wall(stamps, self.zone) - self.origin) / self.step
        nearest = np.rint(exact)
        if self.cycle == 1:
            return np.where(abs(exact - nearest) <= _JITTER, nearest, np.nan)
        ranks = np.full(self.cycle, np.nan)
        ranks[list(self.slots)] = range(len(self.slots))
        turns, slot = np.divmod(nearest.astype(np.int64), self.cycle)
        return np.where(
            abs(exact - nearest) <= _JITTER, turns * len(self.slots) + ranks[slot], np.nan
        )

    @_remembered
    def stamps(self, positions: Array) -> Array:
        """Return the stamp of each position."""
        turns, rank = np.divmod(positions.astype(np.int64), len(self.slots))
        steps = turns * self.cycle + np.array(self.slots)[rank]
        return from_wall(self.origin + self.step * steps, self.zone)

    def seasons(self) -> tuple[float, ...]:
        """Return the day, week or year in positions, or nothing if they must be detected."""
        if not self.dated:
            return ()
        weekly = self.cycle * self.step == WEEK
        days = len({slot * self.step // DAY for slot in self.slots}) if weekly else 7
        share = len(self.slots) / self.cycle
        return kit.calendar_seasons(seconds=self.step / SECOND, share=share, days=days)

    def __str__(self) -> str:
        if not self.dated:
            return f"steps of {self.step:g}"
        if self.step == DAY and self.slots == (0, 1, 2, 3, 4):
            return "business days"
        unit, size = next((pair for pair in _UNITS if self.step % pair[1] == 0), _UNITS[-1])
        names = {"week": "weekly", "day": "daily", "hour": "hourly"}
        words = (
            names.get(unit, f"every {unit}")
            if self.step == size
            else f"every {self.step / size:g} {unit}s"
        )
        return words + " with closed times" * (self.cycle > 1)


@attrs.frozen
class Months:
    """Times in every `step`-th month from the month `origin`, at the time of day `clock`.

    Each of the `days` is a rule: a day of the month, which stops at the month's last day, and
    the weekdays allowed, as a mask. From a closed weekday, a day after the 27th moves back and
    any other moves on. A `loose` calendar takes any day of the month.
    """

    origin: int
    step: int
    days: tuple[tuple[int, str], ...]
    clock: float
    zone: str | None
    loose: bool = False
    even: ClassVar[bool] = True

    @_remembered
    def positions(self, stamps: Array) -> Array:
        """Return the position of each stamp, or NaN for one that is not on the calendar."""
        days = to_wall(stamps, self.zone) // DAY
        first = (month_numbers(days) - self.origin) / self.step * len(self.days)
        if len(self.days) == 1 and self.loose:
            return np.where(first % 1 == 0, first, np.nan)
        found = np.full(len(stamps), np.nan)
        for rank in range(len(self.days)):
            found = np.where(self._days(first + rank) == days, first + rank, found)
        return found

    @_remembered
    def stamps(self, positions: Array) -> Array:
        """Return the stamp of each position."""
        return from_wall(self._days(positions) * DAY + self.clock, self.zone)

    def _days(self, positions: Array) -> Array:
        turns, rank = np.divmod(positions.astype(np.int64), len(self.days))
        months = self.origin + self.step * turns
        first, following = (
            m.astype("M8[M]").astype("M8[D]").astype(np.int64) for m in (months, months + 1)
        )
        days = np.empty(len(positions))
        for place, (day, weekdays) in enumerate(self.days):
            dates = (np.minimum(first + day, following) - 1).astype("M8[D]")
            if "0" in weekdays:
                dates = np.busday_offset(dates, 0, "backward" if day > 27 else "forward", weekdays)
            days = np.where(rank == place, dates.astype(np.int64), days)
        return days

    def seasons(self) -> tuple[float, ...]:
        """Return the year in positions."""
        return kit.calendar_seasons(months=self.step / len(self.days))

    def __str__(self) -> str:
        names = {1: "monthly", 3: "quarterly", 12: "yearly"}
        return (
            "twice a month" if self.days[1:] else names.get(self.step, f"every {self.step} months")
        )


@attrs.frozen
class Uneven:
    """Times with no pattern. Positions are the times themselves, in days for dates."""

    step: float
    dated: bool
    even: ClassVar[bool] = False

    def positions(self, stamps: Array) -> Array:
        """Return the times that a method is given."""
        return stamps / DAY if self.dated else stamps

    def stamps(self, positions: Array) -> Array:
        """Return the stamp of each position."""
        return np.rint(positions * 86_400e3) * 1e3 if self.dated else positions

    def seasons(self) -> tuple[float, ...]:
        """Leave the seasons to be detected."""
        return ()

    def __str__(self) -> str:
        return f"uneven, typically {self.step:.3g}{' days' * self.dated} apart"


def month_numbers(days: Array) -> Array:
    """Convert days since 1970 to months since 1970."""
    return days.astype(np.int64).astype("M8[D]").astype("M8[M]").astype(np.int64).astype(np.float64)


def first_days(months: Array) -> Array:
    """Convert months since 1970 to their first days since 1970."""
    days = months.astype(np.int64).astype("M8[M]").astype("M8[D]")
    return days.astype(np.int64).astype(np.float64)


Calendar: TypeAlias = Steps | Months | Uneven
_BY_NAME: dict[str, Any] = {"steps": Steps, "months": Months, "uneven": Uneven}


def calendar_to_data(calendar: Calendar) -> dict[str, Any]:
    """Return a calendar as plain data, for saving."""
    return {"kind": type(calendar).__name__.lower(), **attrs.asdict(calendar, recurse=False)}


def calendar_from_data(data: dict[str, Any]) -> Calendar:
    """Undo `calendar_to_data`."""
    calendar: Calendar = _BY_NAME[data["kind"]](**{k: v for k, v in data.items() if k != "kind"})
    return calendar
