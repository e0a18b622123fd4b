"""Backtest the experts on the series itself, at the step that is to be forecast.

Their errors set the weights of a consensus. The consensus is the centre of a row of inputs, and the
size of its own errors is the row's unit.
"""

import math

import numpy as np

from fovecast import kit
from fovecast_net.inputs import repeats, robust, schema
from fovecast_net.inputs.backtest_origins import (
    WEIGHTINGS,
    BacktestOrigins,
    backtest_origins,
    outcomes_of,
    weigh_by_similarity,
)
from fovecast_net.inputs.consensus import (
    ABSOLUTE,
    BIAS,
    OUTCOME,
    ROOT,
    SQUARE,
    TINY,
    Consensus,
    ExpertColumns,
    combine,
    put_experts,
)
from fovecast_net.inputs.experts import EXPERTS, ExpertStates, forecasts
from fovecast_net.inputs.rows import Origins, Rows, SeasonalSeries, Units, put
from fovecast_net.inputs.running_statistics import Floats
from fovecast_net.inputs.second_consensus import (
    AddedExperts,
    put_second_consensus,
    second_consensus,
)
from fovecast_net.inputs.stacking import stack

_UNIT_SHARES = np.array([0.4, 0.25, 0.15, 0, 0.2])  # of the error under each weighting


@kit.compiled
def fill(
    rows: Rows,
    origins: Origins,
    series: SeasonalSeries,
    states: ExpertStates,
    robust_states: robust.RobustStates,
) -> None:
    """Set the centres and units of the `rows`, and the columns that come from the backtest.

    The work is in single precision, so values are first measured from the one at the origin, in
    multiples of the mean change.
    """
    values, periods, steps = series.values, series.periods, origins.steps
    for i, origin in enumerate(origins.positions):
        last, change = values[origin], origins.changes[i]
        units = Units(last, change, origins.floors[i])
        here = origins.positions[i : i + 1]
        lags, mismatches = repeats.search(values, origin, change)
        cycles = (periods[0], periods[1], 1.0 * lags[0], 1.0 * lags[1])
        repeated = repeats.RepeatedPast(values, states.levels, cycles)
        added = AddedExperts(robust_states, repeated, here, units)
        log_lags = math.log(lags[0]) / 2, math.log(lags[1]) / 2
        found = np.array((*log_lags, mismatches[0], mismatches[1]))
        for j, step in enumerate(steps[i]):
            row = i * steps.shape[1] + j
            backtest = backtest_origins(values, periods, origin, step)
            outcomes = outcomes_of(backtest, values, units)
            past = forecasts(states, backtest.origins, backtest.step, units)
            now = forecasts(states, here, step, units)
            weigh_by_similarity(backtest.weights, past, now)
            consensus = combine(past, now, outcomes, backtest)

            stretch = math.sqrt(
                step / backtest.step
            )  # where the past is too short for the real step
            unit = stretch * _typical_error(consensus, origin)
            rows.centre[row], rows.unit[row] = last + change * consensus.now, change * unit
            inputs, scale = rows.inputs[row], np.float32(1 / unit)
            sizes = np.array((unit, stretch, backtest.effective + 0.3))
            put(inputs, schema.BACKTEST, sizes, 0.0, 1.0)
            put(inputs, schema.SEARCH, found, 0.0, 1.0)
            columns = ExpertColumns(schema.EXPERT_FORECASTS, schema.EXPERT_ERRORS, EXPERTS)
            put_experts(inputs, columns, consensus, consensus, scale)
            _put_errors(inputs, consensus, scale)
            _put_stacks(inputs, past, consensus, backtest, scale)
            second = second_consensus(added, step, backtest, consensus)
            put_second_consensus(inputs, consensus, second, scale)


@kit.compiled
def _typical_error(consensus: Consensus, origin: int) -> float:
    """Blend the mean errors. The first terms keep a perfect or a very short past from giving 0."""
    error = 10 * TINY + 1 / (1 + origin)
    for weighting in range(WEIGHTINGS):
        error += _UNIT_SHARES[weighting] * consensus.moments[ABSOLUTE, weighting]
    return error


@kit.compiled
def _put_errors(inputs: Floats, consensus: Consensus, scale: np.float32) -> None:
    """Write how the consensus erred, under each weighting of the origins."""
    for weighting in range(WEIGHTINGS):
        mean = consensus.moments[:, weighting]
        inputs[schema.DEBIASED + weighting] = mean[BIAS] * scale
        inputs[schema.MEAN_OUTCOMES + weighting] = (mean[OUTCOME] - consensus.now) * scale
        inputs[schema.MEAN_ERRORS + weighting] = mean[ABSOLUTE] * scale
        inputs[schema.ROBUST_ERRORS + weighting] = mean[ROOT] ** 2 * scale
        inputs[schema.RMS_ERRORS + weighting] = math.sqrt(mean[SQUARE]) * scale


@kit.compiled
def _put_stacks(
    inputs: Floats,
    past: Floats,
    consensus: Consensus,
    backtest: BacktestOrigins,
    scale: np.float32,
) -> None:
    """Regress the consensus' errors on the experts' departures from it, which overwrite `past`."""
    outcomes, agreed = consensus.outcomes, consensus.past
    errors = np.empty(len(outcomes), np.float32)
    for i in range(len(errors)):
        errors[i] = (outcomes[i] - agreed[i]) * scale
    for k in range(len(past)):
        for i in range(len(errors)):
            past[k, i] = (past[k, i] - agreed[i]) * scale
    fits = stack(
        past, errors, inputs[schema.EXPERT_FORECASTS :], backtest.weights, backtest.effective
    )
    for i, (correction, explained) in enumerate(fits):
        inputs[schema.STACKED + i], inputs[schema.EXPLAINED + i] = correction, explained
