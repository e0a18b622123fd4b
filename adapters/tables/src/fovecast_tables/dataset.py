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
from fovecast_tables.calendars.exog import Exog
from fovecast_tables.calendars.history import Layout
from fovecast_tables.calendars.repeats import merged
from fovecast_tables.calendars.transactions import as_steps, refuse_orders
from fovecast_tables.hierarchy.nodes import Hierarchy
from fovecast_tables.layout.panel import Panel, Rows
from fovecast_tables.options import Options
from fovecast_tables.page.comparison import Comparison
from fovecast_tables.page.render import render
from fovecast_tables.page.review import Review
from fovecast_tables.preparing.stacking import read_source, read_sources, sources_of
from fovecast_tables.preparing.steps import prepare
from fovecast_tables.reading.table import Table
from fovecast_tables.running.anomalies import Anomalies, find_anomalies
from fovecast_tables.running.answer import Answer
from fovecast_tables.running.backtesting import BASELINE, Ranking, Rules, backtest_panel
from fovecast_tables.running.coherent import Models, forecast_hierarchy
from fovecast_tables.running.filtering import filter_panel
from fovecast_tables.running.forecasting import Forecasts, check_levels, forecast_panel
from fovecast_tables.running.hierarchy_backtest import backtest_hierarchy
from fovecast_tables.running.learning import pretrain_panel
from fovecast_tables.running.report import Report
from fovecast_tables.running.routine import Routine
from fovecast_tables.running.workers import Jobs
from fovecast_tables.updates.previous import PreviousForecast

File: TypeAlias = str | os.PathLike[str]

_MOST_NAMED = 3  # files, in the title of a report


@attrs.frozen(eq=False, repr=False)
class Dataset:
    """The series of a file or a frame. Its methods return a `Report`, and warn of nothing.

    `fovecast_tables.forecast` and `fovecast_tables.backtest` describe their arguments.
    """

    _panel: Panel
    _asked: Options
    _after: Routine | None = None
    _source: str = ""
    _sample: Table | None = None

    @classmethod
    def read(
        cls, path: File | Sequence[File], options: Options, after: Routine | None = None
    ) -> "Dataset":
        """Read a file, standard input for ``'-'``, or several files as one table.

        `after` a saved run, later files override earlier rows, and the dataset has all rows so far.
        """
        paths = sources_of(path)
        source = ", ".join(Path(one).name.strip("-") for one in paths[:_MOST_NAMED])
        source += ", ..." * (len(paths) > _MOST_NAMED)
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
        layout = Layout.of(self._panel)
        return [layout.history(rows).series(self.options.season) for rows in self._panel]

    def pretrain(self, model: Predictor, horizon: int, jobs: Jobs = 1) -> Predictor:
        """Return what `model` becomes by learning from the series."""
        self._require_steps([model])
        nodes = self._nodes.bottom if isinstance(self._nodes, Hierarchy) else self._nodes
        return pretrain_panel(nodes, model, kit.check_horizon(horizon), jobs=jobs)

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
        """Forecast each series; those of a saved run are updated, and nothing is pretrained again.

        `keep` holds on to the fitted models, for `routine`. `views` may ask for the
        ``'components'`` and the ``'weights'`` of the first series' model.
        """
        panel, after, horizon = self._nodes, self._after, kit.check_horizon(horizon)
        levels, answer = check_levels(levels), Answer(point, cumulative, integer=integer)
        learnt = model if after or alone else self.pretrain(model, horizon, jobs)
        if alone and not after:
            self._require_steps([model])
        how: dict[str, Any] = {"jobs": jobs, "keep": keep, "views": views}
        how["earlier"] = after.learnt if after else None
        untrained, alone = (after.untrained, after.alone) if after else (model, alone)
        if isinstance(panel, Hierarchy):
            models, signed = Models(learnt, untrained or model), after.signed if after else ()
            made = forecast_hierarchy(panel, models, horizon, levels, answer, signed, **how)
        else:
            made = forecast_panel(panel, learnt, horizon, levels, answer=answer, **how)
        return attrs.evolve(made, untrained=untrained, alone=alone)

    def routine(self, made: Forecasts) -> Routine:
        """Return the state from which the next run goes on, given forecasts `made` with `keep`."""
        if not (made.learnt or made.table.empty):
            raise InputError("the fitted models were not kept; forecast with keep=True")
        panel, nodes = self._panel, self._nodes
        learnt = {name: made.learnt[name] for name in nodes.names if name in made.learnt}
        if self._after:
            routine = self._after.including(panel, learnt, made.failures)
        else:
            routine = Routine.start(panel, self._asked, made.model, made.levels, learnt)
            routine = attrs.evolve(routine, answer=made.answer)
        return attrs.evolve(
            routine,
            own_totals=routine.own_totals | getattr(nodes, "own_totals", {}),
            untrained=made.untrained,
            alone=made.alone,
            previous=None if made.table.empty else PreviousForecast.of(made, panel.axis),
        )

    def backtest(self, models: Sequence[Predictor], horizon: int, **settings: Any) -> Ranking:
        """Rank the models against seasonal naive; in a hierarchy, level by level."""
        self._require_steps([model for model in models if spec_of(model) != BASELINE])
        if isinstance(self._nodes, Hierarchy):
            return backtest_hierarchy(self._nodes, models, Rules(horizon, **settings))
        return backtest_panel(self._panel, models, horizon, **settings)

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
            return self.backtest(models, horizon, alone=alone, answer=made.answer, **settings)

        review = Review.of(self._nodes, made, model, backtest, jobs)
        previous = after.previous if after else None
        comparison = Comparison.of(previous, self._nodes) if previous else None
        return render(review, self._source, comparison)

    def filter(self, model: Filter, jobs: Jobs = 1) -> Report:
        """Fit the filter to each series and apply it; the table has ``y`` and ``filtered``."""
        self._require_steps([model])
        return filter_panel(self._panel, model, jobs)
