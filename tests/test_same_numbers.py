"""`auto` gives one result for a table, whichever way it is run."""

import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import fovecast_tables
from fovecast_cli import main
from fovecast_sktime import FovecastForecaster

OPTIONS = {"exog": "price", "static": "brand", "holidays": "US"}
HORIZON = 7


@pytest.fixture(scope="module")
def table():
    """Enough daily sales for trees, with the future of their prices."""
    rng, days = np.random.default_rng(0), pd.date_range("2022-01-01", periods=400 + HORIZON)
    index = pd.MultiIndex.from_product([[f"item {i:02}" for i in range(12)], days])
    rows = index.to_frame(index=False, name=["unique_id", "ds"])
    rows["price"] = rng.choice([2.0, 1.5], len(rows), p=[0.8, 0.2])
    rows["brand"] = np.repeat(["A", "B", "C"], len(rows) // 3)
    sales = rng.poisson(90 / rows["price"] ** 2 + 3 * rows["ds"].dt.day_of_week)
    return rows.assign(y=np.where(rows["ds"] < days[-HORIZON], sales, np.nan))


@pytest.fixture(scope="module")
def serial(table):
    return fovecast_tables.forecast(table, HORIZON, level=80, **OPTIONS)


def test_on_two_processes_with_learning(table, serial):
    found = fovecast_tables.forecast(table, HORIZON, level=80, jobs=2, **OPTIONS)
    assert_frame_equal(found, serial, check_exact=True)


def test_through_sktime(table, serial):
    rows = table.set_index(["unique_id", "ds"])
    y, X = rows[["y"]].dropna(), rows[["price", "brand"]]
    forecaster = FovecastForecaster(static="brand", holidays="US")
    forecaster.fit(y, X, fh=range(1, HORIZON + 1))
    assert_allclose(forecaster.predict(X=X)["y"], serial["forecast"])
    assert_allclose(forecaster.predict_interval(X=X, coverage=0.8), serial[["lo-80", "hi-80"]])


def test_after_warmup_nothing_is_left_to_compile(table, tmp_path):
    assert main(["warmup"]) == 0
    table.to_csv(tmp_path / "sales.csv", index=False)
    words = ["forecast", "sales.csv", "-H", "7", "--exog", "price", "--jobs", "1"]
    printed = subprocess.check_output(
        [sys.executable, "-m", "fovecast_cli", *words],
        env=os.environ | {"NUMBA_DEBUG_CACHE": "1"},
        cwd=tmp_path,
        text=True,
    )
    assert "data loaded" in printed
    assert "data saved" not in printed
