"""A table that lies in Dask partitions, and is read as it would be in one piece."""

import copy
import functools
from collections.abc import Callable, Sequence
from typing import Any

import attrs
import dask
import dask.dataframe
import numpy as np
import pandas as pd

from fovecast import InputError
from fovecast_tables.layout.across import find_across
from fovecast_tables.layout.column_profile import ColumnProfile
from fovecast_tables.layout.columns import find_roles, without_marks
from fovecast_tables.layout.names import alike, respellings, series_keys
from fovecast_tables.layout.panel import Panel
from fovecast_tables.layout.regressors import SAMPLED_CELLS, holds_words
from fovecast_tables.layout.static import attribute_numbers
from fovecast_tables.layout.times import Times, read_times
from fovecast_tables.options import Options
from fovecast_tables.preparing.arithmetic import is_arithmetic
from fovecast_tables.reading.dtypes import plain
from fovecast_tables.reading.notation import Notation
from fovecast_tables.reading.numbers import Numbers, read_column, read_numbers, spellings
from fovecast_tables.reading.table import Table, as_text, holds_years

KEY, ROW, STAMP = "__series__", "__row__", "__stamp__"


class PartitionedProfile(ColumnProfile):
    """The profile of delayed pandas frames. Its `table` is only their first row."""

    def __init__(self, frames: Sequence[Any]) -> None:
        shapes = dask.compute(*map(dask.delayed(_shape), frames))
        ends = np.cumsum([length for length, _ in shapes]).tolist()
        years = all(years for length, years in shapes if length)
        self.length = ends[-1] if ends else 0
        self.parts = [
            dask.delayed(_numbered)(frame, end - length, years)
            for frame, end, (length, _) in zip(frames, ends, shapes, strict=True)
            if length
        ]
        if not self.parts:
            raise InputError("there are no rows of data")
        super().__init__(dask.delayed(_first_row)(self.parts[0]).compute())

    def __len__(self) -> int:
        return self.length

    def every(self, stride: int) -> pd.DataFrame:
        """Return every `stride`-th row, from the first."""
        return self.gather(lambda frame: frame[(frame.index - 1) % stride == 0])

    def distinct(self, *names: str) -> pd.DataFrame:
        """Return the first row with each combination of cells in these columns."""
        return self.gather(lambda frame: frame[list(names)].drop_duplicates()).drop_duplicates()

    def count_groups(self, names: tuple[str, ...], dropna: bool) -> tuple[int, int]:
        """Count the combinations of cells in these columns, and the rows of the commonest."""
        hashes = self.map(functools.partial(_hashes, list(names), dropna))
        sizes = hashes["hash"].value_counts(sort=False, split_out=hashes.npartitions)
        count, largest = dask.compute(sizes.count(), sizes.max())
        return int(count), int(largest) if count else 0

    def unmarked(self, options: Options) -> "PartitionedProfile":
        """Return the profile of the table without the cells that `options.na` marks."""
        if not options.na:
            return self
        other = copy.copy(self)
        other.parts = [dask.delayed(without_marks)(part, options) for part in self.parts]
        ColumnProfile.__init__(other, self.table)
        return other

    def gather(self, select: Callable[[pd.DataFrame], pd.DataFrame]) -> pd.DataFrame:
        """Fetch the few rows that `select` takes from each partition."""
        found = dask.compute(*(dask.delayed(select)(part.frame) for part in self.parts))
        return pd.concat([rows for rows in found if len(rows)] or found).apply(plain)

    def map(self, convert: Callable[[Table], pd.DataFrame]) -> Any:
        """Return the lazy Dask frame of the converted partitions."""
        parts = list(map(dask.delayed(convert), self.parts))
        return dask.dataframe.from_delayed(parts, convert(self.table).iloc[:0], verify_meta=False)


def _shape(frame: pd.DataFrame) -> tuple[int, bool]:
    return len(frame), holds_years(frame.index)


def _numbered(frame: pd.DataFrame, before: int, years: bool) -> Table:
    table = Table.from_frame(frame, years)
    return attrs.evolve(table, frame=table.frame.set_axis(table.frame.index + before))


def _first_row(table: Table) -> Table:
    return attrs.evolve(table, frame=table.frame.iloc[:1])


def _hashes(names: list[str], dropna: bool, table: Table) -> pd.DataFrame:
    cells = table.frame[names].dropna() if dropna else table.frame[names]
    # A null turns the whole numbers of its partition into floats.
    cells = cells.astype(dict.fromkeys(cells.select_dtypes("number"), np.float64))
    return pd.util.hash_pandas_object(cells, index=False).to_frame("hash")


