"""An autoregression of the changes, on whichever lags their autocorrelation singles out."""

from typing import ClassVar

import attrs
import numpy as np

from fovecast import Array, kit
from fovecast_auto.ensemble.recursion import (
    Lags,
    Recursion,
    Season,
    autocorrelation,
    recent,
    stable,
)

_MAX_LAGS = 40
_LONGEST_LAG = 3000
_LAG_COST = 1.5


@attrs.frozen
class SparseAr:
    """A member that finds echoes which no season describes, as of months in weeks."""

    uses: ClassVar = {"season"}

    @kit.predictor(min_length=12)
    def fit(self, data: kit.Training) -> Recursion:
        """Choose lags, solve the Yule-Walker equations on them, and undo the differencing."""
        data = recent(data)
        period, changes = round(max(data.seasons, default=1)), np.diff(data.values)
        acf = autocorrelation(changes, period)
        reach = int(min(max(7 * period + 2, 50), 0.8 * len(changes), _LONGEST_LAG))
        lags = pursue(acf, _costs(reach, period) / len(changes))
        weights = stable(lags, np.linalg.solve(acf[abs(lags[:, None] - lags)], acf[lags]))
        lately = changes[-4 * max(period, 24) :]
        drift = float(lately.mean() * (1 - weights.sum()))
        sigma = float(lately.std() * np.sqrt(max(1 - float(weights @ acf[lags]), 0)))

        polynomial = np.zeros(lags.max() + 1)
        polynomial[0], polynomial[lags] = 1, -weights
        polynomial = np.convolve(polynomial, [1, -1])
        lags = np.flatnonzero(polynomial)[1:]
        latest = data.values[-lags.max() :].copy()
        return Recursion(lags, -polynomial[lags], drift, sigma, Season(), len(data), latest)


def _costs(reach: int, period: int) -> Array:
    """Charge each lag the log of its rank among the plausible: near, or whole seasons back."""
    lags = np.arange(1, reach + 1)
    cycles = np.rint(lags / period)
    seasonal = (cycles > 0) & (np.abs(lags - cycles * period) <= 1 + 0.2 * cycles)
    return _LAG_COST * np.log(np.where(seasonal, np.minimum(2 + 2 * cycles, lags + 1), lags + 1))


def pursue(acf: Array, costs: Array) -> Lags:
    """Add the lag that explains the most, while its share of the variance exceeds its cost.

    This is orthogonal least squares: a Cholesky factorisation that chooses its pivots.
    """
    positions = np.arange(len(costs))
    covariance, variance, unexplained = acf[positions + 1], np.ones(len(costs)), 1.0
    factor, chosen = np.zeros((_MAX_LAGS, len(costs))), list[int]()
    for row in factor:
        gains = covariance**2 / np.maximum(variance, 1e-6) / unexplained - costs
        best = int(gains.argmax())
        if gains[best] <= 0 or variance[best] < 1e-6:
            break
        row[:] = (acf[abs(positions - best)] - factor[:, best] @ factor) / np.sqrt(variance[best])
        loading = covariance[best] / np.sqrt(variance[best])
        covariance, variance = covariance - loading * row, variance - row**2
        unexplained = max(unexplained - loading**2, 1e-9)
        chosen.append(best + 1)
    return np.array(chosen or [1], dtype=np.intp)
