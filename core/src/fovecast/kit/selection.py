"""Choose a readout's penalty and columns by cross-validation, with caution where data are few."""

import functools
from collections.abc import Sequence

import numpy as np

from fovecast.checks import Array
from fovecast.kit import ridge
from fovecast.kit.design import CONSTANT, LEVEL, Steps

_PENALTIES = np.array([1, 0.2, 0.04, 8e-3, 1e-3, 1e-5, 1e-10])

# What freedom must gain in the log of the held-out error, times the number of observations.
_COST_OF_WEAKER_PENALTY = 1.0  # for each factor of e
_COST_OF_COLUMNS = 2.0
_COST_OF_MEAN_REVERSION = 20.0  # a wandering level often seems to revert


@functools.cache
def spread(horizon: int, count: int) -> Steps:
    """Return up to `count` steps from 1 to `horizon`, closer together at first."""
    return np.unique(np.rint(np.linspace(1, np.sqrt(horizon), count) ** 2).astype(np.intp))


def choose_penalties(
    grams: Array, penalty: float | None, optional: Sequence[Sequence[int]] | None
) -> Array:
    """Return the penalty of each column, `ridge.DROPPED` for those left out; see `Readout.fit`."""
    probes = spread(len(grams), 3)
    probed, width = grams[probes - 1], grams.shape[-1]
    rows = np.maximum(probed[:, :, CONSTANT, CONSTANT].sum(axis=1), 1)
    uncertainty = (
        np.sqrt(probes) / rows
    ).mean()  # errors of far steps overlap, and so count for less
    problems = ridge.pieces(probed, grams[0].size)

    def losses(trials: Array) -> Array:
        each = [ridge.validation_loss(some, trials[:, :-1]) for some in problems]
        mean: Array = np.log(np.concatenate(each, axis=1)).mean(axis=1)
        return mean

    candidates = _PENALTIES if penalty is None else np.array([max(penalty, 1e-12)])
    trials = np.outer(candidates, np.ones(width))
    if optional is None:
        trials[:, LEVEL] = ridge.DROPPED
    found = losses(trials)
    best = np.argmin(found - _COST_OF_WEAKER_PENALTY * uncertainty * np.log(candidates))
    chosen: Array = trials[best]
    if optional is not None:
        groups = [*optional, [CONSTANT], [LEVEL]]
        costs = np.append(np.full(len(groups) - 1, _COST_OF_COLUMNS), _COST_OF_MEAN_REVERSION)
        without = np.tile(chosen, (len(groups), 1))
        for trial, group in zip(without, groups, strict=True):
            trial[list(group)] = ridge.DROPPED
        harm = losses(without) - found[best] - costs * uncertainty
        idle = np.argsort(harm)[: np.count_nonzero(harm < 0)]
        if len(idle):
            # Two groups may stand in for each other, so they are also tried out together.
            together = np.maximum.accumulate(without[idle])
            chosen = together[np.argmin(losses(together) - costs[idle].cumsum() * uncertainty)]
    return chosen[:-1]


def corrected_bic(n: int, mean_square: float, parameters: int) -> float:
    """Return the BIC with AICc's correction, so that a short series is not fitted exactly."""
    cost = parameters * np.log(n) * n / max(n - parameters - 1, 1e-3)
    return float(n * np.log(mean_square) + cost)
