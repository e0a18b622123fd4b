"""Pool the members' forecasts into one distribution."""

import attrs
import numpy as np

from fovecast import Array, Forecast
from fovecast_adaptive import Blend

_DECILES = np.array([0.1, 0.9])
_DECILE_RANGE = 2.563  # of the standard normal law
_DOF = 6


@attrs.frozen(eq=False)
class Envelope:
    """The range of the `count` values seen so far, which says how far a forecast may stray."""

    low: float
    high: float
    count: int

    def including(self, values: Array) -> "Envelope":
        """Return the envelope after more values."""
        low, high = min(self.low, float(values.min())), max(self.high, float(values.max()))
        return Envelope(low, high, self.count + len(values))

    def clip(self, values: Array) -> Array:
        """Hold values, whose last axis is the step, to a few times the pace of the past."""
        room = (self.high - self.low) * (2 + np.arange(values.shape[-1]) * (4 / self.count))
        held: Array = np.minimum(np.maximum(values, self.low - room), self.high + room)
        return held


@attrs.frozen(eq=False)
class Panel:
    """The members' forecasts from one origin, and their `points`, a row for each."""

    forecasts: tuple[Forecast, ...]
    points: Array

    @classmethod
    def of(cls, forecasts: tuple[Forecast, ...], envelope: Envelope | None) -> "Panel":
        """Hold the forecasts within an envelope, if there is one."""
        if envelope:
            forecasts = tuple(forecast.map(envelope.clip) for forecast in forecasts)
        return cls(forecasts, np.array([forecast.point for forecast in forecasts]))

    def deviation(self, weights: Array) -> Array:
        """Add the members' disagreement to the mean of the deviations that they claim."""
        low, high = Blend(self.forecasts, weights[:, None]).quantile(_DECILES)
        claimed = (high - low) / _DECILE_RANGE
        variance: Array = claimed**2 + weights @ (self.points - weights @ self.points) ** 2
        return np.sqrt(variance)


@attrs.frozen(eq=False)
class Pooled:
    """Student errors around `point`, with `factor` times the deviation of the `panel`.

    A `nonnegative` law leans upward, as if its square root were symmetric, and is cut at zero.
    """

    point: Array
    panel: Panel
    weights: Array
    factor: float
    nonnegative: bool

    def quantile(self, probabilities: Array) -> Array:
        """Return each step's quantiles."""
        return self._forecast().distribution.quantile(probabilities)

    def sample(self, n: int, rng: np.random.Generator) -> Array:
        """Draw `n` futures. Steps are as dependent as the growth of the deviation implies."""
        return self._forecast().distribution.sample(n, rng)

    def _forecast(self) -> Forecast:
        std = self.factor * self.panel.deviation(self.weights)
        size = np.maximum(self.point + std, 1e-300)
        growth = np.diff(np.maximum.accumulate(std) ** 2, prepend=0)
        impulse = np.sqrt(growth / growth[0]) if growth[0] > 0 else None
        errors = Forecast.from_std(0 * std, std * np.sqrt(1 - 2 / _DOF), impulse, _DOF)
        if not self.nonnegative:
            return errors.map(self.point.__add__)

        def lean(error: Array) -> Array:
            error = np.maximum(error, -2 * size)
            values: Array = self.point + error + error**2 / (4 * size)
            return np.maximum(values, 0)

        return errors.map(lean)
