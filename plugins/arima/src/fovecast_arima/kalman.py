"""The Kalman filter for an autoregression seen through noise."""

import math
from typing import ClassVar

import attrs
import numpy as np
import scipy

from fovecast import Array, InputError, Summary, kit
from fovecast_arima.correlation import lagged_products, levinson_durbin
from fovecast_arima.criteria import penalty
from fovecast_arima.likelihood import polynomials
from fovecast_arima.noise import noise_deviation
from fovecast_arima.reflection import ar_to_reflection
from fovecast_arima.statespace import StateSpace, stationary_covariance

_ESTIMATION_LENGTH = 10_000  # parameters are estimated on at most this many of the latest points
_SEARCH = {"ftol": 1e-7, "maxiter": 40, "maxls": 8, "eps": 1e-6}
_LOG_STD = (-9.0, 2.0)  # the bounds on the log of a deviation, in units of the series' own


@attrs.frozen
class Kalman:
    """The Kalman filter for an autoregression plus noise, with known or estimated parameters.

    The signal is x[t] = Σ φ_k x[t-k] + ε[t] around a mean, and y[t] = x[t] + v[t] is observed
    (Renaud, Starck and Murtagh 2005, equations 14 to 17). What is not given is estimated by
    maximum likelihood; but if nothing is, the noise comes first, from all orders together.

    Parameters
    ----------
    ar
        φ, which must be stationary.
    process_std, noise_std
        The deviations of ε and of v.
    order
        The number of coefficients to estimate. By default BIC chooses it.
    mean
        The mean of the signal. By default it is that of the training data.
    max_order
        The highest order to try.
    """

    ar: tuple[float, ...] | None = attrs.field(
        default=None, converter=attrs.converters.optional(kit.settings.numbers)
    )
    process_std: float | None = attrs.field(
        default=None, validator=kit.settings.number(0, strict=True)
    )
    noise_std: float | None = attrs.field(default=None, validator=kit.settings.number(0))
    order: int | None = attrs.field(default=None, validator=kit.settings.whole(1, 50))
    mean: float | None = attrs.field(default=None, validator=kit.settings.number())
    max_order: int = attrs.field(default=8, validator=kit.settings.whole(1, 50))
    examples: ClassVar = ("kalman(order=1)", "kalman(max_order=2)", "kalman(ar=(0.5, 0.3))")

    def __attrs_post_init__(self) -> None:
        if self.ar is not None:
            ar_to_reflection(self.ar)
            if self.order not in (None, len(self.ar)):
                raise InputError(
                    f"ar has {len(self.ar)} coefficients, not {self.order}; omit order"
                )
        if self.ar is not None or self.order is not None:
            kit.settings.warn_if_set(self, "max_order", because="the order is given")

    @kit.filter()
    def fit(self, data: kit.Training) -> "KalmanState":
        """Estimate what is not given, raising the order until BIC has twice failed to fall."""
        level = 0.0 if self.mean is None else (self.mean - data.scale.center) / data.scale.unit
        data = attrs.evolve(data, values=data.values - level).tail(_ESTIMATION_LENGTH)
        n = int(data.observed.sum())
        orders, states, scores, noise = self._orders(n), [], [], self.noise_std
        if (self.ar, self.process_std, noise, self.order) == (None,) * 4:
            noise = noise_deviation(data.drawn().values, self.max_order) * data.scale.unit
        for order in orders:
            state, deviance = self._estimate(data, order, noise)
            states.append(state)
            scores.append(deviance + penalty("bic", order, max(n, 1)))
            if np.argmin(scores) < len(scores) - 2:
                break
        return attrs.evolve(states[np.argmin(scores)], level=level)

    def _orders(self, n: int) -> range:
        """List the numbers of coefficients to estimate."""
        needed = sum(std is None for std in (self.process_std, self.noise_std))
        needed += (self.order or 1) if self.ar is None else 0
        if n <= needed:
            raise InputError(f"kalman needs at least {needed + 1} observed values, but has {n}")
        if self.ar is not None:
            return range(1)
        return range(self.order or 1, (self.order or min(max(n // 5, 1), self.max_order)) + 1)

    def _estimate(
        self, data: kit.Training, order: int, noise: float | None
    ) -> tuple["KalmanState", float]:
        """Maximise the likelihood over the angles of φ and the logs of the unknown deviations."""
        given = (self.process_std, noise)
        stds = np.array([np.nan if std is None else std / data.scale.unit for std in given])
        unknown, rows = np.isnan(stds), data.with_gaps[None]

        def state_at(x: Array) -> KalmanState:
            stds[unknown] = np.exp(x[order:])
            if self.ar is None:
                return KalmanState.start(polynomials(x[:order], order, 0, 0, 0, 1)[0], *stds)
            return KalmanState.start(np.append(1.0, np.negative(self.ar)), *stds)

        def deviance(x: Array) -> float:
            return state_at(x).deviance(rows) / len(data)

        gamma = lagged_products(data.values, order) / len(data)
        gamma[0] += 1e-6
        _, reflection, variances = levinson_durbin(gamma)
        guess = np.full(unknown.sum(), np.log(variances[-1] / 2) / 2).clip(*_LOG_STD)
        x = np.append(np.arcsin(reflection), guess)
        if len(x):
            bounds = [(None, None)] * order + [_LOG_STD] * len(guess)
            x = scipy.optimize.minimize(deviance, x, bounds=bounds, options=_SEARCH).x
        return state_at(x), deviance(x) * len(data)


@attrs.frozen(eq=False)
class KalmanState:
    """The model, whose variances are in units of `process_std` squared, and the next state."""

    space: StateSpace
    process_std: float
    level: float
    mean: Array
    covariance: Array

    @classmethod
    def start(cls, a: Array, process_std: float, noise_std: float) -> "KalmanState":
        """Start from the stationary law of the signal."""
        space = StateSpace.of(a, np.ones(1), float(noise_std / process_std) ** 2)
        covariance = stationary_covariance(a, np.ones(1), len(space.ar))
        return cls(space, float(process_std), 0.0, np.zeros((1, len(space.ar))), covariance)

    def deviance(self, rows: Array) -> float:
        """Return -2 log L but for a constant, or a huge number where rounding has broken it."""
        predicted, variances, *_ = self.space.filter(rows, self.mean, self.covariance)
        if not (variances > 0).all():
            return 1e30
        variances *= self.process_std**2
        return float(np.nansum(np.log(variances) + (rows - predicted) ** 2 / variances))

    def run(self, new: kit.Batch) -> tuple[Array, "KalmanState"]:
        """Move each prediction toward its observation by the gain; at a gap it stands."""
        values = new.with_gaps - self.level
        (predicted,), variances, mean, covariance = self.space.filter(
            values[None], self.mean, self.covariance
        )
        correction = np.nan_to_num(values - predicted) * (1 - self.space.noise / variances)
        following = KalmanState(self.space, self.process_std, self.level, mean, covariance)
        return self.level + predicted + correction, following

    def summary(self, scale: kit.Scale) -> Summary:
        """Give the parameters."""
        return {
            "order": len(self.space.ar),
            "ar": self.space.ar.tolist(),
            "process_std": self.process_std * scale.unit,
            "noise_std": math.sqrt(self.space.noise) * self.process_std * scale.unit,
            "mean": self.level * scale.unit + scale.center,
        }
