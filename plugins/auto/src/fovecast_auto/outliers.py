"""Keep a wild last value, such as the total of half a month, from setting the whole forecast."""

import numpy as np

from fovecast import Array, FittedPredictor, Predictor, Series

_WILD = 2.0  # times the size that nineteen surprises in twenty stay within
_FEWEST, _LATELY = 20, 400  # surprises that are needed, and that are looked at
_BELIEVED = 0.5  # a network that follows so much of the jump takes it for real


def tamed(model: Predictor, series: Series, fitted: FittedPredictor, period: int) -> FittedPredictor | None:
    """Fit anew with the last value pulled in, if it is wild and the network mostly disbelieves it.

    It is pulled to the edge of the usual, so the forecast still allows for a change of level.
    """
    values = series.values
    if not (excess := _excess(values[-_LATELY - period :], period)):
        return None
    calm = model.fit(series.with_values(np.append(values[:-1], values[-1] - excess)))
    followed = (fitted.forecast(1).point[0] - calm.forecast(1).point[0]) / excess
    return calm if followed < _BELIEVED else None


def _excess(values: Array, period: int) -> float:
    """Return by how much the last value is beyond what both the last step and season allow."""
    changes = values[period:] - values[:-period]
    surprises = np.diff(changes) if period > 1 else changes
    sizes = np.sort(np.abs(surprises[:-1]))
    count = int(sizes.searchsorted(np.nan))
    if count < _FEWEST or np.isnan(surprises[-1]):
        return 0.0
    usual = sizes[int(0.95 * count)]
    earlier = changes[-4:-1][~np.isnan(changes[-4:-1])]
    jump = changes[-1] - (np.sort(earlier)[len(earlier) // 2] if period > 1 else 0)
    if usual == 0 or min(abs(jump), abs(surprises[-1])) < _WILD * usual:
        return 0.0
    if abs(surprises[-1 - period]) > abs(jump) / 2 and period > 1:
        return 0.0  # the odd value is the one a season ago
    return float(jump - np.copysign(usual, jump))
