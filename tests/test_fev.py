"""In fev's own harness, Fovecast gets the scores that our benchmark gives it."""

import argparse
import runpy
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

BENCHMARKS = Path(__file__).parents[1] / "benchmarks"
HORIZON = 7
FEV_TASK = {
    "horizon": HORIZON,
    "num_windows": 2,
    "seasonality": 7,
    "eval_metric": "SQL",
    "extra_metrics": ["MASE"],
    "quantile_levels": [round(0.1 * k, 1) for k in range(1, 10)],
    "id_column": "unique_id",
    "timestamp_column": "ds",
}


@pytest.fixture
def run_fev(tmp_path, monkeypatch):
    """Write four shops' sales and visits, and return what runs fev's tasks on them."""
    monkeypatch.setenv("HF_HOME", str(tmp_path / "cache"))
    monkeypatch.setenv("HF_DATASETS_OFFLINE", "1")
    yaml = pytest.importorskip("fev") and pytest.importorskip("yaml")
    rng, days = np.random.default_rng(0), pd.date_range("2023-01-01", periods=120)
    rows = pd.MultiIndex.from_product([list("abcd"), days]).to_frame(False, ["unique_id", "ds"])
    rows["price"] = rng.choice([2.0, 1.5], len(rows), p=[0.8, 0.2])
    rows["size"] = np.repeat([1.0, 2.0, 4.0, 8.0], len(days))
    rows["y"] = 1.0 * rng.poisson(90 * rows["size"] / rows["price"] ** 2)
    rows["visits"] = 1.0 * rng.poisson(500 / rows["size"] + 50 * rows["ds"].dt.day_of_week)
    rows["weather"] = rng.choice(["dry", "wet"], len(rows))
    (tmp_path / "sets").mkdir()
    rows.to_parquet(path := tmp_path / "sets/shops.parquet")

    def run(*tasks, model):
        listed = [FEV_TASK | {"dataset_path": str(path)} | task for task in tasks]
        (tmp_path / "tasks.yaml").write_text(yaml.safe_dump({"tasks": listed}))
        words = [tmp_path / "out.csv", "--tasks", tmp_path / "tasks.yaml", "--model", model]
        monkeypatch.setattr(sys, "argv", ["run_fev.py", *map(str, words)])
        runpy.run_path(str(BENCHMARKS / "run_fev.py"), run_name="__main__")
        return pd.read_csv(tmp_path / "out.csv")

    return run


def test_fev_and_our_scorer_agree(run_fev, tmp_path, monkeypatch):
    task = {"target": "y", "known_dynamic_columns": ["price"], "static_columns": ["size"]}
    (theirs,) = run_fev(task, model="auto").to_dict("records")
    monkeypatch.syspath_prepend(BENCHMARKS)
    import bench_suite

    task = {"name": "shops", "set": "shops", "benchmark": "fev", "series": None, "season": 7}
    task |= {"known": ["price"], "static": ["size"], "multivariate": False}
    task |= {"horizon": HORIZON, "cutoffs": [-2 * HORIZON, -HORIZON]}
    options = argparse.Namespace(folder=tmp_path, regressors=True, alone=False)
    ours = bench_suite.run("auto", task, options)
    # Our median is the middle of the 1% interval, which differs a little from the 50% quantile.
    assert (theirs["MASE"], theirs["SQL"]) == pytest.approx((ours["mase"], ours["prob"]), rel=2e-3)


def test_each_target_of_each_item_gets_its_own_forecast(run_fev):
    roles = {"past_dynamic_columns": ["weather"], "known_dynamic_columns": ["price"]}
    targets = ["y", "visits", ["visits", "y"]]
    sales, visits, both = run_fev(*(roles | {"target": t} for t in targets), model="auto")["MASE"]
    assert max(sales, visits) < 1
    assert both == pytest.approx((sales + visits) / 2, rel=0.15)
