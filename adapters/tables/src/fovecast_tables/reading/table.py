"""A table as it was found, before its columns have a meaning."""

import difflib
from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fovecast import InputError
from fovecast_tables.reading.dtypes import TEXT, plain
from fovecast_tables.reading.notation import Notation

STACKED = ""
"""Stands for the columns under a header of times, which are read as one."""

FILE_STRIDE = 10**10
"""Of several files, the rows of the n-th are numbered from n times this."""

_YEARS = 1500, 2199  # whole numbers in this range are more likely years than row numbers


@attrs.frozen(eq=False)
class Table:
    """Named columns, of text or already typed.

    Attributes
    ----------
    frame
        The cells. Its index numbers the rows as messages should name them.
    unit
        What those numbers count: ``'line'`` or ``'row'``.
    delimiter
        The delimiter of a text file, which hints at its decimal mark.
    notes
        What was skipped or assumed on the way here.
    melted
        Whether the times ran across the header, so that these columns are not the file's own.
    years
        The column made of an unnamed index of years. It is the time, unless another column is.
    aliases
        The column under each cell of a header of several rows.
    roles
        Once they are known, the role of each of the file's columns, and the reason for it.
    keys
        Of a melted table, the columns that named its series.
    notations
        How the numbers of each column were written in earlier files, or in other partitions.
    spare
        The columns that are no series and name none, unless the options say so.
    guessed
        The options that reading the file has worked out, such as its encoding.
    """

    frame: pd.DataFrame
    unit: str = "row"
    delimiter: str | None = None
    notes: tuple[str, ...] = ()
    melted: bool = False
    years: str | None = None
    aliases: dict[str, str] = attrs.field(factory=dict)
    roles: dict[str, tuple[str, str]] = attrs.field(factory=dict)
    keys: pd.DataFrame | None = None
    notations: dict[str, Notation] = attrs.field(factory=dict)
    spare: frozenset[str] = frozenset()
    guessed: dict[str, str] = attrs.field(factory=dict)

    @classmethod
    def from_frame(cls, data: Any, years: bool | None = None) -> "Table":
        """Take a pandas, polars or Arrow frame; `years` overrides what its index seems to hold."""
        frame = to_pandas(data)
        years = holds_years(frame.index) if years is None else years
        cells = with_index(frame).set_axis(pd.RangeIndex(1, len(frame) + 1))
        columns = {name: plain(column) for name, column in cells.items()}
        added = "year" if years and "year" not in map(str.casefold, columns) else None
        if added:
            columns[added] = pd.Series(frame.index, cells.index)
        return cls(pd.DataFrame(columns, cells.index, copy=False), years=added)

    def find(self, name: str) -> str:
        """Return the column that the user means by `name`."""
        columns = list(self.frame.columns)
        alike = [column for column in columns if column.casefold() == name.strip().casefold()]
        if name in columns or len(alike) == 1:
            return name if name in columns else str(alike[0])
        if self.aliases.get(name) in columns:
            return self.aliases[name]
        shown = columns if len(columns) <= 12 else difflib.get_close_matches(name, columns, 5, 0)
        raise InputError(f"there is no column {name!r}; there are {', '.join(map(repr, shown))}")

    def has(self, name: str) -> bool:
        """Tell whether a column has this name, in any letter case."""
        return any(column.casefold() == name.strip().casefold() for column in self.frame.columns)

    def place(self, number: int) -> str:
        """Point to a row in a message."""
        return place_of_row(self.unit, number)

    def fault(self, column: pd.Series, bad: Any, problem: str) -> InputError:
        """Make the error for the first cell of `column` at which `bad` holds."""
        first = int(np.argmax(np.asarray(bad)))
        cell = "" if pd.isna(column.iloc[first]) else str(column.iloc[first])[:60]
        place = column.index[first]
        name, row = place if isinstance(place, tuple) else (column.name, place)
        return InputError(f"{self.place(row)}, column {name!r}: {cell!r} {problem}")

    def stacked(self, names: list[str]) -> pd.Series:
        """Return columns end to end, as one whose faults are still named by row and column."""
        columns = [self.frame[name] for name in names]
        if len({str(column.dtype) for column in columns}) > 1:
            columns = [column.astype(object) for column in columns]
        places = pd.MultiIndex.from_product([names, self.frame.index])
        return pd.Series(pd.concat(columns, ignore_index=True).array, places, copy=False)


