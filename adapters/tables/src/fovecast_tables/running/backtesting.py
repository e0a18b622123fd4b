"""Rank models by their errors at rolling origins, over every series of a panel."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import attrs
import numpy as np
import pandas as pd

import fovecast
from fovecast import Array, Backtest, FovecastError, InputError, Predictor, Series, kit, uses
from fovecast_tables.calendars.history import History, Layout
from fovecast_tables.layout.panel import Panel, Rows
from fovecast_tables.running.answer import Answer
from fovecast_tables.running.answering import Answering, end_to_end
from fovecast_tables.running.batch import run_all
from fovecast_tables.running.forecasting import check_level
from fovecast_tables.running.learning import pretrain_panel
from fovecast_tables.running.report import Facts, Report

BASELINE = "seasonal_naive()"
_SCORES = ["mase", "smape", "mae", "rmse", "coverage"]
_EARLY = 0.1  # of the series, at most; one that ended long ago must not leave nothing to learn from


@attrs.frozen
class Rules:
    """How to backtest; `fovecast_tables.backtest` describes the settings."""

    horizon: int = attrs.field(converter=kit.check_horizon)
    windows: int = 10
    step: int | None = None
    refit: bool = False
    level: float = attrs.field(default=80, converter=check_level)
    jobs: int = 1
    alone: bool = False
    answer: Answer = attrs.Factory(Answer)


@attrs.frozen(eq=False)
class Ranking(Report):
    """A report whose table ranks the models; `by_step` has their MASE at each step.

    `by_series` has their scores, indexed by the model and the name of the series.
    """

    by_step: pd.DataFrame
    by_series: pd.DataFrame = attrs.Factory(pd.DataFrame)

    @classmethod
    def of(
        cls,
        scores: dict[Any, Array],
        models: list[str],
        rules: Rules,
        failures: dict[Any, str],
        notes: tuple[str, ...],
    ) -> "Ranking":
        """Average each series' `scores_of` the models."""
        if not scores:
            return cls(pd.DataFrame(), failures, notes, pd.DataFrame())
        means, count = mean_scores(scores), len(_SCORES)
        table = pd.DataFrame(means[:, :count], models, _SCORES)
        table.insert(1, "relative", table["mase"] / table.loc[BASELINE, "mase"])
        table[f"coverage-{rules.level:g}"] = 100 * table.pop("coverage")
        table = table.sort_values(["mase", "mae"], kind="stable").rename_axis("model").reset_index()
        by_step = pd.DataFrame(means[:, count:].T, range(1, rules.horizon + 1), models)
        each = np.stack(list(scores.values()), axis=1)[..., :count].reshape(-1, count)
        index = pd.MultiIndex.from_product([models, list(scores)], names=["model", "unique_id"])
        return cls(table, failures, notes, by_step, pd.DataFrame(each, index, _SCORES))


def with_baseline(models: Sequence[Predictor]) -> dict[str, Predictor]:
    """Name the models by their specs, and add seasonal naive."""
    return {fovecast.spec_of(model): model for model in (*models, fovecast.SeasonalNaive())}


def backtest_panel(
    panel: Panel, models: Sequence[Predictor], horizon: int, **settings: Any
) -> Ranking:
    """Score `models` and seasonal naive. A series counts only if every model can forecast it.

    The `settings` are those of `Rules`. Unless they work alone, the models learn once from the
    table, as it stood at one date. A series whose first origin comes before that date is forecast
    without what was learnt.
    """
    named, rules = with_baseline(models), Rules(horizon, **settings)
    job = _Job(Layout.of(panel), named, rules)
    if not rules.alone and any(hasattr(model, "pretrain") for model in models):
        until = job.date_to_learn_at(panel)
        learnt = {n: pretrain_panel(panel, one, rules.horizon, until) for n, one in named.items()}
        job = attrs.evolve(job, learnt=learnt, until=until)
    outcome = run_all(job, ((rows.name, rows) for rows in panel), len(panel), rules.jobs)
    notes = Facts.describe(panel, [facts for _, facts in outcome.results.values()])
    scores = {name: scores for name, (scores, _) in outcome.results.items()}
    return Ranking.of(scores, list(named), rules, outcome.failures, notes)


def scores_of(test: Backtest, level: float) -> Array:
    """Return the scores of the table, followed by the MASE at each step."""
    scores = test.scores(level / 100)
    misses = np.ma.masked_invalid(np.abs(test.errors)).mean(axis=0).filled(np.nan)
    scale = scores["mase"] / scores["mae"] if scores["mae"] else 0.0
    with np.errstate(invalid="ignore"):
        return np.append([scores[name] for name in _SCORES], scale * misses)


def mean_scores(scores: dict[Any, Array]) -> Array:
    """Average over series. One that was constant in training has no scaled scores."""
    return np.asarray(np.ma.masked_invalid(list(scores.values())).mean(axis=0).filled(np.nan))


@attrs.frozen
class _Job:
    layout: Layout
    models: dict[str, Predictor]
    rules: Rules
    learnt: dict[str, Predictor] = attrs.Factory(dict)
    until: float = np.inf

    def date_to_learn_at(self, panel: Panel) -> float:
        """Return a stamp that the first origins of nearly all series have reached."""
        starts = []
        for rows in panel:
            with suppress(InputError):  # it is reported when the series' turn comes
                starts.append(self._start(self.layout.history(rows)))
        return float(np.quantile(starts, _EARLY, method="lower")) if starts else -np.inf

    def _start(self, history: History) -> float:
        """Return the stamp of the last row that is known at the first origin."""
        rules = self.rules
        first = kit.origins_of(history.known, rules.horizon, rules.windows, rules.step)[0]
        return float(history.calendar.stamps(history.positions[first - 1 : first])[0])

    def __call__(self, rows: Rows) -> tuple[Array, Facts]:
        history = self.layout.history(rows)
        series = history.series(self.layout.seasons(history))
        scores = []
        models = self.learnt if self.learnt and self._start(history) >= self.until else self.models
        for name, model in models.items():
            try:
                able = uses(model)
                given = plain(series) if name == BASELINE else self.layout.series(history, able)
                scores.append(self._score(model, given, series))
            except FovecastError as cause:
                raise InputError(str(cause) if name in str(cause) else f"{name}: {cause}") from None
        known = series.season if series.season not in ((), (1,)) else None
        return np.array(scores), Facts.of(history, {"seasons": known})

    def _score(self, model: Predictor, given: Series, series: Series) -> Array:
        rules = self.rules
        if rules.answer != Answer():
            model = Answering(model, rules.answer, rules.level)
        test = fovecast.backtest(
            model, given, rules.horizon, rules.windows, step=rules.step, refit=rules.refit
        )
        past = plain(series)[: test.origins[0]]
        return scores_of(end_to_end(past, test.actual, test.forecasts, rules.answer), rules.level)


def plain(series: Series) -> Series:
    """Leave out the regressors and the uneven times, which the baseline cannot use."""
    return Series(series.values, series.season if series.time is None else (1,))
