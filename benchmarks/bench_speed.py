"""The speed of `auto` where users feel it, each time beside a peer in the same run.

``--data`` is a folder of business tasks; see ``suite.py``. The peer needs mlforecast and lightgbm.
"""

import argparse
import os
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd

import fovecast_tables
import suite
from common import Row, main, measured, timed
from peers import lightgbm_forecast

FORECAST = [sys.executable, "-m", "fovecast_cli", "forecast"]
SEASONS = {"orange_juice": 52, "m5_items": 7, "walmart": 52, "web_traffic": 7}


def last_window(options: argparse.Namespace, name: str) -> tuple[suite.Task, suite.Window]:
    """Return the task on one table, and its latest window."""
    task = next(task for task in suite.read_tasks(options.data) if task["set"] == name)
    return task, max(suite.windows(options.data, task), key=lambda window: len(window.past))


def regressors(options: argparse.Namespace) -> Iterator[Row]:
    """CPU seconds with known regressors and attributes, learning included."""
    yield from _beside_lightgbm(options, with_regressors=True)


def plain(options: argparse.Namespace) -> Iterator[Row]:
    """The same tables with their values alone."""
    yield from _beside_lightgbm(options, with_regressors=False)


def _beside_lightgbm(options: argparse.Namespace, with_regressors: bool) -> Iterator[Row]:
    totals, repeats = np.zeros(2), 1 if options.quick else 2
    for name, season in SEASONS.items():
        task, window = last_window(options, name)
        frame, columns = suite.as_table(task, window, with_regressors)
        horizon = task["horizon"]
        runs = (
            partial(fovecast_tables.forecast, frame, horizon, **columns),
            partial(lightgbm_forecast, frame, task["frequency"], season, horizon, **columns),
        )
        seconds = np.array([timed(run, repeats)[1] for run in runs])
        totals += seconds
        yield _ratio(name, *seconds)
    yield _ratio("all", *totals)


def _ratio(table: str, ours: float, peer: float) -> Row:
    return {"table": table, "auto": ours, "LightGBM": peer, "ratio": ours / peer}


def first_run(options: argparse.Namespace) -> Iterator[Row]:
    """Wall seconds of the command on the airline data, with nothing compiled and then later."""
    command = [*FORECAST, str(Path(__file__).parents[1] / "examples/airline.csv"), "-H", "12"]
    with tempfile.TemporaryDirectory() as cache, patch.dict(os.environ, NUMBA_CACHE_DIR=cache):
        first, *later = (measured(command)[0] for _ in range(4))
    yield {"first": first, "later": min(later), "ratio": first / min(later)}


def cores(options: argparse.Namespace) -> Iterator[Row]:
    """Wall seconds of the command on orange juice with regressors, on one core and by default."""
    task, window = last_window(options, "orange_juice")
    frame, columns = suite.as_table(task, window, regressors=True)
    flags = [f"--{role}={name}" for role, names in columns.items() for name in names]
    with tempfile.TemporaryDirectory() as folder:
        frame.to_parquet(source := f"{folder}/in.parquet")
        command = [*FORECAST, source, f"--horizon={task['horizon']}", *flags]
        one, default = Path(folder, "one.csv"), Path(folder, "default.csv")
        serial = measured([*command, "--jobs=1", f"--output={one}"])[0]
        spread = measured([*command, f"--output={default}"])[0]
        same = one.read_bytes() == default.read_bytes()
    yield {"--jobs 1": serial, "default": spread, "ratio": spread / serial, "same file": same}


def sktime(options: argparse.Namespace) -> Iterator[Row]:
    """CPU seconds for 767 monthly counts and an 80% interval, through each of two adapters."""
    from fovecast_sktime import FovecastForecaster

    rng, months = np.random.default_rng(0), pd.date_range("2000-01-01", periods=72, freq="MS")
    index = pd.MultiIndex.from_product([range(767), months], names=["unique_id", "ds"])
    sizes = rng.lognormal(4, 1, (767, 1)) * (1 + 0.1 * np.sin(np.arange(72) * np.pi / 6))
    y = pd.DataFrame({"y": rng.poisson(sizes).ravel().astype(float)}, index)

    def by_sktime() -> pd.DataFrame:
        return FovecastForecaster().fit(y, fh=range(1, 13)).predict_interval(coverage=0.8)

    def by_tables() -> pd.DataFrame:
        return fovecast_tables.forecast(y.reset_index(), 12, level=80)[["lo-80", "hi-80"]]

    (panel, seconds), (table, peer) = timed(by_sktime, 2), timed(by_tables, 2)
    same = np.allclose(panel, table, rtol=1e-9)
    yield {"sktime": seconds, "tables": peer, "ratio": seconds / peer, "same forecasts": same}


if __name__ == "__main__":
    main(regressors, plain, first_run, cores, sktime)
