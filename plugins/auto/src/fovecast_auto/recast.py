"""A distribution that is another one, stretched and moved step by step."""

import attrs
import numpy as np

from fovecast import Array, Distribution
from fovecast_auto.effects.days import Indices


@attrs.frozen(eq=False)
class Recast:
    """The law of ``slope * (X[steps] - old) + new``, at least `floor`; no slope is negative."""

    inner: Distribution
    steps: Indices
    slope: Array
    old: Array
    new: Array
    floor: float

    def quantile(self, probabilities: Array) -> Array:
        """Return each step's quantiles."""
        return self._of(self.inner.quantile(probabilities))

    def sample(self, n: int, rng: np.random.Generator) -> Array:
        """Draw `n` futures."""
        return self._of(self.inner.sample(n, rng))

    def _of(self, values: Array) -> Array:
        return np.maximum(self.slope * (values[:, self.steps] - self.old) + self.new, self.floor)
