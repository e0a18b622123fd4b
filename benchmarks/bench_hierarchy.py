"""Reconciled forecasts and running totals: on real sales, and at the size of M5."""

import functools
import resource
import tracemalloc
from argparse import Namespace
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

import fovecast
import fovecast_tables
import suite
from common import Row, main, timed
from fovecast import Array
from fovecast_tables.calendars.history import SeriesBuilder, values_at
from fovecast_tables.forecasting.hierarchical import Models, base_forecasts
from fovecast_tables.forecasting.output import OutputOptions
from fovecast_tables.forecasting.pretraining import pretrain_panel
from fovecast_tables.hierarchy.nodes import Hierarchy
from fovecast_tables.hierarchy.reconciling import reconcile
from fovecast_tables.hierarchy.weights import BaseForecasts

HIERARCHIES = {
    "none/tourism_regions": "state/region*purpose",
    "none/pbs": "concession*type*atc1/atc2",
    "none/aus_retail": "state*industry",
    "none/pasta_promotions": "brand/item",
    "none/orange_juice": "store*brand",
    "none/m5_items": "state_id/store_id*cat_id/dept_id/item_id",
    "none/avocado": "geography*type",
    "none/ambulance": "board*category",
    "none/stallion": "agency*sku",
}
SALES = "hierarchical_sales_D", "hierarchical_sales_W", "car_parts"
WINDOWS, TOP = 6, 12  # a top level has at most so many series
RESIDUALS = 100  # one-step errors of each node, from which MinTrace estimates its weights
AUTO = fovecast.create("auto")


def _nodes(frame: pd.DataFrame, **options: object) -> Hierarchy:
    return fovecast_tables.Dataset.from_frame(frame, fovecast_tables.Options(**options))._nodes


def _models(nodes: Hierarchy, horizon: int) -> Models:
    return Models(pretrain_panel(nodes.bottom, AUTO, horizon), AUTO)


def _values(nodes: Hierarchy, names: list[str], stamps: Array) -> Array:
    return np.array(list(values_at(nodes, dict.fromkeys(names, stamps)).values()))


