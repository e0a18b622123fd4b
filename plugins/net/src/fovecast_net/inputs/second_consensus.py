"""Backtest the robust experts and the repeats against the consensus of the others.

They get a second consensus, since saved weights rely on the first. To save time they are tried at
a sample of the origins. Their errors are then scaled by the ratio of the first consensus' error
at all origins to that in the sample.
"""

from typing import NamedTuple

import numpy as np

from fovecast import kit
from fovecast_net.inputs import repeats, robust, schema
from fovecast_net.inputs.backtest_origins import OVERALL, WEIGHTINGS, BacktestOrigins, sample_of
from fovecast_net.inputs.consensus import (
    ABSOLUTE,
    BIAS,
    ROOT,
    TINY,
    Consensus,
    ExpertColumns,
    best_of,
    combine,
    put_experts,
)
from fovecast_net.inputs.robust import RobustStates
from fovecast_net.inputs.rows import Units
from fovecast_net.inputs.running_statistics import Floats, Indices

_COUNT = len(robust.NAMES) + len(repeats.NAMES)
_FARTHEST = np.float32(1e6)  # mean changes; a forecast beyond would overflow when squared


class AddedExperts(NamedTuple):
    """What these experts forecast from, as it stands at one origin."""

    robust: RobustStates
    repeated: repeats.RepeatedPast
    origin: Indices  # of length 1
    units: Units


@kit.compiled
def second_consensus(
    added: AddedExperts, step: int, all_origins: BacktestOrigins, first: Consensus
) -> Consensus:
    """Combine the added experts with the `first` consensus, which is the last of the rows."""
    backtest, chosen = sample_of(all_origins)
    past = _forecasts(added, backtest.origins, backtest.step)
    now = _forecasts(added, added.origin, step)
    outcomes = np.empty(len(chosen), np.float32)
    for i, place in enumerate(chosen):
        outcomes[i], past[_COUNT, i] = first.outcomes[place], first.past[place]
    now[_COUNT, 0] = first.now
    return combine(past, now, outcomes, backtest)


@kit.compiled
def put_second_consensus(
    inputs: Floats, first: Consensus, second: Consensus, scale: np.float32
) -> None:
    """Write the added experts' forecasts and errors, and those of their combinations."""
    departure, errors = second.now - first.now, second.expert_errors
    for weighting in range(WEIGHTINGS):
        ratio = (first.moments[ROOT, weighting] ** 2 + TINY) / errors[_COUNT, weighting]
        for k in range(len(errors)):
            errors[k, weighting] *= ratio
        mean = second.moments[:, weighting]
        best, best_error = best_of(first, second, weighting)
        inputs[schema.SECOND_DEBIASED + weighting] = (departure + mean[BIAS]) * scale
        inputs[schema.SECOND_MEAN_ERRORS + weighting] = mean[ABSOLUTE] * ratio * scale
        inputs[schema.SECOND_ROBUST_ERRORS + weighting] = mean[ROOT] ** 2 * ratio * scale
        inputs[schema.BEST + weighting] = (best - first.now) * scale
        inputs[schema.BEST_ERRORS + weighting] = best_error * scale
    for i, error in enumerate(_error_range(second)):
        inputs[schema.SECOND_CONSENSUS + i] = (departure + error) * scale
    columns = ExpertColumns(schema.ADDED_FORECASTS, schema.ADDED_ERRORS, _COUNT)
    put_experts(inputs, columns, second, first, scale)


@kit.compiled
def _forecasts(added: AddedExperts, origins: Indices, step: int) -> Floats:
    """Return a row for each of them, in the units of the backtest, and one more to spare."""
    out, units = np.empty((_COUNT + 1, len(origins)), np.float32), added.units
    robust.forecast_into(out, added.robust, origins, step, units)
    repeats.forecast_into(out[len(robust.NAMES) :], added.repeated, origins, step, units)
    floor = (units.floor - units.zero) / units.unit
    lowest = np.float32(max(floor, -float(_FARTHEST)))
    for k in range(_COUNT):
        for i in range(len(origins)):
            out[k, i] = min(max(out[k, i], lowest), _FARTHEST)
    return out


@kit.compiled
def _error_range(consensus: Consensus) -> tuple[float, float, float, float]:
    """Return no error, about the median one, the lowest and the highest."""
    lowest = highest = pull = 0.0
    total, near = 1e-20, consensus.moments[ROOT, OVERALL] ** 2 / 2 + TINY
    for i, weight in enumerate(consensus.origin_weights[OVERALL]):
        if weight:
            error = consensus.outcomes[i] - consensus.past[i]
            lowest, highest = min(lowest, error), max(highest, error)
            say = weight / (abs(error) + near)  # one step of reweighting toward the median
            pull, total = pull + say * error, total + say
    return 0.0, pull / total, lowest, highest
