"""Lag and window features: fine near the origin and the target's phase, and coarse beyond.

Its functions return candidate values, sizes and facts, in the order in which `schema` names them.
"""

import math

import numpy as np

from fovecast import Array, kit
from fovecast_net.inputs import schema
from fovecast_net.inputs.experts import SLOW_SHAPE
from fovecast_net.inputs.repeats import whole_cycles
from fovecast_net.inputs.rows import Origins, Rows, SeasonalSeries, put

_DEPTH = 64
_SPANS = np.array([1, 3, 8, 24, _DEPTH])
_OVER_1, _OVER_3, _OVER_8, _OVER_24, _OVER_64 = range(len(_SPANS))  # places among the `_means`
_CYCLES = 15
_LONGEST = 2000  # steps; the network has seen none beyond
SLOW_EXPERT = schema.column("experts", "slow_level_1")  # the last adjusted value, and the season
_FIRST_RISE = schema.column("recent", "rises_3") - schema.RECENT_FACTS
_LAST_RISE = schema.column("recent", "rises_64") - schema.RECENT_FACTS


@kit.compiled
def fill(rows: Rows, origins: Origins, series: SeasonalSeries) -> None:
    """Write the lag and window features into `rows` that have their centres and units."""
    values, periods, steps = series.values, series.periods, origins.steps
    adjusted = series.adjusted[SLOW_SHAPE]
    for i, origin in enumerate(origins.positions):
        candidates, sizes, facts = recent(values, origin)
        adjusted_candidates, adjusted_sizes, adjusted_facts = recent(adjusted, origin)
        rises, whole_past = adjusted_facts[_FIRST_RISE : _LAST_RISE + 1], far(values, origin)
        for j, step in enumerate(steps[i]):
            row = i * steps.shape[1] + j
            inputs, centre, unit = rows.inputs[row], rows.centre[row], rows.unit[row]
            put(inputs, schema.RECENT, candidates, centre, unit)
            put(inputs, schema.RECENT_SIZES, sizes, 0.0, unit)
            put(inputs, schema.RECENT_FACTS, facts, 0.0, 1.0)
            put(inputs, schema.WHOLE_PAST, whole_past, centre, unit)
            put(inputs, schema.HORIZON, _horizon(origin + 1, step, rows.floor[row]), 0.0, 1.0)

            # Adjusted values get back the season of the target, as one of the experts has it.
            adjusted_centre = adjusted[origin] - unit * inputs[SLOW_EXPERT]
            put(inputs, schema.ADJUSTED, adjusted_candidates, adjusted_centre, unit)
            put(inputs, schema.ADJUSTED_SIZES, adjusted_sizes, 0.0, unit)
            put(inputs, schema.ADJUSTED_RISES, rises, 0.0, 1.0)

            first, first_facts = in_phase(values, periods[0], origin, step)
            put(inputs, schema.FIRST_SEASON, first, centre, unit)
            put(inputs, schema.FIRST_SEASON_FACTS, first_facts, 0.0, 1.0)
            second, second_facts = in_phase(values, periods[1], origin, step)
            put(inputs, schema.SECOND_SEASON, second, centre, unit)
            put(inputs, schema.SECOND_SEASON_FACTS, second_facts, 0.0, 1.0)


@kit.compiled
def _horizon(length: int, step: int, floor: float) -> Array:
    """Say how far the target is, how long the past, and whether the series is never negative."""
    step = min(step, _LONGEST)
    share, positive = step / (step + length), 1.0 * (floor == 0)
    return np.array((math.log(step) / 2, 1 / step, math.log(length) / 2, share, positive))


@kit.compiled
def recent(values: Array, origin: int) -> tuple[Array, Array, Array]:
    """Describe the latest values, and how they moved."""
    x = latest_known(values, origin, 1.0, _DEPTH)
    short, long = _ordered(x[:21]), _ordered(x)
    candidates = (
        *(x[min(1, len(x) - 1)], x[min(2, len(x) - 1)], x[min(3, len(x) - 1)]),
        *(_quantile(_ordered(x[:3]), 0.5), _quantile(_ordered(x[:7]), 0.5)),
        *(short[0], _quantile(short, 0.5), short[-1]),
        *(long[0], _quantile(long, 0.15), _quantile(long, 0.5), _quantile(long, 0.85), long[-1]),
    )

    changes, strides = _changes(x, 1), _changes(x, 4)
    steps, ordered = _means(np.abs(changes)), _ordered(np.abs(changes))
    bends, leaps = _means(np.abs(_changes(changes, 1))), _means(np.abs(strides))
    zeros, still, signs = _means(_zeros(x)), _means(_zeros(changes)), _means(np.sign(changes))
    resolution = ordered[min(int(still[_OVER_64] * len(changes) + 0.5), len(changes) - 1)]
    sizes = (
        *(
            steps[_OVER_1],
            steps[_OVER_3],
            steps[_OVER_8],
            steps[_OVER_24],
            steps[_OVER_64],
            _quantile(ordered, 0.5),
            resolution,
        ),
        *(bends[_OVER_8], bends[_OVER_64], leaps[_OVER_8], leaps[_OVER_64]),
    )

    run, never_falls = 0, 1.0 * (signs[_OVER_64] + still[_OVER_64] > 0.999)
    while run < len(changes) and changes[run] == 0:
        run += 1
    facts = (
        *(zeros[_OVER_1], zeros[_OVER_3], zeros[_OVER_8], zeros[_OVER_24], zeros[_OVER_64]),
        *(still[_OVER_8], still[_OVER_64], math.log1p(run) / 2),
        *(signs[_OVER_3], signs[_OVER_8], signs[_OVER_24], signs[_OVER_64], never_falls),
    )
    return np.array(candidates), np.array(sizes), np.array(facts)