def _residuals(nodes: Hierarchy, models: Models) -> Array:
    """Return the one-step errors of our own models on each node's latest values."""
    count = int(min(RESIDUALS, (nodes.newest - nodes.start) // 2))
    errors = pd.DataFrame(0.0, nodes.names, np.arange(nodes.newest - count, nodes.newest) + 1)
    for panel, model in zip(nodes.running(), (models.totals, models.bottom), strict=True):
        builder = SeriesBuilder.of(panel)
        for rows in panel:
            history = builder.history(rows)
            series = builder.series(history, fovecast.uses(model))
            cut = max(np.searchsorted(history.positions, errors.columns[0]), len(series) // 2)
            with suppress(fovecast.InputError, IndexError):  # it is too short
                missed = (
                    series.values[cut:] - model.fit(series[:cut]).forecast_each(series[cut:]).point
                )
                errors.loc[rows.name, history.positions[cut : len(series)]] = np.nan_to_num(missed)
    return errors.to_numpy()


def _mintrace(nodes: Hierarchy, base: Array, errors: Array) -> dict[str, Array]:
    """Return hierarchicalforecast's MinTrace on our own base forecasts, with three weightings."""
    from hierarchicalforecast.methods import MinTrace

    summing = np.vstack([nodes.tree.summing.toarray(), np.eye(len(nodes.tree.parents))])
    given = {"S": summing, "y_hat": base, "y_insample": errors, "y_hat_insample": 0 * errors}
    return {
        name: MinTrace(name).fit_predict(**given)["mean"]
        for name in ("wls_struct", "wls_var", "mint_shrink")
    }


def _window(whole: Hierarchy, task: suite.Task, back: int) -> pd.DataFrame:
    """Return each node's MASE by each method, and how many values its 80% interval held."""
    horizon, season = task["horizon"], task["season"]
    nodes = whole.as_of(whole.newest - back * horizon, horizon)
    models, tree = _models(nodes, horizon), nodes.tree
    base = base_forecasts(nodes, models, horizon, OutputOptions(80))[1]
    centre, lower, upper = np.moveaxis(base.reconciled(~nodes.signed()), 2, 0)
    bottom = base.centre[tree.totals :]
    summed = np.vstack([tree.summing @ bottom, bottom])
    own = np.where(np.isnan(base.centre), summed, base.centre)
    methods = {"sum": summed, "ours": centre, **_mintrace(nodes, own, _residuals(nodes, models))}

    stamps = nodes.common.calendar.stamps(np.arange(nodes.start, nodes.newest + 1))
    past, actual = _values(nodes, nodes.names, stamps), _values(whole, nodes.names, base.stamps)
    scale = pd.DataFrame(np.abs(past[:, season:] - past[:, :-season])).mean(axis=1)
    errors = {
        name: pd.DataFrame(np.abs(actual - point)).mean(axis=1) / scale.where(scale > 0)
        for name, point in methods.items()
    }
    held, known = (lower <= actual) & (actual <= upper), np.isfinite(actual)
    top = np.bincount(tree.aggregation)[tree.aggregation] <= TOP
    counts = {"held": held.sum(1), "n": known.sum(1), "top": top}
    return pd.DataFrame(errors | counts).assign(level=tree.aggregation, back=back)


def _against_sums(scores: pd.DataFrame, method: str) -> str:
    levels = scores.groupby("level")[[method, "sum"]].mean()
    worst = (levels[method] / levels["sum"]).max()
    return f"{levels[method].mean() / levels['sum'].mean():.3f} ({worst:.3f})"


def _coverage(scores: pd.DataFrame) -> str:
    return f"{scores['held'].sum() / scores['n'].sum():.1%} of {scores['n'].sum():,}"


def _table(folder: Path, task: suite.Task) -> Hierarchy:
    columns = [*task["keys"], "ds", "y", *task["known"]]
    frame = pd.read_parquet(folder / "sets" / f"{task['set']}.parquet", columns=columns)
    return _nodes(frame, hierarchy=HIERARCHIES[task["name"]], value="y", exog=task["known"])


def accuracy(options: Namespace) -> Iterator[Row]:
    """MASE over that of the summed bottom forecasts: the mean of the levels, and the worst."""
    for task in suite.read_tasks(options.data):
        if task["name"] in HIERARCHIES:
            whole, count = _table(options.data, task), max(WINDOWS, task["windows"])
            backs = range(1, 2 if options.quick else count + 1)
            scores = pd.concat([_window(whole, task, back) for back in backs])
            yield {
                "set": task["set"],
                **{
                    m: _against_sums(scores, m)
                    for m in ("ours", "wls_struct", "wls_var", "mint_shrink")
                },
                "ours, the task's windows": _against_sums(
                    scores[scores["back"] <= task["windows"]], "ours"
                ),
                "80%, grand total": _coverage(scores[scores["level"] == 0]),
                "top levels": _coverage(scores[scores["top"]]),
                "bottom": _coverage(scores[scores["level"] == scores["level"].max()]),
            }


def totals(options: Namespace) -> Iterator[Row]:
    """The whole horizon's total: how often its 80% interval held, and its bias in percent."""
    tasks = {(t["set"], t["horizon"], *t["known"]): t for t in suite.read_tasks(options.data)}
    for (name, horizon, *_), task in tasks.items():
        if name not in SALES:
            continue
        windows, parts = list(suite.windows(options.data, task)), []
        exog = task["known"]
        given = [
            pd.concat([w.past, w.future.assign(y=np.nan)]) if exog else w.past for w in windows
        ]
        model = fovecast_tables.pretrain(given[0], horizon, exog=exog)
        for frame, window in zip(given, windows, strict=True):
            ask = {"frame": frame, "horizon": horizon, "model": model, "exog": exog}
            part = fovecast_tables.forecast(**ask, cumulative=True).groupby("unique_id").last()
            medians = fovecast_tables.forecast(**ask, point="median").groupby("unique_id")[
                "forecast"
            ]
            came = window.future.groupby(window.future["unique_id"].astype(str))["y"]
            parts.append(
                part.assign(medians=medians.sum(), y=came.sum(min_count=int(0.9 * horizon)))
            )
        made = pd.concat(parts).dropna()
        yield {
            "set": name + " with promotions" * bool(exog),
            "steps": horizon,
            "totals": len(made),
            "80% interval": 100 * made["y"].between(made["lo-80"], made["hi-80"]).mean(),
            "bias of means": 100 * (made["forecast"].sum() / made["y"].sum() - 1),
            "of medians": 100 * (made["medians"].sum() / made["y"].sum() - 1),
        }


def _like_m5(items: int, days: int) -> pd.DataFrame:
    """Invent sparse daily sales of so many items in ten stores, with the keys of M5."""
    rng = np.random.default_rng(0)
    store, item = np.divmod(np.arange(10 * items), items)
    department = item % 7
    keys = {"state": store % 3, "store": store, "category": department % 3}
    keys |= {"department": department, "item": item}
    rates = np.resize([1, 0.9, 0.9, 1, 1.2, 1.5, 1.3], days) * rng.lognormal(0, 0.05, days)
    sales = rng.poisson(rng.lognormal(-0.5, 1.2, (len(item), 1)) * rates)
    columns = {key: codes.astype(np.int16).repeat(days) for key, codes in keys.items()}
    times = np.tile(pd.date_range("2023-01-02", periods=days), len(item))
    return pd.DataFrame(columns | {"ds": times, "y": sales.ravel()})


def m5(options: Namespace) -> Iterator[Row]:
    """CPU seconds for 30,490 daily series of 26 weeks in twelve levels, 28 days ahead."""
    frame = _like_m5(100 if options.quick else 3049, 182)
    nodes, reading = timed(lambda: _nodes(frame, hierarchy="state/store*category/department/item"))
    base, forecasting = timed(
        lambda: base_forecasts(nodes, _models(nodes, 28), 28, OutputOptions())[1]
    )
    floored = ~nodes.signed()
    solving = timed(lambda: base.reconciled(floored))[1]
    tracemalloc.start()
    base.reconciled(floored)
    yield {
        "nodes": len(nodes),
        "reading": reading,
        "forecasts": forecasting,
        "solving": solving,
        "ratio": solving / forecasting,
        "solving MB": tracemalloc.get_traced_memory()[1] / 1e6,
        "peak MB of all": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000,
    }


def crossed(_: Namespace) -> Iterator[Row]:
    """CPU seconds to reconcile 28 steps of series with four keys that cross."""
    rng, keys = np.random.default_rng(0), list("abcd")
    for count in (2000, 7000, 24_000):
        labels = pd.DataFrame(rng.integers(0, 30, (count, 4)), columns=keys).drop_duplicates()
        frame = labels.merge(pd.DataFrame({"ds": range(3)}), how="cross")
        tree = _nodes(frame.assign(y=1), hierarchy="*".join(keys)).tree
        bottom = rng.exponential(1, (len(labels), 28))
        sums = np.vstack([tree.summing @ bottom, bottom])
        centre = sums * rng.lognormal(0, 0.3, sums.shape)
        base = BaseForecasts(
            tree, np.arange(28), centre, centre[..., None] * [0.5, 2], centre, sums**0.5, False
        )
        seconds = timed(functools.partial(base.reconciled, np.ones(len(sums), bool)), 3)[1]
        yield {"nodes": f"{len(sums):,}", "CPU s": seconds, "ms a node": 1000 * seconds / len(sums)}


def algebra(_: Namespace) -> Iterator[Row]:
    """The largest difference from hierarchicalforecast's MinTrace with the same weights."""
    from hierarchicalforecast.methods import MinTrace

    tree = _nodes(_like_m5(14, 20), hierarchy="state/store*category/department/item").tree
    summing = np.vstack([tree.summing.toarray(), np.eye(len(tree.parents))])
    sizes = summing.sum(axis=1, keepdims=True).repeat(4, axis=1)
    base = sizes * np.random.default_rng(0).exponential(1, sizes.shape) ** 2
    for floored in (False, True):
        theirs = MinTrace("wls_struct", floored).fit_predict(S=summing, y_hat=base)["mean"]
        ours = reconcile(tree, base, sizes, np.full(len(base), floored))
        yield {"nonnegative": floored, "difference": np.abs(ours - theirs).max() / theirs.max()}


if __name__ == "__main__":
    main(accuracy, totals, m5, crossed, algebra)
