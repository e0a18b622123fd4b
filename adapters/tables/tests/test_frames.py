import numpy as np
import pandas as pd
import polars as pl
import pytest
from pandas.testing import assert_frame_equal

import fovecast
from fovecast import FovecastWarning, InputError
from fovecast_tables import backtest, forecast, plot

MODEL = "regression(lags(3) + seasonal_lags())"


@pytest.fixture
def frame():
    rng = np.random.default_rng(0)
    parts = [
        pd.DataFrame({"unique_id": name, "ds": pd.date_range("2020-01-01", periods=n, freq="MS")})
        for name, n in {"b": 60, "a": 50, "c": 72}.items()
    ]
    return pd.concat(parts, ignore_index=True).assign(y=rng.standard_normal(182).cumsum())


def test_each_series_goes_on_as_it_would_alone(frame):
    before = frame.copy()
    result = forecast(frame, 4, MODEL, level=90)
    assert list(result) == ["unique_id", "ds", "forecast", "lo-90", "hi-90"]
    assert_frame_equal(frame, before)
    for name, rows in frame.groupby("unique_id"):
        alone = fovecast.create(MODEL).fit(fovecast.Series(rows.y, (12,)), 4).forecast(4)
        found = result[result.unique_id == name]
        np.testing.assert_allclose(found.iloc[:, 2:].T, [alone.point, *alone.interval(0.9)])
        assert found.ds.iloc[0] == rows.ds.iloc[-1] + pd.DateOffset(months=1)


def test_a_wide_frame_and_an_indexed_one_give_the_long_result(frame):
    long = forecast(frame.sort_values(["unique_id", "ds"]), 3, MODEL)
    assert_frame_equal(
        forecast(frame.pivot(index="ds", columns="unique_id", values="y"), 3, MODEL), long
    )
    assert_frame_equal(
        forecast(frame.set_index(["unique_id", "ds"]).sort_index().y, 3, MODEL), long
    )


def test_polars_in_polars_out(frame):
    given = pl.from_pandas(frame).cast({"ds": pl.Date})
    result = forecast(given, 3, MODEL)
    assert result.schema["ds"] == pl.Date
    assert result["forecast"].to_list() == list(forecast(frame, 3, MODEL).forecast)
    assert isinstance(backtest(given, 3, MODEL, windows=2), pl.DataFrame)


def test_two_jobs_give_the_same_numbers(frame):
    assert_frame_equal(
        forecast(frame, 3, MODEL, jobs=2), forecast(frame, 3, MODEL), check_exact=True
    )


def test_one_bad_series_is_reported_and_the_others_go_on(frame):
    frame.loc[70, "y"] = np.inf
    with pytest.warns(FovecastWarning, match="'a': row 71.*infinite"):
        result = forecast(frame, 2, MODEL)
    assert list(result.unique_id) == ["b", "b", "c", "c"]
    assert list(result.attrs["failures"]) == ["a"]
    with pytest.raises(InputError, match="all 3 series failed"):
        forecast(frame.groupby("unique_id").head(3), 2, MODEL)


def test_regressors_take_their_future_from_rows_with_no_value():
    price = np.random.default_rng(0).uniform(1, 2, 103)
    frame = pd.DataFrame({"t": range(103), "sold": 50 - 10 * price, "price": price})
    frame.loc[100:, "sold"] = np.nan
    result = forecast(frame, 3, "regression", exog="PRICE")
    assert list(result.ds) == [100, 101, 102]
    np.testing.assert_allclose(result.forecast, 50 - 10 * price[100:], atol=0.01)
    with pytest.raises(InputError, match=r"needed for 4 steps.*there for 3"):
        forecast(frame, 4, "regression", exog="price")
    with pytest.raises(InputError, match="cannot use regressors"):
        forecast(frame, 3, "naive", exog="price")


def test_a_backtest_ranks_against_seasonal_naive():
    frame = pd.DataFrame({"ds": pd.date_range("2000-01-01", periods=80, freq="QS"), "y": range(80)})
    table = backtest(frame, 2, ["naive", "regression(lags(2), anchor=1)"], windows=3)
    assert [name.split("(")[0] for name in table.model] == ["regression", "naive", "seasonal_naive"]
    np.testing.assert_allclose(table.mase, [0, 1.5 / 4, 1], atol=1e-6)
    np.testing.assert_allclose(table.relative, table.mase)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"level": 0}, "percentage"),
        ({"level": 0.95}, "percentage"),
        ({"level": 150}, "percentage"),
        ({"jobs": 0}, "jobs"),
        ({"value": "sales"}, "no column 'sales'"),
        ({"timezone": "Mars/Olympus"}, "not a time zone"),
        ({"duplicates": "first"}, "one of"),
    ],
)
def test_bad_options_are_refused(frame, options, cause):
    with pytest.raises(InputError, match=cause):
        forecast(frame, 2, "naive", **options)


def test_notes_name_the_series_that_they_are_about():
    months = pd.date_range("2020-01-01", periods=36, freq="MS")
    wave = 10 + np.sin(np.arange(36) * np.pi / 6)
    table = pd.DataFrame({"ds": months, "a": wave, "b": 2 * wave, "gappy": wave})
    table.loc[5, "gappy"] = np.nan
    first, *others = forecast(table, 2, "seasonal_naive").attrs["notes"]
    assert first.endswith("3 series; monthly; a yearly season; missing values: 1")
    assert "the series 'gappy': it has missing values" in others
    last = forecast(table, 2, "naive").attrs["notes"][-1]
    assert last == "each of the 3 series: a season of 12 steps is not used by this method"


def test_a_plot_shows_the_history_and_the_forecast_of_the_chosen_series():
    pytest.importorskip("matplotlib")
    table = pd.DataFrame({"t": range(20), "a": np.arange(20.0), "b": np.arange(20.0) + 100})
    forecasts = forecast(table, 3, "naive", level=80, time="t")
    (axes,) = plot(forecasts, table, series=["b"], time="t").axes
    lines = {line.get_label(): line.get_ydata() for line in axes.lines}
    assert (list(lines["data"]), list(lines["forecast"])) == (list(table["b"]), [119] * 3)
    assert [one.get_label() for one in axes.collections] == ["80% interval"]
    assert len(plot(forecasts).axes) == 2
    with pytest.raises(InputError, match="no forecast of 'c'"):
        plot(forecasts, series=["c"])
    with pytest.raises(InputError, match="what forecast returned"):
        plot(table)
