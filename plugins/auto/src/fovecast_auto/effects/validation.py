"""Let a regressor act only as far as it would have helped to forecast.

The regression judges a regressor by its quick changes, since it takes out the local level. A price
index hardly has any, so a coincidence can give it a large coefficient, which its slow drift then
carries far. So each effect is tried on the errors of a plain forecast, which that drift does reach.
"""

import numpy as np

from fovecast import Array
from fovecast_auto.effects.regression import Problem

_STRETCHES = 12  # whose disagreement shows how well the strength is known
_NEGLIGIBLE = 1e-12  # the sum of squares of an effect that has been shrunk away
_PRIOR_DEVIATION = 1.0  # the prior deviation of a strength, around 1


def strengths(effects: Array, residuals: Array, problem: Problem) -> Array:
    """Return the share of each column of `effects`, from 0 to 1, that forecasts bear out.

    `residuals` are the values less all effects. What one effect loses returns to them.
    """
    errors = _forecast_errors(np.vstack([effects.T, residuals]), problem)
    *changes, error = errors[:, (problem.row_weights > 0) & ~np.isnan(errors[-1])]
    shares = np.ones(len(changes))
    for place, change in enumerate(changes):
        shares[place] = _strength(change, error)
        error = error + (1 - shares[place]) * change
    return shares


def _strength(change: Array, error: Array) -> float:
    if (energy := float(change @ change)) < _NEGLIGIBLE:
        return 1.0
    excess = float(change @ error) / energy
    stretches = np.arange(len(change)) * _STRETCHES // len(change)
    variance = np.sum(np.bincount(stretches, change * (error - excess * change)) ** 2) / energy**2
    return float(np.clip(1 + excess * _PRIOR_DEVIATION**2 / (_PRIOR_DEVIATION**2 + variance), 0, 1))


def _forecast_errors(values: Array, problem: Problem) -> Array:
    """Compare each row's values with the mean of earlier ones at their phase, or give NaN."""
    period, width = problem.level_and_season.period, problem.level_and_season.width
    weighted = np.vstack([values * problem.row_weights, problem.row_weights])
    totals = np.zeros(weighted.shape)
    for lag in range(period, min(width + 1, values.shape[1]), period):
        totals[:, lag:] += weighted[:, :-lag]
    return np.asarray(values - totals[:-1] / np.where(totals[-1] > 0, totals[-1], np.nan))
