"""The earlier origins from which the experts are backtested, and how much each origin counts."""

import math
from typing import NamedTuple

import numpy as np

from fovecast import Array, kit
from fovecast_net.inputs.rows import Units
from fovecast_net.inputs.running_statistics import Floats, Indices

_SPREAD = 93  # origins spread over the past: dense nearby, sparse far away
_IN_PHASE = 35  # origins whose targets have the phase of the real one: five weeks of days
_SUBSAMPLE = 40  # origins for the added experts; all of them would add a third to the time
_FARTHER = (np.arange(_SPREAD) / _SPREAD) ** 2.5
_FADING = np.exp(-np.arange(_SPREAD) / 8)

WEIGHTINGS = 5
OVERALL, LATELY, IN_PHASE, IN_BOTH_PHASES, ALIKE = range(WEIGHTINGS)
"""The rows of the weights. `weigh_by_similarity` fills in the last."""


class BacktestOrigins(NamedTuple):
    """The backtest for one origin and step."""

    step: int  # less than the real one, where the past is too short for that
    origins: Indices
    weights: Floats  # a row for each weighting, and a column for each origin
    effective: float  # roughly how many independent origins they amount to


@kit.compiled
def backtest_origins(
    values: Array, periods: tuple[float, float], origin: int, step: int
) -> BacktestOrigins:
    """Choose the origins from which to backtest a forecast of `step` from `origin`."""
    first, second = periods
    reach = min(step, max(origin * 3 // 5, 1))
    span = int(min(origin - reach + 1, 400 + 40 * (reach + first)))
    nearest = math.ceil(step / first)
    spread = min(span, _SPREAD)
    in_phase = min(max(int((origin + step - reach) / first) - nearest + 1, 0), _IN_PHASE)
    starts = np.zeros(-(-max(spread + in_phase, 1) // 8) * 8, np.intp)  # whole vectors are quicker
    weights, total = np.zeros((WEIGHTINGS, len(starts)), np.float32), 0.0
    for i in range(spread + in_phase):
        cycle = i - spread
        if cycle < 0:
            target = origin - i - int((span - spread) * _FARTHER[i])
        else:
            target = origin + step - int((nearest + cycle) * first + 0.5)
        starts[i] = target - reach
        if np.isnan(values[target]):
            continue
        weight = min((starts[i] + 1) / (2 * first + 4), 1.0) ** 2  # experts start out ignorant
        if cycle < 0:
            weights[OVERALL, i], weights[LATELY, i] = weight, weight * _FADING[i]
            total += weight
        else:
            both = (
                (origin + step - target + first / 2) % second < first if second > 1 else cycle < 3
            )
            weights[IN_PHASE, i] = weight / (1 + cycle / 10)
            weights[IN_BOTH_PHASES, i] = weight * both
    normalise(weights[OVERALL])
    for kind in (LATELY, IN_PHASE, IN_BOTH_PHASES):
        for i in range(spread):  # with few origins of its own, a row leans on the overall ones
            weights[kind, i] += 0.3 * weights[OVERALL, i]
        normalise(weights[kind])
    return BacktestOrigins(reach, starts, weights, min(total, span / math.sqrt(reach)))


@kit.compiled
def outcomes_of(backtest: BacktestOrigins, values: Array, units: Units) -> Floats:
    """Return the value at each origin's target in these `units`, or 0 if it has no weight."""
    outcomes = np.zeros(len(backtest.origins), np.float32)
    for i, origin in enumerate(backtest.origins):
        if backtest.weights[OVERALL, i] or backtest.weights[IN_PHASE, i]:
            outcomes[i] = (values[origin + backtest.step] - units.zero) / units.unit
    return outcomes


@kit.compiled
def sample_of(backtest: BacktestOrigins) -> tuple[BacktestOrigins, Indices]:
    """Sample origins systematically, in proportion to their weights, and return their places too.

    Each weight is divided by the origin's chance of being chosen (Horvitz and Thompson 1952).
    """
    size = min(len(backtest.origins), _SUBSAMPLE)
    chosen, origins = np.zeros(size, np.intp), np.zeros(size, np.intp)
    weights, count, due = np.zeros((WEIGHTINGS, size), np.float32), 0, 0.5
    for i, origin in enumerate(backtest.origins):
        total = 0.0
        for weighting in range(ALIKE):  # not by the values, lest a small change alter the sample
            total += backtest.weights[weighting, i]
        chance = min(total * _SUBSAMPLE / ALIKE, 1.0) if len(backtest.origins) > size else 1.0
        due += chance
        if due >= 1 and count < size:
            chosen[count], origins[count] = i, origin
            for weighting in range(WEIGHTINGS):
                weights[weighting, count] = backtest.weights[weighting, i] / chance
            count, due = count + 1, due - 1
    for weighting in range(WEIGHTINGS):
        normalise(weights[weighting])
    return BacktestOrigins(backtest.step, origins, weights, backtest.effective), chosen


@kit.compiled
def weigh_by_similarity(weights: Floats, then: Floats, now: Floats) -> None:
    """Weigh each origin by how nearly the experts said `then` what they say `now`."""
    distances, usual = np.zeros(then.shape[1], np.float32), 1e-3
    for k in range(len(then)):
        for i in range(len(distances)):
            distances[i] += abs(then[k, i] - now[k, 0])
    for i in range(len(distances)):
        weights[ALIKE, i] = (2 * weights[OVERALL, i] + weights[IN_PHASE, i]) / 3
        usual += weights[ALIKE, i] * distances[i]
    for i in range(len(distances)):
        weights[ALIKE, i] /= 0.003 + (distances[i] / usual) ** 4
    normalise(weights[ALIKE])


@kit.compiled
def normalise(weights: Floats) -> None:
    """Make `weights` add up to 1, unless all are zero."""
    total = 1e-20
    for weight in weights:
        total += weight
    factor = np.float32(1 / total)
    for i in range(len(weights)):
        weights[i] *= factor
