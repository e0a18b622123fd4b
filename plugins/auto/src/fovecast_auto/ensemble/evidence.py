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
class Trial:
    """The forecasts of the members at the positions `who`, and what then happened."""

    who: list[int]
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

    def weights(self, who: list[int]) -> Array:
        """Share the weight among the members at the positions `who`."""
        weights: Array = self.history[-1][who] + 1e-300
        return weights / float(weights.sum())

    @property
    def calibration(self) -> float:
        """The factor by which the claimed deviation has been too small, shrunk toward 1."""
        trust = self.points / (self.points + _PRIOR_POINTS)
        return float(np.sqrt(1 + trust * (self.dispersion - 1)))

    def after(self, trials: Sequence[Trial], points: float) -> "Evidence":
        """Learn from trials whose outcomes hold this many distinct observations."""
        trials = [trial for trial in trials if not np.isnan(trial.actual).all()]
        if not trials:
            return self
        counts = [np.count_nonzero(~np.isnan(trial.actual)) for trial in trials]
        learnt, total = self, sum(counts)
        for trial, count in zip(trials, counts, strict=True):
            learnt = learnt._reweigh(trial, points * count / total)
        squares = sum(learnt._squared_scores(trial) for trial in trials) / total
        share = min(points / learnt.points, 1)
        return attrs.evolve(learnt, dispersion=(1 - share) * self.dispersion + share * squares)

    def _reweigh(self, trial: Trial, points: float) -> "Evidence":
        """Set w ∝ prior · error^(-κ), with a sharpness κ that grows as the root of the evidence.

        A member that gave no forecast is charged the median error of the others.
        """
        known = ~np.isnan(trial.actual)
        errors = (np.abs(trial.panel.points - trial.actual)[:, known] ** self.power).mean(axis=1)
        latest = np.full(len(self.priors), np.sort(errors)[len(errors) // 2])
        latest[trial.who] = errors
        total = min(self.points + points, _MEMORY)
        losses = self.losses + min(points / total, 0.5 if self.points else 1) * (
            latest - self.losses
        )
        ratios = (losses.min() + 1e-30) / (losses + 1e-30)
        weights = self.priors * ratios ** (_SHARPNESS * np.sqrt(total) / self.power)
        history = np.concatenate([self.history[1 - _HISTORY :], weights[None] / weights.sum()])
        return Evidence(self.priors, self.power, losses, self.dispersion, total, history)

    def _squared_scores(self, trial: Trial) -> float:
        weights = self.weights(trial.who)
        errors = np.abs(trial.actual - weights @ trial.panel.points)
        scores = np.minimum(errors / (trial.panel.deviation(weights) + 1e-12), _LARGEST_SCORE)
        return float(np.nansum(scores**2))
