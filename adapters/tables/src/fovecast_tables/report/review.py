"""Look a forecast over: try its model on the latest data, and pick the series that need a look."""

from collections.abc import Callable, Iterator
from typing import Any

import attrs
import numpy as np
import pandas as pd

from fovecast import InputError, Predictor, spec_of
from fovecast_tables.anomaly_detection.panel import DEFAULT_ALARM, Anomalies, find_anomalies
from fovecast_tables.backtesting.panel import BASELINE, Ranking
from fovecast_tables.forecasting.panel import Forecasts
from fovecast_tables.hierarchy.nodes import Hierarchy
from fovecast_tables.layout.panel import Panel
from fovecast_tables.running.results import names_in
from fovecast_tables.running.workers import Jobs

# A review costs a few forecasts of each series; these bound it for a large table.
_WINDOWS, _MANY_SERIES = 3, 3000
_WATCHED_IN_ALL, _MIN_WATCHED, _MAX_WATCHED = 100_000, 30, 1500  # values
MAX_SUSPECTS = 2000  # series
_MIN_HISTORY = 12  # values, or two horizons
_LARGE, _SELDOM = 1.5, 0.5  # a MASE, and a share of values inside the 80% interval
_EXTREME_SCORE = 2.0  # a score that chance does not reach
_ENDED = [(0, "it has ended, so its forecast is zero")]  # a reason with no urgency


@attrs.frozen(eq=False)
class Review:
    """The `forecasts` for a `panel`, and what there is to say of them.

    Attributes
    ----------
    backtest
        The model against seasonal naive, on so many `windows` of so many `steps`; or why not.
    anomalies
        Those among the latest values of each series, of which so many were `watched`.
    """

    panel: Panel
    forecasts: Forecasts
    model: str
    backtest: Ranking | str
    windows: int
    steps: int
    anomalies: Anomalies
    watched: int

    @classmethod
    def of(
        cls,
        panel: Panel,
        forecasts: Forecasts,
        model: Predictor,
        run_backtest: Callable[..., Ranking],
        jobs: Jobs,
    ) -> "Review":
        """Review what `model` made. It is tried as it was given, before it saw the table."""
        length = int(np.median([np.count_nonzero(~np.isnan(rows.values)) for rows in panel]))
        steps = max(min(len(forecasts.stamps), length // 4), 1)
        windows = int(
            np.clip(length // 3 // steps, 1, _WINDOWS if len(panel) < _MANY_SERIES else 1)
        )
        backtest: Ranking | str
        try:
            backtest = run_backtest([model], steps, windows=windows, step=steps, jobs=jobs)
            backtest.require_some()
        except InputError as cause:
            backtest = str(cause)
        watched = int(np.clip(_WATCHED_IN_ALL // len(panel), _MIN_WATCHED, _MAX_WATCHED))
        among = set(_suspects(panel, backtest, spec_of(model)))
        anomalies = find_anomalies(panel, model, DEFAULT_ALARM, jobs, watched, among)
        return cls(panel, forecasts, spec_of(model), backtest, windows, steps, anomalies, watched)

    @property
    def pretrained(self) -> bool:
        """Whether the model came pretrained, so that it may have seen what it is tried on."""
        return "pretrained" in self.model.lower()

    def series(self) -> pd.DataFrame:
        """Return a row for each series that has a forecast, those that need a look first."""
        table, horizon = self.forecasts.table, len(self.forecasts.stamps)
        names = pd.Index(names_in(table)[::horizon], dtype=object)
        centres = table["forecast"].to_numpy().reshape(-1, horizon)
        values = {rows.name: np.count_nonzero(~np.isnan(rows.values)) for rows in self.panel}
        frame = pd.DataFrame({"values": [values.get(name, 0) for name in names]}, names)
        frame["total"] = centres[:, -1] if self.forecasts.output.cumulative else centres.sum(axis=1)
        frame["mase"] = frame["relative"] = frame["coverage"] = np.nan
        if isinstance(self.backtest, Ranking):
            own, naive = (self._scores(model, names) for model in (self.model, BASELINE))
            frame["mase"], frame["coverage"] = own["mase"], own["coverage"]
            frame["relative"] = own["mae"] / naive["mae"].where(naive["mae"] > 0)
        found, judged = rows_by_name(self.anomalies.table), self.anomalies.judged
        frame["anomalies"] = [len(found.get(n, ())) if n in judged else np.nan for n in names]
        ended = self._ended()
        reasons = [
            _ENDED if row.Index in ended else list(self._reasons(row, found.get(row.Index, ())))
            for row in frame.itertuples()
        ]
        frame["why"] = ["; ".join(words for _, words in each) for each in reasons]
        frame["urgency"] = [sum(weight for weight, _ in each) for each in reasons]
        order = np.lexsort((-frame["total"].abs(), -frame["urgency"]))
        return frame.assign(place=range(len(frame))).iloc[order]

    def _scores(self, model: str, names: pd.Index) -> pd.DataFrame:
        assert isinstance(self.backtest, Ranking)
        scores = self.backtest.by_series.loc[model]
        unnamed = names.tolist() == [None]
        return scores.set_axis(names) if unnamed else scores.reindex(names)

    def _ended(self) -> set[str]:
        panel = self.panel
        if not isinstance(panel, Hierarchy):
            return set()
        starting = np.append(panel.tree.summing @ panel.new > 0, panel.new)
        return set(panel.tree.labels.index[panel.ended & ~starting])

    def _reasons(self, row: Any, anomalies: Any) -> Iterator[tuple[int, str]]:
        """Yield why a series needs a look, and the weight of each reason."""
        horizon, found = len(self.forecasts.stamps), self.anomalies
        lately = max(2 * horizon, _MIN_WATCHED)
        if row.Index in self.forecasts.failures:
            yield 8, "its own forecast failed"
        stamp, age = found.shifts.get(row.Index, (0.0, np.inf))
        if age <= lately:
            yield 4, f"shifted on {self.panel.axis.show(stamp)}"
        elif any(
            found.ages[at] <= horizon and found.table["score"].iat[at] > _EXTREME_SCORE
            for at in anomalies
        ):
            yield 2, "an odd value lately"
        summed = (self.steps + 1) / 2 if self.forecasts.output.cumulative else 1  # steps in a total
        if row.mase > _LARGE * summed and row.coverage < _SELDOM:
            yield 3, "large errors"
        if row.values < max(2 * horizon, _MIN_HISTORY):
            yield 1, "too little history" if row.values else "a new item"


def _suspects(panel: Panel, backtest: Ranking | str, model: str) -> list[Any]:
    """Choose where to look for anomalies: in a large table, where the trial's errors stand out."""
    if len(panel) <= MAX_SUSPECTS or not isinstance(backtest, Ranking):
        return panel.names[:MAX_SUSPECTS]
    scores = backtest.by_series.loc[model]
    return list((scores["rmse"] * scores["mase"] / scores["mae"]).nlargest(MAX_SUSPECTS).index)


def rows_by_name(table: pd.DataFrame) -> dict[Any, list[int]]:
    """Return the places of each series' rows."""
    rows: dict[Any, list[int]] = {}
    for place, name in enumerate(names_in(table)):
        rows.setdefault(name, []).append(place)
    return rows
