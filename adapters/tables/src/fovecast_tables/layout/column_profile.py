"""The column profile: counts over a whole table, from which its columns' roles are told."""

import functools
import math
from datetime import MAXYEAR, MINYEAR
from typing import Any

import numpy as np
import pandas as pd

from fovecast_tables.reading.cells import NUMERIC, Content, content_of, usual_content
from fovecast_tables.reading.periods import read_year
from fovecast_tables.reading.table import Table, as_text

_SPACED_ROWS = 20  # enough for the usual content of a column to outvote a stray cell
_CYCLES = 2 * 3 * 5 * 7  # a stride with one of these factors might see only Mondays or one shop
_SAMPLED_CELLS = 400  # so many distinct cells hold every day of a year
_MAX_MARKS = 3  # a column of numbers has few ways to say that one is missing


class ColumnProfile:
    """Answers questions about the columns of a table.

    A table that lies in partitions overrides `__len__`, `every`, `distinct` and `count_groups`, and
    so gets the same answers as it would in one piece.
    """

    def __init__(self, table: Table) -> None:
        self.table = table
        self._samples: dict[str, list[str]] = {}
        self._groups: dict[tuple[frozenset[str], bool], tuple[int, int]] = {}
        self._codes: dict[str, tuple[Any, int]] = {}

    def __len__(self) -> int:
        return len(self.table.frame)

    def every(self, stride: int) -> pd.DataFrame:
        """Return every `stride`-th row, from the first."""
        return self.table.frame.iloc[::stride]

    def distinct(self, *names: str) -> pd.DataFrame:
        """Return the first row with each combination of cells in these columns."""
        return self.table.frame[list(names)].drop_duplicates()

    def groups(self, *names: str, dropna: bool = False) -> tuple[int, int]:
        """Count the combinations of cells in these columns, and the rows of the commonest."""
        if (key := (frozenset(names), dropna)) not in self._groups:
            self._groups[key] = self.count_groups(names, dropna)
        return self._groups[key]

    def count_groups(self, names: tuple[str, ...], dropna: bool) -> tuple[int, int]:
        """Work out what `groups` remembers."""
        codes, count = self._factorized(names[0])
        for more, variety in map(self._factorized, names[1:]):
            codes, count = codes.astype(np.int64) * variety + more, count * variety
            if count > 4 * len(self):  # too many to count, and most do not occur
                codes, found = pd.factorize(codes)
                count = len(found)
        known = self.table.frame[list(names)].notna().all(axis=1) if dropna else slice(None)
        sizes = np.bincount(codes[known])
        return int(np.count_nonzero(sizes)), int(sizes.max(initial=0))

    def variety(self, name: str) -> int:
        """Count the distinct cells of a column that are not null."""
        return self.groups(name, dropna=True)[0]

    def repeats(self, *names: str) -> int:
        """Count the rows that repeat an earlier one in these columns."""
        return len(self) - self.groups(*names)[0]

    def determines(self, names: tuple[str, ...], other: str) -> bool:
        """Tell whether rows that agree in these columns also agree in the `other`."""
        return self.groups(*names, other)[0] == (self.groups(*names)[0] if names else 1)

    def sample(self, name: str) -> list[str]:
        """Return a few cells of a column, from the same rows for every column."""
        if name not in self._samples:
            cells = self._spaced[name]
            if isinstance(cells.dtype, pd.DatetimeTZDtype):  # far years cannot be written in a zone
                years = cells.dt.tz_convert(None).dt.year
                cells = cells.where(years.between(MINYEAR, MAXYEAR))
            self._samples[name] = as_text(cells).tolist()
        return self._samples[name]

    def cells(self, name: str) -> list[str]:
        """Return the first distinct cells of a column."""
        return list(as_text(self.distinct(name)[name].head(_SAMPLED_CELLS)))

    def content(self, name: str) -> Content:
        """Say what a column holds, by its type or by a sample of its cells."""
        dtype = self._spaced[name].dtype
        if pd.api.types.is_datetime64_any_dtype(dtype) or isinstance(dtype, pd.PeriodDtype):
            return "date"
        if pd.api.types.is_numeric_dtype(dtype):
            return "number"
        sample = self.sample(name)
        content, found = usual_content(sample), set(map(content_of, sample))
        if "date" in found and all(
            content_of(cell) == "date" or read_year(cell) for cell in sample
        ):
            return "date"
        words = {cell for cell in sample if content_of(cell) == "text"}
        marked = content == "text" and bool(found & NUMERIC) and len(words) <= _MAX_MARKS
        if content == "empty" or marked:
            return usual_content(self.cells(name))
        return content

    def _factorized(self, name: str) -> tuple[Any, int]:
        if name not in self._codes:
            codes, cells = pd.factorize(self.table.frame[name], use_na_sentinel=False)
            self._codes[name] = codes.astype(np.min_scalar_type(-len(cells) - 1)), len(cells)
        return self._codes[name]

    @functools.cached_property
    def _spaced(self) -> pd.DataFrame:
        strides = range(len(self) // _SPACED_ROWS, 0, -1)
        return self.every(next((n for n in strides if math.gcd(n, _CYCLES) == 1), 1))
