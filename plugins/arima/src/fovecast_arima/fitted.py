"""A fitted ARIMA model, and the Kalman filter that carries it forward."""

import math

import attrs
import numpy as np

from fovecast import Array, Forecast, Summary, kit
from fovecast_arima.correlation import ljung_box
from fovecast_arima.criteria import MIN_VARIANCE, penalty
from fovecast_arima.likelihood import Estimate, Likelihood, polynomials
from fovecast_arima.regressors import Regressors
from fovecast_arima.statespace import StateSpace, divide, integrated_start


@attrs.frozen(eq=False)
class ArimaModel:
    """What estimation found.

    Attributes
    ----------
    factors
        The lag polynomials φ, θ, Φ and Θ.
    differences, period
        d and D, and m.
    regressors, effects
        The regression and its coefficients β.
    std, n, log_likelihood
        The innovations' deviation, their number and their likelihood.
    whiteness
        The p-value of the Ljung-Box test on the innovations, where there are enough.
    """

    factors: tuple[Array, ...]
    differences: tuple[int, int]
    period: int
    regressors: Regressors
    effects: Array
    std: float
    n: int
    parameters: int
    log_likelihood: float
    whiteness: float | None
    notes: tuple[str, ...]

    @classmethod
    def of(
        cls,
        likelihood: Likelihood,
        estimate: Estimate,
        regressors: Regressors,
        differences: tuple[int, int],
        notes: tuple[str, ...],
    ) -> "ArimaModel":
        """Recover what the likelihood had concentrated out."""
        effects, errors = likelihood.regression(estimate)
        n, fitted = estimate.n, len(estimate.angles)
        variance = errors @ errors / max(n - estimate.parameters, 1)
        lags = min(max(10, 2 * likelihood.period), n // 5)
        testable = lags > fitted and errors.var() > MIN_VARIANCE
        return cls(
            tuple(estimate.factors()),
            differences,
            likelihood.period,
            regressors,
            effects,
            math.sqrt(variance + MIN_VARIANCE),
            n,
            estimate.parameters,
            -estimate.deviance / 2,
            ljung_box(errors, lags, fitted).p_value if testable else None,
            notes,
        )

    def summary(self, scale: kit.Scale) -> Summary:
        """Give the orders, the coefficients and the measures of fit."""
        ar, ma, seasonal_ar, seasonal_ma = (factor[1:] for factor in self.factors)
        d, seasonal_d = self.differences
        log_likelihood = self.log_likelihood - self.n * math.log(scale.unit)
        return {
            "order": (len(ar), d, len(ma)),
            "seasonal_order": (len(seasonal_ar), seasonal_d, len(seasonal_ma), self.period),
            "ar": (-ar).tolist(),
            "ma": ma.tolist(),
            "seasonal_ar": (-seasonal_ar).tolist(),
            "seasonal_ma": seasonal_ma.tolist(),
            **self._regression(scale),
            "std": self.std * scale.unit,
            "log_likelihood": log_likelihood,
            "aic": penalty("aic", self.parameters + 1, self.n) - 2 * log_likelihood,
            "bic": penalty("bic", self.parameters + 1, self.n) - 2 * log_likelihood,
            "ljung_box_p": self.whiteness,
            "notes": self.notes,
        }

    def _regression(self, scale: kit.Scale) -> Summary:
        terms, effects = self.regressors, self.effects * scale.unit
        given = effects[len(effects) - len(terms.unit) :] / terms.unit
        found: Summary = {}
        if terms.degree == 0:
            found["mean"] = float(effects[0] + scale.center - given @ terms.center)
        elif terms.degree is not None:
            found["drift"] = float(effects[0])
        if len(terms.frequencies):
            found["sinusoid_periods"] = (1 / terms.frequencies).tolist()
        if len(given):
            found["exog"] = given.tolist()
        return found


@attrs.frozen(eq=False)
class ArimaState:
    """The filter's belief about the regression's errors after `position` steps.

    `a` and `b` are the whole lag polynomials, differences included.
    """

    model: ArimaModel
    a: Array
    b: Array
    space: StateSpace
    mean: Array
    covariance: Array
    position: int

    @classmethod
    def after(
        cls, data: kit.Training, model: ArimaModel, estimate: Estimate, delta: Array
    ) -> "ArimaState":
        """Filter the training data."""
        a, b = polynomials(estimate.angles, *estimate.orders, model.period)
        lost, whole = len(delta) - 1, np.convolve(a, delta)
        head = data.part(0, lost)
        errors = head.with_gaps - model.regressors.combine(model.effects, 0, head.exog)
        belief = integrated_start(a, b, delta, errors[None])
        start = cls(model, whole, b, StateSpace.of(whole, b), *belief, lost)
        return start.advance(data.part(lost, len(data)))

    def _regression(self, exog: Array) -> Array | float:
        return self.model.regressors.combine(self.model.effects, self.position, exog)

    def forecast(self, future: kit.Future) -> Forecast:
        """Run the filter over steps that are all missing."""
        h, model = len(future), self.model
        unknown = np.empty((1, h))
        unknown.fill(np.nan)
        errors, variances, _, _ = self.space.filter(unknown, self.mean, self.covariance)
        point, std = errors[0] + self._regression(future.exog), model.std * np.sqrt(variances)
        dof = max(model.n - model.parameters, 3)
        return Forecast.from_std(point, std, divide(self.b, self.a, h), dof)

    def advance(self, new: kit.Batch) -> "ArimaState":
        """Filter the new errors of the regression."""
        errors = new.with_gaps - self._regression(new.exog)
        _, _, mean, covariance = self.space.filter(errors[None], self.mean, self.covariance)
        position = self.position + len(new)
        return ArimaState(self.model, self.a, self.b, self.space, mean, covariance, position)

    def components(self, future: kit.Future) -> dict[str, Array]:
        """Split the forecast into the regression and its ARIMA errors."""
        regression = np.zeros(len(future)) + self._regression(future.exog)
        return {"regression": regression, "arima": self.forecast(future).point - regression}

    def summary(self, scale: kit.Scale) -> Summary:
        """Give the model's summary."""
        return self.model.summary(scale)
