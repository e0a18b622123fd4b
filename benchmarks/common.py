"""What the benchmarks share: options, data, timing and tables."""

import argparse
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TypeVar

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from fovecast import Array

Result = TypeVar("Result")
Row = Mapping[str, object]
Part = Callable[[argparse.Namespace], Iterable[Row]]


def main(*parts: Part) -> None:
    """Run the parts named on the command line, or all, and print a Markdown table for each."""
    by_name = {part.__name__: part for part in parts}
    parser = argparse.ArgumentParser()
    parser.add_argument("parts", nargs="*", help=f"any of: {', '.join(by_name)}")
    parser.add_argument("--data", type=Path, required=True, help="the folder of the data sets")
    parser.add_argument("--quick", action="store_true", help="a small trial run, not for quoting")
    parser.add_argument("--jobs", type=int, default=1, help="processes for the M3 and M4 series")
    parser.add_argument("--every", type=int, default=1, help="take one M3 or M4 series in so many")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(by_name):
        parser.error(f"there is no part named {', '.join(unknown)}")
    for name in options.parts or by_name:
        print(f"\n### {name}\n\n{(by_name[name].__doc__ or '').splitlines()[0]}\n", flush=True)
        with threadpool_limits(1):
            print_table(by_name[name](options))


def print_table(rows: Iterable[Row]) -> None:
    """Print rows as a Markdown table, each as soon as it comes."""
    for position, row in enumerate(rows):
        if position == 0:
            print(f"| {' | '.join(row)} |\n{'|---' * len(row)}|")
        cells = (f"{cell:.4g}" if isinstance(cell, float) else str(cell) for cell in row.values())
        print(f"| {' | '.join(cells)} |", flush=True)


def timed(work: Callable[[], Result], repeats: int = 1) -> tuple[Result, float]:
    """Return what `work` returns, and the least CPU time in seconds of `repeats` calls."""
    seconds = []
    for _ in range(repeats):
        start = time.process_time()
        result = work()
        seconds.append(time.process_time() - start)
    return result, min(seconds)


def measured(command: list[str]) -> tuple[float, float]:
    """Run a command, and return its wall time in seconds and its peak memory in MB (on Linux)."""
    report = "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1000)"
    # A small process in between keeps the memory of this one out of the count.
    script = (
        "import resource, subprocess, sys, time; start = time.perf_counter(); "
        "subprocess.run(sys.argv[1:], check=True, capture_output=True); "
        f"print(time.perf_counter() - start); {report}"
    )
    seconds, megabytes = subprocess.check_output([sys.executable, "-c", script, *command]).split()
    return float(seconds), float(megabytes)


def column(folder: Path, name: str, position: int = -1) -> Array:
    """Read a column of the CSV file `name`; by default the last, which holds the values."""
    return np.array(pd.read_csv(folder / f"{name}.csv").iloc[:, position], dtype=np.float64)
