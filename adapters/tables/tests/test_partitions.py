"""Dask gives the serial result, however the rows are cut into partitions."""

from decimal import Decimal

import dask
import dask.dataframe
import numpy as np
import pandas as pd
import polars as pl
import pytest
from distributed import LocalCluster
from pandas.testing import assert_frame_equal

import fovecast
from fovecast import InputError
from fovecast_tables import Options, forecast, read
from fovecast_tables.distributed.cluster import forecast_parquet

DAYS = pd.date_range("2024-01-01", periods=20)
VALUES = np.arange(20.0)
PERIODS = [f"M{month:02}" for month in range(1, 14)]
HOURS = pd.date_range("2024-10-26 20:00", periods=12, freq="h", tz="Europe/Paris")


def stack(**parts):
    frames = [pd.DataFrame(columns).assign(unique_id=name) for name, columns in parts.items()]
    return pd.concat(frames, ignore_index=True)


def daily(y=VALUES, ds=DAYS):
    return {"ds": ds, "y": y}


SHOPS = pd.MultiIndex.from_product([["n", "s"], ["tea", "milk"], DAYS], names=["a", "b", "date"])
SHOPS = SHOPS.to_frame(index=False).assign(sales=np.arange(80.0) ** 2)
CASES = {
    "two keys": (SHOPS, {}),
    "two keys, summed": (pd.concat([SHOPS, SHOPS], ignore_index=True), {"duplicates": "sum"}),
    "the last repeat": (
        pd.concat([SHOPS, SHOPS.assign(sales=1.0)], ignore_index=True),
        {"duplicates": "last"},
    ),
    "a numeric code": (SHOPS[SHOPS.a == "n"].assign(a=np.repeat([7, 3], 20)).drop(columns="b"), {}),
    "categories": (SHOPS.astype({"a": "category", "b": "category", "date": "category"}), {}),
    "an index": (SHOPS.set_index("date").sort_index(kind="stable"), {}),
    "an index of years": (
        pd.DataFrame({"unique_id": list("ab") * 20, "y": range(40)}, np.arange(4000, 4040) // 2),
        {},
    ),
    "padded names": (stack(**{"a": daily(), " a ": daily(ds=DAYS.shift(20)), "b": daily()}), {}),
    "a late day-first date": (
        stack(
            a=daily(1.0, DAYS[:10].strftime("%d/%m/%Y")),
            b=daily(2.0, DAYS[:10].strftime("%d/%m/%Y")),
            c=daily(ds=DAYS.strftime("%d/%m/%Y")),
        ),
        {},
    ),
    "a late decimal comma": (stack(a=daily("1.250"), b=daily("2.500"), c=daily("1.000,5")), {}),
    "late values": (stack(a=daily([None] * 19 + ["3"]), b=daily([None] * 19 + ["4,5"])), {}),
    "a late change of offset": (
        stack(a=daily(1.0, HOURS[:5].astype(str)), b=daily(2.0, HOURS.astype(str))),
        {},
    ),
    "a zone": (
        stack(a=daily(1.0, HOURS.tz_localize(None)), b=daily(2.0, HOURS[:4].tz_localize(None))),
        {"timezone": "Europe/Paris"},
    ),
    "numbers, some like months": (
        stack(a=daily(1.0, range(202401, 202411)), b=daily(ds=range(202401, 202421))),
        {},
    ),
    "late fractions": (stack(a=daily(ds=VALUES), b=daily(ds=VALUES / 4)), {}),
    "periods": (stack(a=daily(ds=pd.period_range("2020", periods=20, freq="M"))), {}),
    "two numeric keys": (SHOPS.assign(a=(SHOPS.a == "n") * 4, b=SHOPS.b.str.len()), {}),
    "a name in two spellings": (
        stack(Tea=daily(), jam=daily(), JAM=daily(2.0), TEA=daily(3.0, DAYS.shift(20))),
        {},
    ),
    "months and their year": (
        stack(
            **{
                n: {"year": np.repeat([2022, 2023], 13), "period": PERIODS * 2, "y": range(26)}
                for n in "ab"
            }
        ),
        {},
    ),
    "marks of one's own": (
        stack(a=daily(["shut", "4"] * 10), b=daily(["2", "-1"] * 10)),
        {"na": ["shut", "-1"]},
    ),
    "a constant column": (SHOPS.assign(height=(SHOPS.a == "n") * 3.5), {}),
    "series of one row": (
        stack(**{f"new {i}": daily([i], DAYS[-1:]) for i in range(6)}, old=daily()),
        {},
    ),
}


def in_order(frame):
    frame = frame.sort_values(["unique_id", "ds"], ignore_index=True)
    return frame.astype({"unique_id": object})


@pytest.fixture
def synchronous():
    with dask.config.set(scheduler="synchronous"):
        yield


@pytest.mark.parametrize("case", CASES)
def test_a_dask_frame_gives_the_serial_result(synchronous, case):
    frame, options = CASES[case]
    parts = dask.dataframe.from_pandas(frame, npartitions=4)
    parts = dask.dataframe.concat([parts.partitions[0].head(0, compute=False), parts])
    found = forecast(parts, 2, "naive", **options).compute()
    wanted = forecast(frame, 2, "naive", **options)
    assert_frame_equal(in_order(found), in_order(wanted), check_exact=True)


def test_a_bad_cell_is_named_by_its_row_in_the_whole_table(synchronous):
    frame = stack(a=daily("1"), b=daily(["2"] * 19 + ["two"]))
    with pytest.raises(InputError, match="row 40, column 'y': 'two'"):
        forecast(dask.dataframe.from_pandas(frame, npartitions=4), 1, "naive")


@pytest.fixture(scope="module")
def on_cluster():
    local = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None}
    with LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **local) as cluster:

        def run(source, model="naive", **options):
            target, settings = source.with_name("out"), (fovecast.create(model), 2, (80, 95))
            address = cluster.scheduler_address
            forecast_parquet(address, source, target, Options(**options), *settings)
            found = in_order(pd.read_parquet(target))
            wanted = in_order(forecast(read(source, **options), 2, model, **options))
            assert_frame_equal(found, wanted, check_exact=True)
            return found

        yield run


