"""What has worked on this series: the experts' own errors, at the step that is to be forecast.

Their errors set the weights of a consensus. The consensus is the centre of all inputs, and the
size of its own errors is their unit.
"""

import math
from typing import NamedTuple

import numpy as np

from fovecast import Array, kit
from fovecast_net.inputs.experts import EXPERTS, Bank, forecasts
from fovecast_net.inputs.stacking import stack
from fovecast_net.inputs.tracks import Floats, Indices
from fovecast_net.inputs.trials import IN_PHASE, LATELY, OVERALL, normalise, trials, weigh_alike

_TINY = 1e-3  # of the usual change: errors below this count as none
_BLEND = np.array([0.4, 0.25, 0.15, 0, 0.2])  # of the five ways to weigh trials, in the unit
_MISS, _SIZE, _ROOT, _SQUARE, _TRUTH = range(5)


class Evidence(NamedTuple):
    """A row for each origin and step. All but the first two are in the row's `unit`."""

    centre: Array
    unit: Array
    levels: Floats  # the experts' forecasts, 3 of the stack, and 2 for each way to weigh trials
    errors: Floats  # each expert's over that of the consensus: overall, lately and in phase
    sizes: Floats  # 3 measures of the consensus' error for each way, and 3 of how it was tried
    gains: Floats  # of the stack


def no_evidence(rows: int) -> Evidence:
    """Make room for the evidence of so many rows."""
    widths = (EXPERTS + 3 + 10, 3 * EXPERTS, 15 + 3, 3)
    blocks = [np.zeros((rows, width), np.float32) for width in widths]
    return Evidence(np.zeros(rows), np.zeros(rows), *blocks)


@kit.compiled
def weigh(
    bank: Bank,
    values: Array,
    periods: tuple[float, float],
    origins: Indices,
    steps: Indices,
    changes: Array,
    floors: Array,
    out: Evidence,
) -> None:
    """Fill `out` for ``steps[i]`` from ``origins[i]``, given the usual change and floor there."""
    for row in range(steps.size):
        at = row // steps.shape[1]
        origin, step = origins[at], steps[at, row % steps.shape[1]]
        zero, change = values[origin], changes[at]
        tried, starts, weights, worth = trials(values, periods[0], periods[1], origin, step)
        then = forecasts(bank, starts, tried, zero, change, floors[at])
        now = forecasts(bank, origins[at : at + 1], step, zero, change, floors[at])
        truth = np.zeros(len(starts), np.float32)
        for i in range(len(starts)):
            if weights[OVERALL, i] or weights[IN_PHASE, i]:
                truth[i] = (values[starts[i] + tried] - zero) / change
        weigh_alike(weights, then, now)

        errors = _errors(then, truth, weights)
        shares = _shares(errors, worth)
        agreed, centre = shares @ then, (shares @ now)[0]
        moments = _moments(truth, agreed, weights)
        stretch, unit = math.sqrt(step / tried), 10 * _TINY + 1 / (1 + origin)
        for way in range(5):
            unit += _BLEND[way] * moments[_SIZE, way]
        unit *= stretch
        scale, levels, sizes = np.float32(1 / unit), out.levels[row], out.sizes[row]
        out.centre[row], out.unit[row] = zero + change * centre, change * unit

        for i in range(len(starts)):
            truth[i] = (truth[i] - agreed[i]) * scale
        for k in range(EXPERTS):
            levels[k] = (now[k, 0] - centre) * scale
            for i in range(len(starts)):
                then[k, i] = (then[k, i] - agreed[i]) * scale
        fits = stack(then, truth, levels, weights, worth)
        for j in range(3):
            levels[EXPERTS + j], out.gains[row, j] = fits[j]
            for k in range(EXPERTS):
                out.errors[row, j * EXPERTS + k] = errors[k, j] / (moments[_ROOT, j] ** 2 + _TINY)
        for way in range(5):
            levels[EXPERTS + 3 + way] = moments[_MISS, way] * scale
            levels[EXPERTS + 8 + way] = (moments[_TRUTH, way] - centre) * scale
            sizes[way] = moments[_SIZE, way] * scale
            sizes[5 + way] = moments[_ROOT, way] ** 2 * scale
            sizes[10 + way] = math.sqrt(moments[_SQUARE, way]) * scale
        sizes[15], sizes[16], sizes[17] = unit, stretch, worth + 0.3


@kit.compiled
def _errors(then: Floats, truth: Floats, weights: Floats) -> Floats:
    """Average roots and square the mean, since one outlier must not make all experts look alike."""
    roots = np.empty(then.shape, np.float32)
    for k in range(EXPERTS):
        for i in range(len(truth)):
            roots[k, i] = np.sqrt(abs(then[k, i] - truth[i]))
    errors = np.empty((EXPERTS, 3), np.float32)
    for way in range(3):
        for k, mean in enumerate(roots @ weights[way]):
            errors[k, way] = mean * mean + _TINY
    return errors


@kit.compiled
def _shares(errors: Floats, worth: float) -> Floats:
    """Weigh the experts by a power of their errors, which is higher where there is more proof."""
    shares, best = np.zeros(EXPERTS, np.float32), np.inf
    for k in range(EXPERTS):
        shares[k] = 0.6 * errors[k, OVERALL] + 0.15 * errors[k, LATELY] + 0.25 * errors[k, IN_PHASE]
        best = min(best, shares[k])
    for k in range(EXPERTS):
        shares[k] = np.float32(best / shares[k]) ** np.float32(8 * worth / (worth + 5)) + 1e-20
    normalise(shares)
    return shares


@kit.compiled
def _moments(truth: Floats, agreed: Floats, weights: Floats) -> Floats:
    """Describe the consensus' errors: a row for each measure, and a column for each way."""
    measures = np.empty((5, len(truth)), np.float32)
    for i in range(len(truth)):
        miss = truth[i] - agreed[i]
        measures[_MISS, i], measures[_SIZE, i], measures[_TRUTH, i] = miss, abs(miss), truth[i]
        measures[_ROOT, i], measures[_SQUARE, i] = np.sqrt(abs(miss)), miss * miss
    return measures @ weights.T
