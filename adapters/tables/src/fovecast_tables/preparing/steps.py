"""From a table and the options to a panel: join, keep rows, compute the values, find the roles."""

import re
from collections.abc import Sequence
from itertools import chain

import attrs
import numpy as np

from fovecast import InputError
from fovecast_tables.layout.column_profile import ColumnProfile
from fovecast_tables.layout.panel import Panel
from fovecast_tables.options import Options
from fovecast_tables.preparing.arithmetic import is_arithmetic, with_result
from fovecast_tables.preparing.conditions import meeting
from fovecast_tables.preparing.joining import Join, joined
from fovecast_tables.reading.table import Table, listed

COUNT = "number of rows"
"""The name of the value that ``count`` makes."""

_TOTAL = re.compile(r"(?i)(grand |sub-?)?totals?|gesamt|summe")


class NoRowsError(InputError):
    """No row meets the conditions."""


@attrs.frozen
class Prepared:
    """A table with only the rows, and with all the columns, that the `options` ask for."""

    table: Table
    options: Options
    joins: Sequence[Join]

    def panel(self) -> Panel:
        """Find the roles of the columns, and read the series."""
        panel, joins = Panel.from_table(self.table, self.options), self.joins
        found = () if panel.melted else (join.lookup(self.table, panel) for join in joins)
        notes = tuple(_unused(join) for join in joins if not _is_used(join, panel.options))
        return attrs.evolve(panel, lookups=tuple(filter(None, found)), notes=panel.notes + notes)


def read_panel(table: Table, options: Options, inverted: bool = False) -> Panel:
    """Return the series that the options ask for, or, if `inverted`, what `where` leaves out."""
    return prepare(table, options, inverted).panel()


def prepare(table: Table, options: Options, inverted: bool = False) -> Prepared:
    """Join the other tables, keep the rows that meet the conditions, and compute the values."""
    options, joins = settled(options), []
    for source in options.join if len(table.frame) else ():
        table, join = joined(table, source, options)
        joins.append(join)
    if options.where and len(table.frame):
        kept, notes = meeting(table, options)
        if not (kept := kept != inverted).any():
            raise NoRowsError(f"no row meets the conditions; {'; '.join(notes)}")
        table = attrs.evolve(table, frame=table.frame[kept], notes=table.notes + notes)
    if options.total and len(table.frame):
        _refuse_own_totals(table)
    if options.count:
        ones = np.ones(len(table.frame), np.int8)
        table = attrs.evolve(table, frame=table.frame.assign(**{COUNT: ones}))
    for text in [text for text in options.value if is_arithmetic(text, table)]:
        table, options = with_result(table, text, options)
    return Prepared(table, options, joins)


def settled(options: Options) -> Options:
    """Refuse options that do not go together, and fill in what follows from the others."""
    faults = {
        "--count counts rows, so it takes no --value or --aggregate": options.count
        and (options.value not in ((), (COUNT,)) or options.aggregate not in (None, "sum")),
        "--count needs a period to count in; give --every": options.count and not options.every,
        "--aggregate needs a period; give --every": options.aggregate and not options.every,
        "--through tells which periods are whole; give --every or --absent zero": options.through
        and not (options.every or options.absent == "zero"),
        "--total makes one series, so it takes no --id or --hierarchy": options.total
        and (options.id or options.hierarchy),
        "a hierarchy cannot add up means, minima or maxima": options.hierarchy
        and options.aggregate in ("mean", "min", "max"),
    }
    for fault in filter(faults.get, faults):
        raise InputError(fault)
    if options.count:
        options = attrs.evolve(options, value=COUNT)
    if options.total and not (options.every or options.duplicates):
        options = attrs.evolve(options, duplicates="sum")
    if options.aggregate not in (None, "sum") and not options.absent:
        options = attrs.evolve(options, absent="gap")
    return options


def _refuse_own_totals(table: Table) -> None:
    profile = ColumnProfile(table)
    for name in (name for name in table.frame if profile.content(name) == "text"):
        if profile.variety(name) > 1 and (
            label := next(filter(_TOTAL.fullmatch, profile.cells(name)), None)
        ):
            raise InputError(
                f"rows with {label!r} in {name!r} would be added to the others; leave them out "
                f"with --where {f'{name} != {label}'!r}"
            )


def _is_used(join: Join, options: Options) -> bool:
    roles = options.time, options.id, options.value, options.regressors, options.static
    named = " ".join(chain(*roles, options.where))
    return any(column.casefold() in named.casefold() for column in join.columns)


def _unused(join: Join) -> str:
    return (
        f"no column of {join.name} is used; name one of {listed(join.columns)} with --exog, "
        "--static, --id, --value or --where"
    )
