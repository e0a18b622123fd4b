"""The recursions of exponential smoothing, in error-correction form.

With the level l, the slope b, and s the sum of the seasonal states that are due, the additive
model (Hyndman, Koehler, Ord and Snyder 2008) is

    u = y - (l + φ b + s),    l ← l + φ b + α u,    b ← φ b + β u,    s_k ← s_k + γ_k u.

A multiplicative season predicts (l + φ b)(1 + s), and divides u by the other factor before it
corrects a state. The innovation is u[t] - ρ u[t-1] (Taylor 2003).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fovecast import Array, kit

ALPHA, BETA, PHI, GAMMA, LONG_GAMMA, RHO, LEVEL, SLOPE, ERROR = range(9)
"""Positions in the vector that holds a model's rates, followed by its states."""

SMALLEST_FACTOR = 0.01


@kit.compiled
def smooth(y: Array, model: Array, short: Array, long: Array, multiplicative: bool) -> Array:
    """Return the one-step predictions of `y`, in which NaN marks a gap.

    The states in `model` and in the seasonal cycles `short` and `long` are changed in place.
    A cycle of one zero stands for no season.
    """
    alpha, beta, phi, rho = model[ALPHA], model[BETA], model[PHI], model[RHO]
    gamma, long_gamma = model[GAMMA], model[LONG_GAMMA]
    level, slope, error = model[LEVEL], model[SLOPE], model[ERROR]
    predictions = np.empty(len(y))
    i = j = 0
    for t in range(len(y)):
        slope *= phi
        level += slope
        season = short[i] + long[j]
        factor = max(1 + season, SMALLEST_FACTOR) if multiplicative else 1.0
        expected = level * factor if multiplicative else level + season
        error *= rho
        predictions[t] = expected + error
        if not np.isnan(y[t]):
            error = y[t] - expected
            adjusted = error * (1 / factor)
            surprise = error / max(level, abs(adjusted), 1e-12) if multiplicative else error
            level += alpha * adjusted
            slope += beta * adjusted
            short[i] += gamma * surprise
            long[j] += long_gamma * surprise
        i = i + 1 if i + 1 < len(short) else 0
        j = j + 1 if j + 1 < len(long) else 0
    model[LEVEL], model[SLOPE], model[ERROR] = level, slope, error
    return predictions


@kit.compiled
def constrain(free: Array, positions: NDArray[np.intp], template: Array) -> Array:
    """Put unbounded numbers at the `positions` of a model.

    The rates then satisfy 0 < β < α < 1, 0 < γ < 1 - α, 0.8 < φ < 0.98 and 0 < ρ < 1.
    """
    model = template.copy()
    for k in range(len(free)):
        position, share = positions[k], 1 / (1 + np.exp(-free[k]))
        if position >= LEVEL:
            model[position] += free[k] - 1
        elif position == BETA:
            model[position] = share * model[ALPHA]
        elif position == PHI:
            model[position] = 0.8 + 0.18 * share
        elif position in (GAMMA, LONG_GAMMA):
            model[position] = share * (1 - model[ALPHA] - model[GAMMA])
        else:
            model[position] = share
    return model


class Problem(NamedTuple):
    """The values `y`, and a model whose `positions` in the `template` are to be estimated."""

    y: Array
    positions: NDArray[np.intp]
    template: Array
    prior: Array
    short: Array  # the seasonal cycles
    long: Array
    multiplicative: bool
    relative: bool


@kit.compiled
def residuals(free: Array, problem: Problem) -> Array:
    """Return the terms whose sum of squares is least at the mode of the posterior.

    First come the innovations. `relative` ones are divided by their prediction and multiplied
    by the geometric mean of the predictions, which accounts for the Jacobian. Then come the
    distances of `free` from the means ``prior[0]``, times the precisions ``prior[1]``.
    """
    y, prior, n = problem.y, problem.prior, len(problem.y)
    model = constrain(free, problem.positions, problem.template)
    short, long = problem.short.copy(), problem.long.copy()
    predictions = smooth(y, model, short, long, problem.multiplicative)
    terms = np.zeros(n + len(free))
    count, logs, squares = 0, 0.0, 0.0
    for t in range(n):
        if not np.isnan(y[t]):
            count += 1
            terms[t] = y[t] - predictions[t]
            if problem.relative:
                size = max(predictions[t], 1e-3 * y[t])
                terms[t] /= size
                logs += np.log(size)
    mean_size = np.exp(logs / count)
    for t in range(n):
        terms[t] *= mean_size
        squares += terms[t] ** 2
    for k in range(len(free)):
        terms[n + k] = (free[k] - prior[0, k]) * prior[1, k] * np.sqrt(squares / count)
    return terms
