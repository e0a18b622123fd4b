"""How far a forecast that feeds on itself may stray from the data."""

import attrs
import numpy as np

from fovecast import Array

_SLACK = 0.5  # of the range, so that the next peak of a growing season is not cut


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

    def cone(self, steps: int) -> Array:
        """Return a row of lower bounds and one of upper bounds for the next `steps`.

        They widen at the pace at which the range was covered, so a line can go on. Below a
        positive series they widen in ratio, and so never reach zero.
        """
        room = (self.high - self.low) * (_SLACK + np.arange(1, steps + 1) / self.count)
        lower = self.low / (1 + room / self.low) if self.low > 0 else self.low - room
        return np.array([lower, self.high + room])
