"""Correct the mean of intermittent sales by its errors on the table's held-out origins.

The mean leans on a long past, so it runs high where items slowly die out, as spare parts do.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from fovecast import Array, Predictor, Series, kit
from fovecast_auto.baseline_forecaster import BaselineForecaster
from fovecast_auto.intermittent import is_sparse, mean_of
from fovecast_net import held_out_steps

_MAX_FORECASTS, _MAX_ORIGINS = 300, 8  # in all, and of one series; each costs a forecast
_PRIOR_DEVIATION = 0.15  # the deviation of the logarithm of a table's factor
_SHARED_DEVIATION = 0.05  # and that of the surprise which all its series share in one horizon


def mean_factor(network: Predictor, baselines: Sequence[Series], horizon: int) -> float:
    """Return the sales over their forecast means, as far as that ratio is no chance."""
    sales = [one for one in baselines if (one.values > 0).any() and not (one.values < 0).any()]
    sparse = list(filter(is_sparse, (Series(one.values, one.season or 1) for one in sales)))
    most = int(np.clip(_MAX_FORECASTS // max(len(sparse), 1), 1, _MAX_ORIGINS))
    totals = kit.parallel_map(partial(_totals, network, horizon, most), sparse, "mean of sales")
    sold, expected, origins = np.reshape(totals, (-1, 3)).T
    if np.count_nonzero(sold) < 2 or not expected.any():
        return 1.0
    ratio = sold.sum() / expected.sum()
    chance = np.sum((sold - ratio * expected) ** 2) / sold.sum() ** 2
    chance += _SHARED_DEVIATION**2 / origins.mean() + 1 / np.count_nonzero(sold) ** 2
    return float(ratio ** (_PRIOR_DEVIATION**2 / (_PRIOR_DEVIATION**2 + chance)))


def _totals(network: Predictor, horizon: int, most: int, series: Series) -> Array:
    """Return the sales after the `most` last origins, their forecast, and the number of origins."""
    n, totals = len(series), np.zeros(3)
    held_out = held_out_steps(n, horizon)
    steps = max(min(horizon, held_out), 1)
    for origin in range(n - steps, n - held_out - 1, -steps)[:most]:
        past, truth = series[:origin], series.values[origin : origin + steps]
        if (past.values > 0).any() and is_sparse(past):
            forecaster = BaselineForecaster.of(network, past, floored=True)
            mean = mean_of(forecaster.fitted.forecast(steps), forecaster.series)
            totals += np.nansum(truth), mean[~np.isnan(truth)].sum(), 1
    return totals