@kit.compiled
def far(values: Array, origin: int) -> Array:
    """Give quantiles of the whole past, and zero."""
    x = _ordered(latest_known(values, origin, max(origin / _DEPTH, 1.0), _DEPTH))
    return np.array((x[0], _quantile(x, 0.1), _quantile(x, 0.5), _quantile(x, 0.9), x[-1], 0.0))


@kit.compiled
def in_phase(values: Array, period: float, origin: int, step: int) -> tuple[Array, Array]:
    """Describe the values whole periods before the target, or the latest if there are none."""
    end = origin + step - whole_cycles(step, period)
    x = latest_known(values, end, period, _CYCLES)
    before = latest_known(values, end - 1, period, 2)
    after = latest_known(values, min(end + 1, origin), period, 2)
    unknown = len(x) == 0
    x = latest_known(values, origin, 1.0, 1) if unknown else x
    before, after = before if len(before) else x, after if len(after) else x
    ordered, zeros, cycles = _ordered(x), _means(_zeros(x)), (origin + 1) / period * (period > 1)
    candidates = (
        *(x[0], x[min(1, len(x) - 1)], x[min(2, len(x) - 1)]),
        *(before[0], before[min(1, len(before) - 1)], after[0], after[min(1, len(after) - 1)]),
        *(ordered[0], _quantile(ordered, 0.2), _quantile(ordered, 0.5), _quantile(ordered, 0.8)),
        ordered[-1],
    )
    facts = (
        *(math.log(period) / 2, math.log1p(cycles) / 2, min(cycles, 3.0) - 1, 1.0 * unknown),
        *(
            min(step / period, 2.0),
            math.cos(2 * math.pi * step / period),
            zeros[_OVER_3],
            zeros[_OVER_64],
        ),
    )
    return np.array(candidates), np.array(facts)


@kit.compiled
def latest_known(values: Array, end: int, stride: float, most: int) -> Array:
    """List at most so many known values, `stride` apart, from `end` backwards."""
    found, count, turn, t = np.zeros(most), 0, 0, end
    while count < most and t >= 0:
        if not np.isnan(values[t]):
            found[count] = values[t]
            count += 1
        turn += 1
        t = end - int(turn * stride + 0.5)
    return found[:count]


@kit.compiled
def _changes(x: Array, lag: int) -> Array:
    """Return the changes over `lag` values, latest first, or a zero if there are too few."""
    changes = np.zeros(max(len(x) - lag, 1))
    for i in range(len(x) - lag):
        changes[i] = x[i] - x[i + lag]
    return changes


@kit.compiled
def _ordered(x: Array) -> Array:
    """Sort by insertion: for so few values it is quick, and it compiles far sooner than NumPy's."""
    ordered = np.zeros(len(x))
    for i in range(len(x)):
        place = i
        while place and ordered[place - 1] > x[i]:
            ordered[place] = ordered[place - 1]
            place -= 1
        ordered[place] = x[i]
    return ordered


@kit.compiled
def _zeros(x: Array) -> Array:
    marks = np.zeros(len(x))
    for i in range(len(x)):
        marks[i] = x[i] == 0
    return marks


@kit.compiled
def _quantile(ordered: Array, share: float) -> float:
    place = share * (len(ordered) - 1)
    return float(ordered[math.floor(place)] + ordered[math.ceil(place)]) / 2


@kit.compiled
def _means(x: Array) -> Array:
    """Average the first so many values for each of the spans, or all if there are fewer."""
    means, total, count = np.zeros(len(_SPANS)), 0.0, 0
    for i, span in enumerate(_SPANS):
        while count < min(span, len(x)):
            total, count = total + x[count], count + 1
        means[i] = total / count
    return means
