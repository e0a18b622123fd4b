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


@pytest.mark.parametrize("seed", range(4))
def test_a_first_promotion_has_the_effect_that_the_other_products_show(seed):
    rng, parts = np.random.default_rng(seed), []
    for name in [f"{age}{k}" for age in ("old", "new") for k in range(6)]:
        promo = np.append(rng.random(90) < 0.2 * name.startswith("old"), 1)
        sold = np.append(100 * (1 + promo[:-1]) + rng.normal(0, 2, 90), np.nan)
        rows = {"id": name, "ds": pd.date_range("2024", periods=91), "y": sold, "promo": promo}
        parts.append(pd.DataFrame(rows)[0 if name.startswith("old") else 60 :])
    made = fovecast_tables.forecast(pd.concat(parts), 1, exog="promo")
    assert made["forecast"].tolist() == pytest.approx([200] * 12, rel=0.15)
    (note,) = (note for note in made.attrs["notes"] if "promo +" in note)
    assert float(note.partition("promo +")[2].partition("%")[0]) == pytest.approx(100, abs=25)


def test_a_report_says_if_its_model_may_have_seen_the_trial(table, tmp_path):
    page, rows = tmp_path / "page.html", table[table["unique_id"] < "item11"]
    for model, hidden in [("auto", True), (fovecast_tables.pretrain(rows, 3), False)]:
        fovecast_tables.forecast(rows, 3, model, report=page)
        text = page.read_text("utf-8")
        assert ("hidden from the model" in text, "came pretrained" in text) == (hidden, not hidden)


def test_a_hierarchy_keeps_the_promotion_of_its_largest_shop():
    rng, weeks, shops = np.random.default_rng(0), pd.date_range("2022", periods=106, freq="W"), []
    for k, size in enumerate([1000, 50, 50, 50]):
        promo = np.append(rng.random(104) < 0.15, [k == 0, k == 1]) * 1.0
        sold = np.append((size * 2.5**promo * rng.lognormal(0, 0.05, 106))[:104], [np.nan] * 2)
        shops.append(pd.DataFrame({"shop": f"s{k}", "ds": weeks, "y": sold, "promo": promo}))
    made = fovecast_tables.forecast(pd.concat(shops), 2, hierarchy="shop", exog="promo")
    assert made["forecast"][:4].tolist() == pytest.approx([2650, 1225, 2500, 1000], rel=0.08)
