"""Counts: paths are whole numbers, since many small fractions would rule out a total of zero."""

import attrs
import numpy as np

from fovecast import Array, Forecast, Series, kit
from fovecast_auto.intermittent import steady_demand

_MIN_FRACTION = 0.01  # a smaller value is the network's way of saying zero
_ROUNDING_POWER = 3  # takes 0.3 to 0.07, which gains about as much as rounding does


@attrs.frozen(eq=False)
class CountDistribution:
    """The distribution of a `forecast` of counts. A `sparse` one comes with its baseline."""

    forecast: Forecast
    sparse: Series | None

    def quantile(self, probabilities: Array) -> Array:
        """Return each step's quantiles. Those of rare sales lean toward the nearest whole number.

        True quantiles of counts are whole, but rounding would make the forecast jump.
        """
        quantiles = self.forecast.distribution.quantile(probabilities)
        if self.sparse is None:
            return quantiles
        wholes, fractions = np.divmod(quantiles, 1)
        up, down = fractions**_ROUNDING_POWER, (1 - fractions) ** _ROUNDING_POWER
        return np.asarray(wholes + up / (up + down))

    def sample(self, n: int, rng: np.random.Generator) -> Array:
        """Draw `n` futures. Steady demand is drawn from its past, which does not drift."""
        point = self.forecast.point
        demand = None if self.sparse is None else steady_demand(self.sparse)
        if demand is not None and demand.any():
            drawn = rng.choice(demand, (n, len(point))) * point / demand.mean()
            return np.asarray(np.floor(drawn + rng.random(drawn.shape)))
        return np.asarray(np.ceil(self.forecast.distribution.sample(n, rng) - self._border()) + 0.0)

    def _border(self) -> float:
        """Return the fraction from which to round up: a half, or less if the point asks for it."""
        wholes, fractions = np.divmod(self.forecast.quantile(kit.MIDPOINTS), 1)
        lacking = np.clip(self.forecast.point.mean() - wholes.mean(), 0, 1)
        return float(np.clip(np.quantile(fractions, 1 - lacking), _MIN_FRACTION, 0.5))
