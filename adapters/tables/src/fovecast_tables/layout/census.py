"""The counts over a whole table from which the roles of its columns are told."""

import functools

import numpy as np
import pandas as pd

from fovecast_tables.reading.cells import Content, usual_content
from fovecast_tables.reading.table import Table, as_text

_SPACED_ROWS = 20  # enough for the usual content of a column to outvote a stray cell


class Census:
    """Answers questions about the columns of a table.

    A table that lies in partitions overrides `__len__`, `every`, `distinct` and `groups`, and so
    gets the same answers as it would in one piece.
    """

    def __init__(self, table: Table) -> None:
        self.table = table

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
        cells = self.table.frame[list(names)]
        cells = cells.dropna() if dropna else cells
        sizes = np.bincount(cells.groupby(list(names), sort=False, dropna=False).ngroup())
        return len(sizes), int(sizes.max(initial=0))

    def variety(self, name: str) -> int:
        """Count the distinct cells of a column that are not null."""
        return self.groups(name, dropna=True)[0]

    def repeats(self, *names: str) -> int:
        """Count the rows that repeat an earlier one in these columns."""
        return len(self) - self.groups(*names)[0]

    def content(self, name: str) -> Content:
        """Say what a column holds, by its type or by a sample of its cells."""
        cells = self._spaced[name]
        if pd.api.types.is_datetime64_any_dtype(cells) or isinstance(cells.dtype, pd.PeriodDtype):
            return "date"
        if pd.api.types.is_numeric_dtype(cells):
            return "number"
        content = usual_content(as_text(cells))
        if content == "empty":
            return usual_content(as_text(self.distinct(name)[name]).unique()[:50])
        return content

    @functools.cached_property
    def _spaced(self) -> pd.DataFrame:
        return self.every(max(len(self) // _SPACED_ROWS, 1))
