"""Write the columns on counts, zeros, shifts, curves and earlier cycles."""

import math

import numpy as np

from fovecast import Array, kit
from fovecast_net.inputs import counts, curves, earlier_cycles, experts, robust, schema, shifts
from fovecast_net.inputs.lag_features import SLOW_EXPERT, latest_known
from fovecast_net.inputs.profiles import usual
from fovecast_net.inputs.rows import Origins, Rows, SeasonalSeries, put

_MIN_NOISE = 0.02  # of the mean change, since most changes of a sparse series are zero
_MIN_LOG_NOISE = 1e-3
_FLAT_LEVEL = experts.NAMES.index("flat_level_3")
_ADJUSTED_LEVEL = experts.NAMES.index("slow_level_4")


@kit.compiled
def fill_counts(rows: Rows, origins: Origins, values: Array, count: Array) -> None:
    """Describe the kind of numbers and the zeros. `count` has the size of a count at each time."""
    steps = origins.steps
    for i, origin in enumerate(origins.positions):
        one = count[origin]
        (sizes, facts), runs = counts.bounds(values, origin, one), counts.zero_runs(values, origin)
        for row in range(i * steps.shape[1], (i + 1) * steps.shape[1]):
            inputs, centre, unit = rows.inputs[row], rows.centre[row], rows.unit[row]
            put(inputs, schema.COUNT_SIZES, sizes, 0.0, unit)
            put(inputs, schema.BOUNDS, facts, 0.0, 1.0)
            put(inputs, schema.ZERO_RUNS, runs, 0.0, 1.0)
            if rows.floor[row] == 0:  # with this, a median can be zero exactly
                inputs[schema.BELOW_ZERO] = -centre / unit - 1
            if one:
                below = np.floor(centre / one + 1e-6) * one - centre
                inputs[schema.WHOLE], inputs[schema.WHOLE + 1] = below / unit, (below + one) / unit


@kit.compiled
def fill_shifts(
    rows: Rows, origins: Origins, series: SeasonalSeries, states: robust.RobustStates
) -> None:
    """Describe shifts and tails. Candidates get back the season of their target."""
    steps = origins.steps
    for i, origin in enumerate(origins.positions):
        latest = latest_known(series.adjusted[experts.MEDIAN_SHAPE], origin, 1.0, shifts.DEPTH)
        noise = shifts.noise_of(latest, _MIN_NOISE * origins.changes[i])
        means, facts = shifts.level_shift(latest, noise)
        tail_sizes, tail_facts = shifts.tails(latest, noise)
        log_means, log_facts, log_noise = _shift_of_logs(states.adjusted_logs, origin)

        for j, step in enumerate(steps[i]):
            row = i * steps.shape[1] + j
            inputs, centre, unit = rows.inputs[row], rows.centre[row], rows.unit[row]
            season = usual(states.profiles, origins.positions[i : i + 1], step, latest)
            added, factor = season[robust.ADDED, 0], 1 + season[robust.MEDIAN_FACTOR, 0]
            put(inputs, schema.SHIFT, means, centre - added, unit)
            for side, mean in enumerate(log_means):
                inputs[schema.LOG_SHIFT + side] = (mean * factor - centre) / unit
            put(inputs, schema.SHIFT_FACTS, facts, 0.0, 1.0)
            put(inputs, schema.LOG_SHIFT_FACTS, log_facts, 0.0, 1.0)
            put(inputs, schema.TAIL_SIZES, tail_sizes, 0.0, unit)
            put(inputs, schema.TAIL_FACTS, tail_facts, 0.0, 1.0)
            inputs[schema.RELATIVE_NOISE] = log_noise * log_means[0] * factor / unit


@kit.compiled
def fill_curves(rows: Rows, origins: Origins, series: SeasonalSeries) -> None:
    """Continue curves. Most go through the plain values, since a curve can pass for a season."""
    adjusted, steps = series.adjusted[experts.SLOW_SHAPE], origins.steps
    for i, origin in enumerate(origins.positions):
        for k, (kind, block) in enumerate(curves.FITS):
            values = adjusted if kind == curves.ADJUSTED else series.values
            latest = latest_known(values, origin, 1.0, 3 * block)
            curve = curves.fit(latest, block, kind == curves.LOGISTIC)
            misfit = curves.misfit(curve, latest) + _MIN_NOISE * origins.changes[i]
            rise = math.asinh((curves.at(curve, 0) - curves.at(curve, -int(curve.block))) / misfit)
            for j, step in enumerate(steps[i]):
                row = i * steps.shape[1] + j
                inputs, centre, unit = rows.inputs[row], rows.centre[row], rows.unit[row]
                value = curves.at(curve, step)
                if kind == curves.ADJUSTED:
                    value += centre + unit * inputs[SLOW_EXPERT] - adjusted[origin]
                inputs[schema.CURVES + k] = (max(value, origins.floors[i]) - centre) / unit
                inputs[schema.CURVE_MISFITS + k] = misfit / origins.changes[i]
                inputs[schema.CURVE_RISES + k] = rise
                inputs[schema.CURVE_BENDS + k] = curve.bend


@kit.compiled
def _shift_of_logs(logs: Array, origin: int) -> tuple[Array, Array, float]:
    """Return the two means in the data's units, the facts, and the noise of the logarithms."""
    latest = latest_known(logs, origin, 1.0, shifts.DEPTH)
    if not len(latest):
        return np.zeros(2), np.zeros(7), 0.0
    noise = shifts.noise_of(latest, _MIN_LOG_NOISE)
    means, facts = shifts.level_shift(latest, noise)
    return np.array((math.exp(means[0]), math.exp(means[1]))), facts, noise


@kit.compiled
def fill_earlier_cycles(
    rows: Rows, origins: Origins, series: SeasonalSeries, expert_levels: Array
) -> None:
    """Describe the longest season, without the shorter one if there are two."""
    two, period, steps = series.periods[1] > 1, max(series.periods), origins.steps
    values = series.adjusted[experts.SLOW_SHAPE] if two else series.values
    levels = expert_levels[:, _ADJUSTED_LEVEL if two else _FLAT_LEVEL]
    for i, origin in enumerate(origins.positions):
        facts = earlier_cycles.likeness(values, period, origin)
        for j, step in enumerate(steps[i]):
            row = i * steps.shape[1] + j
            inputs, centre, unit = rows.inputs[row], rows.centre[row], rows.unit[row]
            if two:
                centre = values[origin] - unit * inputs[SLOW_EXPERT]
            cycles = earlier_cycles.repeated(values, levels, period, origin, step)
            put(inputs, schema.EARLIER_CYCLES, cycles, centre, unit)
            put(inputs, schema.LIKENESS, facts, 0.0, 1.0)
            inputs[schema.CYCLES_APART] = abs(cycles[0] - cycles[1]) / unit
            inputs[schema.CYCLES_APART + 1] = abs(cycles[0] - levels[origin]) / unit
