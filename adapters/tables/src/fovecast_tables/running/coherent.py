"""Forecast every node of a hierarchy, and reconcile the forecasts."""

from collections.abc import Collection, Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd

from fovecast import Array, Predictor
from fovecast_tables.hierarchy.nodes import Hierarchy
from fovecast_tables.hierarchy.weights import BaseForecasts
from fovecast_tables.rounding import round_bounds, with_integers
from fovecast_tables.running.answer import Answer
from fovecast_tables.running.forecasting import Forecasts, forecast_panel, output_columns
from fovecast_tables.running.learnt import Learnt
from fovecast_tables.running.report import long_frame


@attrs.frozen
class Models:
    """The model for the `bottom` series, which has learnt from them, and the one for `totals`.

    What the bottom series teach, such as the width of their intervals, does not hold for sums.
    """

    bottom: Predictor
    totals: Predictor


def forecast_hierarchy(
    nodes: Hierarchy,
    models: Models,
    horizon: int,
    levels: Sequence[float],
    answer: Answer,
    signed: Collection[str] = (),
    **settings: Any,
) -> Forecasts:
    """Forecast as `forecast_panel` does with these `settings`, so that the forecasts add up.

    `signed` names nodes that have been negative in rows that are no longer known.
    """
    made, base = base_forecasts(nodes, models, horizon, levels, answer, **settings)
    if base is None:
        return made
    names = nodes.tree.labels.index
    cells = base.reconciled(floored=~(nodes.signed() | names.isin(signed)))
    failures = {
        name: f"{cause}. Its forecast follows from the others, and has no interval"
        for name, cause in made.failures.items()
    }
    if nodes.new.any():
        new = forecast_panel(nodes.new_items(), models.bottom, horizon, levels, answer=answer)
        cells = _with_new_items(cells, nodes, base, new.table)
        failures |= {name: f"{cause}. It counts as zero" for name, cause in new.failures.items()}
        made = attrs.evolve(made, notes=tuple(dict.fromkeys(made.notes + new.notes[-1:])))
    parts = {name: (base.stamps, columns) for name, columns in zip(names, cells, strict=True)}
    table = nodes.tree.with_keys(long_frame(parts, nodes.axis, output_columns(made.levels)))
    if answer.integer:
        table = with_integers(table, output_columns(made.levels))
    return attrs.evolve(made, table=table, failures=failures, answer=answer)


def _with_new_items(
    cells: Array, nodes: Hierarchy, base: BaseForecasts, new: pd.DataFrame
) -> Array:
    """Add each new item to its totals, whose own past cannot show it. Errors add in squares."""
    tree, times = nodes.tree, nodes.axis.column(base.stamps)
    centre, offsets = cells[..., :1].copy(), cells[..., 1:] - cells[..., :1]
    for name, rows in new.groupby("unique_id"):
        own = rows.set_index("ds").iloc[:, 1:].reindex(times, fill_value=0.0).to_numpy()
        node = tree.labels.index.get_loc(name)
        places = [node, *tree.parents[node - tree.totals]]
        centre[places] += own[:, :1]
        offsets[places] = np.hypot(offsets[places], own[:, 1:] - own[:, :1])
        offsets[places, :, ::2] *= -1
    ends = centre + offsets
    return np.dstack([centre, round_bounds(ends, centre[..., 0]) if base.integer else ends])


def base_forecasts(
    nodes: Hierarchy,
    models: Models,
    horizon: int,
    levels: Sequence[float],
    answer: Answer,
    earlier: dict[Any, Learnt] | None = None,
    views: Sequence[str] = (),
    **settings: Any,
) -> tuple[Forecasts, BaseForecasts | None]:
    """Forecast each running node on its own. There are no base forecasts if all series fail."""
    tree, learnt = nodes.tree, {} if earlier is None else earlier
    settings |= {"earlier": learnt, "answer": attrs.evolve(answer, moments=True)}
    totals, bottom = nodes.running()
    made = forecast_panel(bottom, models.bottom, horizon, levels, **settings)
    if made.table.empty:
        return made, None
    above = forecast_panel(totals, models.totals, horizon, levels, views=views, **settings)

    cells = np.full((len(nodes), horizon, made.table.shape[1] - 2), np.nan)
    cells[nodes.ended] = 0.0
    for table in (one.table for one in (above, made) if len(one.table)):
        places = tree.labels.index.get_indexer(table["unique_id"].iloc[::horizon])
        cells[places] = table.iloc[:, 2:].to_numpy().reshape(len(places), horizon, -1)
    centre, ends, mean, deviation = cells[..., 0], cells[..., 1:-2], cells[..., -2], cells[..., -1]
    for node in tree.labels.index.get_indexer(list(made.failures)):
        values = nodes.series(node).values
        last = values[~np.isnan(values)][-1]
        centre[node] = last * (np.arange(1, horizon + 1) if answer.cumulative else 1)
        mean[node], deviation[node] = last, abs(last)
    base = BaseForecasts(
        tree, made.stamps, centre, ends, mean, deviation, answer.cumulative, answer.integer
    )
    return attrs.evolve(made, failures=above.failures | made.failures, views=above.views), base
