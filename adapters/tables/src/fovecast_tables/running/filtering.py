"""Filter every series of a panel."""

import functools

import numpy as np

from fovecast import Array, Filter
from fovecast_tables.calendars.history import Layout
from fovecast_tables.layout.panel import Panel, Rows
from fovecast_tables.running.batch import run_all
from fovecast_tables.running.report import Facts, Report, long_frame
from fovecast_tables.running.workers import Jobs


def filter_panel(panel: Panel, model: Filter, jobs: Jobs = 1) -> Report:
    """Fit the filter to each series and apply it; the table has the columns y and filtered."""
    job = functools.partial(_filter, Layout.of(panel), model)
    outcome = run_all(job, ((rows.name, rows) for rows in panel), len(panel), jobs)
    parts = {name: (stamps, cells) for name, (stamps, cells, _) in outcome.results.items()}
    notes = Facts.describe(panel, [facts for *_, facts in outcome.results.values()])
    return Report(long_frame(parts, panel.axis, ["y", "filtered"]), outcome.failures, notes)


def _filter(layout: Layout, model: Filter, rows: Rows) -> tuple[Array, Array, Facts]:
    history = layout.history(rows)
    series = history.series(layout.options.season)
    filtered = np.full(len(history.values), np.nan)
    filtered[: history.known] = model.fit(series).apply(series)
    cells = np.column_stack([history.values, filtered])
    return history.calendar.stamps(history.positions), cells, Facts.of(history, {})
