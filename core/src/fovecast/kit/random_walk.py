"""Keep the intervals of a method that returns to a fixed level honest on a series that does not.

A random walk seems to revert to its own mean, and a model that believes so is too sure of itself.
So unless the data rule out a unit root, such a method's intervals must also hold under

    Δx[t] = c + Σ φ_k Δx[t-k] + ε[t].
"""

import attrs
import numpy as np
import scipy

from fovecast import limits
from fovecast.checks import Array
from fovecast.forecast import Forecast
from fovecast.kit.data import Batch, Training

_SHORTEST = 20  # on fewer values the test has no power, so every series would seem to wander
_LONGEST = 5000  # the latest values that are tested; a slower return does not help a forecast
_MAX_LAGS = 8
_CRITICAL = -3.96  # the 1% point of the Dickey-Fuller statistic, with a constant and a trend
_AS_GOOD_WITHIN = (
    1.25  # a walk whose one-step error exceeds the method's by more explains too little
)
_NORMAL_RANGE = 3.92  # of a central 95% interval, in deviations


@attrs.frozen(eq=False)
class Walk:
    """The lag polynomial of x, the constant c, the deviation of ε, and the `recent` values."""

    polynomial: Array
    drift: float
    std: float
    dof: int
    recent: Array

    @classmethod
    def of(cls, data: Training) -> "Walk | None":
        """Fit the walk, unless the augmented Dickey-Fuller test rejects it; BIC picks the lags."""
        data = data.tail(_LONGEST)
        spacing = np.diff(data.time)
        if data.observed.sum() < _SHORTEST or np.ptp(spacing) > 1e-3 * spacing[0]:
            return None
        x = data.drawn().values
        most, changes = min(len(x) // _SHORTEST, _MAX_LAGS), np.diff(x)
        lagged = np.lib.stride_tricks.sliding_window_view(changes, most + 1)[:, ::-1]
        n, target = len(lagged), lagged[:, 0]
        rows = np.column_stack([np.ones(n), lagged[:, 1:]])
        root = _triangle(rows, target)
        squares = np.cumsum(root[::-1, -1] ** 2)[-2::-1]  # left by 0, 1, 2... lags
        if squares[-1] <= 1e-12 * n * x.var():
            return None
        width = 1 + int(np.argmin(n * np.log(squares) + np.log(n) * np.arange(most + 1)))
        if _dickey_fuller(rows[:, :width], x[most:-1], target) < _CRITICAL:
            return None
        drift, *ar = np.linalg.solve(root[:width, :width], root[:width, -1])
        polynomial = np.convolve([1.0, -1.0], np.append(1.0, np.negative(ar)))
        if np.abs(np.roots(polynomial)).max() > 1 + 1e-6:
            return None
        std = float(np.sqrt(squares[width - 1] / (n - width)))
        return cls(polynomial, float(drift), std, n - width, data.values[-width:].copy())

    def fits_as_well(self, forecast: Forecast) -> bool:
        """Tell whether the walk explains the next step about as well as the method claims to."""
        return bool(self.std < _AS_GOOD_WITHIN * _deviation(forecast)[0])

    def advance(self, new: Batch) -> "Walk":
        """Keep the latest values."""
        recent = np.append(self.recent, new.values)[len(new) :].copy()
        return Walk(self.polynomial, self.drift, self.std, self.dof, recent)

    def widen(self, forecast: Forecast, leads: Array) -> Forecast:
        """Give each step at least the error that its point would have if the walk were true."""
        h, p = max(int(min(leads.max(), limits.HORIZON)) + 1, len(forecast)), len(self.recent)
        drive = np.zeros((2, h))
        drive[0, :p] = -np.convolve(self.recent, self.polynomial)[p:][:h]
        drive[0] += self.drift
        drive[1, 0] = 1.0
        center, impulse = scipy.signal.lfilter([1.0], self.polynomial, drive)
        steps = np.arange(1, h + 1)
        miss = forecast.point - np.interp(leads, steps, center)
        spread = self.std * np.sqrt(np.interp(leads, steps, np.cumsum(impulse**2)))
        std = np.maximum(np.hypot(miss, spread) * (leads > 0), _deviation(forecast))
        return Forecast.from_std(forecast.point, std, impulse[: len(std)], self.dof)


def _dickey_fuller(rows: Array, levels: Array, changes: Array) -> float:
    """Return the t statistic of the `levels`, in a regression that adds a trend to the `rows`."""
    root = _triangle(rows, np.linspace(-1, 1, len(rows)), levels, changes)
    noise = abs(root[-1, -1]) / np.sqrt(len(rows) + 1 - len(root)) + 1e-300
    return float(np.sign(root[-2, -2]) * root[-2, -1] / noise)


def _triangle(*columns: Array) -> Array:
    """Return the R of a QR factorisation, which holds the nested regressions of the last column."""
    return np.asarray(np.linalg.qr(np.column_stack(columns), mode="r"))


def _deviation(forecast: Forecast) -> Array:
    lower, upper = forecast.interval(0.95)
    return (upper - lower) / _NORMAL_RANGE
