"""`auto` learns from a table, through the tables adapter."""

import numpy as np
import pandas as pd
import pytest

import fovecast
import fovecast_tables


@pytest.fixture(scope="module")
def table():
    rng, months = np.random.default_rng(0), pd.date_range("2015-01-01", periods=72, freq="MS")
    season, frames = np.exp(0.4 * np.sin(np.arange(72) * np.pi / 6)), []
    for i in range(24):
        y = rng.uniform(50, 500) * season * rng.lognormal(0, 0.05, 72)
        frame = pd.DataFrame({"unique_id": f"item{i}", "ds": months, "y": y})
        frames.append(frame[2 * i : 72 - i % 3])
    return pd.concat(frames, ignore_index=True)


def ordered(frame):
    return frame.astype({"unique_id": str}).sort_values(["unique_id", "ds"])["forecast"].to_numpy()


def test_rows_jobs_and_partitions_give_the_same_numbers(table):
    dataframe = pytest.importorskip("dask.dataframe")
    wanted, shuffled = fovecast_tables.forecast(table, 6), table.sample(frac=1, random_state=0)
    parted = fovecast_tables.forecast(dataframe.from_pandas(shuffled, 3, sort=False), 6)
    for made in fovecast_tables.forecast(shuffled, 6, jobs=2), parted.compute(scheduler="sync"):
        np.testing.assert_array_equal(ordered(made), ordered(wanted))
    assert not np.array_equal(
        ordered(fovecast_tables.forecast(table, 6, alone=True)), ordered(wanted)
    )


def test_alone_a_series_is_forecast_as_if_there_were_no_others(table):
    made = fovecast_tables.forecast(table, 6, alone=True)
    own = fovecast_tables.forecast(table[table["unique_id"] == "item0"], 6, alone=True)
    np.testing.assert_array_equal(ordered(made)[:6], ordered(own))


@pytest.mark.parametrize("date", ["2019-11-01", "2020-01-01", "2020-07-01"])
def test_no_value_after_an_origin_changes_a_forecast_from_it(table, date, monkeypatch):
    def forecasts(frame):
        made, backtest = [], fovecast.backtest

        def spy(model, series, *args, **kwargs):
            test = backtest(model, series, *args, **kwargs)
            for origin, forecast in zip(test.origins, test.forecasts, strict=True):
                if series.dates:
                    early = series.dates.days[origin - 1] <= np.datetime64(date).astype(float)
                    made.append((early, *forecast.point, *np.ravel(forecast.interval())))
            return test

        with monkeypatch.context() as patch:
            patch.setattr(fovecast, "backtest", spy)
            fovecast_tables.backtest(frame, 4, windows=3)
        return np.array(made)

    factors = np.random.default_rng(1).uniform(0, 9, len(table))
    before = forecasts(table)
    after = forecasts(table.assign(y=table["y"] * factors ** (table["ds"] > date)))
    early = before[:, 0] == 1
    assert early.sum() >= 8
    np.testing.assert_array_equal(after[early], before[early])
    assert not np.array_equal(after[~early], before[~early])


def test_a_column_of_ones_and_blanks_and_easter_in_the_united_states():
    days = pd.date_range("2019-01-01", "2024-04-07")
    easter = days.isin([pd.Timestamp(y, 1, 1) + pd.offsets.Easter() for y in range(2019, 2025)])
    on = np.arange(len(days)) % 11 == 0
    mean = 100 * 1.5**on * 0.3**easter
    y = np.where(
        days > "2024-03-24", np.nan, mean * np.random.default_rng(0).lognormal(0, 0.03, len(days))
    )
    frame = pd.DataFrame({"ds": days, "y": y, "promotion": np.where(on, 1, np.nan)})
    made = fovecast_tables.forecast(frame, 14, exog="promotion", holidays="US", alone=True)
    np.testing.assert_allclose(made["forecast"], mean[-14:], rtol=0.08)
