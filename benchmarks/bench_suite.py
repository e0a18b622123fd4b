"""Score any spec on a suite of real forecasting tasks, beside the published scores.

Forecasts go through ``fovecast_tables.forecast``, as a user's would. ``suite.py`` describes the
folder, and holds the scorer.
"""

import argparse
import re
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import fovecast_tables
import suite
from common import print_table, timed
from fovecast import Array, Predictor
from peers import lightgbm_forecast
from suite import Task, Window

QUICK = (  # one cheap task of each kind; whole tasks, so that the published scores still apply
    "ett1/H/short|ett2/H/long|ETTm|ETT_1D|l2c/H/short|epf_de|sales/W|gift/hospital|births/D"
    "|gift/covid|air_quality_1D|australian_tourism|m4_weekly|m3_quarterly|m3_yearly|gfc14"
)
PEERS = ("Chronos-2", "TiRex", "TempoPFN", "AutoETS")
QUOTED = ("Chronos-2", "TiRex", "best entry")
BENCHMARKS = {"gift": "GIFT-Eval", "fev": "fev-bench", "chronos2": "Chronos II", "none": "other"}
LIGHTGBM = "LightGBM"  # as a spec, the peer on business tables
SCORES = ["mase", "prob"]


def learn(spec: str, folder: Path, task: Task, regressors: bool) -> tuple[Predictor, float]:
    """Pretrain once, on the earliest window, and count the CPU time."""
    first = min(suite.windows(folder, task), key=lambda window: len(window.past))
    frame, options = suite.as_table(task, first, regressors)
    return timed(partial(fovecast_tables.pretrain, frame, task["horizon"], spec, **options))


def deciles(model: Predictor | str, task: Task, window: Window, regressors: bool) -> Array:
    """Forecast one window; the median is the middle of the 1% interval."""
    frame, options = suite.as_table(task, window, regressors)
    if model == LIGHTGBM:
        return _lightgbm(task, window, frame, options)
    made = fovecast_tables.forecast(
        frame, task["horizon"], model, level=(1, 20, 40, 60, 80), alone=True, **options
    )
    if len(made) != len(window.future):
        raise SystemExit(f"{task['name']}: {model} failed on {made.attrs['failures']}")
    made["median"] = (made["lo-1"] + made["hi-1"]) / 2
    widths = (20, 40, 60, 80)
    columns = [*(f"lo-{w}" for w in widths[::-1]), "median", *(f"hi-{w}" for w in widths)]
    return made[columns].to_numpy()


def _lightgbm(task: Task, window: Window, frame: pd.DataFrame, options: dict[str, Any]) -> Array:
    """Train on this window's past. It gives points, so only its MASE means anything."""
    frame = frame.astype({"unique_id": str})
    frequency, horizon = task["frequency"], task["horizon"]
    season = {"D": 7, "W": 52, "M": 12}[frequency[0]]
    made = lightgbm_forecast(frame, frequency, season, horizon, for_accuracy=True, **options)
    wanted = pd.MultiIndex.from_frame(window.future[["unique_id", "ds"]].astype({"unique_id": str}))
    points = made.set_index(["unique_id", "ds"]).iloc[:, 0].loc[wanted].to_numpy()
    return np.repeat(np.maximum(points, 0)[:, None], len(suite.DECILES), axis=1)


def score(model: Predictor | str, folder: Path, task: Task, regressors: bool) -> dict[str, Any]:
    """Score a model as it is on one task, and count the CPU time of its forecasts."""
    errors, total = [], 0.0
    for window in suite.windows(folder, task):
        made, seconds = timed(partial(deciles, model, task, window, regressors))
        errors.append(suite.errors(task, window, made))
        total += seconds
    return {"task": task["name"], **suite.scores(task, errors), "seconds": total}


def run(spec: str, task: Task, options: argparse.Namespace) -> dict[str, Any]:
    """Learn across the series of a task, unless they are to be alone, and score it."""
    setting = options.folder, task, options.regressors
    model, seconds = (spec, 0.0) if options.alone or spec == LIGHTGBM else learn(spec, *setting)
    result = score(model, *setting)
    return result | {"model": spec, "seconds": result["seconds"] + seconds}


def _ratios(ours: pd.DataFrame, theirs: pd.DataFrame) -> str:
    """Give the geometric means of the two ratios, if all of our tasks are among theirs."""
    ratios = ours[SCORES] / theirs[SCORES].reindex(ours.index)
    means = np.exp(np.log(ratios).mean(skipna=False))
    return "–" if means.isna().any() else " / ".join(f"{mean:.3f}" for mean in means)


