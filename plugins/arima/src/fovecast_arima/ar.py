"""Autoregression: x[t] = c + Σ φ_k x[t-k] + ε[t]."""

from typing import ClassVar, Literal

import attrs
import numpy as np
import scipy

from fovecast import Array, Forecast, InputError, Summary, kit
from fovecast_arima.correlation import lagged_products, levinson_durbin
from fovecast_arima.criteria import CRITERION, MIN_VARIANCE, Criterion, nested_squares, penalty
from fovecast_arima.recursion import extend_ar, forecast_ar
from fovecast_arima.reflection import is_stationary

_ORDER = kit.settings.whole(0, 2000)
_EXACT = 1e-9  # a smaller variance is no reason for another lag
_RIDGE = 1e-12  # of the Gram matrix's size; it makes exactly repeating series solvable


@attrs.frozen
class Ar:
    """An autoregression, of a given order or of the best by an information criterion.

    Parameters
    ----------
    order
        p, the number of lags. By default it is chosen.
    method
        ``'least_squares'``, or ``'yule_walker'``, which is always stationary but more biased.
    criterion
        ``'aic'``, ``'aicc'`` or ``'bic'``.
    max_order
        The highest order to try: by default 10 log₁₀ n, and never more than n / 3.
    """

    order: int | None = attrs.field(default=None, validator=_ORDER)
    method: Literal["least_squares", "yule_walker"] = attrs.field(
        default="least_squares", validator=kit.settings.one_of("least_squares", "yule_walker")
    )
    criterion: Criterion = attrs.field(default="aicc", validator=CRITERION)
    max_order: int | None = attrs.field(default=None, validator=_ORDER)
    examples: ClassVar = ("ar", "ar(order=3, method='yule_walker')")

    def __attrs_post_init__(self) -> None:
        if self.order is not None:
            kit.settings.warn_if_set(self, "criterion", "max_order", because="the order is given")

    @kit.predictor(min_length=3)
    def fit(self, data: kit.Training) -> "ArState":
        """Choose the order, then estimate the coefficients."""
        n, data = int(data.observed.sum()), data.drawn()
        order = self._choose(data, n) if self.order is None else self.order
        needed = order + 2 if self.method == "yule_walker" else 2 * order + 2
        if n < needed:
            raise InputError(
                f"ar(order={order}) needs at least {needed} observed values, but has {n}"
            )
        estimate = _yule_walker if self.method == "yule_walker" else _least_squares
        return estimate(data, order)

    def _choose(self, data: kit.Training, n: int) -> int:
        """Compare all orders on the same targets."""
        highest = min(int(10 * np.log10(n)) if self.max_order is None else self.max_order, n // 3)
        if self.method == "yule_walker":
            variances = levinson_durbin(_autocovariance(data, highest)).variances
        else:
            gram = _gram(data, highest)
            n = round(gram[0, 0])  # the sum of the constant's squares counts the targets
            variances = nested_squares(np.linalg.cholesky(gram)[-1])[1:] / n
        scores = [
            n * np.log(variance + _EXACT) + penalty(self.criterion, order + 2, n)
            for order, variance in enumerate(variances[: n // 2 + 1])
        ]
        return int(np.argmin(scores))


def _autocovariance(data: kit.Training, lags: int) -> Array:
    return lagged_products(data.values, lags) / len(data)


def _yule_walker(data: kit.Training, order: int) -> "ArState":
    ar, _, variances = levinson_durbin(_autocovariance(data, order))
    n = int(data.observed.sum())
    return ArState.after(data, ar, 0.0, variances[-1] * n, n - order - 1)


def _gram(data: kit.Training, order: int) -> Array:
    """Return the Gram matrix of the rows (1, x[t-1], ..., x[t-p], x[t]) in O(np).

    With zeros around the series it would be a Toeplitz matrix. The rows that reach into those
    zeros, and those whose target is missing, are then taken out.
    """
    gram = _padded_gram(data.values, order)
    windows = kit.lagged(np.pad(data.values, order), order + 1)[order:]
    wanted = np.pad(data.observed[order:], order)
    unwanted = np.insert(windows[~wanted], 0, 1.0, axis=1)
    gram += _RIDGE * len(data) * np.eye(order + 2) - unwanted.T @ unwanted
    target_last = [0, *range(2, order + 2), 1]
    return gram[np.ix_(target_last, target_last)]


def _padded_gram(values: Array, order: int) -> Array:
    """Return the Gram matrix of (1, x[t], ..., x[t-p]) over every t at which any x is there."""
    gram = np.full((order + 2, order + 2), values.sum())
    gram[0, 0] = len(values) + order
    gram[1:, 1:] = scipy.linalg.toeplitz(lagged_products(values, order))
    return gram


def _least_squares(data: kit.Training, order: int) -> "ArState":
    """Solve the normal equations, and pull an explosive solution back to the unit circle."""
    gram, notes = _gram(data, order), []
    ar = np.linalg.solve(gram[:-1, :-1], gram[:-1, -1])[1:].astype(np.float64)
    if not is_stationary(ar, 1 + 1e-6):
        radius = max(np.abs(np.roots(np.append(1.0, -ar))).max(), 1.0)
        ar = ar / radius ** np.arange(1, order + 1)
        notes.append(f"least squares gave a mode that grows by {radius:.4f} a step; it was damped")
    errors = np.convolve(data.values, np.append(1.0, -ar), "valid")[data.observed[order:]]
    if not len(errors):
        raise InputError(f"ar(order={order}) needs at least 1 observed value after its lags")
    squares, dof = float(errors.var()) * len(errors), len(errors) - order - 1
    return ArState.after(data, ar, float(errors.mean()), squares, dof, tuple(notes))


@attrs.frozen(eq=False)
class ArState:
    """The coefficients, the innovations' deviation, and the latest p values, oldest first."""

    ar: Array
    intercept: float
    std: float
    dof: int
    recent: Array
    notes: tuple[str, ...]

    @classmethod
    def after(
        cls,
        data: kit.Training,
        ar: Array,
        intercept: float,
        squares: float,
        dof: int,
        notes: tuple[str, ...] = (),
    ) -> "ArState":
        """Start from the end of `data`, given the residuals' sum of `squares`."""
        std = float(np.sqrt(squares / max(dof, 1) + MIN_VARIANCE))
        start = cls(ar.copy(), intercept, std, max(dof, 3), data.values[: len(ar)], notes)
        return start.advance(data.part(len(ar), len(data)))

    def forecast(self, future: kit.Future) -> Forecast:
        """Run the recursion on."""
        h = len(future)
        return forecast_ar(self.recent, self.ar, h, self.std, drive=self.intercept, dof=self.dof)

    def advance(self, new: kit.Batch) -> "ArState":
        """Keep the latest values; a missing one is replaced by its forecast."""
        values = extend_ar(self.recent, self.ar, new.with_gaps, self.intercept)
        recent = np.append(self.recent, values)[len(new) :].copy()
        return ArState(self.ar, self.intercept, self.std, self.dof, recent, self.notes)

    def summary(self, scale: kit.Scale) -> Summary:
        """Give the order and the parameters."""
        return {
            "order": len(self.ar),
            "ar": self.ar.tolist(),
            "intercept": float(self.intercept * scale.unit + scale.center * (1 - self.ar.sum())),
            "std": self.std * scale.unit,
            "notes": self.notes,
        }
