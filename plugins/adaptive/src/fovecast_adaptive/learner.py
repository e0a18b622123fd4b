"""The normalised least mean squares recursion (Eboli and Durand 2016, section 2.3).

θ[t+1] = θ[t] + μ (x[t+1] - θ[t]ᵀ X[t]) X[t] / (1 + μ ‖X[t]‖²),    θ[0] = 0

Unlike the source, the error is held within 10 √(1 + ‖X[t]‖²). One outlier or level shift would
otherwise throw θ so far that it takes thousands of steps to come back.
"""

import attrs
import numpy as np
from numpy.typing import NDArray

from fovecast import Array, kit

STEPS = (0.0003, 0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1.0, 10.0)
"""Values of μ that span slow drifts to abrupt changes, for a series of unit variance."""

_SHOCK = 10.0
_NEAR_LAGS = 3  # these carry most of a prediction; to ask for more would stop learning among gaps


@kit.compiled
def _descend(
    theta: Array, rows: Array, targets: Array, observed: NDArray[np.bool_], step: float, keep: float
) -> tuple[Array, Array, float, float, float]:
    """Return the predictions, θ, the discounted squares and count of errors, and the discount."""
    theta, predictions = theta.copy(), np.empty(len(targets))
    squares, count, discount = 0.0, 0.0, 1.0
    for t in range(len(targets)):
        prediction, energy = 0.0, 0.0
        for k in range(len(theta)):
            prediction += theta[k] * rows[t, k]
            energy += rows[t, k] * rows[t, k]
        predictions[t] = prediction
        if observed[t]:
            error = targets[t] - prediction
            gain = step / (1 + step * energy)
            if error * error > _SHOCK**2 * (1 + energy):
                gain *= _SHOCK * np.sqrt(1 + energy) / abs(error)
            for k in range(len(theta)):
                theta[k] += gain * error * rows[t, k]
            squares, count = keep * squares + error * error, keep * count + 1
            discount = keep * discount if discount > 1e-100 else 0.0
    return predictions, theta, squares, count, discount


@kit.grown
@attrs.frozen(eq=False)
class Learner:
    """The coefficients θ, the step μ, and the errors of about the last `memory` predictions.

    `unbroken` counts the latest values that were observed in a row, as far as that matters.
    """

    coefficients: Array
    step: float
    memory: float = 100.0
    squares: float = 0.0
    count: float = 0.0
    unbroken: int = _NEAR_LAGS

    @property
    def variance(self) -> float:
        """The recent mean squared error of one step."""
        return self.squares / max(self.count, 1.0)

    def learn(self, rows: Array, new: kit.Batch) -> tuple[Array, "Learner"]:
        """Predict each new value from its row of features, and then learn from its error.

        A value just after a gap teaches nothing, since its latest lags were filled in.
        """
        keep, (teaches, unbroken) = 1 - 1 / self.memory, self._lessons(new.observed)
        predictions, theta, squares, count, discount = _descend(
            self.coefficients, rows, new.values, teaches, self.step, keep
        )
        squares, count = discount * self.squares + squares, discount * self.count + count
        return predictions, Learner(theta, self.step, self.memory, squares, count, unbroken)

    def _lessons(self, observed: NDArray[np.bool_]) -> tuple[NDArray[np.bool_], int]:
        """Mark the values to learn from, and count the unbroken ones after them."""
        if self.unbroken == _NEAR_LAGS and observed.all():
            return observed, _NEAR_LAGS
        steps = np.arange(len(observed))
        runs = steps - np.maximum.accumulate(np.where(observed, -1 - self.unbroken, steps))
        return runs > min(len(self.coefficients), _NEAR_LAGS), min(int(runs[-1]), _NEAR_LAGS)


def best_step(rows: Array, data: kit.Batch) -> float:
    """Return the one of `STEPS` whose predictions of `data`, each made in advance, err least."""

    def loss(step: float) -> float:
        predictions, _ = Learner(np.zeros(rows.shape[1]), step).learn(rows, data)
        return float(np.sum((data.values - predictions) ** 2, where=data.observed))

    return min(STEPS, key=loss)


def lag_rows(recent: Array, values: Array) -> Array:
    """Return the values before each of `values`, newest first; `recent` precedes them all."""
    return kit.lagged(np.concatenate([recent, values]), len(recent))[len(recent) - 1 : -1]
