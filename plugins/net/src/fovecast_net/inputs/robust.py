"""Experts that an outlier or a run of zeros does not upset, and those that grow by a percentage.

Most work on the logarithms of the positive values. To them a zero is a gap, so they say what the
series is like while it sells. Some smooth by a running median first (Tukey 1977).
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from fovecast import Array, kit
from fovecast_net.inputs import experts, profiles
from fovecast_net.inputs.profiles import Profiles, usual
from fovecast_net.inputs.rows import Units
from fovecast_net.inputs.running_statistics import (
    Floats,
    Indices,
    centred_mean,
    phase_mean,
    phase_median,
    running_means,
    running_slopes,
)

# The seasonal profiles. The last is added, and the others are factors less 1.
NO_SEASON, MEDIAN_FACTOR, MEAN_FACTOR, SECOND_FACTOR, ADDED = range(5)
# The adjusted series. The first four are logarithms, and the last two are in the data's units.
LOGS, LOGS_BY_MEAN, LOGS_BY_BOTH, SMOOTHED_LOGS, SMOOTHED, SMOOTHED_ADJUSTED = range(6)
_PROFILES_OF = np.array(
    [
        (NO_SEASON, NO_SEASON),
        (MEAN_FACTOR, NO_SEASON),
        (MEAN_FACTOR, SECOND_FACTOR),
        (MEDIAN_FACTOR, NO_SEASON),
        (NO_SEASON, NO_SEASON),
        (ADDED, NO_SEASON),
    ]
)
_ALL = 1e5  # a memory that forgets nothing
_REACH = 20  # a rate of growth is halved after this many times the steps that it rests on
_MAX_GROWTH = 4.0  # as a logarithm, so that nothing overflows


def _expert_table(period: float) -> dict[str, tuple[int, float, float]]:
    """Give each expert's series, and the memories of its level and its slope; trends come first."""
    return {
        "steady_growth": (LOGS, 2, _ALL),
        "steady_seasonal_growth": (LOGS_BY_MEAN, 3, _ALL),
        "recent_growth": (LOGS_BY_MEAN, 2, 4 + period),
        "log_level": (LOGS, 12, 0),
        "quick_log_level": (LOGS_BY_MEAN, 2 + period / 6, 0),
        "slow_log_level": (LOGS_BY_MEAN, 3 * period, 0),
        "log_two_seasons": (LOGS_BY_BOTH, 1 + period, 0),
        "quick_log_median": (SMOOTHED_LOGS, 1.5, 0),
        "slow_log_median": (SMOOTHED_LOGS, 4 + period, 0),
        "median": (SMOOTHED, 6, 0),
        "quick_seasonal_median": (SMOOTHED_ADJUSTED, 1.5, 0),
        "slow_seasonal_median": (SMOOTHED_ADJUSTED, 4 + period, 0),
    }


NAMES = tuple(_expert_table(1))
_SOURCES = np.array([source for source, _, _ in _expert_table(1).values()])
_ON_LOGS = int(np.sum(_SOURCES < SMOOTHED))
_TRENDING = sum(slope > 0 for _, _, slope in _expert_table(1).values())


class RobustStates(NamedTuple):
    """The running statistics of one series, from which these experts forecast."""

    profiles: Profiles
    adjusted_logs: Array  # without the median factor
    levels: Array  # a row for each time, and a column for each expert; NaN while unknown
    growth: Array  # the same for the slopes of the logarithms
    memories: Array  # a row for levels and one for slopes


def robust_states(
    values: Array, first: float, second: float, states: experts.ExpertStates
) -> RobustStates:
    """Run through `values`, for which the other experts have these `states`."""
    logs = np.log(np.where(values > 0, values, np.nan))
    table, periods, delays = seasons = Profiles(*_log_profiles(logs, first, second))
    memories = _memories(first)
    adjusted, levels, growth = _smooth(
        values, states.adjusted[experts.MEDIAN_SHAPE], logs, seasons, memories
    )
    levels[:, :_ON_LOGS] = np.exp(levels[:, :_ON_LOGS])
    np.expm1(table, out=table)
    for mine, theirs in zip(seasons, states.profiles, strict=True):
        mine[ADDED] = theirs[profiles.MEDIAN]
    return RobustStates(Profiles(table, periods, delays), adjusted, levels, growth, memories)


@functools.lru_cache(maxsize=64)
def _memories(period: float) -> Array:
    return np.array(
        [expert[1:] for expert in _expert_table(max(period, 4)).values()], float
    ).T.copy()


