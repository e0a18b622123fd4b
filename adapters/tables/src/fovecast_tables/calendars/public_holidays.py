"""The public holidays of a country or region, and the closed days that follow from them."""

import functools
import warnings
from collections import defaultdict
from datetime import date

import numpy as np
from numpy.typing import NDArray

from fovecast import Array, InputError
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
    return tuple((name, tuple(when)) for name, when in sorted(days.items()))


def worked_on(
    holidays: Holidays, days: Array, values: Array, before: tuple[str, ...]
) -> tuple[str, ...]:
    """Name the holidays that had a value when they last came up; others stay as `before`."""
    days, worked = np.floor(days), []
    for name, when in holidays:
        met = days[np.isin(days, when)]
        if not np.isnan(values[days == met[-1]]).all() if len(met) else name in before:
            worked.append(name)
    return tuple(worked)


def are_closed(holidays: Holidays, days: Array, worked: tuple[str, ...]) -> NDArray[np.bool_]:
    """Tell which `days` fall on a holiday that is not `worked`."""
    closed = [day for name, when in holidays if name not in worked for day in when]
    return np.isin(np.floor(days), closed)
