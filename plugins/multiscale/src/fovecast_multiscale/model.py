"""The multiscale autoregression of Renaud, Starck and Murtagh (2005), equation 13.

x[t+1] = c + Σ_j Σ_k a[j,k] w[j, t - 2^j k] + Σ_k a[J+1,k] c[J, t - 2^J k], with k below A_j.
"""

from typing import Literal, TypeAlias

import attrs
import numpy as np

from fovecast import Array, Summary, kit
from fovecast_arima import is_stationary
from fovecast_multiscale.haar import spacings

Trend: TypeAlias = Literal["none", "level", "drift"]

TRENDS: tuple[Trend, ...] = ("none", "level", "drift")

_LARGEST_MODE = 1 + 1e-4  # a unit root, with room for rounding


@attrs.frozen(eq=False)
class MarModel:
    """The `weights` a, a row for each band, and the deviation of the one-step errors.

    `bic` is the value of the criterion that chose the orders.
    """

    weights: Array
    intercept: float
    orders: tuple[int, ...]
    trend: Trend
    std: float
    dof: int
    bic: float
    shrinkage: float

    def summary(self, scale: kit.Scale) -> Summary:
        """Give the orders and the weights, finest band first."""
        note = f"the weights were multiplied by {self.shrinkage:g} to make the recursion stable"
        return {
            "scales": len(self.orders) - 1,
            "orders": self.orders,
            "trend": self.trend,
            "weights": [row[:a].tolist() for row, a in zip(self.weights, self.orders, strict=True)],
            "std": self.std * scale.unit,
            "notes": [note] if self.shrinkage < 1 else [],
        }


def as_autoregression(weights: Array) -> Array:
    """Return the coefficients φ of the ordinary autoregression that predicts as `weights` do."""
    scales = len(weights) - 1
    ar = np.zeros(weights.shape[1] << scales)
    for band, (row, spacing) in enumerate(zip(weights, spacings(scales), strict=True)):
        haar = np.repeat([1.0, 1.0 if band == scales else -1.0], spacing // 2) / spacing
        ar[: len(row) * spacing] += np.outer(row, haar).ravel()
    return np.trim_zeros(ar, "b")


def default_scales(n: int) -> int:
    """Take five scales, or as many as leave the smooth within an eighth of the series."""
    return min(max(n.bit_length() - 4, 1), 5)


def is_stable(weights: Array) -> bool:
    """Tell whether the recursion has no mode that grows; a unit root is allowed."""
    return is_stationary(as_autoregression(weights), _LARGEST_MODE)
