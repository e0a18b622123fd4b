"""What a series would do without any effect: a local level and a local season.

Taking it out of the values and out of each column alike leaves the regression unbiased by trends
and seasons (Frisch and Waugh 1933; Robinson 1988). It looks at both sides of a point, but only
within the past.
"""

import attrs
import numpy as np
import scipy
from numpy.typing import NDArray

from fovecast import Array, kit

SPARSE = 0.25
"""Demand is sparse if a larger share of its values is zero."""

LEVEL_STEPS = 24
"""The level's least window, which is rounded up to whole periods. A week or two stands out."""

_CYCLES = 13  # over which a season is taken as fixed; it then takes a thirteenth of the evidence
_OFTEN = 5  # sales at the usual phase, beside which a phase with none is no chance


@attrs.frozen
class LevelAndSeason:
    """The `period` in steps, or 1, and the `least_width` of the level's window."""

    period: int
    least_width: int = LEVEL_STEPS

    @classmethod
    def of(cls, seasons: tuple[float, ...], length: int) -> "LevelAndSeason":
        """Take the longest season that holds the first, and that the series repeats enough."""
        nested = (p for p in seasons if abs(p / seasons[0] - round(p / seasons[0])) < 1e-6)
        return cls(round(max((p for p in nested if length >= 2.5 * p), default=1)))

    def parameters(self, rows: float) -> float:
        """Return about how many degrees of freedom it takes from so many rows."""
        return max(self.period, rows / _CYCLES * (self.period > 1)) + rows / self.width

    @property
    def width(self) -> int:
        """The steps in the level's window."""
        return self.period * -(-self.least_width // self.period)

    def removed(self, table: Array, weights: Array) -> Array:
        """Return each column less its weighted level and season, and the trend that those miss."""
        left = np.empty((len(table), table.shape[1] + 1))
        left[:, :-1], left[:, -1] = table, np.arange(len(table)) / max(len(table) - 1, 1)
        _subtract_means(left, weights, 1, self.width)
        if self.period > 1:
            _subtract_means(left, weights, self.period, _CYCLES)
        # What remains of time lies at the ends, where windows are not centred. Each has a slope
        # of its own, unless the series is so short that their windows overlap.
        middle = (len(left) + 1) // 2 if len(left) >= 2 * self.width else len(left)
        _subtract_trend(left[:middle], weights[:middle])
        _subtract_trend(left[middle:], weights[middle:])
        return left[:, :-1]


@kit.compiled
def _subtract_trend(table: Array, weights: Array) -> None:
    """Take from each column its weighted regression on the last one."""
    width = table.shape[1]
    products = np.zeros(width)
    for i in range(len(table)):
        weight = weights[i] * table[i, width - 1]
        for j in range(width):
            products[j] += weight * table[i, j]
    for i in range(len(table)):
        time = table[i, width - 1] / (products[width - 1] + 1e-12)
        for j in range(width):
            table[i, j] -= time * products[j]


@kit.compiled
def _subtract_means(table: Array, weights: Array, stride: int, most: int) -> None:
    """Take from each row the mean of the `most` nearest rows that are whole strides away."""
    width = table.shape[1]
    sums, totals = np.zeros((len(table) // stride + 2, width)), np.zeros(len(table) // stride + 2)
    for phase in range(min(stride, len(table))):
        count = (len(table) - phase - 1) // stride + 1
        for i in range(count):
            weight = weights[phase + i * stride] + 1e-6
            totals[i + 1] = totals[i] + weight
            for j in range(width):
                sums[i + 1, j] = sums[i, j] + weight * table[phase + i * stride, j]
        for i in range(count):
            low = max(min(i - most // 2, count - most), 0)
            high = min(low + most, count)
            share = 1 / (totals[high] - totals[low])
            for j in range(width):
                table[phase + i * stride, j] -= share * (sums[high, j] - sums[low, j])


def in_business(values: Array, period: int) -> NDArray[np.bool_]:
    """Mark the observed values, but for zeros before a launch and at times that are always shut."""
    known = ~np.isnan(values)
    sold = known & (values != 0)
    if np.array_equal(known, sold):
        return known
    phases = np.arange(len(values)) % period
    sales = np.bincount(phases, sold)
    if sold.sum() >= _OFTEN * np.count_nonzero(sales):
        known &= sales[phases] > 0
    return known & np.maximum.accumulate(sold)


def spread(residuals: Array, tail: float = 0.1) -> float:
    """Estimate a deviation from the size that a share `tail` of the residuals exceeds."""
    return float(spreads(residuals, tail)) if len(residuals) else 1.0


def spreads(rows: Array, tail: float = 0.1) -> Array:
    """Do as `spread` does, along the last axis."""
    place, sizes = int((1 - tail) * rows.shape[-1]), np.abs(rows)
    sizes.partition(place)
    return np.asarray(sizes[..., place] / scipy.special.ndtri(1 - tail / 2) + 1e-6)
