"""The speed of `auto` where users feel it, each time beside a peer in the same run.

``--data`` is a folder of business tasks; see ``suite.py``. The peer needs mlforecast and lightgbm.
"""

import argparse
from collections.abc import Iterator
from functools import partial

import numpy as np

import fovecast_tables
import suite
from common import Row, main, timed
from peers import lightgbm_forecast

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


if __name__ == "__main__":
    main(regressors, plain)
