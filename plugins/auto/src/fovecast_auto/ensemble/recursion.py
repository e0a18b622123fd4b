"""A fitted autoregression on a few lags: x[t] = c + Σ φ_k x[t - lag_k] + ε[t]."""

from typing import TypeAlias

import attrs
import numpy as np
import scipy
from numpy.typing import NDArray

from fovecast import Array, Forecast, Summary, kit
from fovecast_arima import forecast_ar, impulse_response

Lags: TypeAlias = NDArray[np.intp]

_HARMLESS_GROWTH = 4  # unit roots, as of a trend or a season, grow less than this as time doubles


@attrs.frozen(eq=False)
class Season:
    """A fixed periodic function of time: the sum of some `cycles` and of some sinusoids."""

    cycles: tuple[Array, ...] = ()
    frequencies: Array = attrs.field(factory=lambda: np.empty(0))
    amplitudes: NDArray[np.complex128] = attrs.field(factory=lambda: np.empty(0, complex))

    def __call__(self, start: int, n: int) -> Array:
        """Return `n` values from the time `start` on."""
        time, values = np.arange(start, start + n), np.zeros(n)
        for cycle in self.cycles:
            values += cycle[time % len(cycle)]
        if len(self.frequencies):
            values += _sinusoids(self.frequencies, self.amplitudes, start, n)
        return values


@attrs.frozen(eq=False)
class Recursion:
    """An autoregression of what a `season` leaves of a series, after `count` values of it."""

    lags: Lags
    weights: Array
    constant: float
    sigma: float
    season: Season
    count: int
    latest: Array

    def forecast(self, future: kit.Future) -> Forecast:
        """Feed forecasts back, and accumulate the shocks."""
        h, ar = len(future), _coefficients(self.lags, self.weights)
        forecast = forecast_ar(self.latest, ar, h, self.sigma, drive=self.constant)
        return forecast.map(self.season(self.count, h).__add__)

    def advance(self, new: kit.Batch) -> "Recursion":
        """Keep the values that the lags reach."""
        values = np.concatenate([self.latest, new.values - self.season(self.count, len(new))])
        model = self.lags, self.weights, self.constant, self.sigma, self.season
        return Recursion(*model, self.count + len(new), values[len(new) :].copy())

    def summary(self, scale: kit.Scale) -> Summary:
        """Give the coefficient of each lag."""
        return {"coefficients": dict(zip(self.lags.tolist(), self.weights.tolist(), strict=True))}


def recent(data: kit.Training) -> kit.Training:
    """Keep the latest eight cycles of a long series, and at least 1,200 values."""
    return data.tail(max(1200, round(8 * max(data.seasons, default=0))))


def local_size(changes: Array, period: float) -> Array:
    """Return the mean size of the changes within a `period`, or 24 steps, on either side."""
    size: Array = scipy.ndimage.uniform_filter1d(np.abs(changes), 2 * max(round(period), 24) + 1)
    return size + 0.1 * float(size.mean()) + 1e-12


def autocorrelation(changes: Array, period: float) -> Array:
    """Correlate changes relative to their local size, so that no episode dominates."""
    n, scores = len(changes), np.clip(changes / local_size(changes, period), -5, 5)
    padded = scipy.fft.next_fast_len(2 * n, real=True)
    sums: Array = np.fft.irfft(np.abs(np.fft.rfft(scores - scores.mean(), padded)) ** 2, padded)
    sums[0] += 1e-6 * n
    return sums[:n] / float(sums[0])


def stable(lags: Lags, weights: Array) -> Array:
    """Pull the roots in by the rate at which the impulse response explodes, if it does."""
    span = 4 * int(lags.max()) + 50
    response = impulse_response(_coefficients(lags, weights), 2 * span)
    response = np.nan_to_num(np.abs(response), nan=np.inf)
    early, late = response.reshape(2, span).max(axis=1)
    if late > 1e100:
        return weights / float(np.abs(weights).sum())
    damped: Array = weights / max(late / early / _HARMLESS_GROWTH, 1) ** (lags / span)
    return damped


def _coefficients(lags: Lags, weights: Array) -> Array:
    return np.bincount(lags - 1, weights).astype(np.float64)


@kit.compiled
def _sinusoids(frequencies: Array, amplitudes: NDArray[np.complex128], start: int, n: int) -> Array:
    """Sum the real parts of ``amplitude * exp(2πi frequency t)``, turning each step by step."""
    values = np.zeros(n)
    for k in range(len(frequencies)):
        turn = np.exp(2j * np.pi * frequencies[k])
        phasor = amplitudes[k] * np.exp(2j * np.pi * frequencies[k] * start)
        for t in range(n):
            values[t] += phasor.real
            phasor *= turn
    return values
