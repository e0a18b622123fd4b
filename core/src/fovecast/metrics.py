"""Measures of forecast error. Steps whose actual value is missing are left out.

MAPE and sMAPE are in percent. sMAPE, MASE and MSIS follow the M4 competition (Makridakis,
Spiliotis and Assimakopoulos 2020). A ratio of 0 to 0 counts as no error.
"""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from fovecast.checks import Array, as_floats, as_vector, check_count
from fovecast.errors import InputError

__all__ = ["coverage", "mae", "mape", "mase", "msis", "nmse", "pinball", "rmse", "smape"]

Numbers = TypeVar("Numbers")


def mae(actual: ArrayLike, predicted: ArrayLike) -> float:
    """Return the mean absolute error."""
    y, f = _known(actual, predicted)
    return _mean(abs(y - f))


def rmse(actual: ArrayLike, predicted: ArrayLike) -> float:
    """Return the root of the mean squared error."""
    y, f = _known(actual, predicted)
    return float(np.sqrt(_mean((y - f) ** 2)))


def mape(actual: ArrayLike, predicted: ArrayLike) -> float:
    """Return the mean of 100 |y - f| / |y|."""
    y, f = _known(actual, predicted)
    return 100 * _mean(_ratio(abs(y - f), abs(y)))


def smape(actual: ArrayLike, predicted: ArrayLike) -> float:
    """Return the mean of 200 |y - f| / (|y| + |f|)."""
    y, f = _known(actual, predicted)
    return 200 * _mean(_ratio(abs(y - f), abs(y) + abs(f)))


def mase(actual: ArrayLike, predicted: ArrayLike, train: ArrayLike, period: int = 1) -> float:
    """Return the MAE over that of repeating the value one `period` earlier within `train`."""
    return float(_ratio(mae(actual, predicted), _naive_error(train, period)))


def nmse(actual: ArrayLike, predicted: ArrayLike) -> float:
    """Return the mean squared error over the variance of the actual values."""
    y, f = _known(actual, predicted)
    return float(_ratio(_mean((y - f) ** 2), _mean((y - _mean(y)) ** 2)))


def pinball(actual: ArrayLike, quantile: ArrayLike, probability: float) -> float:
    """Return the mean loss of `quantile` as a forecast of the quantile of that `probability`."""
    _check_probability(probability)
    y, q = _known(actual, quantile)
    return _mean(pinball_losses(y - q, probability))


def pinball_losses(errors: Numbers, probabilities: Any) -> Numbers:
    """Return the quantile loss of each error, which is an actual value less its quantile.

    The arguments broadcast, and may be NumPy arrays or torch tensors. Nothing is checked.
    """
    given: Any = errors
    losses: Numbers = probabilities * given - given.clip(max=0)
    return losses


def msis(
    actual: ArrayLike,
    lower: ArrayLike,
    upper: ArrayLike,
    train: ArrayLike,
    period: int = 1,
    level: float = 0.95,
) -> float:
    """Return the mean interval score, width plus a charge for misses, scaled as in `mase`."""
    _check_probability(level)
    y, low, high = _known(actual, lower, upper)
    miss = np.maximum(low - y, 0) + np.maximum(y - high, 0)
    return float(_ratio(_mean(high - low + 2 / (1 - level) * miss), _naive_error(train, period)))


def coverage(actual: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> float:
    """Return the share of the actual values that lie within their interval."""
    y, low, high = _known(actual, lower, upper)
    return _mean(((low <= y) & (y <= high)).astype(np.float64))


def _known(actual: ArrayLike, *forecasts: ArrayLike) -> list[Array]:
    y = as_floats(actual, "the actual values")
    others = [as_floats(forecast, "the forecasts") for forecast in forecasts]
    for other in others:
        if other.shape != y.shape:
            raise InputError(f"the forecasts have shape {other.shape}, the actual values {y.shape}")
    return [values[~np.isnan(y)] for values in (y, *others)]


def _check_probability(probability: float) -> None:
    if not 0 < probability < 1:
        raise InputError(f"a probability lies strictly between 0 and 1, unlike {probability!r}")


def _mean(values: Array) -> float:
    return float(values.mean()) if values.size else np.nan


def _ratio(error: Array | float, size: Array | float) -> Array:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(error == 0, 0.0, np.divide(error, size))


def _naive_error(train: ArrayLike, period: int) -> float:
    values = as_vector(train, "the training values")
    check_count(period, "the period, being shorter than the training data,", len(values) - 1)
    changes = abs(values[period:] - values[:-period])
    return _mean(changes[~np.isnan(changes)])
