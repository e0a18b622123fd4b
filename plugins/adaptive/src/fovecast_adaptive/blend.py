"""The distribution of a mixture's forecast."""

import attrs
import numpy as np

from fovecast import Array, Forecast

_MIN_DRAWS = 256  # from which the experts' quantiles are read


@attrs.frozen(eq=False)
class Blend:
    """The law whose quantiles are the weighted means of those of the `forecasts`.

    The `weights` have a row for each forecast and a column for each step.
    """

    forecasts: tuple[Forecast, ...]
    weights: Array

    def _mean(self, values: list[Array]) -> Array:
        terms = (np.where(w > 0, v, 0.0) * w for w, v in zip(self.weights, values, strict=True))
        return np.asarray(sum(terms))

    def forecast(self) -> Forecast:
        """Put the weighted mean of the points with this law."""
        return Forecast(self._mean([forecast.point for forecast in self.forecasts]), self)

    def quantile(self, probabilities: Array) -> Array:
        """Average the quantiles."""
        return self._mean([one.distribution.quantile(probabilities) for one in self.forecasts])

    def sample(self, n: int, rng: np.random.Generator) -> Array:
        """Average draws of equal rank, and link the steps as the heaviest expert's paths do."""
        paths = [f.distribution.sample(max(n, _MIN_DRAWS), rng) for f in self.forecasts]
        ranks = paths[self.weights.sum(axis=1).argmax()].argsort(axis=0).argsort(axis=0)
        return np.take_along_axis(self._mean([np.sort(p, axis=0) for p in paths]), ranks[:n], 0)
