"""ARIMA in state space, and its Kalman filter.

The model is a(B) x[t] = b(B) ε[t] with unit innovations, where the polynomials `a` and `b`
start with 1. The state is that of Akaike (1974): x[t] and its next r - 1 forecasts given the
infinite past. A step shifts it, extends it by the AR recursion and adds ε times the weights ψ.
"""

from typing import TypeAlias

import attrs
import numpy as np
import scipy
from numpy.typing import NDArray

from fovecast import Array, kit

Places: TypeAlias = NDArray[np.intp]

DIFFUSE = 1e7
"""The variance of a value about which nothing is known."""


@attrs.frozen(eq=False)
class StateSpace:
    """The AR coefficients φ and the weights ψ, each r long, and the variance of added noise."""

    ar: Array
    impulse: Array
    noise: float = 0.0

    @classmethod
    def of(cls, a: Array, b: Array, noise: float = 0.0) -> "StateSpace":
        """Convert lag polynomials."""
        ar = np.zeros(max(len(a) - 1, len(b)))
        ar[: len(a) - 1] = -a[1:]
        return cls(ar, divide(b, a, len(ar)), noise)

    def filter(
        self, rows: Array, mean: Array, covariance: Array
    ) -> tuple[Array, Array, Array, Array]:
        """Filter series that share their gaps, given a row of `mean` for each one's first state.

        Returns the one-step predictions and their error variances, then the mean and
        covariance of the state that comes next. A gap is a NaN in the first row.
        """
        mean, covariance = mean.copy(), covariance.copy()
        predicted, variances = _kalman(rows, self.ar, self.impulse, self.noise, mean, covariance)
        return predicted, variances, mean, covariance


def stationary_covariance(a: Array, b: Array, size: int) -> Array:
    """Return the state's covariance: that of the values, less that of their forecast errors."""
    lags = np.subtract.outer(np.arange(size), np.arange(size))
    errors = np.where(lags > 0, divide(b, a, size)[lags - 1], 0.0)
    covariance: Array = autocovariance(a, b, size)[np.abs(lags)] - errors @ errors.T
    return covariance


def integrated_start(a: Array, b: Array, delta: Array, head: Array) -> tuple[Array, Array]:
    """Return the state's mean and covariance after the values that the differences δ use up.

    Each row of `head` holds those values for one series. Any that are missing are diffuse.
    """
    lost, size = len(delta) - 1, max(len(a) + len(delta) - 2, len(b))
    stationary = stationary_covariance(a, b, size)
    if not lost:
        return np.zeros((len(head), size)), stationary
    total = np.tril(scipy.linalg.toeplitz(divide(np.ones(1), delta, lost + size)))
    extension = total[lost:, :lost] @ np.tril(scipy.linalg.toeplitz(delta[:lost]))
    missing, summing = np.isnan(head[0]), total[:size, :size]
    unknown = extension[:, missing]
    covariance = summing @ stationary @ summing.T + DIFFUSE * unknown @ unknown.T
    return np.where(missing, 0.0, head) @ extension.T, covariance


@kit.compiled
def divide(b: Array, a: Array, n: int) -> Array:
    """Return the first `n` coefficients of b(B) / a(B), which are the weights ψ."""
    psi = np.zeros(n)
    for j in range(n):
        total = b[j] if j < len(b) else 0.0
        for k in range(1, min(j + 1, len(a))):
            total -= a[k] * psi[j - k]
        psi[j] = total
    return psi


@kit.compiled
def autocovariance(a: Array, b: Array, n: int) -> Array:
    """Return γ(0), ..., γ(n-1): Levinson-Durbin backwards for 1 / a(B), then filtered by b(B)."""
    p, q = len(a) - 1, len(b) - 1
    orders, pure, gamma = np.zeros((p + 1, p + 1)), np.zeros(n + q), np.zeros(n)
    for k in range(p + 1):
        orders[p, k] = a[k]
    pure[0] = 1.0
    for m in range(p, 0, -1):
        gain = 1 / (1 - orders[m, m] ** 2)
        pure[0] *= gain
        for k in range(m):
            orders[m - 1, k] = gain * (orders[m, k] - orders[m, m] * orders[m, m - k])
    for lag in range(1, n + q):
        m, total = min(lag, p), 0.0
        for k in range(1, m + 1):
            total -= orders[m, k] * pure[lag - k]
        pure[lag] = total
    for shift in range(q + 1):
        weight = 0.0
        for k in range(q + 1 - shift):
            weight += b[k] * b[k + shift]
        if weight != 0:
            weight /= 1 if shift else 2
            for lag in range(n):
                gamma[lag] += weight * (pure[lag + shift] + pure[abs(lag - shift)])
    return gamma


@kit.compiled
def _kalman(
    rows: Array, ar: Array, psi: Array, noise: float, mean: Array, covariance: Array
) -> tuple[Array, Array]:
    """Run the filter of Kalman (1960) in O(r²) a step, and move the state on in place."""
    (count, n), r = rows.shape, len(ar)
    predicted, variances, gain = np.zeros((count, n)), np.zeros(n), np.zeros(r)
    (places,) = ar[::-1].nonzero()  # of the state, from which the recursion takes its next entry
    weights, edge = ar[::-1][places], np.zeros(r)
    for t in range(n):
        observed = not np.isnan(rows[0, t])
        variance = variances[t] = covariance[0, 0] + noise
        for i in range(r):
            gain[i] = covariance[0, i] / variance if observed else 0.0
        for c in range(count):
            predicted[c, t] = mean[c, 0]
            error = rows[c, t] - mean[c, 0] if observed else 0.0
            _move_mean(mean[c], gain, error, places, weights)
        _move_covariance(covariance, gain, variance, psi, places, weights, edge)
    return predicted, variances


@kit.compiled
def _move_mean(mean: Array, gain: Array, error: float, places: Places, weights: Array) -> None:
    """Correct the state by the gain, shift it, and extend it by the recursion."""
    last = 0.0
    for k, i in enumerate(places):
        last += weights[k] * (mean[i] + gain[i] * error)
    for i in range(len(mean) - 1):
        mean[i] = mean[i + 1] + gain[i + 1] * error
    mean[-1] = last


@kit.compiled
def _move_covariance(
    covariance: Array,
    gain: Array,
    variance: float,
    psi: Array,
    places: Places,
    weights: Array,
    edge: Array,
) -> None:
    """Do the same to its covariance, in one pass, and add a shock's. `edge` is room to work in."""
    r, corner = len(gain), psi[-1] ** 2
    edge[:] = 0.0
    for k, i in enumerate(places):
        row, shared = covariance[i], variance * gain[i]
        for j in range(r):
            edge[j] += weights[k] * (row[j] - shared * gain[j])
    for k, i in enumerate(places):
        corner += weights[k] * edge[i]
    for i in range(r - 1):
        row, below, shared, shock = covariance[i], covariance[i + 1], variance * gain[i + 1], psi[i]
        for j in range(r - 1):
            row[j] = below[j + 1] - shared * gain[j + 1] + shock * psi[j]
    for i in range(r - 1):
        covariance[i, r - 1] = covariance[r - 1, i] = edge[i + 1] + psi[i] * psi[-1]
    covariance[r - 1, r - 1] = corner
