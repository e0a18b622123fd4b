"""How far a forecast that feeds on itself may stray from the data."""

import attrs
import numpy as np

from fovecast import Array

_SLACK = 0.5  # of the range, so that the next peak of a growing season is not cut
_FLOOR = 0.25  # of the lowest value; what is left below it is a small error at worst


@attrs.frozen
class Extent:
    """The range of the `count` values so far."""

    low: float
    high: float
    count: int

    @classmethod
    def of(cls, values: Array) -> "Extent":
        """Measure `values`."""
        return cls(float(values.min()), float(values.max()), len(values))

    def including(self, values: Array) -> "Extent":
        """Return the extent after more values."""
        low, high = min(self.low, float(values.min())), max(self.high, float(values.max()))
        return Extent(low, high, self.count + len(values))

    def cone(self, first: Array, steps: int) -> Array:
        """Return rows of lower and of upper bounds for the `steps` after the `first` forecasts.

        They widen at the pace at which the range was covered, so a line can go on. Below a
        positive series they stop short of zero.
        """
        room = (self.high - self.low) * (_SLACK + np.arange(1, steps + 1) / self.count)
        low, high = min(self.low, first.min()), max(self.high, first.max())
        floor = _FLOOR * low if low > 0 else -np.inf
        return np.array([np.maximum(low - room, floor), high + room])
