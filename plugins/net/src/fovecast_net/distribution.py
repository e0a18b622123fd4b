"""A forecast's distribution: a quantile function for each step, joined by a Gaussian copula."""

from collections.abc import Callable

import attrs
import numpy as np
import scipy

from fovecast import Array, kit
from fovecast_net.inputs import Indices

PROBABILITIES = np.array([0.005, 0.025, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.975, 0.995])
"""The quantiles that the network gives."""

MEDIAN = len(PROBABILITIES) // 2

MEMORIES = np.array([0.01, 1.5, 6, 30, 200, 1e6])
"""For how many steps each source of error lasts, from noise to a random walk."""

SOURCES = len(MEMORIES) + 1
"""The last source is an error that all steps share, such as that of a level."""

_LOGITS = np.log(PROBABILITIES / (1 - PROBABILITIES))


def correlations(steps: Indices, other_steps: Indices) -> Array:
    """Return how each source correlates between two steps, with shape (len(steps), SOURCES)."""
    near, far = np.sort([steps, other_steps], axis=0)[..., None]
    fading = np.exp((near - far) / MEMORIES) * _deviations(near) / _deviations(far)
    return np.column_stack([fading, np.ones(len(fading))])


def _deviations(steps: Array) -> Array:
    """Return the size of AR(1) processes that start from zero at the origin; it tends to 1."""
    return np.asarray(np.sqrt(-np.expm1(-2 * steps / MEMORIES)))


def normal_scores(quantiles: Array, values: Array) -> Array:
    """Return where each value lies in its row of quantiles, as a standard normal one."""
    scores = scipy.special.ndtri(PROBABILITIES)
    return np.array([np.interp(*pair, scores) for pair in zip(values, quantiles, strict=True)])


@kit.grown
@attrs.frozen(eq=False)
class QuantileFunction:
    """A `fovecast.Distribution` whose arrays have a row for each step.

    Attributes
    ----------
    quantiles
        Those at `PROBABILITIES`. Others are linear in the log odds, which gives
        exponential tails.
    floor
        Lower values are raised to this one, which so gets a probability of its own.
    shares
        Gives how much of each step's error comes from each source. Only paths need that.
    gap
        The steps between the last observed value and the first one that is forecast.
    """

    quantiles: Array = attrs.field(metadata={"formerly": "rungs"})
    floor: float
    shares: Callable[[], Array]
    gap: int

    def quantile(self, probabilities: Array) -> Array:
        """Return each step's quantiles."""
        return self._at(scipy.special.logit(probabilities)[:, None])

    def sample(self, n: int, rng: np.random.Generator) -> Array:
        """Draw `n` futures."""
        h, loadings = len(self.quantiles), np.sqrt(self.shares())
        deviations = _deviations(self.gap + np.arange(1.0, h + 1)[:, None])
        scores = rng.standard_normal((n, 1)) * loadings[:, -1]
        for source, keep in enumerate(np.exp(-1 / MEMORIES)):
            sizes = np.append(deviations[0, source], np.full(h - 1, np.sqrt(1 - keep**2)))
            errors = scipy.signal.lfilter([1], [1, -keep], sizes * rng.standard_normal((n, h)))
            scores += errors * (loadings[:, source] / deviations[:, source])
        return self._at(scipy.special.log_ndtr(scores) - scipy.special.log_ndtr(-scores))

    def _at(self, logits: Array) -> Array:
        below, step = _LOGITS[1:-1].searchsorted(logits), np.arange(len(self.quantiles))
        low, high = self.quantiles[step, below], self.quantiles[step, below + 1]
        part = (logits - _LOGITS[below]) / (_LOGITS[below + 1] - _LOGITS[below])
        return np.asarray(np.maximum(low + part * (high - low), self.floor))
