"""A linear predictor that keeps learning, on raw lags or on any representation."""

from typing import ClassVar

import attrs
import numpy as np

from fovecast import Array, FittedRepresentation, Forecast, InputError, Representation, Summary, kit
from fovecast import uses as uses_of
from fovecast_adaptive.learner import Learner, best_step, lag_rows
from fovecast_arima import forecast_ar

_ORDER = 8


@attrs.frozen
class Nlms:
    """Normalised least mean squares: a linear predictor whose coefficients follow a drift.

    It works on the series less its training mean, over its training deviation.

    Parameters
    ----------
    order
        The number of lags; 8 by default.
    step
        μ. A large one follows changes sooner, and a small one has less noise. By default it is
        chosen by the one-step errors on the training data.
    representation
        Features to use in place of the lags.
    """

    order: int | None = attrs.field(default=None, validator=kit.settings.whole(1, 1000))
    step: float | None = attrs.field(
        default=None, validator=kit.settings.number(0, 1e12, strict=True)
    )
    representation: Representation | None = attrs.field(
        default=None, converter=attrs.converters.optional(kit.settings.representation)
    )
    examples: ClassVar = (
        "nlms(order=4, step=0.1)",
        "nlms",
        "nlms(representation=lags(2) + seasonal_lags())",
    )

    def __attrs_post_init__(self) -> None:
        if self.order is not None and self.representation is not None:
            raise InputError("give an order or a representation, not both; lags(n) adds n lags")

    @property
    def uses(self) -> frozenset[str]:
        """Seasons, if the representation uses them."""
        return uses_of(self.representation) & {"season"}

    @kit.predictor(min_length=2, takes_constant=True, reverts=True)
    def fit(self, data: kit.Training) -> "OnLags | OnFeatures":
        """Run through the data once, from θ = 0 and with the mean before their start."""
        drawn = data.drawn().values  # a draw teaches as a value does; the gaps left over do not
        whole = kit.Batch(drawn, data.observed | (drawn != data.values), data.time, data.exog)
        if self.representation is None:
            recent = np.zeros(self.order or _ORDER)
            learner = self._learner(lag_rows(recent, whole.values), whole)
            return OnLags(learner, np.append(recent, data.values[-len(recent) :])[-len(recent) :])
        features = kit.fit_features(self.representation, data)
        blank = kit.Window.of(features, np.empty(0))
        window = blank.push(np.zeros(-(-blank.size // blank.stride) * blank.stride))
        rows = _feature_rows(features, window, whole.values)
        sizes = np.sqrt(np.mean(rows**2, axis=0))
        sizes = (
            np.maximum(sizes, 1e-3 * sizes.max()) if np.ptp(data.values) else np.ones_like(sizes)
        )
        sizes[sizes == 0] = 1
        learner = self._learner(rows / sizes, whole)
        return OnFeatures(learner, features, sizes, window.push(data.values))

    def _learner(self, rows: Array, data: kit.Batch) -> Learner:
        step = best_step(rows, data) if self.step is None else float(self.step)
        return Learner(np.zeros(rows.shape[1]), step).learn(rows, data)[1]


@attrs.frozen(eq=False)
class OnLags:
    """An autoregression with the present θ, and the `recent` values, oldest first."""

    learner: Learner
    recent: Array

    def predict_each(self, new: kit.Batch) -> tuple[Array, "OnLags"]:
        """Return the prediction of each new value, made before it, and the state after them."""
        predictions, learner = self.learner.learn(lag_rows(self.recent, new.values), new)
        recent = np.concatenate([self.recent, new.values])[-len(self.recent) :].copy()
        return predictions, OnLags(learner, recent)

    def advance(self, new: kit.Batch) -> "OnLags":
        """Learn from the new values."""
        return self.predict_each(new)[1]

    def forecast(self, future: kit.Future) -> Forecast:
        """Run the autoregression on, with shocks the size of its recent errors."""
        learner, theta, h = self.learner, self.learner.coefficients, len(future)
        ar = _stable(theta) if h > 1 else theta
        offsets = np.append((theta - ar) @ self.recent[::-1], np.zeros(h - 1))  # step 1 keeps θ
        return forecast_ar(
            self.recent, ar, h, learner.variance**0.5, drive=offsets, dof=max(learner.count, 3.0)
        )

    def summary(self, scale: kit.Scale) -> Summary:
        """Give the step, the present coefficients and the recent error."""
        return _describe(self.learner, self.learner.coefficients, scale)


def _stable(theta: Array) -> Array:
    """Reflect the modes that would grow into the unit circle, which keeps the spectrum's shape."""
    modes = np.roots(np.append(1.0, -theta))
    if np.abs(modes).max() <= 1:
        return theta
    return np.asarray(-np.poly(modes / np.maximum(np.abs(modes), 1) ** 2)[1:].real)


@attrs.frozen(eq=False)
class OnFeatures:
    """A readout with the present θ, of features over their `sizes` in the training data."""

    learner: Learner
    features: FittedRepresentation
    sizes: Array
    window: kit.Window

    def predict_each(self, new: kit.Batch) -> tuple[Array, "OnFeatures"]:
        """Return the prediction of each new value, made before it, and the state after them."""
        rows = _feature_rows(self.features, self.window, new.values) / self.sizes
        predictions, learner = self.learner.learn(rows, new)
        return predictions, attrs.evolve(self, learner=learner, window=self.window.push(new.values))

    def advance(self, new: kit.Batch) -> "OnFeatures":
        """Learn from the new values."""
        return self.predict_each(new)[1]

    def predict(self, future: kit.Future) -> Array:
        """Feed each forecast back."""
        weights = self.learner.coefficients / self.sizes
        return self.window.unroll(
            len(future), lambda y, _: _rows_from(self.features, y, len(y) - 1) @ weights
        )

    def summary(self, scale: kit.Scale) -> Summary:
        """Give the step, the present coefficients and the recent error."""
        return _describe(self.learner, self.learner.coefficients / self.sizes, scale)


def _feature_rows(features: FittedRepresentation, window: kit.Window, values: Array) -> Array:
    """Return the features just before each of `values`."""
    return _rows_from(features, np.append(window.values, values[:-1]), len(window.values) - 1)


def _rows_from(features: FittedRepresentation, y: Array, start: int) -> Array:
    """Return the features for the next step, from the origin `start` on."""
    return np.array(kit.features_ahead(features, y, np.ones(1, np.intp), start)[0], order="C")


def _describe(learner: Learner, coefficients: Array, scale: kit.Scale) -> Summary:
    return {
        "step": learner.step,
        "mean": scale.center,
        "coefficients": coefficients.tolist(),
        "noise_std": scale.unit * learner.variance**0.5,
    }
