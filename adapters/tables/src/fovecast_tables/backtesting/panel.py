"""Rank models by their errors at rolling origins, over every series of a panel."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import attrs
import numpy as np
import pandas as pd

import fovecast
from fovecast import Array, Backtest, FovecastError, InputError, Predictor, Series, kit, uses
from fovecast_tables.backtesting.as_asked import AsAsked, end_to_end
from fovecast_tables.calendars.history import History, SeriesBuilder
from fovecast_tables.forecasting.output import OutputOptions, check_level
from fovecast_tables.forecasting.pretraining import pretrain_panel
from fovecast_tables.layout.panel import Panel, Rows
from fovecast_tables.running.batch import Outcome, run_all
from fovecast_tables.running.notes import SeriesSummary, notes_of
from fovecast_tables.running.results import Results
from fovecast_tables.running.workers import Jobs

BASELINE = "seasonal_naive()"
_SCORES = ["mase", "smape", "mae", "rmse", "coverage"]
_EARLY = 0.1  # of the series, at most; one that ended long ago must not leave nothing to learn from


@attrs.frozen
class BacktestSettings:
    """How to backtest; `fovecast_tables.backtest` describes the settings."""

    horizon: int = attrs.field(converter=kit.check_horizon)
    windows: int = 10
    step: int | None = None
    refit: bool = False
    level: float = attrs.field(default=80, converter=check_level)
    jobs: Jobs = 1
    alone: bool = False
    output: OutputOptions = attrs.Factory(OutputOptions)

    @property
    def scored(self) -> OutputOptions:
        """The `output` options, with only the interval whose coverage is measured."""
        return attrs.evolve(self.output, levels=self.level)


@attrs.frozen(eq=False)
class Ranking(Results):
    """Results whose table ranks the models; `by_step` has their MASE at each step.

    `by_series` has their scores, indexed by the model and the name of the series.
    """

    by_step: pd.DataFrame
    by_series: pd.DataFrame = attrs.Factory(pd.DataFrame)

    @classmethod
    def of(
        cls,
        scores: dict[Any, Array],
        models: list[str],
        settings: BacktestSettings,
        failures: dict[Any, str],
        notes: tuple[str, ...],
    ) -> "Ranking":
        """Average each series' `scores_of` the models."""
        if not scores:
            return cls(pd.DataFrame(), failures, notes, pd.DataFrame())
        means, count = mean_scores(scores), len(_SCORES)
        table = pd.DataFrame(means[:, :count], models, _SCORES)
        table.insert(1, "relative", table["mase"] / table.loc[BASELINE, "mase"])
        table[f"coverage-{settings.level:g}"] = 100 * table.pop("coverage")
        table = table.sort_values(["mase", "mae"], kind="stable").rename_axis("model").reset_index()
        by_step = pd.DataFrame(means[:, count:].T, range(1, settings.horizon + 1), models)
        each = np.stack(list(scores.values()), axis=1)[..., :count].reshape(-1, count)
        index = pd.MultiIndex.from_product([models, list(scores)], names=["model", "unique_id"])
        return cls(table, failures, notes, by_step, pd.DataFrame(each, index, _SCORES))


def with_baseline(models: Sequence[Predictor]) -> dict[str, Predictor]:
    """Name the models by their specs, and add seasonal naive."""
    return {fovecast.spec_of(model): model for model in (*models, fovecast.SeasonalNaive())}


def backtest_panel(
    panel: Panel, models: Sequence[Predictor], settings: BacktestSettings
) -> Ranking:
    """Score `models` and seasonal naive. A series counts only if every model can forecast it.

    Unless they work alone, the models learn once from the table, as it stood at one date. A series
    whose first origin comes before that date is forecast without what was learnt.
    """
    backtester = Backtester(with_baseline(models), settings)
    if backtester.learns:
        backtester = backtester.pretrained(panel, first_origins(panel, settings))
    outcome = backtester.run(panel)
    notes = notes_of(panel, {name: about for name, (_, about) in outcome.results.items()})
    scores = {name: scores for name, (scores, _) in outcome.results.items()}
    return Ranking.of(scores, list(backtester.models), settings, outcome.failures, notes)


