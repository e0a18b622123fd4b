"""Forecast every series of a panel, from scratch or from where a saved run left off."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import attrs
import numpy as np

from fovecast import Array, FittedPredictor, Forecast, InputError, Predictor, kit, spec_of, uses
from fovecast_tables.calendars.history import History, SeriesBuilder
from fovecast_tables.forecasting.fitted_series import FittedSeries, digest_of, history_since
from fovecast_tables.forecasting.future_steps import FutureSteps
from fovecast_tables.forecasting.output import OutputOptions, moments_of
from fovecast_tables.layout.panel import Panel, Rows
from fovecast_tables.rounding import with_integers
from fovecast_tables.running.batch import run_all
from fovecast_tables.running.notes import SeriesSummary, notes_of
from fovecast_tables.running.results import Results, long_frame
from fovecast_tables.running.workers import Jobs

Lines: TypeAlias = dict[str, Array]


@attrs.frozen(eq=False)
class _Fit:
    """A `fitted` model, what is to be saved of it, and the steps that it is to forecast."""

    fitted: FittedPredictor
    learnt: FittedSeries | None
    summary: SeriesSummary
    ahead: FutureSteps
    views: tuple[str, ...]


@attrs.frozen(eq=False)
class _Result:
    stamps: Array
    columns: Array
    summary: SeriesSummary
    learnt: FittedSeries | None
    views: dict[str, Lines]


@attrs.frozen(eq=False)
class Forecasts(Results):
    """Results whose table holds the forecasts of a `model`, as the `output` options ask.

    `learnt` has each series' fitted model, if they were kept, and `stamps` the times of the first
    one's forecast. `untrained` is the model as it was given, and `alone` says that it was to learn
    nothing from the table.
    """

    learnt: dict[Any, FittedSeries]
    views: dict[str, Lines]
    model: Predictor
    output: OutputOptions
    stamps: Array = attrs.Factory(lambda: np.empty(0))
    untrained: Predictor | None = None
    alone: bool = False

    @property
    def levels(self) -> tuple[float, ...]:
        """The levels of the intervals."""
        return self.output.levels

    @property
    def answer(self) -> OutputOptions:
        """The `output` options, by the name of earlier releases."""
        return self.output


def forecast_panel(
    panel: Panel,
    model: Predictor,
    horizon: int,
    output: OutputOptions,
    *,
    jobs: Jobs = 1,
    earlier: dict[Any, FittedSeries] | None = None,
    keep: bool = False,
    views: Sequence[str] = (),
    moments: bool = False,
) -> Forecasts:
    """Forecast each series; one that is in `earlier` and has only grown is not refitted.

    With `keep`, each new model takes its place in `earlier` at once, so that memory never holds
    two whole states. `views` may ask for the ``'components'`` and the ``'weights'`` of the first
    series' model. `moments` adds each step's mean and deviation, to reconcile by.
    """
    learnt = {} if earlier is None else earlier
    horizon = kit.check_horizon(horizon)
    first = next(iter(panel.names), None)
    job = _Job(SeriesBuilder.of(panel), model, horizon, output, moments, keep, tuple(views), first)
    tasks = ((rows.name, (rows, learnt.get(rows.name))) for rows in panel)

    def take_in(results: dict[Any, _Result]) -> None:
        learnt.update({name: result.learnt for name, result in results.items() if result.learnt})

    stages = job.fit, job.forecast, job.tabulate
    outcome = run_all(stages, tasks, len(panel), jobs, take_in)
    results = outcome.results
    table = long_frame(
        {name: (result.stamps, result.columns) for name, result in results.items()},
        panel.axis,
        output.columns + ["mean", "deviation"] * moments,
    )
    if output.integer:
        table = with_integers(table, output.columns)
    notes = notes_of(panel, {name: result.summary for name, result in results.items()})
    if panel.options.static and "static" not in uses(model):
        notes += (f"{spec_of(model)} has no use for the attributes that --static names",)
    seen = results[job.viewed].views if job.viewed in results else {}
    stamps = next((result.stamps for result in results.values()), np.empty(0))
    return Forecasts(table, outcome.failures, notes, learnt, seen, model, output, stamps)


@attrs.frozen
class _Job:
    builder: SeriesBuilder
    model: Predictor
    horizon: int
    output: OutputOptions
    moments: bool
    keep: bool
    views: tuple[str, ...]
    viewed: Any

    def fit(self, task: tuple[Rows, FittedSeries | None]) -> _Fit:
        """Fit or advance a series' model, and work out the steps to forecast."""
        (rows, before), builder, inputs = task, self.builder, uses(self.model)
        history = history_since(builder, rows, before)
        views = self.views if rows.name == self.viewed else ()
        if not (history.known or (before and before.is_old)):
            return self._new_item(history, views)
        if before and (before.is_old or before.digest == self._digest(history, before.length)):
            fitted, summary = before.fitted, {}
            if history.known > before.length:
                fitted = fitted.update(builder.series(history, inputs, start=before.length))
        else:
            fitted = self.model.fit(builder.series(history, inputs), self.horizon)
            summary = fitted.summary()
        about = SeriesSummary.of(history, summary, refitted=bool(before and summary))
        about = about.without_effects(builder.exog.constant(history.exog[: history.known]))
        learnt = self._to_save(fitted, history, before)
        ahead = FutureSteps.of(
            builder, history, learnt.position, self.horizon, inputs, learnt.worked
        )
        kept = before if before and before.is_old else learnt
        return _Fit(fitted, kept, about, ahead, views)

    def _new_item(self, history: History, views: tuple[str, ...]) -> _Fit:
        """Let a series that has no value start with its first row, or with the table's future."""
        builder, inputs = self.builder, uses(self.model)
        if len(history.positions) > self.horizon:
            history = history.after(builder.newest)
        if not (history.static and len(history.positions) and "static" in inputs):
            raise InputError(
                "it has no value; to forecast a new item with auto, give it rows for the future "
                "dates, and name its attributes with --static"
            )
        fitted = self.model.fit(builder.series(history, inputs), self.horizon)
        ahead = FutureSteps.of(builder, history, history.positions[0] - 1, self.horizon, inputs, ())
        return _Fit(fitted, None, SeriesSummary.of(history, fitted.summary()), ahead, views)

    def forecast(self, fit: _Fit) -> tuple[_Fit, Forecast]:
        """Forecast those steps."""
        return fit, fit.fitted.forecast(fit.ahead.steps, **fit.ahead.known)

    def tabulate(self, forecasts: tuple[_Fit, Forecast]) -> _Result:
        """Take the columns of the table from a forecast, and any views from its model."""
        fit, forecast = forecasts
        ahead = fit.ahead
        columns = self.output.rows(fit.fitted, forecast, ahead.shown)
        if self.moments:
            columns = np.hstack([columns, moments_of(fit.fitted, forecast)[ahead.shown]])
        views = {}
        for name in fit.views:
            if not hasattr(fit.fitted, name):
                raise InputError(f"{spec_of(self.model)} has no {name} to show for this series")
            view = getattr(fit.fitted, name)
            views[name] = view() if name == "weights" else view(ahead.steps, **ahead.known)
        learnt = fit.learnt if self.keep else None
        about = attrs.evolve(fit.summary, notes=fit.summary.notes + forecast.notes)
        return _Result(ahead.stamps, columns, about, learnt, views)

    def _to_save(
        self, fitted: FittedPredictor, history: History, before: FittedSeries | None
    ) -> FittedSeries:
        if before and before.is_old and not history.known:
            return before
        calendar, known = history.calendar, history.known
        positions, values = history.positions[:known], history.values[:known]
        worked = before.worked if before and before.is_old else ()
        worked = self.builder.local_calendar.worked(calendar, positions, values, worked)
        digest = self._digest(history, known) if self.keep else ""
        return FittedSeries(fitted, calendar, positions[-1], values[-1], worked, known, digest)

    def _digest(self, history: History, length: int) -> str:
        """Include the seasons that the series spans, since a fresh fit would use one more."""
        long = "long_seasons" in uses(self.model)  # such a model judges them as it goes
        seasons = tuple(
            p for p in self.builder.seasons(history, long) if long or p <= history.known
        )
        return digest_of(history, length, seasons, self.builder.options.static)
