"""The experts: simple forecasts, each of which looks at the past at its own resolution.

An expert is a seasonal shape, a level of the series without that shape, and perhaps a slope. All
are running statistics, so that any expert's forecast from any origin can be looked up at once.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from fovecast import Array, kit
from fovecast_net.inputs import profiles as seasonal
from fovecast_net.inputs import running_statistics
from fovecast_net.inputs.profiles import (
    FLAT,
    LAST,
    LAST_2,
    MEDIAN,
    QUICK,
    RATIO,
    RATIO_2,
    RECENT,
    RECENT_2,
    SLOW,
    SLOW_2,
    SMOOTH,
    SMOOTH_2,
    TYPICAL,
    TYPICAL_2,
    Profiles,
    profiles_of,
    usual,
)
from fovecast_net.inputs.rows import Units
from fovecast_net.inputs.running_statistics import Floats, Indices

_ALL = 1e5  # a memory that forgets nothing
_DAMPING = 10  # a slope is followed for this many times its memory


def _expert_table(p: float, q: float) -> dict[tuple[int, int], list[tuple[float, float]]]:
    """List the experts for the periods p and q, by the pair of profiles that is their shape.

    Each has the memories of its level and its slope, in steps; zero means that it has none.
    """

    def levels(*memories: float) -> list[tuple[float, float]]:
        return [(memory, 0) for memory in memories]

    return {
        (FLAT, FLAT): [*levels(1, 2.5, 6, 16, 64, 600), (1, 2), (1, 6), (1, _ALL), (4, 20)],
        (SLOW, FLAT): [
            *levels(1, 2.5, 2 + p / 3, 1.5 * p, 6 * p, 40 * p),
            *[(1, 1 + p / 2), (1 + p / 2, 3 * p), (2, _ALL)],
        ],
        (QUICK, FLAT): levels(1, 1 + p / 4, 2 * p),
        (MEDIAN, FLAT): levels(1, p),
        (SMOOTH, FLAT): levels(2, p),
        (RATIO, FLAT): [*levels(1, 1 + p / 3, 2 * p), (2, 4 * p)],
        (SLOW, SLOW_2): levels(1, p / 2, 2 * p, 4 * q),
        (SLOW, SMOOTH_2): levels(1, p, q / 2),
        (RATIO, RATIO_2): levels(1, p),
        (LAST, FLAT): levels(0, 1, p),
        (RECENT, FLAT): levels(0),
        (TYPICAL, FLAT): levels(0),
        (LAST_2, FLAT): levels(0),
        (RECENT_2, FLAT): levels(0, 1),
        (TYPICAL_2, FLAT): levels(0),
    }


_SHAPES = np.array(list(_expert_table(1, 1)))
_SHAPE_OF = np.repeat(np.arange(len(_SHAPES)), [len(row) for row in _expert_table(1, 1).values()])
_TRENDING = np.flatnonzero([slope for row in _expert_table(1, 1).values() for _, slope in row])
EXPERTS = len(_SHAPE_OF)

_SHAPE_NAMES = ["+".join(seasonal.NAMES[p] for p in shape if p) or "flat" for shape in _SHAPES]
NAMES = tuple(
    f"{shape}_{'trend' if slope else 'level'}_{k}"
    for shape, memories in zip(_SHAPE_NAMES, _expert_table(1, 1).values(), strict=True)
    for k, (_, slope) in enumerate(memories, 1)
)
"""Such as ``'slow+slow_2_level_3'``: the shape, and the expert's place among those that have it."""

SLOW_SHAPE, MEDIAN_SHAPE = (list(_expert_table(1, 1)).index((p, FLAT)) for p in (SLOW, MEDIAN))


class ExpertStates(NamedTuple):
    """The running statistics of one series, from which the experts' forecasts are put together."""

    profiles: Profiles
    adjusted: Array  # the series without each shape
    levels: Array  # a row for each time, and a column for each expert
    slopes: Array  # the same, for the experts that have one
    ages: Array  # how far the levels of those lag behind a trend
    reaches: Array  # how far their slopes are followed


