"""Attributes, items with no history and whole numbers, through the tables and the command."""

import numpy as np
import pandas as pd
import pytest

import fovecast_tables
from fovecast import FovecastWarning, InputError
from fovecast_cli import main
from fovecast_tables import Dataset, Options

WEEKS = pd.date_range("2023-01-02", periods=44, freq="7D")
SIZES = {"Tea": 40, "Coffee": 400}


@pytest.fixture(scope="module")
def table():
    """Sixteen items with 40 weeks of sales, and a coffee that is listed for the next four."""
    rng, frames = np.random.default_rng(0), []
    for number, kind in enumerate(list(SIZES) * 8):
        y = rng.poisson(SIZES[kind] * rng.lognormal(0, 0.1), 40) * 1.0
        frames.append(pd.DataFrame({"sku": f"s{number}", "kind": kind, "ds": WEEKS[:40], "y": y}))
    new = pd.DataFrame({"sku": "new", "kind": "Coffee", "ds": WEEKS[40:], "y": np.nan})
    return pd.concat([*frames, new], ignore_index=True)


@pytest.fixture(scope="module")
def made(table):
    return fovecast_tables.forecast(table, 4, static="kind")


def rows_of(made, name):
    return made[made["unique_id"] == name].reset_index(drop=True)


def test_a_series_with_future_rows_alone_is_forecast_from_those_like_it(made):
    new = rows_of(made, "new")
    assert new["ds"].tolist() == WEEKS[40:].tolist()
    np.testing.assert_allclose(new["forecast"], 400, rtol=0.2)
    assert (new["lo-80"] > 250).all()
    assert (new["hi-80"] < 600).all()


def test_empty_rows_in_the_past_and_one_filled_cell_change_nothing(table, made):
    past = pd.DataFrame({"sku": "new", "kind": " COFFEE", "ds": WEEKS[:40], "y": np.nan})
    sparse = table.assign(kind=table["kind"].where(table["ds"] == WEEKS[3]))
    other = fovecast_tables.forecast(pd.concat([sparse, past]), 4, id="sku", static="kind")
    pd.testing.assert_frame_equal(other, made)


def test_rows_jobs_and_partitions_give_the_same_numbers(table, made):
    dataframe = pytest.importorskip("dask.dataframe")
    shuffled = table.sample(frac=1, random_state=0)
    parted = fovecast_tables.forecast(dataframe.from_pandas(shuffled, 3), 4, static="kind")
    jobs = fovecast_tables.forecast(shuffled, 4, static="kind", jobs=2)
    for other in parted.compute(scheduler="sync"), jobs:
        for name in ("new", "s3"):
            np.testing.assert_array_equal(*(rows_of(one, name)["hi-80"] for one in (other, made)))


def test_a_list_of_products_and_a_sheet_with_weeks_across_give_attributes(table):
    products, known = table[["sku", "kind"]].drop_duplicates(), table.dropna()
    wide = known.pivot(index=["sku", "kind"], columns="ds", values="y")
    wide = wide.rename(columns=lambda day: f"{day:%Y-%m-%d}").reset_index()
    for source, more in (known.drop(columns="kind"), {"join": products}), (wide, {"id": "sku"}):
        read = Dataset.from_frame(source, Options(static="kind", **more)).frame()
        assert read.groupby("kind")["y"].mean().to_dict() == {
            "coffee": pytest.approx(400, rel=0.15),
            "tea": pytest.approx(40, rel=0.15),
        }


def test_a_new_item_has_not_sold_zero_when_rows_are_added_up(table):
    new = rows_of(fovecast_tables.forecast(table, 4, static="kind", every="week"), "new")
    assert new["ds"].tolist() == WEEKS[40:].tolist()
    np.testing.assert_allclose(new["forecast"], 400, rtol=0.2)