@pytest.mark.parametrize("writer", ["pandas", "polars"])
def test_names_in_folders_stay_text(on_cluster, tmp_path, writer):
    names = ["007", "1e3", "7", "a b=c"]
    frame = stack(**{name: daily(VALUES + i) for i, name in enumerate(names)})
    source = tmp_path / "run=3" / "sales [2024]"
    if writer == "pandas":
        frame.astype({"unique_id": "category"}).to_parquet(source, partition_cols=["unique_id"])
    else:
        pl.from_pandas(frame).write_parquet(source, partition_by="unique_id", mkdir=True)
    found = on_cluster(source)[::2]
    assert list(found.unique_id) == names
    np.testing.assert_allclose(found.forecast, [19, 20, 21, 22])


def test_files_are_read_in_the_order_of_their_numbers_and_in_the_widest_type(on_cluster, tmp_path):
    (source := tmp_path / "sales").mkdir()
    for number, y in {1: None, 2: 5, 10: 2.5}.items():
        stack(a=daily(y)).to_parquet(source / f"part.{number}.parquet")
    np.testing.assert_allclose(on_cluster(source, duplicates="last").forecast, 2.5)


def test_decimals_in_one_file(on_cluster, tmp_path):
    stack(a=daily([Decimal("250"), Decimal("1.250")] * 10)).to_parquet(tmp_path / "sales")
    np.testing.assert_allclose(on_cluster(tmp_path / "sales", decimal=",").forecast, 1.25)


def test_whole_times_that_go_on_in_fractions(on_cluster, tmp_path):
    pytest.importorskip("fovecast_harmonic")
    (source := tmp_path / "sales").mkdir()
    uneven = np.cumsum([0, *[7, 10, 9, 12] * 5])
    stack(a=daily(np.sin(uneven), uneven)).to_parquet(source / "0")
    for name in "bcd":
        stack(**{name: daily(ds=range(20))}).to_parquet(source / name)
    assert list(on_cluster(source, "trend_season").ds[:3]) == [199.5, 209, 20]
