"""Rank models by their errors at rolling origins, over every series of a panel."""

from collections.abc import Sequence
from contextlib import suppress

import attrs
import numpy as np
import pandas as pd

import fovecast
from fovecast import Array, FovecastError, InputError, Predictor, Series, kit, uses
from fovecast_tables.calendars.history import History, Layout
from fovecast_tables.layout.panel import Panel, Rows
from fovecast_tables.running.batch import run_all
from fovecast_tables.running.forecasting import check_levels
from fovecast_tables.running.learning import pretrain_panel
from fovecast_tables.running.report import Facts, Report

BASELINE = "seasonal_naive()"
_SCORES = ["mase", "smape", "mae", "rmse", "coverage"]
_EARLY = 0.1  # of the series, at most; one that ended long ago must not leave nothing to learn from


@attrs.frozen(eq=False)
class Ranking(Report):
    """A report whose table ranks the models; `by_step` has their MASE at each step."""

    by_step: pd.DataFrame


def backtest_panel(
    panel: Panel,
    models: Sequence[Predictor],
    horizon: int,
    *,
    windows: int = 10,
    step: int | None = None,
    refit: bool = False,
    level: float = 80,
    jobs: int = 1,
    alone: bool = False,
) -> Ranking:
    """Score `models` and seasonal naive. A series counts only if every model can forecast it.

    Unless they work `alone`, the models learn once from the table, as it stood at one date. A
    series whose first origin comes before that date is forecast without what was learnt.
    """
    named = {fovecast.spec_of(model): model for model in (*models, fovecast.SeasonalNaive())}
    (level,), horizon = check_levels(level), kit.check_horizon(horizon)
    job = _Job(Layout.of(panel), named, horizon, windows, step, refit, level / 100)
    if not alone and any(hasattr(model, "pretrain") for model in models):
        until = job.date_to_learn_at(panel)
        learnt = {name: pretrain_panel(panel, one, horizon, until) for name, one in named.items()}
        job = attrs.evolve(job, learnt=learnt, until=until)
    outcome = run_all(job, ((rows.name, rows) for rows in panel), len(panel), jobs)
    notes = Facts.describe(panel, [facts for _, facts in outcome.results.values()])
    if not outcome.results:
        return Ranking(pd.DataFrame(), outcome.failures, notes, pd.DataFrame())

    # A series that was constant in training has no scale, and is left out of the scaled scores.
    scores = np.ma.masked_invalid([scores for scores, _ in outcome.results.values()])
    means = scores.mean(axis=0).filled(np.nan)
    table = pd.DataFrame(means[:, : len(_SCORES)], list(named), _SCORES)
    table.insert(1, "relative", table["mase"] / table.loc[BASELINE, "mase"])
    table[f"coverage-{level:g}"] = 100 * table.pop("coverage")
    table = table.sort_values(["mase", "mae"], kind="stable").rename_axis("model").reset_index()
    by_step = pd.DataFrame(means[:, len(_SCORES) :].T, range(1, horizon + 1), list(named))
    return Ranking(table, outcome.failures, notes, by_step)


@attrs.frozen
class _Job:
    layout: Layout
    models: dict[str, Predictor]
    horizon: int
    windows: int
    step: int | None
    refit: bool
    level: float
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
        first = kit.origins_of(history.known, self.horizon, self.windows, self.step)[0]
        return float(history.calendar.stamps(history.positions[first - 1 : first])[0])

    def __call__(self, rows: Rows) -> tuple[Array, Facts]:
        history = self.layout.history(rows)
        series = history.series(self.layout.seasons(history))
        scores = []
        models = self.learnt if self.learnt and self._start(history) >= self.until else self.models
        for name, model in models.items():
            try:
                plain = name == BASELINE
                given = _plain(series) if plain else self.layout.series(history, uses(model))
                scores.append(self._score(model, given, series))
            except FovecastError as cause:
                raise InputError(str(cause) if name in str(cause) else f"{name}: {cause}") from None
        known = series.season if series.season not in ((), (1,)) else None
        return np.array(scores), Facts.of(history, {"seasons": known})

    def _score(self, model: Predictor, given: Series, series: Series) -> Array:
        test = fovecast.backtest(
            model, given, self.horizon, self.windows, step=self.step, refit=self.refit
        )
        scores = attrs.evolve(test, series=series).scores(self.level)
        misses = np.ma.masked_invalid(np.abs(test.errors)).mean(axis=0).filled(np.nan)
        scale = scores["mase"] / scores["mae"] if scores["mae"] else 0.0
        with np.errstate(invalid="ignore"):
            return np.append([scores[name] for name in _SCORES], scale * misses)


def _plain(series: Series) -> Series:
    """Leave out the regressors and the uneven times, which the baseline cannot use."""
    return Series(series.values, series.season if series.time is None else (1,))
