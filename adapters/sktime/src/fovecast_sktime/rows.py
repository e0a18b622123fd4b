"""Data as *rows*: the value and then the regressors of each step, with NaN for what is unknown."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fovecast import Array, InputError, Series


def as_rows(data: pd.Series | pd.DataFrame) -> Array:
    """Return the cells of pandas data as floats."""
    rows: Array = pd.DataFrame(data).to_numpy(dtype=np.float64, na_value=np.nan)
    return rows


def spread(places: NDArray[np.intp], rows: Array) -> Array:
    """Put each row at its place after the first one's, with NaN where rows are absent."""
    spread = np.full((places[-1] - places[0] + 1, *rows.shape[1:]), np.nan)
    spread[places - places[0]] = rows
    return spread


def carried(exog: Array) -> Array:
    """Let each regressor keep its last value where it has none, and its first one before that."""
    filled: Array = pd.DataFrame(exog).ffill().bfill().to_numpy()
    if np.isnan(filled).any():
        raise InputError("a column of X has no value at all; leave it out")
    return filled


def as_series(rows: Array, season: float | Sequence[float] = ()) -> Series:
    """Return rows as a model takes them."""
    return Series(rows[:, 0], season, exog=carried(rows[:, 1:]) if rows.shape[1] > 1 else None)
