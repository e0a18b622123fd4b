"""A table's series, read once, and all that can be done with them."""

import functools
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import attrs
import numpy as np
import pandas as pd

from fovecast import Filter, InputError, Predictor, Series, kit, spec_of
from fovecast_tables.advice import advising, sample_of
from fovecast_tables.anomaly_detection.panel import Anomalies, find_anomalies
from fovecast_tables.backtesting.hierarchical import backtest_hierarchy
from fovecast_tables.backtesting.panel import BASELINE, BacktestSettings, Ranking, backtest_panel
from fovecast_tables.calendars.exog import Exog
from fovecast_tables.calendars.history import SeriesBuilder
from fovecast_tables.calendars.repeats import merged
from fovecast_tables.calendars.transactions import as_steps, refuse_orders
from fovecast_tables.filtering import filter_panel
from fovecast_tables.forecasting.hierarchical import Models, forecast_hierarchy
from fovecast_tables.forecasting.output import OutputOptions
from fovecast_tables.forecasting.panel import Forecasts, forecast_panel
from fovecast_tables.forecasting.pretraining import pretrain_panel
from fovecast_tables.hierarchy.nodes import Hierarchy
from fovecast_tables.layout.panel import Panel, Rows
from fovecast_tables.options import Options
from fovecast_tables.preparing.stacking import read_source, read_sources, sources_of
from fovecast_tables.preparing.steps import prepare
from fovecast_tables.reading.table import Table
from fovecast_tables.report.comparison import Comparison
from fovecast_tables.report.render import render
from fovecast_tables.report.review import Review
from fovecast_tables.running.results import Results
from fovecast_tables.running.workers import Jobs
from fovecast_tables.updates.previous import PreviousForecast
from fovecast_tables.updates.saved_run import SavedRun

File: TypeAlias = str | os.PathLike[str]

_MAX_NAMED = 3  # files, in the title of a report


