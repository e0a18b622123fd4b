"""How effects act on a series: they add to it, or they multiply it."""

from typing import TypeAlias

import attrs
import numpy as np

from fovecast import Array, kit

_CLOSED_SHARE = 0.1  # a value that effects cut below this share says nothing of the level
_LARGE_COUNT = 50  # a larger count is as good as a measurement
_MAX_LOG_FACTOR = 5.0  # the logarithm of the largest factor
_MIN_SHIFT = 0.01  # of the mean, so that a rare zero has a logarithm


@kit.grown
@attrs.frozen
class Additive:
    """Effects are in units of the series' mean size. It may be known to be `nonnegative`."""

    unit: float
    nonnegative: bool = False
    name = "added"

    def apply(self, values: Array) -> Array:
        """Return the values on the scale of the regression."""
        return values / self.unit

    def steepness(self, values: Array) -> float:
        """Return the mean logarithm of the derivative of `apply`, to compare likelihoods."""
        return -float(np.log(self.unit))

    def action(self, effect: Array) -> tuple[Array, Array]:
        """Return the factor and the offset that an effect amounts to."""
        return np.ones(len(effect)), self.unit * effect

    def change(self, before: float, after: float, mean: float = 0.0) -> float:
        """Return the share by which the value grows from one effect to another.

        The unit already holds the effect's `mean`. Values of both signs have no ratios, so their
        change is a share of the unit.
        """
        start = max(1 + before - mean, _CLOSED_SHARE) if self.nonnegative else 1.0
        return (after - before) / start


@attrs.frozen
class Multiplicative:
    """Effects are on log(y / `unit` + `shift`). They become factors at the `usual` y / `unit`."""

    unit: float
    shift: float
    usual: float = 1.0
    name = "multiplied"

    @classmethod
    def of(cls, values: Array) -> "Multiplicative":
        """Shift by more where more are zero, so that a zero is no further out than a sale."""
        unit, shift = float(values.mean()), _MIN_SHIFT + 3 * float(np.mean(values == 0)) ** 1.5
        if are_counts(values):
            shift = max(shift, min(1 / unit, 1))
        return cls(unit, shift, float(np.exp(np.log(values / unit + shift).mean())) - shift)

    def apply(self, values: Array) -> Array:
        """Return the values on the scale of the regression."""
        return np.log(values / self.unit + self.shift)

    def steepness(self, values: Array) -> float:
        """Return the mean logarithm of the derivative of `apply`, to compare likelihoods."""
        return -float(np.log(values + self.unit * self.shift).mean())

    def action(self, effect: Array) -> tuple[Array, Array]:
        """Return the factor and the offset that an effect amounts to."""
        factor = 1 + np.expm1(np.minimum(effect, _MAX_LOG_FACTOR)) * (1 + self.shift / self.usual)
        return np.maximum(factor, 0), np.zeros(len(effect))

    def change(self, before: float, after: float, mean: float = 0.0) -> float:
        """Return the share by which the value grows from one effect to another, at any `mean`."""
        factors = self.action(np.array([before, after]))[0]
        return float(factors[1] / max(factors[0], _MIN_SHIFT)) - 1


Link: TypeAlias = Additive | Multiplicative


def are_counts(values: Array) -> bool:
    """Tell small whole numbers, whose noise grows more slowly than their level."""
    return bool(values.mean() < _LARGE_COUNT and values.min() >= 0 and not (values % 1).any())


def without(values: Array, factor: Array, offset: Array) -> Array:
    """Take effects out of the values."""
    return np.asarray((values - offset) / np.where(factor < _CLOSED_SHARE, np.nan, factor))
