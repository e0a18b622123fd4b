"""Intermittent demand: the mean where most values are zero, and a note where sales stopped."""

import numpy as np
import scipy

from fovecast import Array, Forecast, Series, kit
from fovecast_auto.effects.level_and_season import SPARSE, in_business

_RECENT_STEPS = 400  # steps that are looked at
_STRETCHES, _TEST_LEVEL = 8, 0.01  # into which they are cut, and the level of the tests on them
_MIN_STEADY_VALUES = 150  # with fewer values, those tests miss a slow decline
_AVERAGE_WEIGHT = 0.7  # the weight of the average of steady demand
_RARE = kit.MIDPOINTS[180]  # about 0.9; up to this quantile, a rare step has next to no sale
_BY_CHANCE = 1e-3  # a run of zeros that is less likely than this gets a note


def is_sparse(series: Series) -> bool:
    """Tell whether so many values are zero that a median would be a useless forecast."""
    latest = series.values[-_RECENT_STEPS:]
    counted = latest[in_business(latest, round(series.season[0]))]
    return bool(np.count_nonzero(counted) < (1 - SPARSE) * len(counted))


def mean_of(forecast: Forecast, series: Series) -> Array:
    """Return the expected value of each step of a sparse series.

    The network's far tail is too wide to be averaged, so nothing counts for more than the largest
    sale, and a step at which a sale is rare gets no more than the plain average. The network also
    reads too much into a few zeros, so steady demand leans on that average.
    """
    latest = series.values[-_RECENT_STEPS:]
    demand = latest[in_business(latest, round(series.season[0]))]
    largest, usual_sale = float(demand.max()), demand[demand > 0].mean()
    rare = np.minimum(forecast.quantile(_RARE), largest) < usual_sale / 4
    own = forecast.mean(at_most=largest).clip(max=np.where(rare, demand.mean(), np.inf))
    if steady_demand(series) is not None:
        own += _AVERAGE_WEIGHT * (demand.mean() - own)
    return own


def steady_demand(series: Series) -> Array | None:
    """Return the latest values, unless phases of the season or stretches of time differ."""
    latest, period = series.values[-_RECENT_STEPS:], round(series.season[0])
    (steps,) = in_business(latest, period).nonzero()
    demand = latest[steps]
    if len(steps) < _MIN_STEADY_VALUES or len(np.unique(steps % period)) < period:
        return None
    for groups in (steps % period, np.arange(len(steps)) * _STRETCHES // len(steps)):
        counts, sums = np.bincount(groups), np.bincount(groups, demand - demand.mean())
        explained = np.sum(sums**2 / counts.clip(1))
        if explained > demand.var() * scipy.special.chdtri(max(len(counts) - 1, 1), _TEST_LEVEL):
            return None
    return demand


def zeros_note(series: Series) -> list[str]:
    """Point out a last run of zeros that is the longest so far, and no matter of chance."""
    latest = series.values[-_RECENT_STEPS:]
    if latest[-1] != 0:
        return []
    demand = latest[in_business(latest, round(series.season[0]))]
    (sales,) = demand.nonzero()
    if len(sales) < 2:
        return []
    run, share_of_zeros = len(demand) - 1 - sales[-1], 1 - len(sales) / (sales[-1] + 2)
    if run < np.diff(sales).max() or share_of_zeros**run > _BY_CHANCE:
        return []
    return [
        "it has been zero for longer than ever, so it may have ended; "
        "leave those values empty if it was only closed or out of stock"
    ]
