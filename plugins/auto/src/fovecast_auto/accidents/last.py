"""Keep a wild last value, such as the total of half a month, from setting the whole forecast."""

from collections.abc import Callable

import numpy as np

from fovecast import Array
from fovecast_auto.accidents import Mended

_WILD = 2.0  # times the size that nineteen surprises in twenty stay within
_FEWEST, _LATELY = 20, 400  # surprises that are needed to know that size, and that are looked at
_BELIEVED = 0.5  # a network that follows so much of the jump takes it for real


def after_an_outlier(
    values: Array, period: int, next_of: Callable[[Array], float]
) -> Mended | None:
    """Pull the last value in, if it is wild and the forecast `next_of` it mostly disbelieves it.

    It is pulled to the edge of the usual, so the forecast still allows for a change of level.
    """
    latest = values[-_LATELY - period :]
    factors = latest[-1] > 0 and 20 * np.count_nonzero(latest <= 0) < len(latest)
    x = np.log(np.where(latest > 0, latest, np.nan)) if factors else latest
    if not (excess := _excess(x, period)):
        return None
    edge = values[-1] / np.exp(excess) if factors else values[-1] - excess
    pulled = np.append(values[:-1], edge)
    if abs(next_of(values) - next_of(pulled)) >= _BELIEVED * abs(values[-1] - edge):
        return None
    return Mended(pulled, "the last value looks like an outlier, and counts for little")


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