@kit.compiled
def _log_profiles(logs: Array, first: float, second: float) -> tuple[Array, Array, Array]:
    """Return the fields of `Profiles`, in logarithms."""
    table, periods, delays = np.zeros((5, len(logs))), np.ones(5), np.ones(5)
    if first == 1:
        return table, periods, delays
    swings = _less(logs, centred_mean(logs, first))
    median, mean = phase_median(swings, first, 7), phase_mean(swings, first, 16.0)
    for t in range(len(logs)):
        table[MEDIAN_FACTOR, t], table[MEAN_FACTOR, t] = median[t], mean[t]
    for profile in (MEDIAN_FACTOR, MEAN_FACTOR):
        periods[profile], delays[profile] = first, first / 2
    if second > 1:
        adjusted = _less(logs, mean)
        rest = phase_mean(_less(adjusted, centred_mean(adjusted, second)), second, 6.0)
        for t in range(len(logs)):
            table[SECOND_FACTOR, t] = rest[t]
        periods[SECOND_FACTOR], delays[SECOND_FACTOR] = second, (first + second) / 2 + 1
    return table, periods, delays


@kit.compiled
def _less(values: Array, others: Array) -> Array:
    differences = np.empty(len(values))
    for t in range(len(values)):
        differences[t] = values[t] - others[t]
    return differences


@kit.compiled
def _smooth(
    values: Array, adjusted: Array, logs: Array, seasons: Profiles, memories: Array
) -> tuple[Array, Array, Array]:
    """Return the logarithms without the median factor, and the experts' levels and slopes."""
    n = len(values)
    before = np.zeros(n, np.intp)
    for t in range(n):
        before[t] = t - 1
    season = usual(seasons, before, 1, logs)
    by_median = _less(logs, season[MEDIAN_FACTOR])
    on_logs, plain = np.empty((SMOOTHED, n)), np.empty((2, n))
    for t in range(n):
        on_logs[LOGS, t] = logs[t]
        on_logs[LOGS_BY_MEAN, t] = logs[t] - season[MEAN_FACTOR, t]
        on_logs[LOGS_BY_BOTH, t] = on_logs[LOGS_BY_MEAN, t] - season[SECOND_FACTOR, t]
    _median_of_three(by_median, on_logs[SMOOTHED_LOGS])
    _median_of_three(values, plain[0])
    _median_of_three(adjusted, plain[1])

    of_logs = running_means(on_logs, _SOURCES[:_ON_LOGS].copy(), memories[0, :_ON_LOGS])
    others = running_means(plain, _SOURCES[_ON_LOGS:] - SMOOTHED, memories[0, _ON_LOGS:])
    levels, sold = np.empty((n, len(_SOURCES))), False
    for t in range(n):
        sold = sold or values[t] > 0
        for k in range(_ON_LOGS):
            levels[t, k] = of_logs[t, k] if sold else np.nan
        for k in range(_ON_LOGS, len(_SOURCES)):
            levels[t, k] = others[t, k - _ON_LOGS]
    growth = running_slopes(on_logs, _SOURCES[:_TRENDING].copy(), memories[1, :_TRENDING])
    return by_median, levels, growth


@kit.compiled
def _median_of_three(values: Array, out: Array) -> None:
    """Write the median of each observed value and the two that were observed before it."""
    a = b = np.nan
    for t, value in enumerate(values):
        out[t] = value
        if not np.isnan(value):
            if not np.isnan(a):
                out[t] = max(min(a, b), min(max(a, b), value))
            a, b = b, value


@kit.compiled
def forecast_into(
    out: Floats, states: RobustStates, origins: Indices, step: int, units: Units
) -> None:
    """Write a row of forecasts for each expert, with a column for each origin."""
    n, zero, scale = len(origins), units.zero, 1 / units.unit
    levels = np.empty((len(_SOURCES), n | 8))  # rows 2^k apart would share cache sets
    for i in range(n):
        for k in range(len(_SOURCES)):
            levels[k, i] = states.levels[origins[i], k]
    for k in range(_TRENDING):
        for i in range(n):
            lag = min(states.memories[0, k] - 1, origins[i] / 2)  # of a level, behind a trend
            run = step / (1 + step / (_REACH * min(states.memories[1, k], origins[i] + 1)))
            growth = (lag + run) * states.growth[origins[i], k]
            levels[k, i] *= math.exp(np.float32(max(min(growth, _MAX_GROWTH), -_MAX_GROWTH)))
    season = usual(states.profiles, origins, step, levels[0])
    for k in range(len(_SOURCES)):
        a, b = season[_PROFILES_OF[_SOURCES[k], 0]], season[_PROFILES_OF[_SOURCES[k], 1]]
        level, row = levels[k], out[k]
        for i in range(n):
            forecast = level[i] * (1 + a[i]) * (1 + b[i]) if k < _ON_LOGS else level[i] + a[i]
            row[i] = -zero * scale if np.isnan(forecast) else (forecast - zero) * scale
