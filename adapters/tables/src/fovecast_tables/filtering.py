"""Filter every series of a panel."""

import functools

import numpy as np

from fovecast import Array, Filter
from fovecast_tables.calendars.history import SeriesBuilder
from fovecast_tables.layout.panel import Panel, Rows
from fovecast_tables.running.batch import run_all
from fovecast_tables.running.notes import SeriesSummary, notes_of
from fovecast_tables.running.results import Results, long_frame
from fovecast_tables.running.workers import Jobs


def filter_panel(panel: Panel, model: Filter, jobs: Jobs = 1) -> Results:
    """Fit the filter to each series and apply it; the table has the columns y and filtered."""
    job = functools.partial(_filter, SeriesBuilder.of(panel), model)
    outcome = run_all(job, ((rows.name, rows) for rows in panel), len(panel), jobs)
    parts = {name: (stamps, cells) for name, (stamps, cells, _) in outcome.results.items()}
    notes = notes_of(panel, {name: about for name, (*_, about) in outcome.results.items()})
    return Results(long_frame(parts, panel.axis, ["y", "filtered"]), outcome.failures, notes)


def _filter(
    builder: SeriesBuilder, model: Filter, rows: Rows
) -> tuple[Array, Array, SeriesSummary]:
    history = builder.history(rows)
    series = history.series(builder.options.season)
    filtered = np.full(len(history.values), np.nan)
    filtered[: history.known] = model.fit(series).apply(series)
    cells = np.column_stack([history.values, filtered])
    return history.calendar.stamps(history.positions), cells, SeriesSummary.of(history, {})