@attrs.frozen(eq=False)
class TableFormat:
    """All that the whole table settles, so that no partition guesses from its own rows.

    Attributes
    ----------
    options
        With every role filled in.
    marks, notations
        The decimal mark of each column of numbers, and how they are written otherwise.
    written, times
        The distinct times as they are written, and as they were read. Typed times can be read in
        one way only, so that `written` is None and `times` holds just the first.
    renamed
        The first spelling of each name that is written in several ways.
    """

    options: Options
    marks: dict[str, str]
    notations: dict[str, Notation]
    written: pd.MultiIndex | None
    times: Times
    renamed: dict[Any, Any] = attrs.field(factory=dict)

    @classmethod
    def of(cls, profile: PartitionedProfile, options: Options) -> "TableFormat":
        """Find the columns, and the way in which each is written."""
        profile, first = profile.unmarked(options), profile.table
        if any(is_arithmetic(text, first) for text in options.value):
            raise InputError(
                "on Dask, --value must name a column; do any arithmetic on the frame first"
            )
        roles = options if find_across(profile, options) else find_roles(profile, options)[0]
        if not (roles.id and roles.time and len(roles.value) == 1):
            raise InputError(
                "Dask takes a long table; name its columns with --id, --time and --value"
            )
        words = [n for n in roles.regressors if n in roles.words or _holds_words(profile, n)]
        words += [name for name in roles.static if not _holds_numbers(profile, name, roles)]
        roles = attrs.evolve(roles, words=words)
        read = roles.value + roles.regressors + roles.static
        numeric = [name for name in read if name not in words]
        examples = {name: _examples(profile, name, roles.decimal) for name in numeric}
        marks = {name: one.mark or roles.decimal or "." for name, one in examples.items()}
        notations = {name: one.notation for name, one in examples.items()}
        if all(map(pd.api.types.is_datetime64_any_dtype, first.frame[list(roles.time)].dtypes)):
            table_format = cls(roles, marks, notations, None, read_times(first, roles))
        else:
            written = profile.distinct(*roles.time)
            times = read_times(Table(written), roles)
            table_format = cls(roles, marks, notations, pd.MultiIndex.from_frame(written), times)
        return attrs.evolve(table_format, renamed=table_format._respellings(profile))

    def rows(self, table: Table) -> pd.DataFrame:
        """Read a partition into columns that can be shuffled by `KEY`."""
        table = attrs.evolve(without_marks(table, self.options), notations=self.notations)
        frame, options = table.frame, self.options
        if self.written is None:
            stamps = read_times(table, options).stamps
        else:
            written = pd.MultiIndex.from_frame(frame[list(options.time)])
            stamps = self.times.stamps[self.written.get_indexer(written)]
        keys = series_keys(table, options.id)
        ids = {name: as_text(frame[name]) if options.id[1:] else keys for name in options.id}
        numbers = {n: read_numbers(frame[n], table, mark)[0] for n, mark in self.marks.items()}
        words = {name: as_text(frame[name]) for name in options.words}
        keys = keys.replace(self.renamed) if self.renamed else keys
        columns = {KEY: keys, ROW: frame.index, STAMP: stamps, **numbers, **words, **ids}
        return pd.DataFrame(columns)[~np.isnan(stamps)].reset_index(drop=True)

    def _respellings(self, profile: PartitionedProfile) -> dict[Any, Any]:
        """Settle these for the whole table, so that all spellings of a name are shuffled as one."""
        ids = self.options.id
        if not (groups := alike(series_keys(Table(profile.distinct(*ids)), ids).unique())):
            return {}
        rows = profile.map(self.rows)
        rows = rows[rows[KEY].isin([name for group in groups for name in group])].compute()
        stamps = rows.groupby(KEY)[STAMP]
        groups = [[name for name in group if name in stamps.groups] for group in groups]
        return respellings([group for group in groups if group], stamps.get_group)

    def panel(self, rows: pd.DataFrame) -> Panel:
        """Return whole series, in whatever order a shuffle left their `rows`."""
        rows = rows.set_index(ROW).sort_index()
        times = attrs.evolve(self.times, stamps=rows[STAMP].to_numpy())
        return Panel.of(Table(rows), self.options, times)


def _holds_words(profile: PartitionedProfile, name: str) -> bool:
    cells = profile.gather(lambda frame: frame[[name]].drop_duplicates().head(SAMPLED_CELLS))
    return holds_words(cells[name])


def _holds_numbers(profile: PartitionedProfile, name: str, options: Options) -> bool:
    numbers = attribute_numbers(profile.distinct(name)[name], profile.table, options.decimal)
    return numbers is not None and name not in options.words


def _examples(profile: PartitionedProfile, name: str, decimal: str | None) -> Numbers:
    """Read cells of each spelling from all partitions together."""
    if pd.api.types.is_numeric_dtype(profile.table.frame[name]):
        return Numbers(np.empty(0))
    cells = profile.gather(lambda frame: spellings(frame[name]).to_frame())[name]
    return read_column(cells, profile.table, decimal)
