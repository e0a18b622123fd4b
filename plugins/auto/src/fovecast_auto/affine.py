"""An affine-transformed distribution: another one, scaled and shifted step by step."""

import attrs
import numpy as np
import scipy

from fovecast import Array, Distribution
from fovecast_auto.history import Indices


@attrs.frozen(eq=False)
class AffineTransformed:
    """The distribution of ``slope * (X[steps] - old) + new``, at least `floor`.

    No slope is negative. Normal errors with the deviations `noise` are added, where X is too narrow
    to be stretched.
    """

    inner: Distribution
    steps: Indices
    slope: Array
    old: Array
    new: Array
    floor: float
    noise: Array

    def quantile(self, probabilities: Array) -> Array:
        """Return each step's quantiles. With noise they are those of a sum of two normals."""
        departures = self._departures(self.inner.quantile(probabilities))
        if self.noise.any():
            normal = np.outer(scipy.special.ndtri(probabilities), self.noise)
            summed = np.copysign(np.hypot(departures, normal), normal)
            departures = np.where(normal == 0, departures, summed)
        return np.maximum(self.new + departures, self.floor)

    def sample(self, n: int, rng: np.random.Generator) -> Array:
        """Draw `n` futures."""
        departures = self._departures(self.inner.sample(n, rng))
        if self.noise.any():
            departures += self.noise * rng.standard_normal(departures.shape)
        return np.maximum(self.new + departures, self.floor)

    def _departures(self, values: Array) -> Array:
        return self.slope * (values[:, self.steps] - self.old)
