"""The patterns in which a peak may recur: days of the month, and marked promotions."""

from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fovecast import Array
from fovecast_tables.calendars.history import History
from fovecast_tables.frequencies.patterns import Steps, first_days, month_numbers
from fovecast_tables.frequencies.zones import DAY, WEEK, to_wall

Earlier: TypeAlias = NDArray[np.intp]
"""For each step, the last one before it at the same place in the pattern, or a negative number."""

_RECENT_STEPS = 28  # steps whose median is a regressor's usual value
_LONGEST_MONTH = 31 * DAY


def recurring_patterns(history: History, zone: str | None) -> list[Earlier]:
    """List the patterns, other than its seasons, in which a series' peaks may recur."""
    columns = history.exog[: history.known].T
    departures = [_departures(column) for column in columns]
    keys = [*_places_in_month(history, zone), *departures, *map(_marks, columns, departures)]
    return [_earlier(key[: history.known]) for key in keys]


def _places_in_month(history: History, zone: str | None) -> list[Array]:
    """Count each step from its month's start and from its end, and by the date."""
    calendar = history.calendar
    if not (isinstance(calendar, Steps) and calendar.dated and DAY / 96 <= calendar.step <= WEEK):
        return []
    margin = int(_LONGEST_MONTH / calendar.step) + 1
    first, last = history.positions[[0, -1]]
    wall = to_wall(calendar.stamps(np.arange(first - margin, last + margin + 1)), zone)
    months = month_numbers(wall // DAY)
    steps = pd.Series(wall).groupby(months)
    dates = wall - first_days(months) * DAY
    keys = steps.cumcount(), steps.cumcount(ascending=False), dates
    return [np.asarray(key, np.float64)[margin:-margin] for key in keys]


def _departures(regressor: Array) -> Array:
    """Mark the steps at which a regressor is above or below its usual value, as a discount is."""
    usual = pd.Series(regressor).rolling(_RECENT_STEPS, min_periods=1).median().to_numpy()
    return np.where(regressor == usual, np.nan, np.sign(regressor - usual))


def _marks(regressor: Array, departures: Array) -> Array:
    """Keep a regressor's unusual values, so that each kind of campaign is a pattern."""
    return np.where(np.isnan(departures), np.nan, regressor)


def _earlier(keys: Array) -> Earlier:
    steps = pd.Series(np.arange(len(keys)))
    return np.asarray(steps.groupby(keys).shift().fillna(-1), dtype=np.intp)
