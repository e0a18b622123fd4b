"""The families of days that may be special. Each gives names, and the days that have them."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from fovecast import Array
from fovecast.covariates import Holidays
from fovecast_auto.history import Indices, first_day, month_of

DAYS_OF_THE_MONTH = tuple(f"day {day} of the month" for day in range(1, 32))

_MONTHS = "January February March April May June July August September October November December"
_WEEKDAYS = "Monday Tuesday Wednesday Thursday Friday Saturday Sunday"
_PAYDAYS = (10, 15, 20, 25)
_SPLIT = [(11, 17), (11, 24), (0, 0)]  # a week before Christmas, Christmas and New Year, from zero


def around(holidays: Holidays, shifts: Iterable[int]) -> list[dict[str, Indices]]:
    """List the holidays, and the days around them, each under the name of its nearest holiday."""
    families: list[dict[str, Indices]] = [{}, {}]
    taken = set()
    for shift in sorted(shifts, key=abs):
        distance = f"{abs(shift)} day{'s' * (abs(shift) > 1)} {'after' if shift > 0 else 'before'} "
        for name, days in _counted_from(holidays, shift):
            if (key := days[-40:].tobytes()) not in taken:
                families[bool(shift)][distance * bool(shift) + name] = days
                taken.add(key)
    return families


def _counted_from(holidays: Holidays, shift: int) -> Iterator[tuple[str, Indices]]:
    """Count back from the first day of each holiday or on from its last, or number its own days."""
    for name, when in holidays:
        days = np.unique(np.array(when, dtype=np.intp))
        firsts, lasts = ~np.isin(days - 1, days), ~np.isin(days + 1, days)
        if shift:
            yield name, days[lasts if shift > 0 else firsts] + shift
            continue
        ranks = days - days[firsts][firsts.cumsum() - 1]
        for rank in np.unique(ranks):
            yield f"{name}, day {rank + 1}" if rank else name, days[ranks == rank]


def of_the_month(days: Indices, grain: str) -> Iterator[tuple[str, Indices]]:
    """List those that come back every month or quarter, as far as steps of this `grain` show."""
    if grain == "month":
        return
    month, weekday = month_of(days.astype(np.float64)), (days + 3) % 7  # Monday is 0
    number, left = days - first_day(month) + 1, first_day(month + 1) - days - 1
    for day in range(1, 32) if grain == "day" else (1, 8, 15, 22):
        yield DAYS_OF_THE_MONTH[day - 1], days[number == day]

    def on_or_the_friday_before(ahead: Array) -> NDArray[np.bool_]:
        return np.asarray((weekday < 5) & (ahead >= 0) & (ahead <= 2 * (weekday == 4)))

    ends = {"last day": left == 0}
    if grain == "day":
        ends |= {"last day but one": left == 1, "last weekday": on_or_the_friday_before(left)}
        yield "first weekday of the month", days[(weekday < 5) & (number <= 1 + 2 * (weekday == 0))]
        yield "first day of the quarter", days[(number == 1) & (month % 3 == 0)]
        for day in _PAYDAYS:
            yield f"day {day}, or the Friday before", days[on_or_the_friday_before(day - number)]
        for place, name in enumerate(_WEEKDAYS.split()):
            yield f"first {name} of the month", days[(weekday == place) & (number <= 7)]
            yield f"last {name} of the month", days[(weekday == place) & (left < 7)]
    for name, marked in ends.items():
        yield f"{name} of the month", days[marked]
        yield f"{name} of the quarter", days[marked & (month % 3 == 2)]


def of_the_year(days: Indices, grain: str) -> Iterator[tuple[str, Indices]]:
    """List every date for days. A weekly season knows its dates, but for those that weeks split."""
    month = month_of(days.astype(np.float64))
    number = days - first_day(month) + 1
    dates = np.ndindex(12, 31) if grain == "day" else _SPLIT * (grain == "week")
    codes = month % 12 * 31 + number - 1
    for m, d in dates:
        yield f"{d + 1} {_MONTHS.split()[m]}", days[codes == 31 * m + d]


def weeks_of_the_year(days: Indices, grain: str) -> Iterator[tuple[str, Indices]]:
    """List the Thursday of each numbered week, as ISO 8601 counts them."""
    if grain != "week":
        return
    thursdays = days[days % 7 == 0]
    new_year = first_day(month_of(thursdays.astype(np.float64)) // 12 * 12)
    for week in range(53):
        yield f"week {week + 1}", thursdays[(thursdays - new_year) // 7 == week]
