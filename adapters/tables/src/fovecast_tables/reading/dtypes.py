"""Bring the many types of column to a few, and give times back in the type that they had."""

from datetime import date
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

TEXT = pd.StringDtype("pyarrow")


def plain(column: pd.Series) -> pd.Series:
    """Return a column as numbers, times or text, whatever it was wrapped or encoded in."""
    dtype = column.dtype
    if isinstance(dtype, pd.CategoricalDtype):
        categories = plain(dtype.categories.to_series()).array
        cells = pd.Series(categories.take(column.cat.codes.to_numpy(np.intp), allow_fill=True))
    elif isinstance(dtype, pd.ArrowDtype) and dtype.type is not str:
        cells = plain(pa.array(column).to_pandas(date_as_object=False))
    elif pd.api.types.is_object_dtype(dtype) and pd.api.types.infer_dtype(column) != "string":
        cells = _from_objects(column)
    elif dtype == np.float16:  # pandas cannot count or group these
        cells = column.astype(np.float64)
    else:
        return column
    return cells.set_axis(column.index).rename(column.name)


def _from_objects(column: pd.Series) -> pd.Series:
    known = column[column.notna()]
    kinds = set(map(type, known))
    if kinds and all(issubclass(kind, date) for kind in kinds):
        zones = {str(getattr(cell, "tzinfo", None)) for cell in known}
        if zones == {"None"}:
            return pd.Series(pd.DatetimeIndex(column, dtype="M8[us]"))
        return pd.to_datetime(column) if len(zones) == 1 else column
    return pd.Series(list(map(_readable, column)), dtype=object)


def _readable(cell: Any) -> Any:
    """Write bytes as text. A nested cell is no time, name or value, so only its type is kept."""
    if isinstance(cell, bytes | bytearray):
        return cell.decode(errors="backslashreplace")
    return f"<{type(cell).__name__}>" if pd.api.types.is_list_like(cell) else cell


def times_like(times: pd.Series, given: Any) -> pd.Series:
    """Return times in the dtype `given`, where that is one of times; they keep their own zone."""
    if isinstance(given, pd.CategoricalDtype):
        return times_like(times, given.categories.dtype)
    if isinstance(given, pd.PeriodDtype):
        return times.dt.tz_localize(None).dt.to_period(given.freq)
    if not pd.api.types.is_datetime64_any_dtype(given):
        return times
    if not isinstance(given, pd.ArrowDtype):
        same = str(times.dt.tz) == str(getattr(given, "tz", None))
        return times.astype(given) if same else times.dt.as_unit(pd.array([], given).unit)
    if pa.types.is_date(given.pyarrow_dtype):
        return times.dt.tz_localize(None).astype(given)
    return times.astype(pd.ArrowDtype(pa.timestamp(given.pyarrow_dtype.unit, times.dt.tz)))