def scores_of(test: Backtest, level: float) -> Array:
    """Return the scores of the table, followed by the MASE at each step."""
    scores = test.scores(level / 100)
    misses = np.ma.masked_invalid(np.abs(test.errors)).mean(axis=0).filled(np.nan)
    scale = scores["mase"] / scores["mae"] if scores["mae"] else 0.0
    with np.errstate(invalid="ignore"):
        return np.append([scores[name] for name in _SCORES], scale * misses)


def mean_scores(scores: dict[Any, Array]) -> Array:
    """Average over series. One that was constant in training has no scaled scores."""
    ordered = np.sort(list(scores.values()), axis=0)  # so that the order of the series is no matter
    return np.asarray(np.ma.masked_invalid(ordered).mean(axis=0).filled(np.nan))


def first_origins(panel: Panel, settings: BacktestSettings) -> list[float]:
    """Return the stamp of each series' last row that is known at its first origin."""
    builder, stamps = SeriesBuilder.of(panel), []
    for rows in panel:
        with suppress(InputError):  # it is reported when the series' turn comes
            stamps.append(_first_origin(builder.history(rows), settings))
    return stamps


def _first_origin(history: History, settings: BacktestSettings) -> float:
    first = kit.origins_of(history.known, settings.horizon, settings.windows, settings.step)[0]
    return float(history.calendar.stamps(history.positions[first - 1 : first])[0])


@attrs.frozen
class Backtester:
    """Scores `models` on any part of a table. The `learnt` ones know its rows `until` a stamp."""

    models: dict[str, Predictor]
    settings: BacktestSettings
    learnt: dict[str, Predictor] = attrs.Factory(dict)
    until: float = np.inf

    @property
    def learns(self) -> bool:
        """Whether any model is to learn across series."""
        return not self.settings.alone and any(hasattr(m, "pretrain") for m in self.models.values())

    def pretrained(self, panel: Panel, origins: list[float]) -> "Backtester":
        """Let the models learn up to a stamp that nearly all first `origins` have reached."""
        until = float(np.quantile(origins, _EARLY, method="lower")) if origins else -np.inf
        learnt = {
            name: pretrain_panel(panel, model, self.settings.horizon, until, self.settings.jobs)
            for name, model in self.models.items()
        }
        return attrs.evolve(self, learnt=learnt, until=until)

    def run(self, panel: Panel) -> Outcome[tuple[Array, SeriesSummary]]:
        """Give each series a row of scores for each model."""
        job = partial(self._scores, SeriesBuilder.of(panel))
        return run_all(job, ((rows.name, rows) for rows in panel), len(panel), self.settings.jobs)

    def _scores(self, builder: SeriesBuilder, rows: Rows) -> tuple[Array, SeriesSummary]:
        history = builder.history(rows)
        series = history.series(builder.seasons(history))
        scores = []
        is_later = self.learnt and _first_origin(history, self.settings) >= self.until
        models = self.learnt if is_later else self.models
        for name, model in models.items():
            try:
                able = uses(model)
                given = plain(series) if name == BASELINE else builder.series(history, able)
                scores.append(self._score(model, given, series))
            except FovecastError as cause:
                raise InputError(str(cause) if name in str(cause) else f"{name}: {cause}") from None
        known = series.season if series.season not in ((), (1,)) else None
        return np.array(scores), SeriesSummary.of(history, {"seasons": known})

    def _score(self, model: Predictor, given: Series, series: Series) -> Array:
        settings = self.settings
        if settings.scored != OutputOptions(settings.level):
            model = AsAsked(model, settings.scored)
        test = fovecast.backtest(
            model,
            given,
            settings.horizon,
            settings.windows,
            step=settings.step,
            refit=settings.refit,
        )
        past = plain(series)[: test.origins[0]]
        return scores_of(
            end_to_end(past, test.actual, test.forecasts, settings.output), settings.level
        )


def plain(series: Series) -> Series:
    """Leave out the regressors and the uneven times, which the baseline cannot use."""
    return Series(series.values, series.season if series.time is None else (1,))
