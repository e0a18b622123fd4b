"""The trained network, in NumPy alone, so that it is saved as data and forecasts without torch."""

from collections.abc import Iterator
from typing import Any, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from fovecast import Array, kit

Floats: TypeAlias = NDArray[np.floating[Any]]

_RIDGES = (np.inf, 1.0, 0.1, 1e-2, 1e-3, 1e-4, 1e-6, 1e-8)  # strongest first, so that it wins a tie
_CHUNK = 4096  # examples whose hidden units are held at a time


@attrs.frozen(eq=False)
class Network:
    """The forecast of step h is W₂[h] · max(W₁ x + b₁, 0) + b₂[h] (Andreux 2018, 3.29).

    All steps share the hidden layer. Inputs have the shape (examples, views, features): there is
    one view, or one for each step if the features depend on the step.

    Attributes
    ----------
    hidden_weights, hidden_bias
        W₁ with shape (units, features), and b₁.
    output_weights, output_bias
        W₂ with shape (steps, units), and b₂.
    """

    hidden_weights: Array
    hidden_bias: Array
    output_weights: Array
    output_bias: Array

    @classmethod
    def random(cls, features: int, units: int, steps: int, rng: np.random.Generator) -> "Network":
        """Draw a hidden layer for standardised inputs, under an output layer of zeros."""
        hidden = rng.uniform(-1, 1, (units, features + 1)) / np.sqrt(features)
        return cls(hidden[:, 1:], hidden[:, 0], np.zeros((steps, units)), np.zeros(steps))

    def __call__(self, inputs: Floats) -> Array:
        """Return the forecasts, with shape (examples, steps)."""
        return np.vstack([self._read(units) for _, units in self._activations(inputs)])

    def for_raw_inputs(self, center: Array, unit: Array) -> "Network":
        """Absorb the standardisation ``(x - center) / unit`` into the hidden layer."""
        weights = self.hidden_weights / unit
        return attrs.evolve(
            self, hidden_weights=weights, hidden_bias=self.hidden_bias - weights @ center
        )

    def polish(self, inputs: Floats, targets: Array, cut: int) -> tuple["Network", Array]:
        """Finish the output layer by a ridge regression of the errors on the hidden units.

        The penalty, which may leave the layer as it is, is chosen on the examples from `cut` on.
        They then join the regression, so that the newest data count too. Returns the network,
        and the errors on those examples from before they joined.
        """
        gram, moments = self._normal_equations(inputs[:cut], targets[:cut])
        trials = (
            (ridge, targets[cut:] - self._corrected(gram, moments, ridge)(inputs[cut:]))
            for ridge in _RIDGES
        )
        ridge, errors = min(trials, key=lambda trial: np.nansum(trial[1] ** 2))
        later_gram, later_moments = self._normal_equations(inputs[cut:], targets[cut:])
        return self._corrected(gram + later_gram, moments + later_moments, ridge), errors

    def _activations(self, inputs: Floats) -> Iterator[tuple[slice, Array]]:
        """Yield chunks of examples, and their hidden units with shape (views, examples, units)."""
        size = max(_CHUNK // inputs.shape[1], 1)
        for start in range(0, len(inputs), size):
            chunk = slice(start, start + size)
            views = np.ascontiguousarray(inputs[chunk].swapaxes(0, 1), dtype=np.float64)
            yield chunk, np.maximum(views @ self.hidden_weights.T + self.hidden_bias, 0)

    def _read(self, units: Array) -> Array:
        weights = self.output_weights.reshape(len(units), -1, units.shape[2])
        sums: Array = (weights @ units.swapaxes(1, 2)).reshape(len(self.output_bias), -1)
        return sums.T + self.output_bias

    def _normal_equations(self, inputs: Floats, targets: Array) -> tuple[Array, Array]:
        """Return XᵀX and Xᵀe for each view; an unknown target counts as an error of zero."""
        gram, moments = np.zeros(()), np.zeros(())
        for chunk, units in self._activations(inputs):
            errors = np.nan_to_num(targets[chunk] - self._read(units))
            columns = np.concatenate([units, np.ones((*units.shape[:2], 1))], axis=2)
            gram = gram + columns.swapaxes(1, 2) @ columns
            moments = moments + errors.T.reshape(len(units), -1, len(errors)) @ columns
        return gram, moments

    def _corrected(self, gram: Array, moments: Array, ridge: float) -> "Network":
        if np.isinf(ridge):
            return self
        size = gram.shape[-1]
        penalty = ridge * np.einsum("vii->", gram) / (len(gram) * size)
        change = kit.solve_ridge(gram, moments.swapaxes(1, 2), penalty)
        change = change.swapaxes(1, 2).reshape(-1, size)
        return attrs.evolve(
            self,
            output_weights=self.output_weights + change[:, :-1],
            output_bias=self.output_bias + change[:, -1],
        )