def expert_states(values: Array, first: float, second: float) -> ExpertStates:
    """Run through `values`, which start with an observed one. A period of 1 means no season."""
    profiles = profiles_of(values, first, second)
    adjusted = _adjusted(values, profiles)
    level_memories, slope_memories, ages, reaches = _memories(first, second)
    levels = running_statistics.running_means(adjusted, _SHAPE_OF, level_memories)
    slopes = running_statistics.running_slopes(adjusted, _SHAPE_OF[_TRENDING], slope_memories)
    return ExpertStates(profiles, adjusted, levels, slopes, ages, reaches)


@functools.lru_cache(maxsize=64)
def _memories(first: float, second: float) -> tuple[Array, Array, Array, Array]:
    first = max(first, 4)  # without a season, the experts still differ in their memories
    rows = _expert_table(first, max(second, 4 * first)).values()
    levels, slopes = np.array([pair for row in rows for pair in row]).T.copy()
    reaches = _DAMPING * np.minimum(slopes[_TRENDING], 30 * first)
    return levels, slopes[_TRENDING], levels[_TRENDING] - 1, reaches


@kit.compiled
def _adjusted(values: Array, profiles: Profiles) -> Array:
    """Take each shape out of the values, as it was known one step before each."""
    n = len(values)
    origins, lasts = np.zeros(n, np.intp), np.zeros(n)
    for t in range(n):
        origins[t] = t - 1
        lasts[t] = lasts[t - 1] if t and np.isnan(values[t - 1]) else values[max(t - 1, 0)]
    parts, adjusted = usual(profiles, origins, 1, lasts), np.zeros((len(_SHAPES), n))
    for s in range(len(_SHAPES)):
        a, b, level = parts[_SHAPES[s, 0]], parts[_SHAPES[s, 1]], values[0]
        for t in range(n):
            if _SHAPES[s, 0] != RATIO:
                adjusted[s, t] = values[t] - a[t] - b[t]
                continue
            factor = (1 + a[t]) * (1 + b[t])
            doubt = max(0.2 - factor, 0.0)  # a closed hour says little of the level
            adjusted[s, t] = (values[t] + doubt * level) / (factor + doubt)
            level = level if np.isnan(values[t]) else adjusted[s, t]
    return adjusted


@kit.compiled
def forecasts(states: ExpertStates, origins: Indices, step: int, units: Units) -> Floats:
    """Return a row of forecasts for each expert, with a column for each origin."""
    n, zero, scale, floor = len(origins), units.zero, 1 / units.unit, units.floor
    levels, lasts = np.empty((EXPERTS, n | 8)), np.zeros(n)  # rows 2^k apart would share cache sets
    for i in range(n):
        known = states.levels[origins[i]]
        lasts[i] = known[0]
        for k in range(EXPERTS):
            levels[k, i] = known[k]
    for j in range(len(_TRENDING)):
        run = states.reaches[j] * (1 - math.exp(-step / states.reaches[j]))
        for i in range(n):
            age = min(states.ages[j], origins[i] / 2)
            levels[_TRENDING[j], i] += (age + run) * states.slopes[origins[i], j]
    parts, out = usual(states.profiles, origins, step, lasts), np.empty((EXPERTS, n), np.float32)
    for k in range(EXPERTS):
        first, second = _SHAPES[_SHAPE_OF[k], 0], _SHAPES[_SHAPE_OF[k], 1]
        a, b, level, row = parts[first], parts[second], levels[k], out[k]
        for i in range(n):
            forecast = (
                level[i] * (1 + a[i]) * (1 + b[i]) if first == RATIO else level[i] + a[i] + b[i]
            )
            row[i] = ((floor if forecast < floor else forecast) - zero) * scale
    return out
