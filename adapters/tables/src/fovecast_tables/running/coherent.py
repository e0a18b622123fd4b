"""Forecast every node of a hierarchy, and reconcile the forecasts by what a trial has shown."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fovecast import Array, InputError, Predictor
from fovecast_tables.hierarchy.balance import Balance, Base
from fovecast_tables.hierarchy.sums import Summed, summed
from fovecast_tables.layout.panel import Panel
from fovecast_tables.running.answer import Answer
from fovecast_tables.running.forecasting import Forecasts, Learnt, forecast_panel, output_columns
from fovecast_tables.running.learning import lots, pretrain_panel
from fovecast_tables.running.report import long_frame

_FEWEST_STEPS = 8  # of a trial, where the history allows; a single error says little
_MOST_TRIED = 3000  # leaves; more would cost time and hardly change a level's two numbers


def forecast_hierarchy(
    panel: Summed,
    model: Predictor,
    horizon: int,
    levels: Sequence[float],
    answer: Answer,
    balance: Balance,
    **settings: Any,
) -> Forecasts:
    """Forecast as `forecast_panel` does with these `settings`, so that the forecasts add up."""
    made, base = forecast_nodes(panel, model, horizon, levels, answer, **settings)
    if base is None:
        return made
    balance = attrs.evolve(balance, signed=balance.signed_with(panel))
    cells = zip(panel.tree.labels.index, balance.reconciled(base, answer.cumulative), strict=True)
    parts = {name: (base.stamps, columns) for name, columns in cells}
    table = panel.tree.with_keys(long_frame(parts, panel.axis, output_columns(made.levels)))
    failures = {
        name: f"{cause}. Its forecast follows from the others, and has no band"
        for name, cause in made.failures.items()
    }
    notes = (*made.notes, *balance.notes)
    return attrs.evolve(
        made, table=table, failures=failures, notes=notes, answer=answer, balance=balance
    )


def forecast_nodes(
    panel: Summed,
    model: Predictor,
    horizon: int,
    levels: Sequence[float],
    answer: Answer,
    earlier: dict[Any, Learnt] | None = None,
    **settings: Any,
) -> tuple[Forecasts, Base | None]:
    """Forecast each node that is running, on its own. There is no base if all leaves fail."""
    names, learnt = panel.tree.labels.index, {} if earlier is None else earlier
    resting = {name: learnt.pop(name) for name in names[panel.ended] if name in learnt}
    answer = attrs.evolve(answer, spread=True)
    made = forecast_panel(
        panel.running(), model, horizon, levels, earlier=learnt, answer=answer, **settings
    )
    learnt.update(resting)
    done = names.get_indexer(made.table["unique_id"].iloc[::horizon])
    if not (done >= panel.tree.totals).any():
        return attrs.evolve(made, table=made.table.iloc[:0]), None
    numbers = made.table.iloc[:, 2:].to_numpy()
    cells = np.full((len(names), horizon, numbers.shape[1]), np.nan)
    cells[panel.ended], cells[done] = 0.0, numbers.reshape(len(done), horizon, -1)
    for name in made.failures:
        if (node := names.get_loc(name)) >= panel.tree.totals:
            value = _last_value(panel, name, learnt)
            steps = np.arange(1, horizon + 1) if answer.cumulative else 1
            cells[node, :, 0], cells[node, :, -1] = value * steps, abs(value)
    return made, Base(panel.tree, made.stamps, cells[..., 0], cells[..., 1:-1], cells[..., -1])


def _last_value(panel: Summed, name: str, learnt: dict[Any, Learnt]) -> float:
    values = panel.source.series(panel.places[name]).values if name in panel.places else np.empty(0)
    known = values[~np.isnan(values)]
    return float(known[-1]) if len(known) else learnt[name].value


def find_balance(
    panel: Summed, model: Predictor, horizon: int, answer: Answer, jobs: int, alone: bool
) -> Balance:
    """Try `model` on the last steps of the table, with nothing learnt from them."""
    newest = panel.newest
    steps = int(min(max(horizon, _FEWEST_STEPS), (newest - panel.tally.start + 1) // 4))
    if not steps:
        return Balance()
    whole = panel if len(panel.places) <= _MOST_TRIED else summed(_sample(panel))
    try:
        past = as_of(whole, newest - steps, steps)
    except InputError:  # no series is old enough
        return Balance()
    model = model if alone else pretrain_panel(past.running(), model, steps)
    single = Answer(answer.point or ("mean" if answer.cumulative else None))
    _, base = forecast_nodes(past, model, steps, [80], single, jobs=jobs)
    if base is None or base.tree.levels != panel.tree.levels:
        return Balance()
    actual = whole.values_at(base.stamps).reindex(base.tree.labels.index).to_numpy()
    return Balance.of(base, actual, ~past.signed)


def as_of(
    panel: Summed, position: float, horizon: int, earlier: dict[Any, Learnt] | None = None
) -> Summed:
    """Return the table as it stood at a position, with the regressors of the steps ahead."""
    source, calendar = panel.source, panel.common.calendar
    places, stamps = pd.factorize(source.rows.stamps)
    ahead = (calendar.positions(stamps) - position)[places]
    values = np.where(ahead <= 0, source.rows.values, np.nan)
    kept = ahead <= (2 * horizon + 10 if source.options.exog else 0)  # room for closed holidays
    part = _part(attrs.evolve(source, rows=attrs.evolve(source.rows, values=values)), kept)
    past = summed(part, earlier)
    return attrs.evolve(past, common=attrs.evolve(past.common, end=position))


def _sample(panel: Summed) -> Panel:
    """Draw leaves by their label for the key that has most, so that small totals stay whole."""
    leaves = panel.tree.labels.iloc[panel.tree.totals :]
    drawn = lots(leaves[leaves.nunique().idxmax()]).to_numpy()
    names = set(leaves.index[drawn <= np.sort(drawn)[_MOST_TRIED - 1]])
    source = panel.source
    return _part(source, np.repeat([n in names for n in source.names], np.diff(source.offsets)))


def _part(panel: Panel, kept: NDArray[np.bool_]) -> Panel:
    """Return the rows that are `kept`, of the series that then have a value."""

    def count(rows: NDArray[np.bool_]) -> Array:
        return np.diff(np.searchsorted(np.flatnonzero(rows), panel.offsets))

    alive = count(kept & ~np.isnan(panel.rows.values)) > 0
    if not alive.any():
        raise InputError("no series has a value before the first origin; ask for fewer windows")
    kept = kept & np.repeat(alive, np.diff(panel.offsets))
    names = [name for name, is_alive in zip(panel.names, alive, strict=True) if is_alive]
    return attrs.evolve(
        panel,
        names=names,
        offsets=np.append(0, count(kept)[alive].cumsum()),
        rows=panel.rows.at(kept),
        labels={name: panel.labels[name] for name in names},
        whole=attrs.evolve(panel.extent(), rows=int(kept.sum()), series=len(names)),
    )