@attrs.frozen(eq=False, repr=False)
class Dataset:
    """The series of a file or a frame. Its methods return `Results`, and warn of nothing.

    `fovecast_tables.forecast` and `fovecast_tables.backtest` describe their arguments.
    """

    _panel: Panel
    _asked: Options
    _after: SavedRun | None = None
    _source: str = ""
    _sample: Table | None = None

    @classmethod
    def read(
        cls, path: File | Sequence[File], options: Options, after: SavedRun | None = None
    ) -> "Dataset":
        """Read a file, standard input for ``'-'``, or several files as one table.

        `after` a saved run, later files override earlier rows, and the dataset has all rows so far.
        """
        paths = sources_of(path)
        source = ", ".join(Path(one).name.strip("-") for one in paths[:_MAX_NAMED])
        source += ", ..." * (len(paths) > _MAX_NAMED)
        if not after:
            return cls._of(read_sources(paths, options), options, source)
        table, *later = (read_source(one, options.over(after.options)) for one in paths)
        return cls(after.read(table, options, *later), options, after, source)

    @classmethod
    def from_frame(cls, frame: Any, options: Options) -> "Dataset":
        """Take a pandas or polars frame, an Arrow table, or a list of them or of paths."""
        return cls._of(read_sources(sources_of(frame), options), options, "")

    @classmethod
    def _of(cls, table: Table, options: Options, source: str) -> "Dataset":
        sample = sample_of(table)
        with advising(sample, options):
            prepared = prepare(table, options)
            del table  # each stage frees the one before, since each is as large as the file
            panel = prepared.panel()
            del prepared
            panel = as_steps(panel)
        return cls(panel, options, None, source, sample)

    def _require_steps(self, models: Sequence[object]) -> None:
        """Refuse a list of orders that is not added up, with advice."""
        with advising(self._sample, self._asked, models):
            refuse_orders(self._panel, models)

    @functools.cached_property
    def _nodes(self) -> Panel:
        """The series, after the totals of any hierarchy."""
        if not self.options.hierarchy:
            return self._panel
        self._require_steps([])
        if not (after := self._after):
            return Hierarchy.above(self._panel)
        worked = (day for one in after.learnt.values() if one.is_old for day in one.worked)
        return Hierarchy.above(self._panel, after.own_totals, after.old_calendar).working(
            tuple(worked)
        )

    @property
    def names(self) -> list[Any]:
        """The name of each total and series; ``[None]`` for a single one that has no name."""
        return self._nodes.names

    @property
    def options(self) -> Options:
        """The options, with all that was worked out filled in."""
        return self._panel.options

    def frame(self) -> pd.DataFrame:
        """Return all rows, as `fovecast_tables.read` does."""
        panel = self._panel
        if panel.options.total and panel.options.duplicates and len(panel) == 1:
            fresh = np.diff(panel.rows.stamps, prepend=-np.inf) > 0
            rows = merged(panel.rows, fresh, panel.options.duplicates, panel.regressors)
            panel = attrs.evolve(panel, rows=rows, offsets=np.array([0, len(rows.stamps)]))
        names = pd.Index(panel.names).repeat(np.diff(panel.offsets))
        frame = self._frame(panel.rows, {} if panel.names == [None] else {"unique_id": names})
        for name, cells in pd.DataFrame(panel.static, columns=list(panel.options.static)).items():
            frame[name] = cells.array.repeat(np.diff(panel.offsets))
        frame.attrs["notes"] = (panel.describe(), *panel.notes)
        return frame

    def rows(self, name: Any) -> pd.DataFrame:
        """Return ``ds``, ``y`` and the regressors of one series."""
        return self._frame(self._nodes.series(self.names.index(name)), {})

    def _frame(self, rows: Rows, first: dict[str, Any]) -> pd.DataFrame:
        times = self._panel.axis.column(rows.stamps)
        frame = pd.DataFrame({**first, "ds": times, "y": rows.values}, copy=False)
        exog = Exog.of(self._panel.regressors)
        for one, words, cells in zip(exog.regressors, exog.words, rows.exog.T, strict=True):
            frame[one.name] = pd.Series(cells).map(words) if words else cells
        return frame

    def series(self) -> list[Series]:
        """Return each series on its calendar, with only the seasons that were asked for."""
        builder = SeriesBuilder.of(self._panel)
        return [builder.history(rows).series(self.options.season) for rows in self._panel]

    def pretrain(self, model: Predictor, horizon: int, jobs: Jobs = 1) -> Predictor:
        """Return what `model` becomes by learning from the series."""
        self._require_steps([model])
        nodes = self._nodes.bottom if isinstance(self._nodes, Hierarchy) else self._nodes
        return pretrain_panel(nodes, model, kit.check_horizon(horizon), jobs=jobs)

    def predict(
        self,
        model: Predictor,
        horizon: int,
        output: OutputOptions,
        *,
        jobs: Jobs = 1,
        alone: bool = False,
        keep: bool = False,
        views: Sequence[str] = (),
    ) -> Forecasts:
        """Forecast each series; those of a saved run are updated, and nothing is pretrained again.

        `keep` holds on to the fitted models, for `saved_run`. `views` may ask for the
        ``'components'`` and the ``'weights'`` of the first series' model.
        """
        panel, after, horizon = self._nodes, self._after, kit.check_horizon(horizon)
        learnt = model if after or alone else self.pretrain(model, horizon, jobs)
        if alone and not after:
            self._require_steps([model])
        how: dict[str, Any] = {"jobs": jobs, "keep": keep, "views": views}
        how["earlier"] = after.learnt if after else None
        untrained, alone = (after.untrained, after.alone) if after else (model, alone)
        if isinstance(panel, Hierarchy):
            models, signed = Models(learnt, untrained or model), after.signed if after else ()
            forecasts = forecast_hierarchy(panel, models, horizon, output, signed, **how)
        else:
            forecasts = forecast_panel(panel, learnt, horizon, output, **how)
        return attrs.evolve(forecasts, untrained=untrained, alone=alone)

    def forecast(
        self,
        model: Predictor,
        horizon: int,
        levels: float | Iterable[float],
        *,
        jobs: Jobs = 1,
        alone: bool = False,
        keep: bool = False,
        views: Sequence[str] = (),
        point: str | None = None,
        cumulative: bool = False,
        integer: bool = False,
    ) -> Forecasts:
        """Do as `predict` does, with the `OutputOptions` as single arguments."""
        output = OutputOptions(levels, point, cumulative, integer)
        return self.predict(model, horizon, output, jobs=jobs, alone=alone, keep=keep, views=views)

    def routine(self, made: Forecasts) -> SavedRun:
        """Return `saved_run`, by the name of earlier releases."""
        return self.saved_run(made)

    def saved_run(self, forecasts: Forecasts) -> SavedRun:
        """Return the state from which the next run goes on, given `forecasts` made with `keep`."""
        if not (forecasts.learnt or forecasts.table.empty):
            raise InputError("the fitted models were not kept; forecast with keep=True")
        panel, nodes = self._panel, self._nodes
        learnt = {name: forecasts.learnt[name] for name in nodes.names if name in forecasts.learnt}
        if self._after:
            run = self._after.including(panel, learnt, forecasts.failures)
        else:
            run = SavedRun.start(panel, self._asked, forecasts.model, forecasts.levels, learnt)
            run = attrs.evolve(run, answer=forecasts.output)
        return attrs.evolve(
            run,
            own_totals=run.own_totals | getattr(nodes, "own_totals", {}),
            untrained=forecasts.untrained,
            alone=forecasts.alone,
            previous=None if forecasts.table.empty else PreviousForecast.of(forecasts, panel.axis),
        )

    def backtest(self, models: Sequence[Predictor], horizon: int, **settings: Any) -> Ranking:
        """Rank the models against seasonal naive; in a hierarchy, level by level."""
        self._require_steps([model for model in models if spec_of(model) != BASELINE])
        checked = BacktestSettings(horizon, **settings)
        if isinstance(self._nodes, Hierarchy):
            return backtest_hierarchy(self._nodes, models, checked)
        return backtest_panel(self._panel, models, checked)

    def anomalies(self, model: Predictor, level: float, jobs: Jobs = 1) -> Anomalies:
        """List the values that fell outside what their own past predicted."""
        self._require_steps([model])
        found = find_anomalies(self._nodes, model, level, jobs)
        if isinstance(self._nodes, Hierarchy):
            return attrs.evolve(found, table=self._nodes.tree.with_keys(found.table))
        return found

    def page(
        self, model: Predictor, made: Forecasts, *, jobs: Jobs = 1, alone: bool = False
    ) -> str:
        """Return an HTML page on the forecasts that `model` has `made`.

        After a saved run, it also sets the previous forecast against what has come in since.
        """
        made.require_some()
        after = self._after
        if after and model is after.model:  # it has learnt from the rows on which it is tried
            model, alone = after.untrained or model, after.alone

        def backtest(models: Sequence[Predictor], horizon: int, **settings: Any) -> Ranking:
            if after and after.old_calendar:
                raise InputError("an earlier release saved this state without its history")
            return self.backtest(models, horizon, alone=alone, output=made.output, **settings)

        review = Review.of(self._nodes, made, model, backtest, jobs)
        previous = after.previous if after else None
        comparison = Comparison.of(previous, self._nodes) if previous else None
        return render(review, self._source, comparison)

    def filter(self, model: Filter, jobs: Jobs = 1) -> Results:
        """Fit the filter to each series and apply it; the table has ``y`` and ``filtered``."""
        self._require_steps([model])
        return filter_panel(self._panel, model, jobs)
