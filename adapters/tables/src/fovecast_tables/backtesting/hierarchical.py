"""Rank models on a hierarchy, level by level, by the errors of their reconciled forecasts."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd

import fovecast
from fovecast import Array, Forecast, FovecastError, InputError, Predictor, Series, kit
from fovecast_tables.backtesting.as_asked import as_forecast, end_to_end
from fovecast_tables.backtesting.panel import (
    BASELINE,
    BacktestSettings,
    Ranking,
    mean_scores,
    plain,
    scores_of,
    with_baseline,
)
from fovecast_tables.calendars.history import SeriesBuilder, values_at
from fovecast_tables.forecasting.fitted_series import FittedSeries
from fovecast_tables.forecasting.hierarchical import Models, base_forecasts
from fovecast_tables.forecasting.pretraining import pretrain_panel
from fovecast_tables.hierarchy.nodes import Hierarchy
from fovecast_tables.hierarchy.tree import Tree

MEAN = "(mean)"
"""The level of the rows that average over the levels."""


@attrs.frozen(eq=False)
class _Window:
    """The forecasts from one origin: for each node by name, its centres and its interval."""

    stamps: Array
    cells: dict[str, Array]

    def forecast(self, name: str) -> Forecast:
        if name not in self.cells:
            raise InputError("it has no value before an origin")
        return as_forecast(self.cells[name])


def backtest_hierarchy(
    panel: Hierarchy, predictors: Sequence[Predictor], settings: BacktestSettings
) -> Ranking:
    """Score each level. Every origin sees the table as it then stood, and makes its own totals."""
    models, newest, start = with_baseline(predictors), panel.newest, panel.start
    counts = kit.origins_of(
        int(newest - start) + 1, settings.horizon, settings.windows, settings.step
    )
    origins, failures = [start + count - 1 for count in counts], dict[Any, str]()
    tested = {name: model for name, model in models.items() if name != BASELINE} or models
    windows = {
        name: list(_windows(panel, model, origins, settings, failures))
        for name, model in tested.items()
    }
    stamps = np.concatenate([window.stamps for window in next(iter(windows.values()))])
    ahead = panel.common.calendar.positions(stamps).reshape(len(origins), -1)
    actual = values_at(panel, dict.fromkeys(panel.names, stamps))
    builder, scores = SeriesBuilder.of(panel), {}
    for rows in panel:
        history = builder.history(rows)
        series = plain(history.series(builder.seasons(history)))
        pasts = [series[: max(int(origin - history.positions[0]) + 1, 0)] for origin in origins]
        came = actual[rows.name].reshape(ahead.shape)
        tried = [k for k, past in enumerate(pasts) if len(past) > 1 and np.isfinite(came[k]).any()]
        if rows.name in failures or not tried:
            continue
        try:
            forecasts = {
                n: [each[k].forecast(rows.name) for k in tried] for n, each in windows.items()
            }
            forecasts[BASELINE] = [_naive(pasts[k], ahead[k] - origins[k], settings) for k in tried]
            first = pasts[tried[0]]
            tests = (
                end_to_end(first, came[tried], forecasts[name], settings.output) for name in models
            )
            scores[rows.name] = np.array([scores_of(test, settings.level) for test in tests])
        except FovecastError as cause:
            failures[rows.name] = str(cause)
    ranking = Ranking.of(scores, list(models), settings, failures, (panel.describe(), *panel.notes))
    return _by_level(ranking, panel.tree, scores, settings) if scores else ranking


def _windows(
    panel: Hierarchy,
    model: Predictor,
    origins: list[float],
    settings: BacktestSettings,
    failures: dict[Any, str],
) -> Iterator[_Window]:
    """Forecast at the first origin, and update at the others, as a saved run would."""
    learnt: dict[Any, FittedSeries] = {}
    models, horizon = Models(model, model), settings.horizon
    arguments: dict[str, Any] = {
        "earlier": learnt,
        "keep": not settings.refit,
        "jobs": settings.jobs,
    }
    for origin in origins:
        past = panel.as_of(origin, horizon)
        if origin == origins[0] and not settings.alone:
            models = Models(pretrain_panel(past.bottom, model, horizon, jobs=settings.jobs), model)
        forecasts, base = base_forecasts(past, models, horizon, settings.scored, **arguments)
        forecasts.require_some()
        assert base is not None
        failures |= forecasts.failures
        cells = zip(past.names, base.reconciled(floored=~past.signed()), strict=True)
        yield _Window(base.stamps, dict(cells))


def _naive(past: Series, steps: Array, settings: BacktestSettings) -> Forecast:
    """Forecast some steps ahead by seasonal naive, which adds up by itself."""
    fitted, shown = fovecast.SeasonalNaive().fit(past, len(steps)), steps.astype(np.intp) - 1
    forecast = fitted.forecast(int(steps[-1]))
    return as_forecast(settings.scored.rows(fitted, forecast, shown))


def _by_level(
    whole: Ranking, tree: Tree, scores: dict[str, Array], settings: BacktestSettings
) -> Ranking:
    """Rank the models in each level of aggregation, and on the mean of the levels."""
    models, groups = list(whole.by_step), defaultdict[str, dict[str, Array]](dict)
    for name, aggregation in zip(tree.labels.index, tree.aggregation, strict=True):
        if name in scores:
            groups[tree.aggregations[aggregation]][name] = scores[name]
    groups[MEAN] = {aggregation: mean_scores(group) for aggregation, group in groups.items()}
    parts = {
        aggregation: Ranking.of(group, models, settings, {}, ())
        for aggregation, group in groups.items()
    }
    table = pd.concat(
        {aggregation: part.table for aggregation, part in parts.items()}, names=["level"]
    )
    table = table.reset_index("level").reset_index(drop=True)
    return attrs.evolve(whole, table=table, by_step=parts[MEAN].by_step)
