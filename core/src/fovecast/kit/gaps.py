"""Mark absent rows as missing, and fill missing values from the past alone."""

import numpy as np
from numpy.typing import NDArray

from fovecast.checks import Array


def spread(rows: Array, places: NDArray[np.intp]) -> Array:
    """Put each row at its place, of which the last is the highest, with NaN in all others."""
    laid = np.full((places[-1] + 1, *rows.shape[1:]), np.nan)
    laid[places] = rows
    return laid


def first_known(values: Array) -> int:
    """Return the position of the first value that is not NaN, or the length if there is none."""
    return int(np.argmin(np.append(np.isnan(values), False)))


def fill(values: Array, period: int = 1) -> Array:
    """Return `values`, which start with a known one, with every NaN filled from earlier values.

    Without a season the last value is carried forward. With one, each step repeats the change
    of one `period` earlier, within the range of the latest period so that signs are kept.
    """
    missing = np.isnan(values)
    if not missing.any():
        return values
    filled = values[np.maximum.accumulate(np.where(missing, 0, np.arange(len(values))))]
    if period > 1:
        for t in period + 1 + np.flatnonzero(missing[period + 1 :]):
            cycle = filled[t - period - 1 : t]
            filled[t] = min(max(cycle[-1] + cycle[1] - cycle[0], cycle.min()), cycle.max())
    return filled
