"""Many series on one machine and on Dask, and backtests by update."""

import math
import os
import resource
import signal
import sys
import tempfile
import time
from argparse import Namespace
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

import fovecast
from common import Row, column, main, measured, timed

FORECAST = [sys.executable, "-m", "fovecast_cli", "forecast", "--horizon", "6", "--model"]


def _panel(count: int, length: int = 36, frequency: str = "MS", first: int = 0) -> pd.DataFrame:
    walks = np.random.default_rng(first).standard_normal((count, length)).cumsum(axis=1)
    values = 100 + walks + 5 * np.sin(np.arange(length) * np.pi / 6)
    return pd.DataFrame(
        {
            "unique_id": np.repeat([f"s{i}" for i in range(first, first + count)], length),
            "ds": np.tile(pd.date_range("2020-01-01", periods=length, freq=frequency), count),
            "y": values.ravel().round(2),
        }
    )


def many_series(options: Namespace) -> Iterator[Row]:
    """The whole command with `foveal`, on series of 36 months; memory is the largest process's."""
    small, large = (200, 2000) if options.quick else (10_000, 100_000)
    with tempfile.TemporaryDirectory() as folder:
        for count, jobs in ((small, 1), (large, 1), (large, 2)):
            _panel(count).to_csv(path := f"{folder}/in.csv", index=False)
            seconds, peak = measured(
                [*FORECAST, "foveal", path, "-o", f"{folder}/out.csv", f"--jobs={jobs}"]
            )
            yield {"series": f"{count:,}", "jobs": jobs, "wall s": seconds, "peak MB": peak}


def _peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000


def cluster(options: Namespace) -> Iterator[Row]:
    """A million such series in 100 Parquet files, with `auto`, on two 2 GB Dask workers."""
    yield _on_dask("auto", *((4, 200) if options.quick else (100, 10_000)), kill=False)


def killed(options: Namespace) -> Iterator[Row]:
    """20,000 such series in 20 files, with `auto`; a worker is killed once a file is written."""
    for kill in (False, True):
        yield _on_dask("auto", *((8, 200) if options.quick else (20, 1000)), kill=kill)


def _on_dask(model: str, files: int, each: int, kill: bool) -> Row:
    from distributed import Client, LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": None, "memory_limit": "2GB"}
    with (
        tempfile.TemporaryDirectory() as folder,
        LocalCluster(n_workers=2, threads_per_worker=1, **local) as workers,
        Client(workers) as client,
        ThreadPoolExecutor(1) as aside,
    ):
        (source := Path(folder) / "in").mkdir()
        for i in range(files):
            _panel(each, first=i * each).to_parquet(source / f"{i}.parquet")
        before, start = client.run(os.getpid), time.perf_counter()
        words = [model, str(source), "-o", f"{folder}/out", "--scheduler"]
        command = aside.submit(measured, [*FORECAST, *words, workers.scheduler_address])
        while kill and not command.done() and not any(Path(folder).glob(".out*/part-*")):
            time.sleep(0.2)
        if kill:
            os.kill(min(before.values()), signal.SIGKILL)
        peak, seconds = command.result()[1], time.perf_counter() - start
        made = pd.read_parquet(f"{folder}/out", columns=["forecast"])["forecast"]
        return {
            "series forecast": f"{len(made) // 6:,}",
            "sum of forecasts": f"{math.fsum(made):.6f}",
            "wall s": seconds,
            "worker's peak MB": max(client.run(_peak_megabytes).values()),
            "command's peak MB": peak,
            "workers restarted": len(before.keys() - client.nthreads().keys()),
        }


def backtests(options: Namespace) -> Iterator[Row]:
    """100 origins, 24 steps each, on the last 5,000 hours of PM2.5."""
    y = fovecast.Series(column(options.data, "beijing_pm25")[-5000:], season=(24, 168))
    for spec in ("foveal", "auto"):
        fovecast.backtest(spec, y, 24, 2)
        update, refit = (
            timed(
                lambda s=spec, r=refit: fovecast.backtest(s, y, 24, 100, refit=r), 1 if refit else 3
            )[1]
            for refit in (False, True)
        )
        yield {"model": spec, "update s": update, "refit s": refit, "times faster": refit / update}


if __name__ == "__main__":
    main(many_series, cluster, killed, backtests)
