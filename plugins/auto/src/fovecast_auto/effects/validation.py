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
_DOUBT = 1.0  # the prior deviation of a strength, around 1


def strength(effect: Array, residuals: Array, problem: Problem) -> float:
    """Return the share of an `effect`, from 0 to 1, that forecasts bear out.

    `residuals` are the values less all effects.
    """
    known = problem.trust > 0
    change, error = (_forecast_errors(x, problem) for x in (effect, residuals))
    usable = known & ~np.isnan(error)
    change, error = change[usable], error[usable]
    if (energy := float(change @ change)) < _NEGLIGIBLE:
        return 1.0
    excess = float(change @ error) / energy
    stretches = np.arange(len(change)) * _STRETCHES // len(change)
    variance = np.sum(np.bincount(stretches, change * (error - excess * change)) ** 2) / energy**2
    return float(np.clip(1 + excess * _DOUBT**2 / (_DOUBT**2 + variance), 0, 1))


def _forecast_errors(values: Array, problem: Problem) -> Array:
    """Compare each value with the mean of earlier ones at its phase; NaN where there are none."""
    period, width = problem.background.period, problem.background.width
    totals, counts = np.zeros(len(values)), np.zeros(len(values))
    for lag in range(period, min(width + 1, len(values)), period):
        totals[lag:] += (values * problem.trust)[:-lag]
        counts[lag:] += problem.trust[:-lag]
    return np.asarray(values - totals / np.where(counts > 0, counts, np.nan))
