"""Round forecasts to whole numbers without losing their totals."""

import numpy as np
import pandas as pd

from fovecast import Array

_GOLDEN = 0.6180339887  # its multiples spread evenly between 0 and 1


def round_over_time(steps: Array) -> Array:
    """Round so that every running total is within a half: 0.3 a day is 1 on about every third."""
    wholes, fractions = np.divmod(steps, 1)
    return np.asarray(wholes + np.diff(np.rint(fractions.cumsum()), prepend=0))


def round_across_series(steps: Array) -> Array:
    """Round each row up or down, so that at each step any run of rows keeps its total within 1.

    This is systematic sampling. Its start moves with the step, so that the rows take turns.
    """
    wholes, fractions = np.divmod(steps, 1)
    starts = (0.5 + _GOLDEN * np.arange(steps.shape[1])) % 1
    passed = np.floor(starts + fractions.cumsum(axis=0))
    return np.asarray(wholes + np.diff(passed, axis=0, prepend=0))


def round_bounds(bounds: Array, centre: Array) -> Array:
    """Round lower and upper bounds, which alternate in the last axis, to hold the `centre`."""
    rounded, centre = np.rint(bounds) + 0.0, centre[..., None]
    rounded[..., ::2] = np.minimum(rounded[..., ::2], centre)
    rounded[..., 1::2] = np.maximum(rounded[..., 1::2], centre)
    return np.asarray(rounded)


def with_integers(table: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """Give rounded columns the type of integers, unless a cell is missing or too large for it."""
    fits = (table[columns].abs() < 2.0**63).all(axis=None)
    return table.astype(dict.fromkeys(columns, np.int64)) if fits else table
