"""Intervals from a method's own out-of-sample errors."""

import attrs
import numpy as np
from numpy.typing import NDArray

from fovecast.checks import Array
from fovecast.forecast import Forecast


@attrs.frozen(eq=False)
class ErrorModel:
    """The size, persistence and tails of forecast errors.

    Attributes
    ----------
    std, impulse, dof
        As in `Forecast.from_std`, for the steps that were measured.
    growth
        Past those steps, the deviation grows as this power of the step.
    """

    std: Array
    impulse: Array
    dof: float
    growth: float

    @classmethod
    def from_errors(
        cls, errors: Array, spacing: int = 1, steps: NDArray[np.intp] | None = None
    ) -> "ErrorModel":
        """Measure out-of-sample errors.

        Parameters
        ----------
        errors
            A row for each origin and a column for each step, NaN where the outcome is unknown.
        spacing
            The distance between origins. Errors from close origins overlap, so they count as
            less evidence, which widens the tails.
        steps
            The step of each column, if they are not 1, 2, 3 and so on. Others are interpolated.
        """
        known = ~np.isnan(errors)
        counts = known.sum(axis=0)
        if not counts.any():
            return cls(np.zeros(1), np.ones(1), np.inf, 0.5)
        kept = np.flatnonzero(counts >= min(3, counts.max()))
        measured = kept + 1 if steps is None else steps[kept]
        known, counts, every = known[:, kept], counts[kept], np.arange(1, measured[-1] + 1)
        errors = np.where(known, errors[:, kept], 0.0)
        peak = np.abs(errors).max() or 1.0
        errors /= peak
        squares = errors * errors
        variance = squares.sum(axis=0) / counts
        variance = (variance + np.maximum.accumulate(variance)) / 2  # a dip is mostly chance

        carried = errors[:, 0] @ errors / np.maximum(squares[:, 0] @ known, 1e-30)
        impulse = np.interp(every, measured, carried)
        impulse[0] = 1.0
        overlap = min(max(impulse.sum() ** 2 / (impulse @ impulse) / 2 / spacing, 1), len(every))
        squares /= np.maximum(variance, 1e-30)
        kurtosis = (squares * squares).sum() * counts.sum() / max(squares.sum() ** 2, 1e-30)
        heaviness = max(kurtosis - 3, 0) / (4 * max(kurtosis - 3, 0) + 6)  # 1 / dof of Student's t
        dof = max(1 / (heaviness + overlap / counts.mean()), 3.0)
        std = peak * np.sqrt(np.interp(every, measured, variance) * (1 - 2 * heaviness))
        return cls(std, impulse, float(dof), _growth(std))

    @classmethod
    def from_changes(cls, values: Array, steps: int, period: int = 1) -> "ErrorModel":
        """Measure the errors of repeating the last `period` values; NaN marks a gap."""
        ahead = np.arange(min(steps, max(len(values) // 2, 1), 500))
        origins = np.arange(max(period, len(values) - 2000), len(values))[:, None]
        padded = np.append(values, np.full(len(ahead), np.nan))
        return cls.from_errors(padded[origins + ahead] - padded[origins - period + ahead % period])

    def at_leads(self, leads: Array) -> "ErrorModel":
        """Return the errors of forecasts that lie these distances ahead, counted in steps."""
        steps = np.arange(1, len(self.std) + 1)
        std = np.interp(leads, steps, self.std) * np.maximum(leads / steps[-1], 1) ** self.growth
        return ErrorModel(std, self.impulse, self.dof, self.growth)

    def around(self, point: Array) -> Forecast:
        """Return the forecast with these errors around `point`."""
        h, measured = len(point), len(self.std)
        if h <= measured:
            return Forecast.from_std(point, self.std[:h], self.impulse[:h], self.dof)
        later = self.std[-1] * (np.arange(measured + 1, h + 1) / measured) ** self.growth
        std = np.concatenate([self.std, later])
        shocks = np.sqrt(np.diff(std[measured - 1 :] ** 2)) / (self.std[0] or 1.0)
        return Forecast.from_std(point, std, np.concatenate([self.impulse, shocks]), self.dof)


def _growth(std: Array) -> float:
    """Estimate the power of the step by which errors grow; a random walk has one half."""
    half = len(std) // 2
    if half < 2 or std[half - 1] == 0:
        return 0.5
    slope = np.log(std[-1] / std[half - 1]) / np.log(len(std) / half)
    return float(np.clip((half * slope + 1) / (half + 2), 0.05, 1))
