"""What the errors at past origins say about the weights and the width of the intervals."""

from collections.abc import Sequence

import attrs
import numpy as np

from fovecast import Array
from fovecast_auto.ensemble.pooling import Panel

_SHARPNESS = 0.45
_MEMORY = 400  # points of evidence; older ones fade as new ones come
_PRIOR_POINTS = 4  # the members' own intervals count as much as this many points
_LARGEST_SCORE = 6  # a standardised error counts as at most this, so an outlier cannot dominate
_HISTORY = 40


@attrs.frozen(eq=False)
class BacktestWindow:
    """The forecasts of the members at these `positions`, and what then happened."""

    positions: list[int]
    panel: Panel
    actual: Array


@attrs.frozen(eq=False)
class Evidence:
    """Running means of out-of-sample errors.

    Attributes
    ----------
    priors
        The weights before any evidence.
    power
        1 to compare the members by absolute errors, and 2 by squared ones.
    losses
        Each member's mean error to that power.
    dispersion
        The mean square of the combination's errors, in units of the deviation that it claimed.
    points
        How many observations all this rests on.
    history
        The weights after each of the latest origins, a row for each. The last is in force.
    """

    priors: Array
    power: int
    losses: Array
    dispersion: float
    points: float
    history: Array

    @classmethod
    def none(cls, priors: Array, power: int) -> "Evidence":
        """Start from the priors."""
        return cls(priors, power, np.zeros(len(priors)), 1.0, 0.0, priors[None] / priors.sum())

    def weights(self, positions: list[int]) -> Array:
        """Share the weight among the members at these `positions`."""
        weights: Array = self.history[-1][positions] + 1e-300
        return weights / float(weights.sum())

    @property
    def calibration(self) -> float:
        """The factor by which the claimed deviation has been too small, shrunk toward 1."""
        trust = self.points / (self.points + _PRIOR_POINTS)
        return float(np.sqrt(1 + trust * (self.dispersion - 1)))

    def after(self, windows: Sequence[BacktestWindow], points: float) -> "Evidence":
        """Learn from windows whose outcomes hold this many distinct observations."""
        windows = [window for window in windows if not np.isnan(window.actual).all()]
        if not windows:
            return self
        counts = [np.count_nonzero(~np.isnan(window.actual)) for window in windows]
        learnt, total = self, sum(counts)
        for window, count in zip(windows, counts, strict=True):
            learnt = learnt._reweigh(window, points * count / total)
        squares = sum(learnt._squared_scores(window) for window in windows) / total
        share = min(points / learnt.points, 1)
        return attrs.evolve(learnt, dispersion=(1 - share) * self.dispersion + share * squares)

    def _reweigh(self, window: BacktestWindow, points: float) -> "Evidence":
        """Set w ∝ prior · error^(-κ), with a sharpness κ that grows as the root of the evidence.

        A member that gave no forecast is charged the median error of the others.
        """
        known = ~np.isnan(window.actual)
        errors = (np.abs(window.panel.points - window.actual)[:, known] ** self.power).mean(axis=1)
        latest = np.full(len(self.priors), np.sort(errors)[len(errors) // 2])
        latest[window.positions] = errors
        total = min(self.points + points, _MEMORY)
        losses = self.losses + min(points / total, 0.5 if self.points else 1) * (
            latest - self.losses
        )
        ratios = (losses.min() + 1e-30) / (losses + 1e-30)
        weights = self.priors * ratios ** (_SHARPNESS * np.sqrt(total) / self.power)
        history = np.concatenate([self.history[1 - _HISTORY :], weights[None] / weights.sum()])
        return Evidence(self.priors, self.power, losses, self.dispersion, total, history)

    def _squared_scores(self, window: BacktestWindow) -> float:
        weights = self.weights(window.positions)
        errors = np.abs(window.actual - weights @ window.panel.points)
        scores = np.minimum(errors / (window.panel.deviation(weights) + 1e-12), _LARGEST_SCORE)
        return float(np.nansum(scores**2))
