"""Means and running totals against closed forms, and the digits and workbooks that hold them."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest

import fovecast
import fovecast_tables
from fovecast import InputError
from fovecast_tables import write_csv, write_table

WALK = pd.DataFrame({"y": np.random.default_rng(0).standard_normal(3000).cumsum()})


def test_the_running_total_of_a_random_walk_has_the_variance_of_its_summed_steps():
    forecasts = fovecast_tables.forecast(WALK, 10, "naive", level=80, cumulative=True)
    steps = np.arange(1, 11)
    assert forecasts["forecast"].to_numpy() == pytest.approx(steps * WALK["y"].iloc[-1])
    widths = (forecasts["hi-80"] - forecasts["lo-80"]).to_numpy()
    assert widths == pytest.approx(2 * 1.2816 * np.sqrt(np.cumsum(steps**2)), rel=0.12)


def test_paths_that_are_drawn_in_pieces_give_the_interval_of_those_drawn_at_once():
    last = fovecast_tables.forecast(WALK, 5000, "naive", level=80, cumulative=True).iloc[-1]
    paths = fovecast.Naive().fit(WALK["y"], 5000).forecast(5000).paths(1000, seed=9)
    width = np.ptp(np.quantile(paths.sum(axis=1), [0.1, 0.9]))
    assert last["hi-80"] - last["lo-80"] == pytest.approx(width, rel=0.2)


def test_the_mean_of_a_lognormal_forecast_exceeds_its_median_by_the_known_factor():
    frame = np.exp(WALK / 10)
    mean, median = (
        fovecast_tables.forecast(frame, 25, "log(naive())", point=point)["forecast"].iloc[-1]
        for point in ("mean", "median")
    )
    assert median == pytest.approx(frame["y"].iloc[-1])
    assert mean / median == pytest.approx(np.exp(0.25 / 2), rel=0.03)
    with pytest.raises(InputError, match="one of 'mean', 'median'"):
        fovecast_tables.forecast(frame, 1, "naive", point="mode")


@pytest.mark.parametrize("values", [[500.0], [500.0, 500.0], [500.0, np.nan, 500.0]])
def test_the_total_of_a_new_series_is_not_made_of_its_tails(values):
    pytest.importorskip("fovecast_auto")
    forecasts = fovecast_tables.forecast(pd.DataFrame({"y": values}), 6, cumulative=True)
    assert forecasts["forecast"].iloc[-1] == pytest.approx(3000, rel=0.05)


@pytest.mark.parametrize(
    ("values", "written"),
    [
        ([123.456789012, 0.1 + 0.2], ["123.45679", "0.3"]),
        ([123456789.4, 1.0], ["123456789.0", "1.0"]),
        ([5e9 + 0.123456, 5e9 + 1.5], ["5000000000.123", "5000000001.5"]),
        ([1.23456789e-12, 2e-12], ["1.2345679e-12", "2e-12"]),
        ([3e-17, 4.0], ["0.0", "4.0"]),
        ([1e-300, 1.5e-300], ["1e-300", "1.5e-300"]),
    ],
)
def test_csv_has_the_digits_that_mean_something(values, written):
    write_csv(pd.DataFrame({"forecast": values}), text := io.StringIO())
    assert text.getvalue().split()[1:] == written


def test_parquet_and_the_data_itself_keep_all_digits(tmp_path):
    table = pd.DataFrame({"y": [np.pi], "forecast": [np.e]})
    write_table(table, tmp_path / "t.parquet")
    write_table(table, tmp_path / "t.csv")
    assert pd.read_parquet(tmp_path / "t.parquet").equals(table)
    assert (tmp_path / "t.csv").read_text().split()[1] == "3.141592653589793,2.7182818"


def test_a_workbook_has_names_as_text_dates_as_dates_and_numbers_as_numbers(tmp_path):
    names = ["=1+1", "007", "http://example.invalid"]
    table = pd.DataFrame({"unique_id": names, "=key": names[::-1]})
    table = table.assign(ds=pd.date_range("2024-03-30", periods=3), forecast=[np.pi, np.nan, 2])
    write_table(table, tmp_path / "t.xlsx")
    header, *rows = openpyxl.load_workbook(tmp_path / "t.xlsx").active.rows
    assert [cell.value for cell in header] == list(table)
    assert [(row[0].value, row[0].data_type) for row in rows] == [(name, "s") for name in names]
    assert rows[2][1].data_type == header[1].data_type == "s"
    assert [row[2].value for row in rows] == table["ds"].tolist()
    assert [row[3].value for row in rows] == [pytest.approx(np.pi, rel=1e-15), None, 2]

    write_table(table.assign(ds=table["ds"].dt.tz_localize("Europe/Paris")), tmp_path / "t.xlsx")
    assert openpyxl.load_workbook(tmp_path / "t.xlsx").active["C4"].value.endswith("+02:00")

    write_csv(table, text := io.StringIO())
    assert text.getvalue().splitlines()[0].startswith("unique_id,'=key")
    assert ",'=1+1," in text.getvalue()
