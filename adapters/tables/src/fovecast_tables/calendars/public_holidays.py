"""The public holidays of a country or region."""

import functools
import warnings
from bisect import bisect_left
from collections import defaultdict
from datetime import date

from dateutil import easter

from fovecast import InputError
from fovecast.covariates import Holidays

_YEARS = range(1950, 2101)  # one span for every series, so that all share one list
_EPOCH, _SUNDAY = date(1970, 1, 1), 6
_COMPARED = 20  # years; the two Easters agree in about one of four
_ORTHODOX = {"RU"}  # no public holiday there moves with Easter


@functools.lru_cache(maxsize=8)
def holidays_of(place: str) -> Holidays:
    """Return the days of each holiday in a place such as ``'US'`` or ``'DE-BY'``."""
    import holidays

    country, _, region = place.strip().upper().partition("-")
    known = holidays.list_supported_countries() | holidays.list_supported_financial()
    if country not in known:
        raise InputError(f"there are no holidays for {place!r}; give a code such as US or DE-BY")
    regions = {name.upper(): name for name in known[country]}
    if region and region not in regions:
        listed = ", ".join(regions.values()) or "none"
        raise InputError(f"{country} has no region {region!r}; its regions are: {listed}")
    with warnings.catch_warnings(action="ignore"):  # of years for which lunar dates are unknown
        found = holidays.country_holidays(country, regions.get(region), _YEARS, language="en_US")
    days = defaultdict(list)
    for day in sorted(found):
        for name in found.get_list(day):
            plain = name.replace(" (estimated)", "").replace(", estimated)", ")")
            days[plain].append((day - _EPOCH).days)
    if easters := _missing_easters(country, days, _SUNDAY in found.weekend):
        days["Easter Sunday"] = sorted({*days["Easter Sunday"], *easters})
    return tuple((name, tuple(when)) for name, when in sorted(days.items()))


def _missing_easters(country: str, listed: dict[str, list[int]], sunday_off: bool) -> list[int]:
    """Return the country's Easter Sundays, which lists of days off leave out as Sundays anyway.

    It is the Orthodox Easter where holidays move with that one alone.
    """
    western, orthodox = (
        [(easter.easter(year, method) - _EPOCH).days for year in _YEARS]
        for method in (easter.EASTER_WESTERN, easter.EASTER_ORTHODOX)
    )

    def distances(easters: list[int]) -> set[int]:
        """Return the days from Easter to each holiday that moves with it, in the last years."""
        gaps = (
            {a - b for a, b in zip(days[::-1], easters[:-_COMPARED:-1], strict=False)}
            for days in listed.values()
            if len(days) >= _COMPARED
        )
        return {gap.pop() for gap in gaps if len(gap) == 1}

    is_orthodox = country in _ORTHODOX or (distances(orthodox) and not distances(western))
    own = orthodox if is_orthodox else western
    return own if sunday_off and 0 not in distances(own) else []


def holidays_between(place: str, first: float, last: float) -> list[tuple[int, str]]:
    """Return the day and the name of each holiday from the day `first` to the `last`, in order."""
    listed = _by_day(place)
    return listed[bisect_left(listed, (first,)) : bisect_left(listed, (last + 1,))]


@functools.lru_cache(maxsize=8)
def _by_day(place: str) -> list[tuple[int, str]]:
    return sorted((day, name) for name, days in holidays_of(place) for day in days)
