"""Many series in one set of arrays, with offsets."""

from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fovecast import Array, InputError, Regressor
from fovecast_tables.layout.columns import assign_roles
from fovecast_tables.layout.regressors import holds_words, read_words
from fovecast_tables.layout.times import Axis, Times, read_times
from fovecast_tables.options import Options
from fovecast_tables.reading.numbers import read_numbers
from fovecast_tables.reading.table import Table, as_text


@attrs.frozen(eq=False)
class Rows:
    """The rows of one series in time order; `numbers` are their places in the table."""

    name: Any
    stamps: Array
    values: Array
    exog: Array
    numbers: NDArray[np.int64]


@attrs.frozen(eq=False)
class Extent:
    """The numbers of rows and of series in a table, and the stamps of its longest series."""

    rows: int
    series: int
    longest: Array


@attrs.frozen(eq=False)
class Panel:
    """The series of a table, in order of first appearance, each sorted by time.

    Attributes
    ----------
    names
        The name of each series; ``[None]`` for a table of one series with no name.
    offsets
        Series i has the rows from ``offsets[i]`` up to ``offsets[i + 1]``.
    rows
        The rows of all series.
    options
        The options, with all that was worked out filled in.
    whole
        Where these are only some of a table's series, the extent of them all.
    regressors
        What the columns of ``rows.exog`` hold.
    """

    names: list[Any]
    offsets: NDArray[np.int64]
    rows: Rows
    axis: Axis
    options: Options
    unit: str
    notes: tuple[str, ...]
    melted: bool
    whole: Extent | None = None
    regressors: tuple[Regressor, ...] = ()

    @classmethod
    def from_table(cls, table: Table, options: Options) -> "Panel":
        """Find the columns of a table and read them."""
        table, options = assign_roles(table, options)
        words = [n for n in options.regressors if n in options.words or holds_words(table.frame[n])]
        options = attrs.evolve(options, words=words)
        return cls.of(table, options, read_times(table, options))

    @classmethod
    def of(cls, table: Table, options: Options, times: Times) -> "Panel":
        """Read a table whose roles and times are known."""
        frame, decimal = table.frame, options.decimal
        codes, names = _series_codes(table, options.id)
        stamps = times.within(codes)
        columns, marks, words = [], set(), {}
        for name in (*options.value, *options.regressors):
            if name in options.words and name not in options.value:
                numbers, words[name] = read_words(frame[name])
            else:
                numbers, mark = read_numbers(frame[name], table, decimal)
                marks.add(mark)
            columns.append(numbers)
        regressors = tuple(
            Regressor(name, words.get(name, ()), name in options.exog)
            for name in options.regressors
        )
        if len(marks := marks - {None}) == 1:
            decimal = marks.pop()
        wide = len(options.value)
        values = np.concatenate(columns[:wide])
        exog = np.array(columns[wide:]).reshape(-1, len(frame)).T
        source = np.tile(np.arange(len(frame)), wide)
        if wide > 1:
            codes = (codes + len(names) * np.arange(wide)[:, None]).ravel()
            names = [c if n is None else f"{n}/{c}" for c in options.value for n in names]

        order = _sorting(codes, stamps[source])
        source = source[order]
        rows = Rows(
            None, stamps[source], values[order], exog[source], frame.index.to_numpy()[source]
        )
        offsets = np.append(0, np.bincount(codes, minlength=len(names)).cumsum())
        order_found = times.order or options.date_order
        options = attrs.evolve(options, decimal=decimal, date_order=order_found)
        notes = table.notes + times.notes
        return cls(
            names,
            offsets,
            rows,
            times.axis,
            options,
            table.unit,
            notes,
            table.melted,
            None,
            regressors,
        )

    def __len__(self) -> int:
        return len(self.names)

    def __iter__(self) -> Iterator[Rows]:
        return map(self.series, range(len(self)))

    def series(self, i: int) -> Rows:
        """Return the rows of series `i`."""
        rows, span = self.rows, slice(self.offsets[i], self.offsets[i + 1])
        if len(self.options.value) > 1 and not self.options.exog:
            # In a wide table, empty cells at the end of a column mean that its series has ended.
            filled = np.flatnonzero(~np.isnan(rows.values[span]))
            span = slice(span.start, span.start + filled[-1] + 1) if len(filled) else span
        return Rows(
            self.names[i], rows.stamps[span], rows.values[span], rows.exog[span], rows.numbers[span]
        )

    def extent(self) -> Extent:
        """Measure the table that these series belong to."""
        longest = self.series(int(np.diff(self.offsets).argmax()))
        return self.whole or Extent(len(self.rows.stamps), len(self), longest.stamps)

    def describe(self) -> str:
        """Say which columns were used, and how many series they hold."""
        options = self.options
        roles = {
            "time": options.time,
            "id": options.id,
            "value": options.value,
            "regressors": options.exog,
            "past regressors": options.past_exog,
        }
        words = [
            f"{role} {' + '.join(map(repr, names)) if len(names) <= 5 else f'{len(names)} columns'}"
            for role, names in roles.items()
            if names
        ]
        if not options.time:
            words.insert(0, "no time column, so rows count from 0")
        if options.date_order in ("dmy", "mdy"):
            words.append("day first" if options.date_order == "dmy" else "month first")
        if options.decimal == ",":
            words.append("decimal comma")
        if options.holidays:
            words.append(f"holidays of {options.holidays}")
        if self.axis.zone:
            words.append(f"zone {self.axis.zone}")
        return f"{', '.join(words)}; {len(self):,} series"


def series_keys(table: Table, ids: tuple[str, ...]) -> pd.Series:
    """Return the name of each row's series: a number, or the text of the `ids` joined by '/'."""
    keys = table.frame[ids[0]]
    if len(ids) > 1 or not pd.api.types.is_numeric_dtype(keys):
        keys = as_text(keys)
        for name in ids[1:]:
            keys = keys + "/" + as_text(table.frame[name])
        keys = keys.mask(keys == "")
    if keys.hasnans:
        raise table.fault(table.frame[ids[0]], keys.isna(), "names no series; fill it in")
    return keys


def _series_codes(table: Table, ids: tuple[str, ...]) -> tuple[NDArray[np.intp], list[Any]]:
    if not ids:
        return np.zeros(len(table.frame), dtype=np.intp), [None]
    codes, names = pd.factorize(series_keys(table, ids))
    if len(ids) > 1 and len(table.frame[list(ids)].apply(as_text).drop_duplicates()) > len(names):
        raise InputError(f"two series get one name when {' and '.join(ids)} are joined by '/'")
    return codes, names.tolist()


def _sorting(codes: NDArray[np.intp], stamps: Array) -> Any:
    steps = np.diff(codes)
    if ((steps > 0) | ((steps == 0) & (np.diff(stamps) >= 0))).all():
        return slice(None)
    return np.lexsort((stamps, codes))
