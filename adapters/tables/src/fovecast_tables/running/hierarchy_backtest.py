"""Rank models on a hierarchy, level by level, by the errors of their reconciled forecasts."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd

import fovecast
from fovecast import Array, Forecast, FovecastError, InputError, Predictor, Series, kit
from fovecast_tables.calendars.history import Layout, values_at
from fovecast_tables.hierarchy.nodes import Hierarchy
from fovecast_tables.hierarchy.tree import Tree
from fovecast_tables.running.answering import as_forecast, end_to_end
from fovecast_tables.running.backtesting import (
    BASELINE,
    Ranking,
    Rules,
    mean_scores,
    plain,
    scores_of,
    with_baseline,
)
from fovecast_tables.running.coherent import Models, base_forecasts
from fovecast_tables.running.learning import pretrain_panel
from fovecast_tables.running.learnt import Learnt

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


def backtest_hierarchy(panel: Hierarchy, predictors: Sequence[Predictor], rules: Rules) -> Ranking:
    """Score each level. Every origin sees the table as it then stood, and makes its own totals."""
    models, newest, start = with_baseline(predictors), panel.newest, panel.start
    counts = kit.origins_of(int(newest - start) + 1, rules.horizon, rules.windows, rules.step)
    origins, failures = [start + count - 1 for count in counts], dict[Any, str]()
    tested = {name: model for name, model in models.items() if name != BASELINE} or models
    windows = {
        name: list(_windows(panel, model, origins, rules, failures))
        for name, model in tested.items()
    }
    stamps = np.concatenate([window.stamps for window in next(iter(windows.values()))])
    ahead = panel.common.calendar.positions(stamps).reshape(len(origins), -1)
    actual = values_at(panel, dict.fromkeys(panel.names, stamps))
    layout, scores = Layout.of(panel), {}
    for rows in panel:
        history = layout.history(rows)
        series = plain(history.series(layout.seasons(history)))
        pasts = [series[: max(int(origin - history.positions[0]) + 1, 0)] for origin in origins]
        came = actual[rows.name].reshape(ahead.shape)
        tried = [k for k, past in enumerate(pasts) if len(past) > 1 and np.isfinite(came[k]).any()]
        if rows.name in failures or not tried:
            continue
        try:
            made = {n: [each[k].forecast(rows.name) for k in tried] for n, each in windows.items()}
            made[BASELINE] = [_naive(pasts[k], ahead[k] - origins[k], rules) for k in tried]
            first = pasts[tried[0]]
            tests = (end_to_end(first, came[tried], made[name], rules.answer) for name in models)
            scores[rows.name] = np.array([scores_of(test, rules.level) for test in tests])
        except FovecastError as cause:
            failures[rows.name] = str(cause)
    ranking = Ranking.of(scores, list(models), rules, failures, (panel.describe(), *panel.notes))
    return _by_level(ranking, panel.tree, scores, rules) if scores else ranking


def _windows(
    panel: Hierarchy, model: Predictor, origins: list[float], rules: Rules, failures: dict[Any, str]
) -> Iterator[_Window]:
    """Forecast at the first origin, and update at the others, as a routine would."""
    learnt: dict[Any, Learnt] = {}
    models, horizon = Models(model, model), rules.horizon
    settings: dict[str, Any] = {"earlier": learnt, "keep": not rules.refit, "jobs": rules.jobs}
    for origin in origins:
        past = panel.as_of(origin, horizon)
        if origin == origins[0] and not rules.alone:
            models = Models(pretrain_panel(past.bottom, model, horizon, jobs=rules.jobs), model)
        made, base = base_forecasts(past, models, horizon, [rules.level], rules.answer, **settings)
        made.require_some()
        assert base is not None
        failures |= made.failures
        cells = zip(past.names, base.reconciled(floored=~past.signed()), strict=True)
        yield _Window(base.stamps, dict(cells))


def _naive(past: Series, steps: Array, rules: Rules) -> Forecast:
    """Forecast some steps ahead by seasonal naive, which adds up by itself."""
    fitted, shown = fovecast.SeasonalNaive().fit(past, len(steps)), steps.astype(np.intp) - 1
    forecast = fitted.forecast(int(steps[-1]))
    return as_forecast(rules.answer.columns(fitted, forecast, shown, [rules.level]))


def _by_level(whole: Ranking, tree: Tree, scores: dict[str, Array], rules: Rules) -> Ranking:
    """Rank the models in each level, and on the mean of the levels."""
    models, groups = list(whole.by_step), defaultdict[str, dict[str, Array]](dict)
    for name, level in zip(tree.labels.index, tree.level, strict=True):
        if name in scores:
            groups[tree.levels[level]][name] = scores[name]
    groups[MEAN] = {level: mean_scores(group) for level, group in groups.items()}
    parts = {level: Ranking.of(group, models, rules, {}, ()) for level, group in groups.items()}
    table = pd.concat({level: part.table for level, part in parts.items()}, names=["level"])
    table = table.reset_index("level").reset_index(drop=True)
    return attrs.evolve(whole, table=table, by_step=parts[MEAN].by_step)
