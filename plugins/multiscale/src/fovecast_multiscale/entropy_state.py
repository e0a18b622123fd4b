"""The running entropy filter: predict by equation 18, then correct each band by equation 19."""

import math
from typing import NamedTuple

import attrs
import numpy as np

from fovecast import Array, Summary, kit
from fovecast_multiscale.entropy import Rule
from fovecast_multiscale.haar import noise_levels
from fovecast_multiscale.model import MarModel


@attrs.frozen(eq=False)
class EntropyState:
    """The parameters, and the recent smooths c[j] of the filtered values and of the noise.

    `rings` has the shape (2, J + 1, a power of two), and `position` is its latest column.
    """

    model: MarModel
    noise_std: float
    process_std: float
    balance: float
    rule: Rule
    rings: Array | None = None
    position: int = 0

    def run(self, new: kit.Batch) -> tuple[Array, "EntropyState"]:
        """Return the filtered values; at a gap, the prediction stands."""
        (filtered, _, _), rings = self._filter(new)
        position = (self.position + len(new)) % rings.shape[-1]
        return filtered, attrs.evolve(self, rings=rings, position=position)

    def latest(self, count: int) -> Array:
        """Return the latest filtered values, oldest first."""
        assert self.rings is not None
        return np.take(self.rings[0, 0], self.position + np.arange(1 - count, 1), mode="wrap")

    def risk(self, data: kit.Batch) -> float:
        """Estimate the squared error as Σ (y - f)² + σ_v² (2 ∂f/∂y - 1), after Stein (1981)."""
        (filtered, _, gains), _ = self._filter(data)
        risks = (data.values - filtered) ** 2 + self.noise_std**2 * (2 * gains - 1)
        return float(risks[data.observed].mean())

    def innovations(self, data: kit.Batch) -> Array:
        """Return the errors of the one-step predictions."""
        (_, predicted, _), _ = self._filter(data)
        errors: Array = (data.values - predicted)[data.observed]
        return errors

    def bic(self, data: kit.Batch) -> float:
        """Score the innovations and the number of weights."""
        errors = self.innovations(data)
        n = len(errors)
        return n * math.log(errors @ errors / n + 1e-20) + sum(self.model.orders) * math.log(n)

    def _filter(self, new: kit.Batch) -> tuple[Array, Array]:
        model, rule, (bands, order) = self.model, self.rule, self.model.weights.shape
        if self.rings is None:
            rings = np.zeros((2, bands, 1 << (bands - 1 + (order - 1).bit_length())))
            rings[0] = new.values[0]
        else:
            rings = self.rings.copy()
        shrinkage = _Shrinkage(rule.noise, rule.step, noise_levels(bands - 1))
        prediction = model.weights, model.intercept
        output = _recurse(new.with_gaps, rings, self.position, prediction, shrinkage)
        return output, rings

    def summary(self, scale: kit.Scale) -> Summary:
        """Give the deviations, λ and the predictor."""
        return {
            "noise_std": self.noise_std * scale.unit,
            "process_std": self.process_std * scale.unit,
            "balance": self.balance,
            **self.model.summary(scale),
        }


class _Shrinkage(NamedTuple):
    """The noise in a gap, as a `rule` tabulated every `step`, and each band's noise `levels`."""

    rule: Array
    step: float
    levels: Array


@kit.compiled
def _recurse(
    y: Array, rings: Array, now: int, prediction: tuple[Array, float], shrinkage: _Shrinkage
) -> Array:
    """Return the filtered values, the predictions and ∂f[t]/∂y[t], and move the rings on in place.

    The transform is linear, so the gaps between the observed and the predicted coefficients are
    the bands of one series: the noise removed so far, followed by the error of the prediction.
    """
    weights, intercept = prediction
    rule, step, levels = shrinkage
    signal, removed = rings[0], rings[1]
    output = np.zeros((3, len(y)))
    for t in range(len(y)):
        value, noise, gain = intercept + _predict(signal, now, weights), 0.0, 1.0
        now, output[1, t] = now + 1, value
        if not np.isnan(y[t]):
            _push(removed, now, y[t] - value)
            for band in range(len(levels)):
                gap = _coefficient(removed, now, band)
                place = min(abs(gap) / (levels[band] * step), len(rule) - 1.0)
                cell = min(int(place), len(rule) - 2)
                rise = rule[cell + 1] - rule[cell]
                noise += math.copysign(levels[band] * (rule[cell] + rise * (place - cell)), gap)
                gain -= levels[band] ** 2 * rise / step
            value = y[t] - noise
        _push(signal, now, value)
        _push(removed, now, noise)
        output[0, t], output[2, t] = value, gain
    return output


@kit.compiled
def _push(ring: Array, t: int, value: float) -> None:
    """Write the smooths of a new value (equation 9)."""
    mask = ring.shape[1] - 1
    ring[0, t & mask] = value
    for j in range(len(ring) - 1):
        ring[j + 1, t & mask] = (ring[j, t & mask] + ring[j, (t - (1 << j)) & mask]) / 2


@kit.compiled
def _coefficient(ring: Array, t: int, band: int) -> float:
    """Read a detail (equation 10) or, for the last band, the smooth."""
    column = t & (ring.shape[1] - 1)
    return float(ring[band, column] - (ring[band + 1, column] if band + 1 < len(ring) else 0.0))


@kit.compiled
def _predict(ring: Array, t: int, weights: Array) -> float:
    """Apply equation 18."""
    total = 0.0
    for band in range(len(weights)):
        spacing = 1 << min(band + 1, len(weights) - 1)
        for k in range(weights.shape[1]):
            total += weights[band, k] * _coefficient(ring, t - k * spacing, band)
    return total
