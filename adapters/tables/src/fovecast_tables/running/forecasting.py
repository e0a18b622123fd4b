"""Forecast every series of a panel, from scratch or from where a saved run left off."""

from collections import Counter
from collections.abc import Iterable, Sequence
from numbers import Real
from typing import Any, TypeAlias

import attrs
import numpy as np

from fovecast import Array, FittedPredictor, Forecast, InputError, Predictor, kit, spec_of, uses
from fovecast_tables.calendars.history import History, Layout
from fovecast_tables.calendars.patterns import Calendar
from fovecast_tables.hierarchy.balance import Balance
from fovecast_tables.layout.panel import Panel, Rows
from fovecast_tables.running.ahead import Ahead
from fovecast_tables.running.answer import Answer
from fovecast_tables.running.batch import run_all
from fovecast_tables.running.report import Facts, Report, long_frame

Lines: TypeAlias = dict[str, Array]

_PLAIN = Answer()


@attrs.frozen(eq=False)
class Learnt:
    """A fitted model, and the position and the value of the last row that it has learnt.

    A series with closed days also remembers the holidays on which it has `worked`.
    """

    fitted: FittedPredictor
    calendar: Calendar
    position: float
    value: float
    worked: tuple[str, ...] = ()


@attrs.frozen(eq=False)
class _Ready:
    """A model, and the steps that it is to forecast."""

    learnt: Learnt
    facts: Facts
    ahead: Ahead
    views: tuple[str, ...]


@attrs.frozen(eq=False)
class _Result:
    stamps: Array
    columns: Array
    facts: Facts
    learnt: Learnt | None
    views: dict[str, Lines]


@attrs.frozen(eq=False)
class Forecasts(Report):
    """A report whose table holds the forecasts of a `model`, with intervals of these `levels`.

    `learnt` has each series' fitted model, if they were kept, and `stamps` the times of the first
    one's forecast. The forecasts of a hierarchy were reconciled by a `balance`.
    """

    learnt: dict[Any, Learnt]
    views: dict[str, Lines]
    model: Predictor
    levels: tuple[float, ...]
    answer: Answer = _PLAIN
    stamps: Array = attrs.Factory(lambda: np.empty(0))
    balance: Balance | None = None


def check_levels(levels: float | Iterable[float]) -> tuple[float, ...]:
    """Return the levels of intervals, which are in percent, sorted."""
    given = list(levels) if isinstance(levels, Iterable) else [levels]
    for level in given:
        if not (isinstance(level, Real) and 1 <= float(level) < 100):
            raise InputError(
                f"a level is a percentage from 1 to below 100, such as 80, not {level!r}"
            )
    return tuple(sorted(set(map(float, given))))


def check_level(level: float) -> float:
    """Return the level of one interval."""
    return check_levels([level])[0]


def output_columns(levels: Sequence[float]) -> list[str]:
    """Name the numeric columns of a table of forecasts."""
    return ["forecast", *(f"{end}-{level:g}" for level in levels for end in ("lo", "hi"))]


def forecast_panel(
    panel: Panel,
    model: Predictor,
    horizon: int,
    levels: Sequence[float],
    *,
    jobs: int = 1,
    earlier: dict[Any, Learnt] | None = None,
    keep: bool = False,
    views: Sequence[str] = (),
    answer: Answer = _PLAIN,
) -> Forecasts:
    """Forecast each series; one that is in `earlier` learns its new rows, and is not refitted.

    With `keep`, each new model takes its place in `earlier` at once, so that memory never holds
    two whole states. `views` may ask for the ``'components'`` and the ``'weights'`` of the first
    series' model.
    """
    learnt = {} if earlier is None else earlier
    horizon, levels = kit.check_horizon(horizon), check_levels(levels)
    first = next(iter(panel.names), None)
    job = _Job(Layout.of(panel), model, horizon, levels, answer, keep, tuple(views), first)
    names = list({**dict.fromkeys(learnt), **dict.fromkeys(panel.names)})
    places = {name: i for i, name in enumerate(panel.names)}
    tasks = (
        (name, (panel.series(places[name]) if name in places else None, learnt.get(name)))
        for name in names
    )

    def take_in(results: dict[Any, _Result]) -> None:
        learnt.update({name: result.learnt for name, result in results.items() if result.learnt})

    stages = job.learn, job.forecast, job.tabulate
    outcome = run_all(stages, tasks, len(names), jobs, take_in)
    results = outcome.results
    table = long_frame(
        {name: (result.stamps, result.columns) for name, result in results.items()},
        panel.axis,
        output_columns(levels) + ["spread"] * answer.spread,
    )
    notes = Facts.describe(panel, [result.facts for result in results.values()])
    seen = results[job.viewed].views if job.viewed in results else {}
    stamps = next((result.stamps for result in results.values()), np.empty(0))
    return Forecasts(table, outcome.failures, notes, learnt, seen, model, levels, answer, stamps)


