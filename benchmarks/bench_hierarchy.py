"""Reconciled forecasts and running totals: on the suite's sales, and at the size of M5."""

import resource
import tracemalloc
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from fovecast_tables.hierarchy.sums import Summed

import fovecast
import fovecast_tables
import suite
from common import Row, main, timed
from fovecast import Array
from fovecast_tables.hierarchy.reconciling import reconcile
from fovecast_tables.running.answer import Answer
from fovecast_tables.running.coherent import find_balance, forecast_nodes

HIERARCHIES = {
    "none/tourism_regions": "state/region*purpose",
    "none/pbs": "concession*type*atc1/atc2",
    "none/aus_retail": "state*industry",
    "none/pasta_promotions": "brand/item",
}
SALES = "hierarchical_sales_D", "hierarchical_sales_W", "car_parts"
ENOUGH = 200  # values; with fewer, chance alone moves a level's coverage by several points
AUTO = fovecast.create("auto")


def _nodes(frame: pd.DataFrame, **options: object) -> tuple[fovecast_tables.Dataset, Summed]:
    data = fovecast_tables.Dataset.from_frame(frame, fovecast_tables.Options(**options))
    return data, data._nodes


def _peer(nodes: Summed, past: Array, season: int, horizon: int) -> dict[str, Array]:
    """Return hierarchicalforecast's MinTrace on statsforecast's AutoETS, with two weightings."""
    from hierarchicalforecast.methods import MinTrace
    from statsforecast.models import AutoETS

    past = pd.DataFrame(past.T).ffill().fillna(0).to_numpy().T
    made = [AutoETS(season).forecast(y, horizon, fitted=True) for y in past]
    base, fitted = (np.array([one[part] for one in made]) for part in ("mean", "fitted"))
    summing = np.vstack([nodes.tree.summing.toarray(), np.eye(len(nodes.tree.parents))])
    given = {"S": summing, "y_hat": base, "y_insample": past, "y_hat_insample": fitted}
    return {
        f"MinTrace {name}": MinTrace(name).fit_predict(**given)["mean"]
        for name in ("mint_shrink", "wls_var")
    }


def _window(folder: Path, task: suite.Task, cutoff: int) -> Iterator[pd.DataFrame]:
    """Yield each node's scaled errors by each method, and how many values its band held."""
    table = pd.read_parquet(folder / "sets" / f"{task['set']}.parquet").drop(columns="unique_id")
    times, horizon, season = np.sort(table["ds"].unique()), task["horizon"], task["season"]
    table = table[table["ds"] <= times[cutoff + horizon - 1]]
    hidden = table["ds"] >= times[cutoff]
    options = {"hierarchy": HIERARCHIES[task["name"]], "value": "y", "exog": task["known"]}
    whole = _nodes(table, **options)[1]
    stamps = np.unique(whole.source.rows.stamps)
    past, actual = np.split(whole.values_at(stamps).to_numpy(), [-horizon], axis=1)
    given = table.assign(y=table["y"].mask(hidden)) if task["known"] else table[~hidden]
    data, nodes = _nodes(given, **options)

    made = data.forecast(AUTO, horizon, [80])
    centre, lower, upper = made.table.iloc[:, -3:].to_numpy().T.reshape(3, -1, horizon)
    base = forecast_nodes(nodes, made.model, horizon, [80], Answer())[1]
    scale = np.nanmean(np.abs(past[:, season:] - past[:, :-season]), axis=1)
    methods = {"reconciled": centre, "auto": base.centre, **_peer(nodes, past, season, horizon)}
    errors = {
        name: np.nanmean(np.abs(actual - point), axis=1) / np.where(scale, scale, np.nan)
        for name, point in methods.items()
    }
    counts = {
        "held": ((lower <= actual) & (actual <= upper)).sum(1),
        "n": np.isfinite(actual).sum(1),
    }
    yield pd.DataFrame(errors | counts, np.take(nodes.tree.levels, nodes.tree.level))


def accuracy(options: Namespace) -> Iterator[Row]:
    """MASE, averaged over levels, and the coverage of the 80% band in each large enough level."""
    for task in suite.read_tasks(options.data):
        if task["name"] in HIERARCHIES:
            cutoffs = task["cutoffs"][-1:] if options.quick else task["cutoffs"]
            parts = [part for cutoff in cutoffs for part in _window(options.data, task, cutoff)]
            levels = pd.concat(parts).groupby(level=0, sort=False)
            held, count = levels["held"].sum(), levels["n"].sum()
            shares = (100 * held / count).map("{:.0f}".format)
            yield {
                "set": task["set"],
                **levels.mean().mean().drop(["held", "n"]),
                "coverage": ", ".join(shares[count >= ENOUGH]),
                "in smaller levels": ", ".join(shares[count < ENOUGH]),
            }


def totals(options: Namespace) -> Iterator[Row]:
    """The whole horizon's total: how often its 80% band held, and its bias in percent."""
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
            "80% band": 100 * made["y"].between(made["lo-80"], made["hi-80"]).mean(),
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
    keys = fovecast_tables.Options(hierarchy="state/store*category/department/item")
    data = fovecast_tables.Dataset.from_frame(frame, keys)
    del frame
    nodes, summing = timed(lambda: data._nodes)
    base, forecasting = timed(
        lambda: forecast_nodes(nodes, data.pretrain(AUTO, 28), 28, [80, 95], Answer())[1]
    )
    balance, trial = timed(lambda: find_balance(nodes, AUTO, 28, Answer(), 1, False))
    solving = timed(lambda: balance.reconciled(base))[1]
    tracemalloc.start()
    balance.reconciled(base)
    yield {
        "nodes": len(nodes),
        "forecasts": forecasting,
        "totals": summing,
        "trial": trial,
        "solving": solving,
        "ratio": (summing + trial + solving) / forecasting,
        "solving MB": tracemalloc.get_traced_memory()[1] / 1e6,
        "peak MB of all": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000,
    }


def algebra(_: Namespace) -> Iterator[Row]:
    """The largest difference from hierarchicalforecast's MinTrace with the same weights."""
    from hierarchicalforecast.methods import MinTrace

    tree = _nodes(_like_m5(14, 20), hierarchy="state/store*category/department/item")[1].tree
    summing = np.vstack([tree.summing.toarray(), np.eye(len(tree.parents))])
    sizes = summing.sum(axis=1, keepdims=True).repeat(4, axis=1)
    base = sizes * np.random.default_rng(0).exponential(1, sizes.shape) ** 2
    for floored in (False, True):
        theirs = MinTrace("wls_struct", floored).fit_predict(S=summing, y_hat=base)["mean"]
        ours = reconcile(tree, base, sizes, np.full(len(base), floored))
        yield {"nonnegative": floored, "difference": np.abs(ours - theirs).max() / theirs.max()}


if __name__ == "__main__":
    main(accuracy, totals, m5, algebra)