def place_of_row(unit: str, number: int) -> str:
    """Point to a row in a message; a saved row has the number 0."""
    file, row = divmod(int(number), FILE_STRIDE)
    return f"{unit} {row}" + f" of file {file}" * bool(file) if number else "a saved row"


def to_pandas(data: Any) -> pd.DataFrame:
    """Return any frame that fits in memory as a pandas frame."""
    if is_polars(data):
        return _from_polars(data).to_pandas()
    if isinstance(data, pa.Table):
        return data.to_pandas(date_as_object=False)
    if isinstance(data, pd.Series):
        return data.to_frame("y" if data.name is None else data.name)
    if isinstance(data, pd.DataFrame):
        return data
    found = f"{type(data).__module__.partition('.')[0]}.{type(data).__name__}"
    raise InputError(f"a pandas, polars or Arrow frame is needed, not a {found}")


def with_index(frame: pd.DataFrame) -> pd.DataFrame:
    """Name the columns, and make columns of the index unless it is unnamed whole numbers."""
    if not _is_bare(frame.index) and not set(frame.index.names) <= set(frame.columns):
        frame = frame.reset_index(allow_duplicates=True)
    return frame.set_axis(column_names(list(frame.columns)), axis=1)


def time_dtype(data: Any, time: tuple[str, ...]) -> Any:
    """Return the pandas dtype that a frame's times have, or None unless they are one column."""
    if is_polars(data):
        data = _from_polars(data.head(0)).to_arrow()
    if isinstance(data, pa.Table):
        data = data.slice(0, 0).to_pandas(types_mapper=pd.ArrowDtype)
    return with_index(to_pandas(data).iloc[:0]).dtypes.get(time[0]) if len(time) == 1 else None


def holds_years(index: pd.Index) -> bool:
    """Tell an unnamed index of years from one that only numbers the rows."""
    if not _is_bare(index) or index.empty or index.hasnans:
        return False
    return bool(_YEARS[0] <= index.min() and index.max() <= _YEARS[1])


def _from_polars(data: Any) -> Any:
    """Collect a frame. Arrow has no 128-bit integers, so they pass as their digits."""
    frame = data.lazy().collect()
    wide = [name for name, kind in frame.schema.items() if str(kind) in ("Int128", "UInt128")]
    return frame.cast(dict.fromkeys(wide, str))


def _is_bare(index: pd.Index) -> bool:
    return index.names == [None] and bool(pd.api.types.is_integer_dtype(index))


def is_polars(data: Any) -> bool:
    """Tell a polars frame, without importing polars."""
    return type(data).__module__.startswith("polars") and hasattr(type(data), "columns")


def column_names(header: list[Any]) -> list[str]:
    """Return the header as distinct, non-empty names."""
    names: dict[str, None] = {}
    for place, cell in enumerate(header, start=1):
        name = " ".join(str(cell).split()) or f"column {place}"
        names[f"{name} ({place})" if name in names else name] = None
    return list(names)


def as_text(column: pd.Series) -> pd.Series:
    """Return a column as trimmed text, empty where it was null."""
    chunks = []
    for chunk in to_arrow(column if column.dtype == TEXT else column.astype(TEXT)).chunks:
        trimmed = pc.utf8_trim_whitespace(chunk.fill_null(""))
        chunks.append(chunk if trimmed.equals(chunk) else trimmed)  # most text needs no second copy
    cells = pd.arrays.ArrowStringArray(pa.chunked_array(chunks, pa.large_string()))
    return pd.Series(cells, column.index, name=column.name)


def to_arrow(text: pd.Series) -> pa.ChunkedArray:
    """Return a text column as Arrow holds it."""
    cells = pa.array(text)
    return cells if isinstance(cells, pa.ChunkedArray) else pa.chunked_array([cells])


def rewritten(column: pd.Series, rewrite: Callable[[str], str]) -> pd.Series:
    """Return a column as text, with each distinct cell rewritten once."""
    codes, cells = pd.factorize(as_text(column))
    text = pd.array([rewrite(cell) for cell in cells], dtype=TEXT)
    return pd.Series(text.take(codes), column.index, name=column.name)


def listed(names: Sequence[Any]) -> str:
    """Write as many names as a message has room for."""
    return ", ".join(map(repr, names[:8])) + ", ..." * (len(names) > 8)


def some_of(names: Sequence[Any]) -> str:
    """Write the first three names, and count the others."""
    return ", ".join(map(repr, names[:3])) + f" and {len(names) - 3:,} more" * (len(names) > 3)
