"""List the values of every series that fell outside what their own past predicted."""

from collections.abc import Container
from typing import Any

import attrs
import numpy as np

from fovecast import Array, InputError, Predictor, uses
from fovecast_tables.anomaly_detection.recurring_peaks import recurring_patterns
from fovecast_tables.anomaly_detection.scores import score_anomalies
from fovecast_tables.calendars.history import SeriesBuilder
from fovecast_tables.forecasting.output import check_level, output_columns
from fovecast_tables.layout.panel import Panel, Rows
from fovecast_tables.reading.table import some_of
from fovecast_tables.running.batch import run_all
from fovecast_tables.running.notes import SeriesSummary, notes_of
from fovecast_tables.running.results import Results, long_frame
from fovecast_tables.running.workers import Jobs

DEFAULT_ALARM = 99.0
"""The level of the interval outside which a value is an anomaly, in percent."""


@attrs.frozen(eq=False)
class Anomalies(Results):
    """Results whose table lists anomalies, of so many values `judged` in each series.

    `ages` counts the steps from each to the end of its series. `shifts` has the stamp and the age
    of the start of a series' latest run of anomalies.
    """

    judged: dict[Any, int]
    ages: Array
    shifts: dict[Any, tuple[float, int]]

    def require_some(self) -> None:
        """Raise if no value could be judged. To find no anomaly is a result."""
        if not self.judged:
            super().require_some()
        if not any(self.judged.values()):
            raise InputError("no series is long enough; it takes 20 values, and two seasons")


@attrs.frozen(eq=False)
class _Found:
    stamps: Array
    cells: Array
    judged: int
    ages: Array
    shifts: list[tuple[float, int]]
    about: SeriesSummary


def find_anomalies(
    panel: Panel,
    model: Predictor,
    level: float,
    jobs: Jobs = 1,
    latest: int | None = None,
    among: Container[Any] | None = None,
) -> Anomalies:
    """Judge all values of all series, or the `latest` ones `among` some. Nothing is pretrained."""
    level = check_level(level)
    job = _Job(SeriesBuilder.of(panel), model, level / 100, latest)
    places = [i for i, name in enumerate(panel.names) if among is None or name in among]
    outcome = run_all(job, ((panel.names[i], panel.series(i)) for i in places), len(places), jobs)
    results: dict[Any, _Found] = outcome.results
    parts = {name: (found.stamps, found.cells) for name, found in results.items()}
    table = long_frame(parts, panel.axis, ["y", *output_columns([level]), "score"])
    judged = {name: found.judged for name, found in results.items()}
    count, short = sum(judged.values()), [name for name in judged if not judged[name]]
    notes = (
        *notes_of(panel, {name: found.about for name, found in results.items()}),
        f"anomalies: {len(table):,} of {count:,} values; by chance, "
        f"about {count * (1 - level / 100):,.0f} fall outside a {level:g}% interval",
        *[f"series that are too short to judge: {some_of(short)}"] * bool(short),
    )
    shifts = {name: found.shifts[-1] for name, found in results.items() if found.shifts}
    ages = np.concatenate([np.empty(0), *(found.ages for found in results.values())])
    return Anomalies(table, outcome.failures, notes, judged, ages, shifts)


@attrs.frozen
class _Job:
    builder: SeriesBuilder
    model: Predictor
    level: float
    latest: int | None

    def __call__(self, rows: Rows) -> _Found:
        history = self.builder.history(rows)
        series = self.builder.series(history, uses(self.model) | {"long_seasons"})
        if not len(series):
            raise InputError("it has no values")
        exempt = (
            self.builder.local_calendar.holidays_in(
                history.calendar, history.positions[: len(series)]
            )
            != ""
        )
        start = len(series) - (self.latest or len(series))
        recurring = recurring_patterns(history, self.builder.axis.zone)
        found = score_anomalies(self.model, series, self.level, exempt, recurring, start)
        stamps = history.calendar.stamps(history.positions)
        cells = np.column_stack([series.values[found.places], found.cells])
        judged = np.count_nonzero((~np.isnan(series.values) & ~exempt)[found.start :])
        ages, about = len(series) - found.places.astype(np.float64), SeriesSummary.of(history, {})
        shifts = [(stamps[place], len(series) - place) for place in found.shifts]
        return _Found(stamps[found.places], cells, int(judged), ages, shifts, about)
