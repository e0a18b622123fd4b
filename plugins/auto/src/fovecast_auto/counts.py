"""What counts need: a mean where most are zero, and room for chance where there are few."""

import numpy as np

from fovecast import Array, Forecast, Series
from fovecast_auto.effects.background import in_business

_SPARSE, _LATELY = 0.25, 400  # demand is sparse if so many of the latest values are zero
_MIDPOINTS = (np.arange(200) + 0.5) / 200  # the quantiles whose average stands for the mean
_RARE = 0.9  # the quantile up to which such a step has next to no sale
_FEW = 8  # values; about so many can be nearly equal by chance


def sparse_demand(series: Series) -> Array | None:
    """Return the latest values, if so many are zero that a median would be a useless forecast."""
    latest = series.values[-_LATELY:]
    counted = latest[in_business(latest, round(series.season[0]))]
    return counted if np.count_nonzero(counted) < (1 - _SPARSE) * len(counted) else None


def mean_of(forecast: Forecast, demand: Array) -> Array:
    """Return the expected value of each step, given the latest `demand`.

    The network's far tail is too wide to be averaged. So nothing counts for more than the largest
    sale, and a step at which a sale is rare gets at most the average.
    """
    quantiles = np.minimum(forecast.quantile(_MIDPOINTS), demand.max())
    rare = quantiles[int(_RARE * len(quantiles))] < demand[demand > 0].mean() / 4
    return np.asarray(quantiles.mean(axis=0)).clip(max=np.where(rare, demand.mean(), np.inf))


def with_chance(forecast: Forecast, values: Array) -> Forecast:
    """Give a few counts at least the spread of Poisson's law, however alike they happen to be."""
    if len(values) > 2 * _FEW:
        return forecast
    known = values[~np.isnan(values)]
    if (known % 1).any() or known.min() < 0:
        return forecast
    fading = 1 + (len(known) / _FEW) ** 6  # soon a series that is steadier than that has shown it
    chance = np.sqrt((known.sum() + 0.5) * (len(known) + 1) / len(known) ** 2 / fading)
    own = np.diff(forecast.interval(0.6827), axis=0)[0] / 2  # one deviation
    if chance <= own[0]:
        return forecast
    return Forecast.from_std(forecast.point, np.maximum(own, chance))
