"""The cost of a saved state of many series, in one `fovecast update`."""

import json
import subprocess
import sys
import tempfile
from argparse import Namespace
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

from common import Row, main

COMMAND = [sys.executable, "-m", "fovecast_cli"]
MONTHS = 36

# The command itself, with a clock around loading and saving.
UPDATE = """
import json, resource, sys, time
from fovecast_cli import main
from fovecast_tables import Routine
spent = {}
def clocked(name, work):
    def run(*args):
        start = time.process_time()
        result = work(*args)
        spent[name] = time.process_time() - start
        return result
    return run
Routine.load, Routine.save = clocked("load", Routine.load), clocked("save", Routine.save)
assert main(sys.argv[1:]) == 0
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
print(json.dumps({**spent, "all": time.process_time(), "peak": peak}))
"""


def _prepare(folder: Path, model: str, count: int) -> None:
    """Save a run of so many series, and write one new row for each."""
    rng, months = np.random.default_rng(0), pd.date_range("2020-01", periods=MONTHS + 1, freq="MS")
    values = 100 + rng.standard_normal((MONTHS + 1, count)).cumsum(axis=0)
    values += 5 * np.sin(np.arange(MONTHS + 1) * np.pi / 6)[:, None]
    wide = pd.DataFrame(values.round(2), months.rename("ds")).add_prefix("s")
    for name, rows in (("old.csv", wide[:-1]), ("new.csv", wide[-1:])):
        rows.melt(var_name="unique_id", value_name="y", ignore_index=False).to_csv(folder / name)
    fit = ["forecast", "old.csv", "-H", "6", "-m", model, "--save", "state"]
    subprocess.run([*COMMAND, *fit], cwd=folder, check=True, capture_output=True)


def update(options: Namespace) -> Iterator[Row]:
    """One new month for each series of 36, and 6 months ahead; the whole command in CPU time."""
    cases = [("auto", 10_000), ("naive", 10_000), ("naive", 100_000)]
    for model, count in cases:
        count //= 10 if options.quick else 1
        with tempfile.TemporaryDirectory() as folder:
            with ProcessPoolExecutor(1) as aside:  # a child would inherit this process's peak
                aside.submit(_prepare, Path(folder), model, count).result()
            words = ["update", "state", "new.csv", "-H", "6", "-o", "out.csv"]
            output = subprocess.check_output(
                [sys.executable, "-c", UPDATE, *words], cwd=folder, stderr=subprocess.DEVNULL
            )
            spent, size = json.loads(output), Path(folder, "state").stat().st_size
        yield {
            "model": f"`{model}`",
            "series": f"{count:,}",
            "state MB": size / 1e6,
            "CPU s": spent["all"],
            "load s": spent["load"],
            "save s": spent["save"],
            "their share": f"{(spent['load'] + spent['save']) / spent['all']:.0%}",
            "peak MB": round(spent["peak"]),
        }


if __name__ == "__main__":
    main(update)