def report(results: pd.DataFrame, tasks: list[Task], published: pd.DataFrame, against: str) -> None:
    """Print the summaries of all specs, and the tasks on which each loses most."""
    naive = pd.DataFrame({task["name"]: task["seasonal_naive"] for task in tasks}).T
    groups = naive.groupby([BENCHMARKS[task["benchmark"]] for task in tasks], sort=False)
    ours = dict(list(results.set_index("task").groupby("model", sort=False)))
    peers = dict(list(published.set_index("task").groupby("model")))
    shown = ours | {name: peers[name] for name in PEERS if name in peers}
    print("\nMASE / probabilistic score, over seasonal naive's (geometric means)\n")
    print_table(
        {"model": name}
        | {f"{b} ({len(part)})": _ratios(scores.reindex(part.index), part) for b, part in groups}
        for name, scores in shown.items()
    )
    for spec, scores in ours.items():
        print(f"\n### {spec}\n")
        for name in PEERS:
            if name in peers and len(both := scores.index.intersection(peers[name].index)):
                print(f"- over {name}, {len(both)} tasks: {_ratios(scores.loc[both], peers[name])}")
        judged = scores.loc[scores.index.intersection(peers[against].index)]
        for name, part in {"all": scores, f"{against}'s": judged}.items():
            sound, mean = part["coverage"].between(0.7, 0.9), part["coverage"].mean()
            print(f"- 80% interval on {name} tasks: {mean:.1%} on average", end=", ")
            print(f"and 70 to 90% on {sound.sum()} of {len(part)}")
        print(f"- CPU: {scores['seconds'].sum():.0f} s\n\nIt loses most to {against} on:\n")
        losses = (judged[SCORES] / peers[against][SCORES]).dropna().join(scores["coverage"])
        worst = losses.loc[losses[SCORES].prod(axis=1).nlargest(8).index]
        print_table(worst.round(2).reset_index().to_dict("records"))


def with_references(
    results: pd.DataFrame, tasks: list[Task], published: pd.DataFrame
) -> pd.DataFrame:
    """Add the scores of seasonal naive and the published ones, for ``headline.py``."""
    benchmarks = {task["name"]: BENCHMARKS[task["benchmark"]] for task in tasks}
    naive = [{"task": t["name"], "model": "seasonal naive", **t["seasonal_naive"]} for t in tasks]
    quoted = published[published["model"].isin(QUOTED) & published["task"].isin(benchmarks)]
    table = pd.concat([results, pd.DataFrame(naive), quoted], ignore_index=True)
    table.loc[table["model"] == LIGHTGBM, ["prob", "coverage"]] = np.nan
    table["benchmark"] = table["task"].map(benchmarks)
    columns = ["benchmark", "task", "model", *SCORES, "coverage", "seconds"]
    return table[columns].sort_values(["benchmark", "task"], kind="stable")


def main() -> None:
    """Read the options, run the tasks and report."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the suite")
    parser.add_argument("specs", nargs="+", metavar="SPEC", help="such as foveal_net")
    parser.add_argument("--quick", action="store_true", help="16 cheap tasks, for experiments")
    parser.add_argument("--tasks", default="", metavar="REGEX", help="only tasks with such a name")
    parser.add_argument(
        "--regressors", action="store_true", help="pass on regressors and attributes"
    )
    parser.add_argument("--alone", action="store_true", help="learn nothing across series")
    parser.add_argument("--against", default="TiRex", help="the published model to rank losses by")
    parser.add_argument("--output", type=Path, metavar="CSV", help="write each task's scores here")
    options = parser.parse_args()
    patterns = [options.tasks, QUICK if options.quick else ""]
    tasks = suite.read_tasks(options.folder)
    tasks = [task for task in tasks if all(re.search(p, task["name"]) for p in patterns)]
    published = pd.read_csv(options.folder / "published.csv")
    if not tasks or options.against not in set(published["model"]):
        parser.error("no task has such a name, or no published model that of --against")
    with threadpool_limits(1):
        for spec in options.specs:  # compiling is no part of the time
            score(spec, options.folder, tasks[0] | {"cutoffs": tasks[0]["cutoffs"][:1]}, False)
        results = pd.DataFrame([run(s, task, options) for s in options.specs for task in tasks])
    if options.output:
        table = with_references(results, tasks, published)
        table.to_csv(options.output, index=False, float_format="%.6g")
    report(results, tasks, published, options.against)


if __name__ == "__main__":
    main()
