import os
import signal
import time

import attrs
import dask.dataframe
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster
from pandas.testing import assert_frame_equal

import fovecast
from fovecast_tables import Options, backtest, forecast
from fovecast_tables.distributed.cluster import forecast_parquet

MODEL = fovecast.create("regression(lags(3))")


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        yield client


@pytest.fixture(scope="module")
def frame():
    """Forty series, stored by date, so that each is spread over all partitions."""
    dates = pd.date_range("2020-01-01", periods=30)
    index = pd.MultiIndex.from_product(
        [dates, [f"s{i:02}" for i in range(40)]], names=["ds", "unique_id"]
    )
    return index.to_frame(index=False).assign(y=np.random.default_rng(0).standard_normal(1200))


def same(found, frame):
    found = found.sort_values(["unique_id", "ds"], ignore_index=True)
    assert_frame_equal(found, forecast(frame, 3, MODEL), check_exact=True, check_dtype=False)


def test_a_dask_frame_gives_a_lazy_frame_of_the_same_numbers(client, frame):
    result = forecast(dask.dataframe.from_pandas(frame, npartitions=5), 3, MODEL)
    assert result.npartitions == 5
    same(result.compute(), frame)


@pytest.mark.parametrize("alone", [False, True])
def test_a_backtest_gives_the_serial_result(client, frame, alone):
    @attrs.frozen(slots=False, repr=False)
    class Pooled:
        """Adds the mean of all that it has learnt from."""

        mean: float = 0.0

        def __repr__(self):
            return "pooled"

        def pretrain(self, series, horizon):
            return Pooled(np.concatenate([one.values for one in series]).mean())

        def fit(self, y, horizon=None):
            return fovecast.Naive().fit(y.with_values(y.values + self.mean), horizon)

    ragged = frame.drop(frame.index[(frame.unique_id < "s09") & (frame.ds > "2020-01-24")])
    settings = {"model": [MODEL, Pooled()], "windows": 2, "refit": True, "alone": alone}
    found = backtest(dask.dataframe.from_pandas(ragged, npartitions=5), 3, **settings)
    assert_frame_equal(found, backtest(ragged, 3, **settings), check_exact=True)


def test_the_command_backtests_parquet_files(client, frame, tmp_path, capsys):
    main = pytest.importorskip("fovecast_cli").main
    frame.to_parquet(tmp_path / "in.parquet", row_group_size=300)
    words = ["backtest", str(tmp_path / "in.parquet"), "-H", "3", "-m", "naive", "--windows", "2"]
    assert main(words) == 0
    serial = capsys.readouterr().out
    assert main([*words, "--scheduler", client.scheduler.address]) == 0
    assert capsys.readouterr().out == serial


def test_parquet_in_parquet_out_with_a_failure_named(client, frame, tmp_path):
    short = frame[frame.unique_id == "s00"].head(2).assign(unique_id="short")
    dask.dataframe.from_pandas(
        pd.concat([frame, short], ignore_index=True), npartitions=4
    ).to_parquet(tmp_path / "in")
    job = client.scheduler.address, tmp_path / "in", tmp_path / "out", Options(), MODEL, 3, (80, 95)
    done, failures, _ = forecast_parquet(*job)
    assert (done, list(failures)) == (40, ["short"])
    same(pd.read_parquet(tmp_path / "out"), frame)
    with pytest.raises(fovecast.InputError, match="exists"):
        forecast_parquet(*job)


def test_a_worker_killed_in_mid_run_changes_nothing(client, frame, tmp_path):
    flag, model = str(tmp_path / "victim"), MODEL

    @attrs.frozen(slots=False)
    class Stalling:
        """Holds up the first worker that reaches it, and says which process that is."""

        def fit(self, y, horizon=None):
            try:
                os.symlink(str(os.getpid()), flag)  # noqa: PTH211
                time.sleep(60)
            except FileExistsError:
                pass
            return model.fit(y, horizon)

    future = client.compute(
        forecast(dask.dataframe.from_pandas(frame, npartitions=6), 3, Stalling())
    )
    while not (tmp_path / "victim").is_symlink() and not future.done():
        time.sleep(0.05)
    os.kill(int(str((tmp_path / "victim").readlink())), signal.SIGKILL)
    same(future.result(timeout=120), frame)
