"""Combine forecasts with weights that fall with their backtest errors (Bates and Granger 1969)."""

from typing import NamedTuple

import numpy as np

from fovecast import kit
from fovecast_net.inputs.backtest_origins import (
    IN_PHASE,
    LATELY,
    OVERALL,
    WEIGHTINGS,
    BacktestOrigins,
    normalise,
)
from fovecast_net.inputs.running_statistics import Floats
from fovecast_net.inputs.schema import SCORINGS

TINY = 1e-3
"""Errors below this share of the mean change count as none."""

BIAS, ABSOLUTE, ROOT, SQUARE, OUTCOME = range(5)
"""The rows of the moments: the means of an error e, |e|, its root, its square, and the outcome."""


class Consensus(NamedTuple):
    """A weighted mean of the experts' forecasts, and how it and they did."""

    now: np.float32
    past: Floats  # from each backtest origin
    outcomes: Floats  # what followed each
    moments: Floats  # a column for each weighting of those origins
    expert_forecasts: Floats  # now, as a single column
    expert_errors: Floats  # a row for each expert, and a column for each weighting
    origin_weights: Floats  # a row for each weighting


class ExpertColumns(NamedTuple):
    """The first columns of the `forecasts` and the `errors` of a group of `size` experts."""

    forecasts: int
    errors: int
    size: int


@kit.compiled
def combine(past: Floats, now: Floats, outcomes: Floats, backtest: BacktestOrigins) -> Consensus:
    """Weigh the experts, which are the rows of their forecasts in the `past` and `now`."""
    errors = _robust_errors(past, outcomes, backtest.weights)
    weights = _expert_weights(errors, backtest.effective)
    agreed = weights @ past
    moments = _moments(outcomes, agreed, backtest.weights)
    return Consensus((weights @ now)[0], agreed, outcomes, moments, now, errors, backtest.weights)


@kit.compiled
def _robust_errors(past: Floats, outcomes: Floats, weights: Floats) -> Floats:
    """Average roots and square the mean, since one outlier must not make all experts look alike."""
    roots = np.empty(past.shape, np.float32)
    for k in range(len(past)):
        for i in range(len(outcomes)):
            roots[k, i] = np.sqrt(abs(past[k, i] - outcomes[i]))
    errors = np.empty((len(past), WEIGHTINGS), np.float32)
    for weighting in range(WEIGHTINGS):
        for k, mean in enumerate(roots @ weights[weighting]):
            errors[k, weighting] = mean * mean + TINY
    return errors


@kit.compiled
def _expert_weights(errors: Floats, effective_origins: float) -> Floats:
    """Weigh the experts by a power of their errors, which is higher after a longer backtest."""
    weights, best = np.zeros(len(errors), np.float32), np.inf
    for k in range(len(errors)):
        weights[k] = (
            0.6 * errors[k, OVERALL] + 0.15 * errors[k, LATELY] + 0.25 * errors[k, IN_PHASE]
        )
        best = min(best, weights[k])
    power = np.float32(8 * effective_origins / (effective_origins + 5))
    for k in range(len(errors)):
        weights[k] = np.float32(best / weights[k]) ** power + 1e-20
    normalise(weights)
    return weights


@kit.compiled
def _moments(outcomes: Floats, agreed: Floats, weights: Floats) -> Floats:
    measures = np.empty((5, len(outcomes)), np.float32)
    for i in range(len(outcomes)):
        error = outcomes[i] - agreed[i]
        measures[BIAS, i] = error
        measures[ABSOLUTE, i] = abs(error)
        measures[ROOT, i] = np.sqrt(abs(error))
        measures[SQUARE, i] = error * error
        measures[OUTCOME, i] = outcomes[i]
    return measures @ weights.T


@kit.compiled
def best_of(first: Consensus, second: Consensus, weighting: int) -> tuple[float, float]:
    """Combine the experts of both that do best under one weighting; give forecast and error."""
    forecast = error = total = 0.0
    for group in (first, second):
        now, errors = group.expert_forecasts, group.expert_errors
        for k in range(len(now)):
            square = (1.0 / errors[k, weighting]) ** 2
            weight = square * (square * square)  # the sixth power, which ** would loop for
            forecast += weight * now[k, 0]
            error, total = error + weight * errors[k, weighting], total + weight
    return forecast / total, error / total


@kit.compiled
def put_experts(
    inputs: Floats, columns: ExpertColumns, group: Consensus, first: Consensus, scale: np.float32
) -> None:
    """Write the forecasts and errors of a `group` of experts, relative to the `first` consensus."""
    for k in range(columns.size):
        inputs[columns.forecasts + k] = (group.expert_forecasts[k, 0] - first.now) * scale
    for scoring in range(len(SCORINGS)):
        start = columns.errors + scoring * columns.size
        own_error = first.moments[ROOT, scoring] ** 2 + TINY
        for k in range(columns.size):
            inputs[start + k] = group.expert_errors[k, scoring] / own_error
