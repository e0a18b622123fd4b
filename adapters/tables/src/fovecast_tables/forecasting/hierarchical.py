"""Forecast every node of a hierarchy, and reconcile the forecasts."""

from collections.abc import Collection, Sequence
from typing import Any

import attrs
import numpy as np
import pandas as pd

from fovecast import Array, Predictor
from fovecast_tables.forecasting.fitted_series import FittedSeries
from fovecast_tables.forecasting.output import OutputOptions
from fovecast_tables.forecasting.panel import Forecasts, forecast_panel
from fovecast_tables.hierarchy.nodes import Hierarchy
from fovecast_tables.hierarchy.weights import BaseForecasts
from fovecast_tables.rounding import round_bounds, with_integers
from fovecast_tables.running.results import long_frame


@attrs.frozen
class Models:
    """The model for the `bottom` series, which has learnt from them, and the one for `totals`.

    What is learnt from the bottom series, such as the width of their intervals, does not hold for
    sums.
    """

    bottom: Predictor
    totals: Predictor


def forecast_hierarchy(
    nodes: Hierarchy,
    models: Models,
    horizon: int,
    output: OutputOptions,
    signed: Collection[str] = (),
    **settings: Any,
) -> Forecasts:
    """Forecast as `forecast_panel` does with these `settings`, so that the forecasts add up.

    `signed` names nodes that have been negative in rows that are no longer known.
    """
    forecasts, base = base_forecasts(nodes, models, horizon, output, **settings)
    if base is None:
        return forecasts
    names = nodes.tree.labels.index
    cells = base.reconciled(floored=~(nodes.signed() | names.isin(signed)))
    failures = {
        name: f"{cause}. Its forecast follows from the others, and has no interval"
        for name, cause in forecasts.failures.items()
    }
    if nodes.new.any():
        new = forecast_panel(nodes.new_items(), models.bottom, horizon, output)
        cells = _with_new_items(cells, nodes, base, new.table)
        failures |= {name: f"{cause}. It counts as zero" for name, cause in new.failures.items()}
        forecasts = attrs.evolve(
            forecasts, notes=tuple(dict.fromkeys(forecasts.notes + new.notes[-1:]))
        )
    parts = {name: (base.stamps, columns) for name, columns in zip(names, cells, strict=True)}
    table = nodes.tree.with_keys(long_frame(parts, nodes.axis, output.columns))
    if output.integer:
        table = with_integers(table, output.columns)
    return attrs.evolve(forecasts, table=table, failures=failures, output=output)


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
    output: OutputOptions,
    earlier: dict[Any, FittedSeries] | None = None,
    views: Sequence[str] = (),
    **settings: Any,
) -> tuple[Forecasts, BaseForecasts | None]:
    """Forecast each running node on its own. There are no base forecasts if all series fail."""
    tree, learnt = nodes.tree, {} if earlier is None else earlier
    settings |= {"earlier": learnt, "moments": True}
    unrounded = attrs.evolve(output, integer=False)  # that waits until they are reconciled
    totals, bottom = nodes.running()
    forecasts = forecast_panel(bottom, models.bottom, horizon, unrounded, **settings)
    if forecasts.table.empty:
        return forecasts, None
    above = forecast_panel(totals, models.totals, horizon, unrounded, views=views, **settings)

    cells = np.full((len(nodes), horizon, forecasts.table.shape[1] - 2), np.nan)
    cells[nodes.ended] = 0.0
    for table in (one.table for one in (above, forecasts) if len(one.table)):
        places = tree.labels.index.get_indexer(table["unique_id"].iloc[::horizon])
        cells[places] = table.iloc[:, 2:].to_numpy().reshape(len(places), horizon, -1)
    centre, ends, mean, deviation = cells[..., 0], cells[..., 1:-2], cells[..., -2], cells[..., -1]
    for node in tree.labels.index.get_indexer(list(forecasts.failures)):
        values = nodes.series(node).values
        last = values[~np.isnan(values)][-1]
        centre[node] = last * (np.arange(1, horizon + 1) if output.cumulative else 1)
        mean[node], deviation[node] = last, abs(last)
    base = BaseForecasts(
        tree, forecasts.stamps, centre, ends, mean, deviation, output.cumulative, output.integer
    )
    return attrs.evolve(
        forecasts, failures=above.failures | forecasts.failures, views=above.views
    ), base
