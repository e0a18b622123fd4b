"""Run a Fovecast model in the harness of the package fev (Shchur et al. 2025).

By default this downloads and runs all of fev-bench. The output has a row for each task, in the form
that fev's leaderboard takes. A run that was stopped goes on after the tasks that it has written.
"""

import argparse
import time
from pathlib import Path
from typing import Any

import fev
import numpy as np
import pandas as pd

import fovecast_tables
from fovecast import Array, Predictor

FEV_BENCH = "https://raw.githubusercontent.com/autogluon/fev/main/benchmarks/fev_bench/tasks.yaml"


def as_table(task: fev.Task, window: fev.EvaluationWindow) -> pd.DataFrame:
    """Return a long table, with a series for each target of each item, numbered in that order."""
    past, future = (part.with_format("arrow")[:].to_pandas() for part in window.get_input_data())
    time_, known = task.timestamp_column, task.known_dynamic_columns
    rows = past.explode([time_, *task.target_columns, *task.dynamic_columns])
    if known:
        rows = pd.concat([rows, future.explode([time_, *known])])
    rows = rows.infer_objects()
    columns = {name: f"x {name}" for name in (*task.dynamic_columns, *task.static_columns)}
    shared = rows[list(columns)].rename(columns=columns).assign(ds=pd.to_datetime(rows[time_]))
    parts = [
        shared.assign(unique_id=place * len(past) + rows.index, y=rows[target].astype(float))
        for place, target in enumerate(task.target_columns)
    ]
    return pd.concat(parts, ignore_index=True)


def options_of(task: fev.Task) -> dict[str, Any]:
    """Name the role of each column of `as_table`."""
    roles = {
        "exog": task.known_dynamic_columns,
        "past_exog": task.past_dynamic_columns,
        "static": task.static_columns,
    }
    named = {role: [f"x {name}" for name in names] for role, names in roles.items()}
    return {"id": "unique_id", "time": "ds", "value": "y", **named}


def quantiles(model: Predictor, task: fev.Task, table: pd.DataFrame, jobs: int) -> dict[str, Array]:
    """Return fev's columns, each with a row for each series. The point forecast is the median.

    A series that cannot be forecast, such as one with no value yet, gets zeros, with a warning.
    """
    levels = {q: round(abs(200 * q - 100), 6) for q in task.quantile_levels}
    forecasts = fovecast_tables.forecast(
        table,
        task.horizon,
        model,
        level=[level for level in levels.values() if level],
        point="median",
        alone=True,
        jobs=jobs,
        **options_of(task),
    )
    columns = {"predictions": "forecast"}
    for q, level in levels.items():
        columns[str(q)] = f"{'lo' if q < 0.5 else 'hi'}-{level:g}" if level else "forecast"
    series = forecasts["unique_id"].to_numpy(int)[:: task.horizon]
    found = {}
    for key, column in columns.items():
        found[key] = np.zeros((table["unique_id"].max() + 1, task.horizon))
        found[key][series] = forecasts[column].to_numpy().reshape(-1, task.horizon)
    return found


def run(task: fev.Task, spec: str, jobs: int = 1) -> dict[str, Any]:
    """Learn from the past of the first window, forecast every window, and let fev score them."""
    model, predictions, training, inference = None, [], 0.0, 0.0
    for window in task.iter_windows():
        table = as_table(task, window)
        start = time.perf_counter()
        if model is None:
            options = options_of(task)
            model = fovecast_tables.pretrain(table, task.horizon, spec, jobs=jobs, **options)
            training, start = time.perf_counter() - start, time.perf_counter()
        found = quantiles(model, task, table, jobs)
        inference += time.perf_counter() - start
        rows = pd.DataFrame({key: array.tolist() for key, array in found.items()})
        items = len(rows) // len(task.target_columns)
        predictions.append(
            {
                target: rows[place * items : (place + 1) * items].to_dict("records")
                for place, target in enumerate(task.target_columns)
            }
        )
    return task.evaluation_summary(predictions, f"fovecast-{spec}", training, inference)


def main() -> None:
    """Read the options, and run the tasks."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path, help="the CSV file to write")
    parser.add_argument("--tasks", default=FEV_BENCH, help="a benchmark's YAML file, or its URL")
    parser.add_argument("--model", default="auto", metavar="SPEC")
    parser.add_argument("--jobs", type=int, default=1, help="the number of processes")
    options = parser.parse_args()
    done = pd.read_csv(options.output).to_dict("records") if options.output.exists() else []
    for task in fev.Benchmark.from_yaml(options.tasks).tasks[len(done) :]:
        done.append(run(task, options.model, options.jobs))
        pd.DataFrame(done).to_csv(options.output, index=False)
        print(f"{task.task_name}: {done[-1]['test_error']:.4f}", flush=True)


if __name__ == "__main__":
    main()
