"""Reading the largest files: a long one against pandas, and the memory of one with days across."""

import sys
import tempfile
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute
import pyarrow.csv

import fovecast_tables
from common import Row, main, measured, timed

DAYS = pd.date_range("2015-01-01", periods=2000)


def _write(columns: dict[str, object], path: Path) -> None:
    with path.open("wb") as file:
        file.write(",".join(columns).encode() + b"\n")
        plain = pyarrow.csv.WriteOptions(include_header=False, quoting_style="none")
        pyarrow.csv.write_csv(pa.table(columns), file, plain)


def long(options: Namespace) -> Iterator[Row]:
    """A long CSV of 10 million rows, against `pandas.read_csv` with dates parsed, in CPU time."""
    count = 100 if options.quick else 5000
    names = pa.array([f"s{i}" for i in range(count)]).take(np.arange(count).repeat(len(DAYS)))
    days = np.tile(DAYS.to_numpy("M8[D]"), count)
    values = np.random.default_rng(0).gamma(2, 50, len(days)).round(2)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "long.csv"
        for header in (["unique_id", "ds", "y"], ["town", "date", "sold"]):
            _write(dict(zip(header, (names, days, values), strict=True)), path)
            theirs = timed(lambda time=header[1]: pd.read_csv(path, parse_dates=[time]))[1]
            ours = timed(lambda: fovecast_tables.read(path))[1]
            row = {"header": ",".join(header), "pandas s": theirs, "Fovecast s": ours}
            yield row | {"ratio": ours / theirs}


def tickets(options: Namespace) -> Iterator[Row]:
    """A filter and a count on a list of 10 million rows, by a process of its own."""
    count, rng = 200_000 if options.quick else 10_000_000, np.random.default_rng(0)
    seconds = np.sort(rng.integers(0, 730 * 86_400, count)).astype("m8[s]")
    columns = {
        "Ticket": pa.compute.binary_join_element_wise(
            "T", pa.array(range(count)).cast(pa.string()), "-"
        ),
        "Opened": np.datetime64("2023-01-01") + seconds,
        "Queue": pa.array([f"queue {i}" for i in range(20)]).take(rng.integers(0, 20, count)),
        "Status": pa.array(["Solved", "Open", "Spam"]).take(rng.integers(0, 3, count)),
    }
    with tempfile.TemporaryDirectory() as folder:
        _write(columns, path := Path(folder) / "tickets.csv")
        words = ["--every", "day", "--count", "--id", "Queue", "--where", "Status != Spam"]
        words += ["-H", "1", "-m", "naive", "-o", f"{folder}/out.csv"]
        wall, peak = measured([sys.executable, "-m", "fovecast_cli", "forecast", str(path), *words])
        yield {"file MB": path.stat().st_size // 10**6, "wall s": wall, "peak MB": peak}


def across(options: Namespace) -> Iterator[Row]:
    """30,000 rows by 2,000 days across, read by a process of its own."""
    count, rng = 600 if options.quick else 30_000, np.random.default_rng(0)
    cells = {
        "counts": lambda: rng.poisson(2, count),
        "amounts": lambda: rng.gamma(2, 50, count).round(2),
    }
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "across.csv"
        naive = ["-H", "1", "-m", "naive", "-o", f"{folder}/out.csv"]
        runs = {
            "fovecast forecast": ["-m", "fovecast_cli", "forecast", str(path), *naive],
            "fovecast_tables.read": ["-c", f"import fovecast_tables as t; t.read({str(path)!r})"],
        }
        for kind, draw in cells.items():
            labels = {"item": [f"item {i}" for i in range(count)]}
            _write(labels | {day: draw() for day in DAYS.strftime("%Y-%m-%d")}, path)
            for name, words in runs.items():
                seconds, peak = measured([sys.executable, *words])
                row = {"cells": kind, "file MB": path.stat().st_size // 10**6, "run": name}
                yield row | {"wall s": seconds, "peak MB": peak}


if __name__ == "__main__":
    main(long, tickets, across)
