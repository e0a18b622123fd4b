"""The public holidays of a country or region."""

import functools
import warnings
from bisect import bisect_left
from collections import defaultdict
from datetime import date

import pandas as pd

from fovecast import InputError
from fovecast.context import Holidays

_YEARS = range(1950, 2101)  # one span for every series, so that all share one list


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
            days[name.replace(" (estimated)", "")].append((day - date(1970, 1, 1)).days)
    easters = [(pd.Timestamp(year, 1, 1) + pd.offsets.Easter()).date() for year in _YEARS]
    if easters[-1] not in found:  # lists of days off leave it out, since it is a Sunday anyway
        days["Easter Sunday"] = [(day - date(1970, 1, 1)).days for day in easters]
    return tuple((name, tuple(when)) for name, when in sorted(days.items()))


def holidays_between(place: str, first: float, last: float) -> list[tuple[int, str]]:
    """Return the day and the name of each holiday from the day `first` to the `last`, in order."""
    listed = _by_day(place)
    return listed[bisect_left(listed, (first,)) : bisect_left(listed, (last + 1,))]


@functools.lru_cache(maxsize=8)
def _by_day(place: str) -> list[tuple[int, str]]:
    return sorted((day, name) for name, days in holidays_of(place) for day in days)
