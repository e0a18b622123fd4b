"""Round results to the digits that mean something."""

import numpy as np
import pandas as pd

from fovecast import Array

_RESOLVED = 4  # digits of a series' range, however small that is beside its level
_NOISE = 1e-10  # of a series' largest number; what is smaller is a zero with rounding errors
_EXACT_POWERS = 22  # beyond, a power of ten is no exact float


def rounded(table: pd.DataFrame, digits: int = 8) -> pd.DataFrame:
    """Round the computed columns to so many digits, but never to less than whole numbers."""
    names = [n for n in table.select_dtypes("floating") if n not in ("unique_id", "ds", "y")]
    if not names or table.empty:
        return table
    cells = table[names].astype(np.float64)
    series = pd.factorize(table["unique_id"])[0] if "unique_id" in table else np.zeros(len(table))
    low = cells.min(axis=1).groupby(series).transform("min").to_numpy()[:, None]
    high = cells.max(axis=1).groupby(series).transform("max").to_numpy()[:, None]
    table = table.copy(deep=False)
    table[names] = rounded_within(cells.to_numpy(), low, high, digits)
    return table


def rounded_within(values: Array, low: Array, high: Array, digits: int) -> Array:
    """Round numbers of a series that ranges from `low` to `high`."""
    with np.errstate(all="ignore"):
        size, spread = np.floor(np.log10(np.abs(values))), np.floor(np.log10(high - low))
        decimals = np.maximum(digits - 1 - size, np.where(high > low, _RESOLVED - 1 - spread, 0))
        decimals = np.minimum(decimals, 14 - size).clip(0)
        near = np.rint(values * 10**decimals) / 10**decimals
        near = np.where(decimals <= _EXACT_POWERS, near, values)
        noise = np.abs(values) <= _NOISE * np.maximum(-low, high)
    return np.where(noise & np.isfinite(high - low), 0.0, near)
