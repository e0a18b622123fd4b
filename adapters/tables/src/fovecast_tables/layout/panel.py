"""Many series in one set of arrays, with offsets."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from itertools import compress
from typing import Any

import attrs
import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from fovecast import Array, InputError, Regressor, Static
from fovecast_tables.layout.columns import Roles, assign_roles
from fovecast_tables.layout.lookup import Lookup
from fovecast_tables.layout.names import merged, series_codes
from fovecast_tables.layout.nesting import COLUMN, Labels, key_columns, labels_of
from fovecast_tables.layout.regressors import holds_words
from fovecast_tables.layout.static import read_static
from fovecast_tables.layout.times import Axis, Times, read_times
from fovecast_tables.layout.values import ending, read_columns
from fovecast_tables.options import Options
from fovecast_tables.reading.notation import Notation
from fovecast_tables.reading.table import Table, as_text


@attrs.frozen(eq=False)
class Rows:
    """The rows of one series in time order; `numbers` are their places in the table."""

    name: Any
    stamps: Array
    values: Array
    exog: Array
    numbers: NDArray[np.int64]
    static: Static = attrs.field(factory=dict)

    def at(self, places: Any, name: Any = None) -> "Rows":
        """Return the rows at a slice, a mask or a list of `places`."""
        return Rows(
            name, self.stamps[places], self.values[places], self.exog[places], self.numbers[places]
        )


@attrs.frozen(eq=False)
class Extent:
    """A table's numbers of rows and series, and the stamps of its longest series and last value."""

    rows: int
    series: int
    longest: Array
    newest: float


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
    roles
        The role of each of the file's columns, and the reason for it.
    keys, labels
        The columns of a hierarchy, and what each series has in them.
    orders
        The number of each row's order, in a list of orders that has such a column.
    notations
        How the numbers of each column were written.
    lookups
        The regressors that come from joined tables with times.
    static
        The attributes of each series, if any columns were named for them.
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
    roles: Roles = attrs.field(factory=dict)
    keys: tuple[str, ...] = ()
    labels: Labels = attrs.field(factory=dict)
    orders: pd.Series | None = None
    notations: dict[str, Notation] = attrs.field(factory=dict)
    lookups: tuple[Lookup, ...] = ()
    static: list[Static] = attrs.field(factory=list)

    @classmethod
    def from_table(cls, table: Table, options: Options) -> "Panel":
        """Find the columns of a table and read them."""
        by_column = options.hierarchy == COLUMN and COLUMN not in map(str.casefold, table.frame)
        if options.hierarchy and not by_column:
            options = attrs.evolve(options, id=key_columns(table, options.hierarchy, options.id))
        guessed = not options.value and options.skip is None
        table, options = assign_roles(table, options)
        pa.default_memory_pool().release_unused()  # the text of a melted table is gone by now
        words = [
            name
            for name in options.regressors
            if name in options.words
            or (name not in table.notations and holds_words(table.frame[name]))
        ]
        options = attrs.evolve(options, words=words)
        panel = cls.of(table, options, read_times(table, options), guessed)
        if by_column:
            return panel._labelled_by_column()
        return panel._labelled(table, options.hierarchy) if options.hierarchy else panel

    def _labelled_by_column(self) -> "Panel":
        if self.names != list(self.options.value):
            raise InputError(f"--hierarchy {COLUMN} needs a column for each series; name the keys")
        return attrs.evolve(self, keys=(COLUMN,), labels={name: (name,) for name in self.names})

    def _labelled(self, table: Table, hierarchy: str) -> "Panel":
        """Give each series its labels, and their text for a name."""
        keys = table.frame[list(self.options.id)] if table.keys is None else table.keys
        labels = labels_of(keys, hierarchy, self.unit)
        names = as_text(pd.Series(self.names)).tolist()
        if not labels.keys() >= set(names):
            raise InputError("a hierarchy adds up one measure; choose it with --value")
        found = {name: labels[name] for name in names}
        return attrs.evolve(self, names=names, keys=tuple(keys), labels=found)

    @classmethod
    def of(cls, table: Table, options: Options, times: Times, guessed: bool = False) -> "Panel":
        """Read a table whose roles and times are known; its values may have been `guessed`."""
        if np.isnan(times.stamps).any():
            table, times = _without_untimed(table, times)
        codes, names, respelt = merged(*series_codes(table, options.id), times.stamps)
        columns = read_columns(table, options, guessed)
        if unread := columns.unread:
            values = [name for name in options.value if name not in unread]
            options = attrs.evolve(options, value=values, skip=(*(options.skip or ()), *unread))
            roles = table.roles | dict.fromkeys(
                unread, ("skipped", "not all its cells are numbers")
            )
            table = attrs.evolve(table, roles=roles)
        stamps, exog, numbers = times.within(codes), columns.exog, table.frame.index.to_numpy()
        static = read_static(table, options, codes, names)
        if (wide := len(options.value)) > 1:
            source = np.tile(np.arange(len(codes)), wide)
            stamps, exog, numbers = stamps[source], exog[source], numbers[source]
            codes = (codes + len(names) * np.arange(wide)[:, None]).ravel()
            names = [c if n is None else f"{n}/{c}" for c in options.value for n in names]
            static = [{**one, "measure": column} for column in options.value for one in static]
        order = _sorting(codes, stamps)
        rows = Rows(None, stamps, columns.values, exog, numbers).at(order)
        starts = np.searchsorted(codes[order], np.arange(len(names), dtype=codes.dtype))
        offsets = np.append(starts, len(codes))
        kept, offsets = ending(table, options, rows.values, rows.numbers, offsets)
        found = attrs.evolve(options, decimal=columns.mark)
        rows, dropped = rows.at(kept), len(rows.stamps) - int(offsets[-1])
        counted = bool(dropped) and wide == 1 and not table.melted  # or they are cells, not rows
        ended = (f"rows with no value after the last one were left out: {dropped:,}",) * counted
        return cls(
            names,
            offsets,
            rows,
            times.axis,
            attrs.evolve(found, date_order=times.order or options.date_order),
            table.unit,
            table.notes + times.notes + columns.notes + respelt + ended,
            table.melted,
            regressors=columns.regressors,
            roles=table.roles,
            orders=_orders(table, options.order, rows),
            notations=columns.notations,
            static=static,
        )

    def __len__(self) -> int:
        return len(self.names)

    def __iter__(self) -> Iterator[Rows]:
        return map(self.series, range(len(self)))

    def series(self, i: int) -> Rows:
        """Return the rows of series `i`. The keys of a hierarchy are among its attributes."""
        rows = self.rows.at(slice(self.offsets[i], self.offsets[i + 1]), self.names[i])
        keys = dict(zip(self.keys, self.labels.get(rows.name, ()), strict=False))
        static = keys | dict(self.static[i] if self.static else {})
        return attrs.evolve(rows, static=static) if static else rows

    def select(self, kept: NDArray[np.bool_]) -> "Panel":
        """Return the rows that are `kept`, and the series that have any of them."""
        offsets = np.searchsorted(np.flatnonzero(kept), self.offsets)
        names = list(compress(self.names, np.diff(offsets)))
        return attrs.evolve(
            self,
            names=names,
            offsets=np.unique(offsets),
            rows=self.rows.at(kept),
            labels={name: self.labels[name] for name in names if self.labels},
            orders=None if self.orders is None else self.orders[kept],
            static=list(compress(self.static, np.diff(offsets))),
        )

    def without(self, names: Collection[Any]) -> "Panel":
        """Return the other series."""
        if not names:
            return self
        unwanted = set(names)
        return self.select(
            np.repeat([n not in unwanted for n in self.names], np.diff(self.offsets))
        )

    def extent(self) -> Extent:
        """Measure the table that these series belong to."""
        if self.whole:
            return self.whole
        longest = self.series(int(np.diff(self.offsets).argmax()))
        newest = self.rows.stamps.max(where=~np.isnan(self.rows.values), initial=-np.inf)
        return Extent(len(self.rows.stamps), len(self), longest.stamps, float(newest))

    def describe(self) -> str:
        """Say which columns were used, and how many series they hold."""
        options = self.options
        roles = {
            "time": options.time,
            "id": options.id,
            "value": options.value,
            "regressors": options.exog,
            "past regressors": options.past_exog,
            "attributes": options.static,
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


def _orders(table: Table, column: str | None, rows: Rows) -> pd.Series | None:
    if column:
        with suppress(InputError):  # a later file may lack the column
            orders = table.frame[table.find(column)].sort_index()
            places = orders.index.searchsorted(rows.numbers)  # `loc` would hash every row's number
            return pd.Series(orders.array.take(places))
    return None


def _without_untimed(table: Table, times: Times) -> tuple[Table, Times]:
    timed = ~np.isnan(times.stamps)
    if not timed.any():
        raise InputError("there are no values under the finest times in the header")
    frame = table.frame[timed].apply(_without_unused)
    notes = (*times.notes, f"rows of longer periods were left out: {np.sum(~timed):,}")
    times = attrs.evolve(
        times, stamps=times.stamps[timed], notes=times.notes if table.melted else notes
    )
    return attrs.evolve(table, frame=frame), times


def _without_unused(column: pd.Series) -> pd.Series:
    categorical = isinstance(column.dtype, pd.CategoricalDtype)
    return column.cat.remove_unused_categories() if categorical else column


def _sorting(codes: NDArray[Any], stamps: Array) -> Any:
    later = (codes[1:] == codes[:-1]) & (stamps[1:] >= stamps[:-1])
    if (later | (codes[1:] > codes[:-1])).all():
        return slice(None)
    return np.lexsort((stamps, codes))