@pytest.mark.parametrize("integer", [False, True])
def test_a_new_item_adds_to_its_totals_from_its_launch_on(table, integer):
    late = table[(table["sku"] != "new") | (table["ds"] > WEEKS[41])]
    made = fovecast_tables.forecast(late, 4, hierarchy="kind/sku", integer=integer)
    forecast = made.set_index(["kind", "sku"]).sort_index()["forecast"]
    np.testing.assert_allclose(forecast["Coffee", "new"], [0, 0, 400, 400], rtol=0.2)
    bottom = made[made["sku"] != "(all)"].groupby("ds")["forecast"].sum()
    np.testing.assert_allclose(forecast["(all)", "(all)"], bottom)
    assert bottom.iloc[2] - bottom.iloc[1] == pytest.approx(400, rel=0.3)
    assert (made["lo-80"] <= made["forecast"]).all()
    assert (made["forecast"] <= made["hi-80"]).all()
    assert (made[["forecast", "lo-80", "hi-80"]] % 1 == 0).all(axis=None) == integer


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({}, "name its attributes with --static"),
        ({"static": "kind", "alone": True}, "--alone"),
        ({"static": "kind", "model": "log(auto, offset=1)"}, "log needs a value"),
    ],
)
def test_without_attributes_or_learning_a_new_item_fails_alone(table, settings, cause):
    with pytest.warns(FovecastWarning, match=cause):
        made = fovecast_tables.forecast(table, 4, id="sku", **settings)
    assert made["unique_id"].nunique() == 16


def test_an_attribute_that_changes_is_refused(table):
    changed = table.assign(kind=table["kind"].mask(table.index == 5, "Cocoa"))
    with pytest.raises(InputError, match="'kind' changes within the series 's0', from 'Tea' to"):
        fovecast_tables.forecast(changed, 4, id="sku", static="kind")


def test_a_saved_run_forecasts_a_new_item_and_then_takes_its_sales(table, tmp_path, capsys):
    first, second, state, out = (tmp_path / name for name in ("a.csv", "b.csv", "state", "o.csv"))
    table.to_csv(first, index=False)
    assert main(f"forecast {first} -H 4 --static kind --integer --save {state}".split()) == 0
    printed = capsys.readouterr()
    assert ": it is a new item" in printed.err
    assert "." not in printed.out

    week = table[table["ds"] == WEEKS[39]].assign(ds=WEEKS[40])
    sold = pd.DataFrame({"sku": ["new", "newer"], "kind": ["Coffee", "Tea"], "y": [900, np.nan]})
    pd.concat([week, sold.assign(ds=WEEKS[[40, 41]])]).to_csv(second, index=False)
    assert main(f"update {state} {second} -H 4 -o {out}".split()) == 0
    forecast = pd.read_csv(out).groupby("unique_id")["forecast"].first()
    assert forecast["new"] > 600
    assert forecast["newer"] == pytest.approx(40, rel=0.3)


def test_whole_numbers_keep_the_total_of_rare_sales():
    y = np.resize([0.0, 0, 1, 0, 0, 0, 0, 2, 0, 0, 0], 300)
    frame = pd.DataFrame({"ds": pd.date_range("2024-01-01", periods=300), "y": y})
    plain, whole = (
        fovecast_tables.forecast(frame, 30, "ets", point="mean", integer=one)
        for one in (False, True)
    )
    assert set(whole["forecast"]) <= {0, 1, 2}
    assert whole["forecast"].sum() == pytest.approx(plain["forecast"].sum(), abs=0.51)


@pytest.mark.parametrize("rate", [0.3, 30])
def test_a_table_without_dates_or_seasons_is_learnt_from_too(rate):
    y = np.random.default_rng(0).poisson(rate, (30, 120))
    numbers = {"unique_id": np.arange(30).repeat(120), "ds": np.tile(np.arange(120), 30)}
    frame = pd.DataFrame(numbers | {"y": y.ravel()})
    new = pd.DataFrame({"unique_id": 30, "ds": [120, 121, 122], "y": np.nan})
    frame = pd.concat([frame, new]).assign(kind=lambda rows: rows["unique_id"] % 2)
    made = fovecast_tables.forecast(frame, 3, static="kind")
    assert made["forecast"].mean() == pytest.approx(rate, rel=0.3)
    assert rows_of(made, 30)["forecast"].mean() == pytest.approx(rate, rel=0.5)
