"""The cost of a saved state of many series, in one `fovecast update`."""

import copy
import json
import subprocess
import sys
import tempfile
from argparse import Namespace
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import attrs
import numpy as np
import pandas as pd

from common import Row, main
from fovecast_tables.running.routine import Routine

COMMAND = [sys.executable, "-m", "fovecast_cli"]
FITTED, MONTHS = 50, 36

# The command itself, with a clock around loading and saving.
UPDATE = """
import json, resource, sys, time
from fovecast_cli import main
from fovecast_tables.running.routine import Routine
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


def _varied(value: Any, other: Any, factor: float, seen: dict[int, Any]) -> Any:
    """Copy a fitted object, and scale each number in which it differs from the `other`."""
    if value is other:
        return value
    if id(value) not in seen:
        other = other if type(other) is type(value) else None
        if isinstance(value, float | np.ndarray):
            fixed = np.asarray(value).dtype.kind != "f" or np.array_equal(value, other)
            made = copy.copy(value) if fixed else value * factor
        elif isinstance(value, tuple):
            others = other if other and len(other) == len(value) else [None] * len(value)
            made = tuple(_varied(*pair, factor, seen) for pair in zip(value, others, strict=True))
        elif isinstance(value, dict):
            made = {k: _varied(v, (other or {}).get(k), factor, seen) for k, v in value.items()}
        elif attrs.has(type(value)):
            made = copy.copy(value)
            for name in attrs.fields_dict(type(value)):
                part = _varied(getattr(value, name), getattr(other, name, None), factor, seen)
                object.__setattr__(made, name, part)
        else:
            made = value
        seen[id(value)] = made
    return seen[id(value)]


def _prepare(folder: Path, model: str, count: int) -> None:
    """Fit a few series and copy them with other values, then write one new row for each."""
    rng, months = np.random.default_rng(0), pd.date_range("2020-01", periods=MONTHS + 2, freq="MS")
    values = 100 + rng.standard_normal((MONTHS, FITTED)).cumsum(axis=0)
    values += 5 * np.sin(np.arange(MONTHS) * np.pi / 6)[:, None]
    old = pd.DataFrame(values, months[:MONTHS].rename("ds")).add_prefix("s")
    old.melt(var_name="unique_id", value_name="y", ignore_index=False).to_csv(folder / "old.csv")
    fit = ["forecast", "old.csv", "-H", "6", "-m", model, "--save", "state"]
    subprocess.run([*COMMAND, *fit], cwd=folder, check=True, capture_output=True)
    routine = Routine.load(folder / "state")
    few = [  # a mixture holds more once it has been updated
        attrs.evolve(one, fitted=one.fitted.update([one.value]), position=one.position + 1)
        for one in routine.learnt.values()
    ]
    learnt = {
        f"s{i}": _varied(few[i % FITTED], few[(i + 1) % FITTED], 1 + 1e-12 * i, {})
        for i in range(count)
    }
    attrs.evolve(routine, learnt=learnt).save(folder / "state")
    latest = np.resize(values[-1], count) + rng.standard_normal(count)
    new = pd.DataFrame({"unique_id": list(learnt), "ds": months[-1], "y": latest})
    new.to_csv(folder / "new.csv", index=False)


def update(options: Namespace) -> Iterator[Row]:
    """One new month for each series of 37, and 6 months ahead; the whole command in CPU time."""
    cases = [("ensemble", 10_000), ("naive", 10_000), ("naive", 100_000)]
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
