"""Put the effects of regressors and the calendar back into the forecast of a baseline."""

from typing import NamedTuple

import attrs
import numpy as np

from fovecast import Array, Forecast
from fovecast_auto.affine import AffineTransformed
from fovecast_auto.baseline import Baseline
from fovecast_auto.effects.fitted import Effects
from fovecast_auto.future_regressors import ONE_DEVIATION, Network, effects_ahead, regressor_notes
from fovecast_auto.history import Covariates, Indices

_MAX_WIDENING = 10.0  # of an interval, by uncertain effects; its tails grow with it
_MAX_RESCALING = 2.0  # of an interval, when the median of a floored forecast is moved


class Adjustment(NamedTuple):
    """Each step is its baseline times a `factor`, plus an `offset`."""

    factor: Array
    offset: Array

    def __call__(self, baseline: Array) -> Array:
        """Return the values with the effects in them."""
        return baseline * self.factor + self.offset

    def times(self, factors: Array) -> "Adjustment":
        """Return the adjustment with further factors."""
        return Adjustment(self.factor * factors, self.offset)


@attrs.frozen(eq=False)
class FutureEffects:
    """What the effects do to the coming steps.

    Attributes
    ----------
    stages
        The adjustment after each effect is added to those before it.
    total
        The adjustment by all effects.
    high
        The same, if they were one standard deviation larger.
    """

    stages: dict[str, Adjustment]
    total: Adjustment
    high: Adjustment
    notes: tuple[str, ...]

    @classmethod
    def of(
        cls, baseline: Baseline, effects: Effects | None, whole: Covariates, network: Network
    ) -> "FutureEffects":
        """Look at the steps of `whole` after the baseline's. The `network` forecasts regressors."""
        horizon = len(whole) - len(baseline.history)
        future = whole[-horizon:]
        stages = {}
        total = high = Adjustment(np.ones(horizon), np.zeros(horizon))
        if effects:
            parts, variance = effects_ahead(baseline.history, effects, whole, network)
            summed = np.zeros(horizon)
            for name, part in parts.items():
                if part.any():
                    summed = summed + part
                    total = stages[name] = Adjustment(*effects.link.action(summed))
            high = Adjustment(*effects.link.action(summed + np.sqrt(variance)))
        for name, pattern in baseline.borrowed.items():
            factors = pattern.factors(future)
            total = stages[name] = total.times(factors)
            high = high.times(factors)
        return cls(stages, total, high, tuple(regressor_notes(baseline.history, future.exog)))

    def applied(self, baseline: Forecast, steps: Indices, median: Array, floor: float) -> Forecast:
        """Move these `steps` of the `baseline` forecast to `median`, and apply the effects."""
        old_median = baseline.point[steps]
        centre = self.total(median)
        slope = self.total.factor
        if floor == 0:  # moved by a factor, so that zero stays zero
            ratio = np.divide(median, old_median, out=np.ones(len(steps)), where=old_median > 0)
            slope = slope * ratio.clip(0, _MAX_RESCALING)

        uncertainty = np.abs(self.high(median) - centre)
        noise = np.zeros(len(steps))
        if uncertainty.any():
            low, _, high = baseline.quantile(ONE_DEVIATION)[:, steps]
            widening, noise = _add_in_squares(slope * (high - low) / 2, uncertainty)
            slope = slope * widening
        distribution = AffineTransformed(
            baseline.distribution, steps, slope, old_median, centre, floor, noise
        )
        return Forecast(np.maximum(centre, floor), distribution, self.notes)


def _add_in_squares(deviation: Array, uncertainty: Array) -> tuple[Array, Array]:
    """Return a factor on `deviation` that adds `uncertainty`, and what is left to add as noise."""
    by_widening = np.minimum(uncertainty, _MAX_WIDENING * deviation)
    factor = np.hypot(1, by_widening / np.where(deviation > 0, deviation, 1))
    share = by_widening / np.where(uncertainty > 0, uncertainty, 1)
    return factor, uncertainty * np.sqrt(1 - share**2)
