"""Backtest the robust experts and the repeats against the consensus of the others.

They get a second consensus, since saved weights rely on the first. To save time they are tried at
a sample of the origins. Their errors are then scaled by the ratio of the first consensus' error
at all origins to that in the sample.
"""

from typing import NamedTuple

import numpy as np

from fovecast import Array, kit
from fovecast_net.inputs import repeats, robust, schema
from fovecast_net.inputs.consensus import (
    ABSOLUTE,
    BIAS,
    ROOT,
    TINY,
    Consensus,
    best_of,
    combine,
    put_experts,
)
from fovecast_net.inputs.tracks import Floats, Indices
from fovecast_net.inputs.trials import OVERALL, WEIGHTINGS, Trials, sample_of

_COUNT = len(robust.NAMES) + len(repeats.NAMES)
_FARTHEST = np.float32(1e6)  # mean changes; a forecast beyond would overflow when squared


class Challengers(NamedTuple):
    """What these experts forecast from, as it stands at one origin."""

    values: Array
    levels: Array  # of the other experts
    bank: robust.RobustBank
    cycles: tuple[float, float, float, float]  # the two seasons, and the two lags that were found
    origin: Indices  # of length 1
    change: float
    floor: float


@kit.compiled
def put_challengers(
    inputs: Floats,
    challengers: Challengers,
    step: int,
    all_tried: Trials,
    first: Consensus,
    scale: np.float32,
) -> None:
    """Write their forecasts and errors, and those of the combinations that they are part of."""
    tried, chosen = sample_of(all_tried)
    past = _forecasts(challengers, tried.origins, tried.step)
    now = _forecasts(challengers, challengers.origin, step)
    outcomes = np.empty(len(chosen), np.float32)
    for i, trial in enumerate(chosen):
        outcomes[i], past[_COUNT, i] = first.outcomes[trial], first.past[trial]
    now[_COUNT, 0] = first.now
    second = combine(past, now, outcomes, tried)

    departure, errors = second.now - first.now, second.expert_errors
    for weighting in range(WEIGHTINGS):
        ratio = (first.moments[ROOT, weighting] ** 2 + TINY) / errors[_COUNT, weighting]
        for k in range(len(errors)):
            errors[k, weighting] *= ratio
        mean, (best, best_error) = second.moments[:, weighting], best_of(first, second, weighting)
        inputs[schema.SECOND_DEBIASED + weighting] = (departure + mean[BIAS]) * scale
        inputs[schema.SECOND_MEAN_ERRORS + weighting] = mean[ABSOLUTE] * ratio * scale
        inputs[schema.SECOND_ROBUST_ERRORS + weighting] = mean[ROOT] ** 2 * ratio * scale
        inputs[schema.BEST + weighting] = (best - first.now) * scale
        inputs[schema.BEST_ERRORS + weighting] = best_error * scale
    for i, error in enumerate(_error_range(second, tried.weights[OVERALL])):
        inputs[schema.SECOND_CONSENSUS + i] = (departure + error) * scale
    columns = schema.ADDED_FORECASTS, schema.ADDED_ERRORS
    put_experts(inputs, columns, now[:_COUNT], errors, first, scale)


@kit.compiled
def _forecasts(of: Challengers, origins: Indices, step: int) -> Floats:
    """Return a row for each of them, in the units of the backtest, and one more to spare."""
    out, last = np.empty((_COUNT + 1, len(origins)), np.float32), of.values[of.origin[0]]
    robust.forecast_into(out, of.bank, origins, step, last, of.change)
    others = out[len(robust.NAMES) :]
    repeats.forecast_into(others, of.values, of.levels, of.cycles, origins, step, last, of.change)
    lowest = np.float32(max((of.floor - last) / of.change, -_FARTHEST))
    for k in range(_COUNT):
        for i in range(len(origins)):
            out[k, i] = min(max(out[k, i], lowest), _FARTHEST)
    return out


@kit.compiled
def _error_range(consensus: Consensus, weights: Floats) -> tuple[float, float, float, float]:
    """Return no error, about the median one, the lowest and the highest."""
    lowest = highest = pull = 0.0
    total, near = 1e-20, consensus.moments[ROOT, OVERALL] ** 2 / 2 + TINY
    for i, weight in enumerate(weights):
        if weight:
            error = consensus.outcomes[i] - consensus.past[i]
            lowest, highest = min(lowest, error), max(highest, error)
            say = weight / (abs(error) + near)  # one step of reweighting toward the median
            pull, total = pull + say * error, total + say
    return 0.0, pull / total, lowest, highest
