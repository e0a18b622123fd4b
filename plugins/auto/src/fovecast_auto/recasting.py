"""Turn the network's forecast of the baseline into that of the series."""

import attrs
import numpy as np

from fovecast import Array, Distribution, Forecast
from fovecast_auto.effects.background import in_business
from fovecast_auto.effects.occasions import Indices

_SPARSE, _LATELY = 0.25, 400  # demand is sparse if so many of the latest values are zero
_MIDPOINTS = (np.arange(200) + 0.5) / 200  # the quantiles whose average stands for the mean
_FEW = 8  # values; about so many can be nearly equal by chance


@attrs.frozen(eq=False)
class Recast:
    """The law of ``slope * X[steps] + offset``, raised to the `floor`. No slope is negative."""

    inner: Distribution
    steps: Indices
    slope: Array
    offset: Array
    floor: float

    def quantile(self, probabilities: Array) -> Array:
        """Return each step's quantiles."""
        return self._of(self.inner.quantile(probabilities))

    def sample(self, n: int, rng: np.random.Generator) -> Array:
        """Draw `n` futures."""
        return self._of(self.inner.sample(n, rng))

    def _of(self, values: Array) -> Array:
        return np.maximum(self.slope * values[:, self.steps] + self.offset, self.floor)


def is_sparse(values: Array, period: int) -> bool:
    """Tell whether so many values are zero that a median would be a useless forecast."""
    latest = values[-_LATELY:]
    counted = latest[in_business(latest, period)]
    return bool(np.count_nonzero(counted) < (1 - _SPARSE) * len(counted))


def mean_of(distribution: Distribution) -> Array:
    """Return the expected value of each step."""
    return np.asarray(distribution.quantile(_MIDPOINTS).mean(axis=0))


def with_chance(forecast: Forecast, values: Array) -> Forecast:
    """Give a few counts at least the spread of Poisson's law, however alike they happen to be."""
    if len(values) > 2 * _FEW:
        return forecast
    known = values[~np.isnan(values)]
    if (known % 1).any() or known.min() < 0:
        return forecast
    chance = np.sqrt(known.mean() * (1 + 1 / len(known)) / (1 + (len(known) / _FEW) ** 6))
    low, high = forecast.interval(0.6827)
    own = (high - low) / 2
    return Forecast.from_std(forecast.point, np.maximum(own, chance)) if chance > own[0] else forecast
