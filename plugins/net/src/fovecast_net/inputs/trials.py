"""The earlier origins from which the experts are tried, and how much each trial counts."""

import math
from typing import NamedTuple

import numpy as np

from fovecast import Array, kit
from fovecast_net.inputs.tracks import Floats, Indices

_SPREAD = 93  # trials spread over the past: dense nearby, sparse far away
_IN_PHASE = 35  # trials whose targets have the phase of the real one: five weeks of days
_SAMPLE = 40  # trials for the challengers; all of them would add a third to the time
_FARTHER = (np.arange(_SPREAD) / _SPREAD) ** 2.5
_FADING = np.exp(-np.arange(_SPREAD) / 8)

WEIGHTINGS = 5
OVERALL, LATELY, IN_PHASE, IN_BOTH_PHASES, ALIKE = range(WEIGHTINGS)
"""The rows of the weights. `weigh_alike` fills in the last."""


class Trials(NamedTuple):
    """The backtest for one origin and step."""

    step: int  # less than the real one, where the past is too short for that
    origins: Indices
    weights: Floats  # a row for each weighting, and a column for each origin
    effective: float  # roughly how many independent origins they amount to


@kit.compiled
def trials(values: Array, first: float, second: float, origin: int, step: int) -> Trials:
    """Choose the origins from which to backtest a forecast of `step` from `origin`."""
    tried = min(step, max(origin * 3 // 5, 1))
    span = int(min(origin - tried + 1, 400 + 40 * (tried + first)))
    nearest = math.ceil(step / first)
    spread = min(span, _SPREAD)
    in_phase = min(max(int((origin + step - tried) / first) - nearest + 1, 0), _IN_PHASE)
    starts = np.zeros(-(-max(spread + in_phase, 1) // 8) * 8, np.intp)  # whole vectors are quicker
    weights, total = np.zeros((WEIGHTINGS, len(starts)), np.float32), 0.0
    for i in range(spread + in_phase):
        cycle = i - spread
        if cycle < 0:
            target = origin - i - int((span - spread) * _FARTHER[i])
        else:
            target = origin + step - int((nearest + cycle) * first + 0.5)
        starts[i] = target - tried
        if np.isnan(values[target]):
            continue
        trust = min((starts[i] + 1) / (2 * first + 4), 1.0) ** 2  # experts start out ignorant
        if cycle < 0:
            weights[OVERALL, i], weights[LATELY, i] = trust, trust * _FADING[i]
            total += trust
        else:
            both = (
                (origin + step - target + first / 2) % second < first if second > 1 else cycle < 3
            )
            weights[IN_PHASE, i] = trust / (1 + cycle / 10)
            weights[IN_BOTH_PHASES, i] = trust * both
    normalise(weights[OVERALL])
    for kind in (LATELY, IN_PHASE, IN_BOTH_PHASES):
        for i in range(spread):  # with few trials of its own, a row leans on the overall ones
            weights[kind, i] += 0.3 * weights[OVERALL, i]
        normalise(weights[kind])
    return Trials(tried, starts, weights, min(total, span / math.sqrt(tried)))


@kit.compiled
def outcomes_of(tried: Trials, values: Array, zero: float, unit: float) -> Floats:
    """Return ``(value - zero) / unit`` at the target of each trial, or 0 where it has no weight."""
    outcomes = np.zeros(len(tried.origins), np.float32)
    for i, origin in enumerate(tried.origins):
        if tried.weights[OVERALL, i] or tried.weights[IN_PHASE, i]:
            outcomes[i] = (values[origin + tried.step] - zero) / unit
    return outcomes


@kit.compiled
def sample_of(tried: Trials) -> tuple[Trials, Indices]:
    """Sample trials systematically, in proportion to their weights, and return their places too.

    Each weight is divided by the trial's chance of being chosen (Horvitz and Thompson 1952).
    """
    size = min(len(tried.origins), _SAMPLE)
    chosen, origins = np.zeros(size, np.intp), np.zeros(size, np.intp)
    weights, count, due = np.zeros((WEIGHTINGS, size), np.float32), 0, 0.5
    for i, origin in enumerate(tried.origins):
        total = 0.0
        for weighting in range(ALIKE):  # not by the values, lest a small change alter the sample
            total += tried.weights[weighting, i]
        chance = min(total * _SAMPLE / ALIKE, 1.0) if len(tried.origins) > size else 1.0
        due += chance
        if due >= 1 and count < size:
            chosen[count], origins[count] = i, origin
            for weighting in range(WEIGHTINGS):
                weights[weighting, count] = tried.weights[weighting, i] / chance
            count, due = count + 1, due - 1
    for weighting in range(WEIGHTINGS):
        normalise(weights[weighting])
    return Trials(tried.step, origins, weights, tried.effective), chosen


@kit.compiled
def weigh_alike(weights: Floats, then: Floats, now: Floats) -> None:
    """Weigh each trial by how nearly the experts said `then` what they say `now`."""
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
