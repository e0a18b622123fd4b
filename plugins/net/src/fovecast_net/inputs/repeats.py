"""Experts that repeat the past at a whole lag, which keeps a narrow peak or a sharp edge sharp.

Two lags come from the seasons. Two are searched for, so a cycle need not keep to the calendar.
"""

import math
from typing import NamedTuple

import numpy as np

from fovecast import Array, kit
from fovecast_net.inputs import experts
from fovecast_net.inputs.rows import Units
from fovecast_net.inputs.running_statistics import Floats, Indices

NAMES = ("last_cycle", "last_long_cycle", "found_cycle", "three_found_cycles", "analogue")
_LAST_CYCLE, _LAST_LONG_CYCLE, _FOUND_CYCLE, _THREE_FOUND_CYCLES, _ANALOGUE = range(len(NAMES))

_QUICK, _MEDIUM, _SLOW = (experts.NAMES.index(f"flat_level_{k}") for k in (2, 3, 4))
_MAX_SCALING = 3.0  # of a cycle, by the change of level since then

# The search compares a sample of the latest values with the same sample a lag earlier.
_WIDEST, _LONGEST_LAG = 700, 1100  # three years of days
_SPREAD = np.arange(40) * (math.sqrt(5) - 1) / 2 % 1  # the golden ratio is in step with no cycle
_NEAR = np.linspace(0, 1, 16) ** 1.5
_NEAREST = 40  # steps


class RepeatedPast(NamedTuple):
    """What these experts forecast from."""

    values: Array
    levels: Array  # of the other experts
    cycles: tuple[float, float, float, float]  # the two seasons, and the two lags that were found


@kit.compiled
def search(values: Array, origin: int, change: float) -> tuple[Indices, Array]:
    """Return the lags of the found cycle and of the analogue, and how badly each matches.

    The measure is the difference at a lag over its mean at all shorter lags (de Cheveigné and
    Kawahara 2002), so that a smooth series does not match itself best one step earlier.
    """
    width = min(origin // 2, _WIDEST)
    longest = min(origin - width, _LONGEST_LAG)
    backwards, held = np.zeros(width + longest + 1, np.float32), np.float32(0)
    for age in range(len(backwards)):
        if not np.isnan(values[origin - age]):
            held = np.float32((values[origin - age] - values[origin]) / change)
        backwards[age] = held
    lags, mismatches = np.ones(2, np.intp), np.ones(2)
    for which, (places, span) in enumerate(((_SPREAD, width), (_NEAR, min(width, _NEAREST)))):
        differences, total = np.zeros(longest + 1, np.float32), 1e-6
        for place in places:
            earlier = backwards[int(place * span) :]
            latest = earlier[0]
            for lag in range(len(differences)):
                differences[lag] += abs(earlier[lag] - latest)
        for lag in range(1, longest + 1):
            total += differences[lag]
            handicap = 1.2 - 2 / (lag + 9)  # among many long lags, one matches by chance
            if lag > 1 and differences[lag] * lag * handicap < mismatches[which] * total:
                lags[which], mismatches[which] = lag, differences[lag] * lag * handicap / total
    return lags, mismatches


@kit.compiled
def forecast_into(
    out: Floats, past: RepeatedPast, origins: Indices, step: int, units: Units
) -> None:
    """Write a row of forecasts for each expert, with a column for each origin."""
    values, levels, (first, second, found, analogue) = past
    lag = whole_cycles(step, first)
    long_lag = lag + whole_cycles(1, first)
    if second > 1:  # in step with the first season, as 364 days are with the week
        long_lag = whole_cycles(int(whole_cycles(step, second) - first / 2), first)
        long_lag = max(long_lag, lag)
    found_lag, analogue_lag = whole_cycles(step, found), whole_cycles(step, analogue)
    zero, scale = units.zero, 1 / units.unit
    for i, origin in enumerate(origins):
        target, last = origin + step, levels[origin, 0]
        for k, back, level in ((_LAST_CYCLE, lag, _MEDIUM), (_LAST_LONG_CYCLE, long_lag, _SLOW)):
            value, now = _at(values, target - back, last), levels[origin, level]
            then = levels[origin - back, level] if back <= origin else now
            if now > 0 and then > 0:
                value *= max(min(now / then, _MAX_SCALING), 1 / _MAX_SCALING)
            else:
                value += now - then
            out[k, i] = (value - zero) * scale

        once = _at(values, target - found_lag, last)
        twice = _at(values, target - found_lag - int(found), once)
        thrice = _at(values, target - found_lag - 2 * int(found), twice)
        out[_FOUND_CYCLE, i] = (once - zero) * scale
        out[_THREE_FOUND_CYCLES, i] = ((once + twice + thrice) / 3 - zero) * scale
        moved = levels[origin, _QUICK] - levels[max(origin - int(analogue), 0), _QUICK]
        out[_ANALOGUE, i] = (_at(values, target - analogue_lag, last) + moved - zero) * scale


@kit.compiled
def whole_cycles(step: int, period: float) -> int:
    """Return the fewest whole cycles that are as long as `step`, in steps."""
    return int(math.ceil(step / period) * period + 0.5)


@kit.compiled
def _at(values: Array, position: int, otherwise: float) -> float:
    return otherwise if position < 0 or np.isnan(values[position]) else float(values[position])