@attrs.frozen
class _Job:
    layout: Layout
    model: Predictor
    horizon: int
    levels: tuple[float, ...]
    answer: Answer
    keep: bool
    views: tuple[str, ...]
    viewed: Any

    def learn(self, task: tuple[Rows | None, Learnt | None]) -> _Ready:
        """Fit or update a series' model, and work out the steps to forecast."""
        (rows, before), layout, able = task, self.layout, uses(self.model)
        if before is None:
            assert rows is not None
            history = layout.history(rows)
            fitted = self.model.fit(layout.series(history, able), self.horizon)
            learnt, facts = self._learnt(fitted, history, ()), Facts.of(history, fitted.summary())
        else:
            learnt, (history, facts) = before, self._news(rows, before)
            if history.known:
                fitted = before.fitted.update(layout.series(history, able))
                learnt = self._learnt(fitted, history, before.worked)
        ahead = Ahead.of(layout, history, learnt.position, self.horizon, able, learnt.worked)
        views = self.views if rows and rows.name == self.viewed else ()
        return _Ready(learnt, facts, ahead, views)

    def forecast(self, ready: _Ready) -> tuple[_Ready, Forecast]:
        """Forecast those steps."""
        return ready, ready.learnt.fitted.forecast(ready.ahead.steps, **ready.ahead.known)

    def tabulate(self, made: tuple[_Ready, Forecast]) -> _Result:
        """Take the columns of the table from a forecast, and any views from its model."""
        ready, forecast = made
        ahead = ready.ahead
        columns = self.answer.columns(ready.learnt.fitted, forecast, ahead.shown, self.levels)
        views = {}
        for name in ready.views:
            if not hasattr(ready.learnt.fitted, name):
                raise InputError(f"{spec_of(self.model)} has no {name} to show")
            view = getattr(ready.learnt.fitted, name)
            views[name] = view() if name == "weights" else view(ahead.steps, **ahead.known)
        learnt = ready.learnt if self.keep else None
        facts = attrs.evolve(ready.facts, notes=ready.facts.notes + forecast.notes)
        return _Result(ahead.stamps, columns, facts, learnt, views)

    def _learnt(self, fitted: FittedPredictor, history: History, worked: tuple[str, ...]) -> Learnt:
        positions, values = history.positions[: history.known], history.values[: history.known]
        worked = self.layout.almanac.worked(history.calendar, positions, values, worked)
        return Learnt(fitted, history.calendar, positions[-1], values[-1], worked)

    def _news(self, rows: Rows | None, before: Learnt) -> tuple[History, Facts]:
        """Return the rows that come after those already learnt."""
        if rows is None:
            nothing = np.empty(0)
            history = History(before.calendar, nothing, nothing, np.empty((0, 0)), 0, 0, 0)
            return history, Facts.of(history, {"notes": ["no rows in this file"]})
        history = self.layout.history(rows, before.calendar, after=before.position)
        positions = before.calendar.positions(rows.stamps)
        overlap = rows.values[positions == before.position]
        same = len(overlap) == 1 and np.isclose(overlap[0], before.value, rtol=1e-9, atol=0)
        if self.layout.axis.kind == "rows" and not same:
            raise InputError(
                "with no time column, the file must hold the whole series, old rows first, "
                "so that the new rows can be told apart"
            )
        revised = ["its last learnt value has changed since; refit to take revisions in"]
        facts = Facts.of(history, {"notes": revised if len(overlap) == 1 and not same else []})
        skipped = int(np.count_nonzero(positions <= before.position))
        return history, attrs.evolve(
            facts,
            counts=facts.counts
            + Counter({"new rows": history.known, "rows already learnt": skipped}),
        )
