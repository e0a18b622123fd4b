"""Checks of the arguments that every component takes."""

from numbers import Integral
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fovecast import limits
from fovecast.errors import InputError

Array: TypeAlias = NDArray[np.float64]
"""An array of floats in double precision."""


def as_floats(values: ArrayLike, name: str) -> Array:
    """Copy `values` to float64, refusing what is not a real number or NaN."""
    try:
        given = np.asarray(values)
        if given.dtype.kind in "cmM":
            raise TypeError(f"their type is {given.dtype}")
        floats = np.array(given, dtype=np.float64, order="C", ndmin=1)
    except (TypeError, ValueError, OverflowError) as cause:
        raise InputError(f"{name} must be real numbers: {cause}") from None
    if isinstance(values, np.ma.MaskedArray):
        floats[np.ma.getmaskarray(values)] = np.nan
    if np.isinf(floats).any():
        position = np.argwhere(np.isinf(floats))[0, 0]
        raise InputError(
            f"{name} hold an infinity at position {position}; use NaN for an unknown value"
        )
    return floats


def as_vector(values: ArrayLike, name: str) -> Array:
    """Copy `values` to a one-dimensional array; a single column counts as one."""
    floats = as_floats(values, name)
    if floats.ndim == 2 and floats.shape[1] == 1:
        return floats[:, 0]
    if floats.ndim != 1:
        raise InputError(f"{name} must be one-dimensional, but have shape {floats.shape}")
    return floats


def as_times(time: ArrayLike, length: int) -> Array:
    """Return `length` sample times as numbers; dates become days since 1970."""
    given = np.asarray(time)
    if given.dtype.kind == "M":
        given = (given - np.datetime64("1970-01-01")) / np.timedelta64(1, "D")
    return complete(_counted(as_vector(given, "times"), length, "times"), "times")


def as_regressors(exog: ArrayLike, length: int) -> Array:
    """Return regressors as an array of `length` rows and one column each; NaN is a gap."""
    table = as_floats(exog, "regressors")
    if table.ndim > 2:
        raise InputError(f"regressors must be rows by columns, but have shape {table.shape}")
    return _counted(table[:, None] if table.ndim == 1 else table, length, "regressors")


def _counted(rows: Array, length: int, name: str) -> Array:
    if len(rows) != length:
        raise InputError(f"{name} have {len(rows)} rows where {length} are needed, one a step")
    return rows


def complete(rows: Array, name: str) -> Array:
    """Return `rows` if no value is missing."""
    if np.isnan(rows).any():
        position = np.argwhere(np.isnan(rows))[0, 0]
        raise InputError(f"{name} lack a value at position {position}; fill it in")
    return rows


def check_count(count: object, name: str, high: int, low: int = 1) -> int:
    """Return `count` if it is a whole number from `low` to `high`."""
    if isinstance(count, Integral) and not isinstance(count, bool) and low <= int(count) <= high:
        return int(count)
    raise InputError(f"{name} must be a whole number from {low:,} to {high:,}, not {count!r}")


def check_horizon(horizon: object) -> int:
    """Return `horizon` if it is a usable number of steps."""
    return check_count(horizon, "the horizon", limits.HORIZON)


def check_length(length: object) -> int:
    """Return `length` if a series of that many values can be generated."""
    return check_count(length, "the length", limits.SAMPLE_SIZE)


def random_source(seed: int | None) -> np.random.Generator:
    """Return a private random generator; the seed None draws a fresh one."""
    if seed is not None:
        check_count(seed, "the seed", 2**64 - 1, low=0)
    return np.random.default_rng(seed)
