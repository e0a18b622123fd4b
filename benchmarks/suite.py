"""Read a folder of forecasting tasks, and score forecasts by the rules of each task's benchmark.

The folder has ``tasks.json``, ``published.csv`` and a long table for each set in ``sets/``.
"""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fovecast import Array, kit

Task = dict[str, Any]
DECILES = np.arange(1, 10) / 10


class Window(NamedTuple):
    """The rows before one cutoff, and the next rows, for the series that have both."""

    past: pd.DataFrame
    future: pd.DataFrame


def read_tasks(folder: Path) -> list[Task]:
    """List the tasks."""
    return json.loads((folder / "tasks.json").read_text("utf-8"))


def windows(folder: Path, task: Task) -> Iterator[Window]:
    """Cut the task's set at each cutoff, which is a date or counts back from each series' end."""
    columns = ["unique_id", "ds", "y", *task["known"], *task["static"]]
    table = pd.read_parquet(folder / "sets" / f"{task['set']}.parquet", columns=columns)
    if task["series"]:
        table = table[table["unique_id"].isin(task["series"])]
    table = table.astype({"y": float})
    ids = pd.factorize(table["unique_id"])[0]
    row, length = table.groupby(ids).cumcount(), table.groupby(ids)["ds"].transform("size")
    for cutoff in task["cutoffs"]:
        if isinstance(cutoff, str):
            seen = (table["ds"] <= pd.Timestamp(cutoff)).groupby(ids).transform("sum")
        else:
            seen = length + cutoff
        whole = (seen > 0) & (seen + task["horizon"] <= length)
        yield Window(
            table[whole & (row < seen)], table[whole & (row - seen).between(0, task["horizon"] - 1)]
        )


def as_table(task: Task, window: Window, regressors: bool) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Return a window as a user would have it, and the options that go with it."""
    if not regressors:
        return window.past[["unique_id", "ds", "y"]], {}
    future = [window.future.assign(y=np.nan)] * bool(task["known"])
    return pd.concat([window.past, *future]), {"exog": task["known"], "static": task["static"]}


def errors(task: Task, window: Window, deciles: Array) -> pd.DataFrame:
    """Compare deciles, a row for each row of the future, with the values that are known."""
    truth, ids = window.future["y"].to_numpy(), window.future["unique_id"].astype(str)
    scales = window.past.groupby("unique_id", observed=True)["y"].agg(_scale, task)
    scale = ids.map(scales).to_numpy()
    over = deciles - truth[:, None]
    pinball = 2 * kit.pinball_losses(-over, DECILES).mean(axis=1)
    return pd.DataFrame(
        {
            "variate": ids.str.rpartition("/")[2].to_numpy() if task["multivariate"] else "",
            "size": np.abs(truth),
            "pinball": pinball,
            "mase": np.abs(over[:, 4]) / scale,
            "sql": pinball / scale,
            "covered": (over[:, 0] <= 0) & (over[:, -1] >= 0),
        }
    )[~np.isnan(truth)]


def _scale(y: pd.Series, task: Task) -> float:
    """Return the divisor of MASE, or NaN where the series is to be skipped."""
    too_short = task["benchmark"] == "gift" and len(y) < task["season"]
    return y.diff(1 if too_short else task["season"]).abs().mean() or np.nan


def scores(task: Task, by_window: list[pd.DataFrame]) -> dict[str, float]:
    """Sum up the errors of all windows as MASE, a probabilistic score and the 80% coverage."""
    points = pd.concat(by_window)
    if task["benchmark"] in ("gift", "chronos2"):
        mase, prob = points["mase"].mean(), points["pinball"].sum() / points["size"].sum()
    else:
        means = [part.groupby("variate")[["mase", "sql"]].mean().mean() for part in by_window]
        mase, prob = pd.DataFrame(means).mean()
    return {"mase": mase, "prob": prob, "coverage": points["covered"].mean()}
