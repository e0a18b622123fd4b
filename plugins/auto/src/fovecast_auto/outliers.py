"""Keep a wild last value, such as the total of half a month, from setting the whole forecast."""

from collections.abc import Callable

import numpy as np

from fovecast import Array, FittedPredictor

_WILD = 2.0  # times the size that nineteen surprises in twenty stay within
_FEWEST, _LATELY = 20, 400  # surprises that are needed to know that size, and that are looked at
_BELIEVED = 0.5  # a network that follows so much of the jump takes it for real


def tamed(
    values: Array, period: int, fitted: FittedPredictor, fit: Callable[[Array], FittedPredictor]
) -> tuple[Array, FittedPredictor] | None:
    """Pull the last value in and fit anew, if it is wild and the network mostly disbelieves it.

    It is pulled to the edge of the usual, so the forecast still allows for a change of level.
    """
    latest = values[-_LATELY - period :]
    factors = not (latest <= 0).any()
    if not (excess := _excess(np.log(latest) if factors else latest, period)):
        return None
    edge = values[-1] / np.exp(excess) if factors else values[-1] - excess
    calm = fit(pulled := np.append(values[:-1], edge))
    followed = abs(fitted.forecast(1).point[0] - calm.forecast(1).point[0])
    return (pulled, calm) if followed < _BELIEVED * abs(values[-1] - edge) else None


def _excess(values: Array, period: int) -> float:
    """Return by how much the last value is beyond what the last step and season allow."""
    changes = values[period:] - values[:-period]
    surprises = np.diff(changes) if period > 1 else changes
    sizes = np.sort(np.abs(surprises[:-1]))
    count = int(sizes.searchsorted(np.nan))
    if count < max(_FEWEST, period):
        return 0.0
    usual, jump = sizes[int(0.95 * count)], surprises[-1]
    if not abs(jump) > _WILD * usual > 0:
        return 0.0
    if period > 1 and (np.abs(surprises[[-2, -1 - period]]) > abs(jump) / 2).any():
        return 0.0  # the odd value is the one before, or the one a season ago
    return float(jump - np.copysign(usual, jump))
