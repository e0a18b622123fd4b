"""The exact Gaussian likelihood of a regression with seasonal ARIMA errors.

The free parameters are angles whose sines are the reflection coefficients of φ, θ, Φ and Θ, so
that every value gives a stationary, invertible model (Jones 1980). The regression and the
variance are concentrated out, which leaves a sum of squares to minimise (Mélard 1984).
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from fovecast import Array, kit
from fovecast_arima.criteria import MIN_VARIANCE, Criterion, penalty
from fovecast_arima.optimise import minimise_squares
from fovecast_arima.statespace import DIFFUSE, StateSpace, autocovariance, integrated_start

LARGEST_REFLECTION = 0.9999
_NEGLIGIBLE = 1e-14  # the mean square under which a whitened regressor counts as zero


class Orders(NamedTuple):
    """The numbers of coefficients in φ, θ, Φ and Θ."""

    p: int = 0
    q: int = 0
    seasonal_p: int = 0
    seasonal_q: int = 0

    def split(self, angles: Array) -> list[Array]:
        """Return the angles of each of the four polynomials."""
        ends = [sum(self[:count]) for count in range(5)]
        return [angles[ends[i] : ends[i + 1]] for i in range(4)]


@attrs.frozen(eq=False)
class Estimate:
    """The angles that maximise the likelihood of some orders, and its -2 log L on `n` values."""

    orders: Orders
    angles: Array
    deviance: float
    n: int
    regressors: int

    @property
    def parameters(self) -> int:
        """The number of coefficients."""
        return len(self.angles) + self.regressors

    def score(self, criterion: Criterion) -> float:
        """Return an information criterion."""
        return self.deviance + penalty(criterion, self.parameters + 1, self.n)

    def factors(self) -> list[Array]:
        """Return the polynomials φ, θ, Φ and Θ, each in its own lag."""
        return [_factor(angles) for angles in self.orders.split(self.angles)]

    def angles_for(self, orders: Orders) -> Array:
        """Cut or pad the angles, as a start for other orders."""
        start = np.zeros(sum(orders))
        for new, old in zip(orders.split(start), self.orders.split(self.angles), strict=True):
            new[: len(old)] = old[: len(new)]
        return start


@attrs.frozen(eq=False)
class Likelihood:
    """The `rows` (a series, then its regressors), their differences δ and the seasonal period."""

    rows: Array
    delta: Array
    period: int

    @classmethod
    def of(cls, rows: Array, delta: Array, period: int) -> "Likelihood":
        """Take the differences at once, unless there are gaps, which only the filter can cross."""
        if np.isnan(rows[0]).any():
            return cls(np.ascontiguousarray(rows), delta, period)
        return cls(np.array([np.convolve(row, delta, "valid") for row in rows]), np.ones(1), period)

    def maximise(self, orders: Orders, start: Estimate | None, tolerance: float) -> Estimate:
        """Improve on `start`, or on white noise, until a step gains less than `tolerance`."""
        whiten = self._whitener(orders)
        angles = np.zeros(sum(orders)) if start is None else start.angles_for(orders)
        angles, errors = minimise_squares(lambda x: _concentrate(*whiten(x)), angles, tolerance)
        n = len(errors)
        deviance = n * (math.log(2 * math.pi * (errors @ errors / n + MIN_VARIANCE)) + 1)
        return Estimate(orders, angles, deviance, n, len(self.rows) - 1)

    def regression(self, estimate: Estimate) -> tuple[Array, Array]:
        """Return the generalised least-squares coefficients, and the standardised innovations."""
        white, _ = self._whitener(estimate.orders)(estimate.angles)
        white[1:][(white[1:] ** 2).mean(axis=1) < _NEGLIGIBLE] = 0
        effects = np.linalg.lstsq(white[1:].T, white[0], rcond=1e-9)[0]
        return effects, white[0] - effects @ white[1:]

    def _whitener(self, orders: Orders) -> Callable[[Array], tuple[Array, float]]:
        """Choose the function from angles to whitened rows and the log of the determinant."""
        if np.isnan(self.rows[0]).any():
            counted = self.counted()
            return lambda x: self._whiten_with_gaps(*polynomials(x, *orders, self.period), counted)
        return lambda x: _whiten(self.rows, *polynomials(x, *orders, self.period))

    def _whiten_with_gaps(
        self, a: Array, b: Array, counted: NDArray[np.bool_]
    ) -> tuple[Array, float]:
        lost = len(self.delta) - 1
        head, rows = self.rows[:, :lost], self.rows[:, lost:].copy()
        model = StateSpace.of(np.convolve(a, self.delta), b)
        predicted, variances, *_ = model.filter(rows, *integrated_start(a, b, self.delta, head))
        with np.errstate(invalid="ignore", divide="ignore"):
            std = np.sqrt(variances[counted])
            white = np.ascontiguousarray((rows - predicted)[:, counted] / std)
            return white, 2 * float(np.log(std).sum())

    def counted(self) -> NDArray[np.bool_]:
        """Mark the observed values that are not used up in fixing a diffuse start."""
        lost, one = len(self.delta) - 1, np.ones(1)
        head, rows = self.rows[:1, :lost], self.rows[:1, lost:].copy()
        counted: NDArray[np.bool_] = ~np.isnan(rows[0])
        if np.isnan(head).any():
            start = integrated_start(one, one, self.delta, head)
            counted &= StateSpace.of(self.delta, one).filter(rows, *start)[1] < DIFFUSE / 1000
        return counted


def differences(d: int, seasonal_d: int, period: int) -> Array:
    """Return δ(B) = (1 - B)^d (1 - B^m)^D."""
    delta = np.ones(1)
    for lag in [1] * d + [period] * seasonal_d:
        delta = np.append(delta, np.zeros(lag)) - np.append(np.zeros(lag), delta)
    return delta


@kit.compiled
def polynomials(
    angles: Array, p: int, q: int, seasonal_p: int, seasonal_q: int, period: int
) -> tuple[Array, Array]:
    """Return a(B) = φ(B) Φ(B^m) and b(B) = θ(B) Θ(B^m)."""
    seasonal = angles[p + q :]
    a = _product(_factor(angles[:p]), _factor(seasonal[:seasonal_p]), period)
    b = _product(_factor(angles[p : p + q]), _factor(seasonal[seasonal_p:]), period)
    return a, b


@kit.compiled
def _factor(angles: Array) -> Array:
    """Build a lag polynomial from its reflections, as `reflection_to_ar` does."""
    factor = np.zeros(len(angles) + 1)
    factor[0] = 1.0
    for order in range(1, len(factor)):
        reflection = LARGEST_REFLECTION * math.sin(angles[order - 1])
        for k in range(order // 2 + 1):
            low, high = factor[k], factor[order - k]
            factor[k], factor[order - k] = low - reflection * high, high - reflection * low
    return factor


@kit.compiled
def _product(plain: Array, seasonal: Array, period: int) -> Array:
    product = np.zeros(len(plain) + period * (len(seasonal) - 1))
    for i in range(len(seasonal)):
        for j in range(len(plain)):
            product[period * i + j] += seasonal[i] * plain[j]
    return product


@kit.compiled
def _whiten(rows: Array, a: Array, b: Array) -> tuple[Array, float]:
    """Run the Kalman filter of a stationary series without gaps in O(r) a step.

    The state's covariance changes by a matrix of rank one, so only that `change` is carried
    (Morf, Sidhu and Kailath 1974), and only until the gain has settled.
    """
    (count, n), p, r = rows.shape, len(a) - 1, max(len(a) - 1, len(b))
    gamma = autocovariance(a, b, r + 1)
    white, state = np.zeros((count, n)), np.zeros((count, r + 1))
    gain, change = np.zeros(r), np.zeros(r + 1)
    for i in range(r):
        gain[i] = change[i] = gamma[i + 1]
    variance, log_determinant, settled = gamma[0], 0.0, False
    precision, weight = 1 / variance, 1 / np.sqrt(variance)
    for t in range(n):
        for c in range(count):
            error, last = rows[c, t] - state[c, 0], 0.0
            white[c, t] = error * weight
            for k in range(p):
                last -= a[p - k] * state[c, r - p + k]
            state[c, r] = last
            error *= precision
            for i in range(r):
                state[c, i] = state[c, i + 1] + gain[i] * error
        if not settled:
            log_determinant += np.log(variance)
            reflection, last = change[0] * precision, 0.0
            for k in range(p):
                last -= a[p - k] * change[r - p + k]
            change[r] = last
            for i in range(r):
                change[i] = change[i + 1] - reflection * gain[i]
                gain[i] -= reflection * change[i + 1]
            variance *= 1 - reflection**2
            precision, weight = 1 / variance, 1 / np.sqrt(variance)
            settled = abs(variance - 1) < 1e-13
    return white, log_determinant


@kit.compiled
def _concentrate(white: Array, log_determinant: float) -> Array:
    """Project the regressors out by Gram-Schmidt, and fold the determinant into the errors."""
    count, n = white.shape
    for c in range(count - 1, 0, -1):
        energy = 0.0
        for t in range(n):
            energy += white[c, t] ** 2
        for other in range(c if energy > _NEGLIGIBLE * n else 0):
            share = 0.0
            for t in range(n):
                share += white[c, t] * white[other, t]
            share /= energy
            for t in range(n):
                white[other, t] -= share * white[c, t]
    errors, factor = np.zeros(n), np.exp(log_determinant / (2 * n))
    for t in range(n):
        errors[t] = factor * white[0, t]
    return errors
