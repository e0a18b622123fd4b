"""Show how a table is understood, without forecasting it."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

import attrs
import numpy as np
import pandas as pd

from fovecast import InputError
from fovecast_tables.advice import advising, flags_of, sample_of
from fovecast_tables.calendars.history import SeriesBuilder
from fovecast_tables.calendars.transactions import as_steps, refuse_orders
from fovecast_tables.layout.panel import Panel, Rows
from fovecast_tables.layout.stamps import UNIX
from fovecast_tables.options import Options
from fovecast_tables.preparing.stacking import read_sources, sources_of
from fovecast_tables.preparing.steps import read_panel

_SERIES = ["name", "calendar", "from", "to", "values", "gaps", "first", "last"]
_MAX_SERIES = 20  # so many fit on a screen beside the rest
_MAX_ALIKE = 6  # a longer run of columns with one role is shown by its ends


@attrs.frozen(eq=False)
class Inspection:
    """How a table is understood; `lines` and `str` lay it out for reading.

    Attributes
    ----------
    builder
        Where the times run and how the series are told apart.
    columns
        The ``role`` of each ``column``, and ``why``.
    series
        The ``name``, ``calendar``, span (``from``, ``to``), counts of ``values`` and ``gaps``,
        and ``first`` and ``last`` value of each series.
    failures
        Why each of the other series cannot be laid on a calendar.
    notes
        What was understood, skipped and assumed.
    options
        The keywords that pin this reading, so that it depends on no guess.
    """

    builder: str
    columns: pd.DataFrame
    series: pd.DataFrame
    failures: dict[Any, str]
    notes: tuple[str, ...]
    options: dict[str, Any] = attrs.Factory(dict)

    @property
    def flags(self) -> list[str]:
        """The `options` as words of a command."""
        return flags_of(self.options)

    def lines(self) -> Iterator[str]:
        """Yield the report, with long runs of columns and of series cut short."""
        yield f"layout: {self.builder}"
        yield from (f"note: {note}" for note in self.notes)
        columns = [list(self.columns)]
        for (role, why), run in groupby(self.columns.to_numpy(), key=lambda row: tuple(row[1:])):
            names = [row[0] for row in run]
            if len(names) > _MAX_ALIKE:
                names = [f"{names[0]} to {names[-1]} ({len(names):,} columns)"]
            columns += [[name, role, why] for name in names]
        yield from _aligned(columns)
        shown = self.series.head(_MAX_SERIES).to_numpy().tolist()
        yield from _aligned([_SERIES, *shown]) if shown else ()
        if len(self.series) > _MAX_SERIES:
            yield f"and {len(self.series) - _MAX_SERIES:,} more series"

    def __str__(self) -> str:
        return "\n".join(self.lines())


def inspect(source: Any, **options: Any) -> Inspection:
    """Say how a file, a frame, or a list of them is understood; see `Options`."""
    asked = Options(**options)
    table = read_sources(sources_of(source), asked)
    with advising(sample_of(table), asked):
        panel = as_steps(read_panel(table, asked))
        refuse_orders(panel, [])
    builder, series, failures = SeriesBuilder.of(panel), [], {}
    for rows in panel:
        try:
            series.append(_describe(rows, builder))
        except InputError as cause:
            failures[rows.name] = str(cause)
    roles = [(name, *role) for name, role in panel.roles.items()]
    return Inspection(
        _layout(panel),
        pd.DataFrame(roles, columns=["column", "role", "why"]),
        pd.DataFrame(series, columns=_SERIES),
        failures,
        (panel.describe(), *panel.notes),
        table.guessed | _pinned(panel, asked),
    )


def _pinned(panel: Panel, asked: Options) -> dict[str, Any]:
    """Return what was asked, and the roles and conventions that were worked out."""
    found = panel.options
    roles: dict[str, Any] = {"time": found.time, "id": found.id, "value": found.value}
    if panel.melted:
        own = {role: [n for n, (has, _) in panel.roles.items() if has == role] for role in roles}
        roles = {"across": True, "time": tuple(own["time"]), "id": tuple(own["id"])}
    if found.count:
        del roles["value"]
    if found.hierarchy:
        roles["id"] = asked.id
    elif found.every and not found.id and len(found.value) == 1:
        roles["total"] = True
    if UNIX in found.parts:  # only its numbers show that; by name it would be a count of steps
        del roles["time"]
    zone = panel.axis.zone if panel.axis.zone and "/" in panel.axis.zone else None
    conventions = {"date_order": found.date_order, "decimal": found.decimal, "timezone": zone}
    said = attrs.asdict(asked, recurse=False, filter=lambda field, v: v != field.default)
    return {name: one for name, one in (roles | conventions).items() if one} | said


def _describe(rows: Rows, builder: SeriesBuilder) -> tuple[Any, ...]:
    history = builder.history(rows)
    known = np.flatnonzero(~np.isnan(history.values))
    if not len(known) and rows.static:
        return rows.name, str(history.calendar), "(new item)", "", 0, 0, np.nan, np.nan
    if not len(known):
        raise InputError("it has no values")
    ends = known[[0, -1]]
    span = map(builder.axis.show, history.calendar.stamps(history.positions[ends]))
    name = builder.options.value[0] if rows.name is None else rows.name
    gaps = int(ends[1] - ends[0]) + 1 - len(known) - history.closed
    return name, str(history.calendar), *span, len(known), gaps, *history.values[ends]


def _layout(panel: Panel) -> str:
    options = panel.options
    if panel.melted:
        split = len(options.time) > 1
        return "times split over a column and the header" if split else "times across the header"
    times = "times down" if options.time else "no times"
    if len(options.value) > 1:
        return f"wide: {times}, and a column for each series"
    return (
        f"long: {times}, and the series named in each row" if options.id else f"one series: {times}"
    )


def _aligned(rows: list[list[Any]]) -> Iterator[str]:
    """Yield a blank line, and then the rows in columns."""
    cells = [
        [f"{cell:.10g}" if isinstance(cell, float) else str(cell) for cell in row] for row in rows
    ]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    yield ""
    for row in cells:
        yield "  ".join(map(str.ljust, row, widths)).rstrip()
