"""`auto` on a planner's table: daily sales of two years, with a price and holidays."""

import resource
import subprocess
import sys
import tempfile
import time
from argparse import Namespace
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

from common import Row, main

DAYS, HORIZON = pd.date_range("2022-12-01", periods=730 + 29), 28
OPTIONS = ["--exog", "price", "--holidays", "US"]


def _write(folder: Path, count: int) -> None:
    """Write the table as it is today, as it is tomorrow, and tomorrow's new rows alone."""
    rng, shape = np.random.default_rng(0), (count, len(DAYS))
    discount = np.where(rng.random(shape) < 0.1, rng.uniform(0.6, 0.9, shape), 1)
    year = 1 + rng.uniform(0, 0.4, (count, 1)) * np.sin(DAYS.day_of_year.to_numpy() / 58.1)
    week = np.array([1, 0.9, 0.9, 1, 1.2, 1.5, 0.7])[DAYS.day_of_week]
    christmas = np.where((DAYS.month == 12) & (DAYS.day == 25), 0.1, 1)
    rates = rng.lognormal(2, 1.2, (count, 1)) * year * week * christmas * discount**-2
    names = pd.Categorical.from_codes(
        np.arange(count).repeat(len(DAYS)), [f"item{i}" for i in range(count)]
    )
    frame = pd.DataFrame(
        {
            "unique_id": names,
            "ds": np.tile(DAYS, count),
            "y": rng.poisson(rates).ravel(),
            "price": (rng.uniform(2, 50, (count, 1)) * discount).round(2).ravel(),
        }
    )
    for name, first, known in (("today", 0, 730), ("tomorrow", 0, 731), ("new", 730, 731)):
        rows = frame[frame["ds"].between(DAYS[first], DAYS[known + HORIZON - 1])]
        rows.assign(y=rows["y"].where(rows["ds"] < DAYS[known])).to_parquet(folder / name)


def _run(folder: Path, *words: str) -> dict[str, float]:
    """Run the command. Its memory is that of all its processes together, at the peak."""
    command = [sys.executable, "-m", "fovecast_cli", *words, "-H", str(HORIZON), "-o", "o.parquet"]
    before, start, peak = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter(), 0
    process = psutil.Popen(command, cwd=folder, stderr=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.Error):  # one has just ended
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(one.memory_info().rss for one in family))
        time.sleep(0.1)
    if process.returncode:
        raise SystemExit(f"{command} failed")
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    cpu = sum(after[:2]) - sum(before[:2])
    return {"wall s": time.perf_counter() - start, "CPU s": cpu, "peak MB": round(peak / 1e6)}


@contextmanager
def _table(count: int) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        with ProcessPoolExecutor(1) as aside:  # so that its memory is given back
            aside.submit(_write, Path(folder), count).result()
        yield Path(folder)


def large(options: Namespace) -> Iterator[Row]:
    """30,000 series from Parquet, 28 days ahead, with `--jobs 2`."""
    with _table(count := 1000 if options.quick else 30_000) as folder:
        spent = _run(folder, "forecast", "today", *OPTIONS, "--jobs", "2")
    yield {"series": f"{count:,}", "wall s": spent["wall s"], "peak MB": spent["peak MB"]}


def morning(options: Namespace) -> Iterator[Row]:
    """One new day for 3,000 series: an update beside a forecast from scratch."""
    with _table(count := 300 if options.quick else 3000) as folder:
        _run(folder, "forecast", "today", *OPTIONS, "--save", "state")
        size = (folder / "state").stat().st_size / (8 * 730 * count)
        update = _run(folder, "update", "state", "new")["CPU s"]
        anew = _run(folder, "forecast", "tomorrow", *OPTIONS)["CPU s"]
    yield {
        "update CPU s": update,
        "anew CPU s": anew,
        "ratio": update / anew,
        "state over the values": size,
    }


if __name__ == "__main__":
    main(large, morning)
