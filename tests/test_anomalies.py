"""Anomalies by the default model, on planted spikes, shifts and holidays."""

import numpy as np
import pandas as pd
import pytest

import fovecast
import fovecast_tables
from fovecast import InputError

DAYS = pd.date_range("2023-01-02", periods=400)


def sales(seed=0):
    week = np.resize([100, 90, 90, 100, 120, 150, 70], len(DAYS))
    return pd.Series(week + 3 * np.random.default_rng(seed).standard_normal(len(DAYS)), DAYS)


def found(y, level=99.9, **options):
    table = fovecast_tables.anomalies(y.rename("y"), level=level, **options)
    return table.set_axis(DAYS.get_indexer(table["ds"]))


def gross(y, **options):
    table = found(y, **options)
    return table.index[table["score"] > 1.5].tolist()


@pytest.mark.parametrize("model", ["auto", "ets", "seasonal_naive", "log(theta())"])
def test_one_spike_is_one_anomaly_and_masks_no_other(model):
    y = sales()
    y.iloc[[200, 202, 207, 300]] += [500, 50, 50, -50]
    assert gross(y, model=model) == [200, 202, 207, 300]


def test_the_columns_agree_with_each_other():
    y = sales()
    y.iloc[200] += 50
    table = found(y, 99)
    row = table.loc[200]
    assert list(row.index) == ["ds", "y", "forecast", "lo-99", "hi-99", "score"]
    assert (row["y"], row["forecast"]) == (y.iloc[200], pytest.approx(120, abs=3))
    assert (table["hi-99"] - table["forecast"]).median() == pytest.approx(2.576 * 3, rel=0.4)
    assert row["score"] == pytest.approx((row.y - row.forecast) / (row["hi-99"] - row.forecast))


@pytest.mark.parametrize("size", [40, 1000, -60])
def test_a_lasting_shift_is_reported_as_it_begins_and_then_learnt(size):
    y = sales()
    y.iloc[200:] += size
    y.iloc[330] += 80
    assert gross(y)[0] == 200
    assert set(gross(y)) <= {*range(200, 211), 330}
    scores = found(y, level=99)["score"]  # after a huge shift, the farthest tails allow for another
    assert scores[330] > 2


def test_a_new_weekly_habit_is_learnt():
    y = sales()
    y.iloc[202::7] = 0
    assert gross(y) == [202, 209, 216]


def test_a_known_holiday_is_no_anomaly():
    y = sales()
    y["2023-07-04"] = y["2023-12-25"] = 0
    assert DAYS[gross(y)].strftime("%m-%d").tolist() == ["07-04", "12-25"]
    assert gross(y, holidays="US") == []


def test_a_promotion_that_the_regressors_explain_is_none():
    offer = (np.random.default_rng(1).random(len(DAYS)) < 0.1) * 1.0
    frame = pd.DataFrame({"y": sales() * (1 + offer), "offer": offer})
    tables = fovecast_tables.anomalies(frame, exog="offer"), fovecast_tables.anomalies(frame["y"])
    explained, unexplained = (table["score"][table["ds"] > DAYS[100]] for table in tables)
    assert (explained < unexplained.median() / 2).all()


@pytest.mark.parametrize("model", ["auto", "ets"])
@pytest.mark.parametrize("peaks", [DAYS.is_month_end, DAYS.day == 15], ids=["end", "15th"])
def test_a_monthly_peak_is_listed_only_its_first_few_times(peaks, model):
    assert gross(sales() * (1 + peaks), model=model)[3:] == []


def test_discounts_that_begin_late_are_learnt():
    rng = np.random.default_rng(1)
    offer = (rng.random(len(DAYS)) < 0.08) & (DAYS[60] < DAYS)
    price = np.where(offer, rng.uniform(3, 3.5, len(DAYS)), 5)
    frame = pd.DataFrame({"y": sales() * 5 / price, "price": price})
    listed = DAYS.isin(fovecast_tables.anomalies(frame, exog="price")["ds"])
    assert listed[200:][offer[200:]].mean() < 0.3


def test_later_values_change_no_verdict():
    y = sales()
    y.iloc[[100, 220]] += 40
    changed = y.copy()
    changed.iloc[221:] = -1e6
    whole = found(y, 95).loc[:220]
    assert len(whole) > 5
    for other in (y[:221], changed):
        pd.testing.assert_frame_equal(found(other, 95).loc[:220], whole, rtol=1e-4)


def test_false_alarms_are_about_as_rare_as_stated():
    count = sum(len(found(sales(seed), 95)) for seed in range(4))
    assert 0.03 < count / (4 * 380) < 0.08


def test_constants_and_short_series():
    y = pd.Series(3.5, DAYS[:60])
    assert found(y).empty
    y.iloc[40] = 4
    assert found(y).index.tolist() == [40]
    with pytest.raises(InputError, match="long enough"):
        found(y[:15])


@pytest.mark.parametrize("model", ["foveal_net", "auto"])
def test_following_equals_forecasting_one_step_at_a_time(model):
    y = sales().to_numpy().copy()
    y[303] = np.nan
    fitted = fovecast.create(model).fit(fovecast.Series(y[:300], 7))
    steps = [fitted.update(y[300:t]).forecast(1).quantile([0.1, 0.5]) for t in range(300, 308)]
    followed = fitted.forecast_each(fovecast.Series(y[300:308])).quantile([0.1, 0.5])
    assert followed == pytest.approx(np.hstack(steps), rel=2e-3)


def test_sparse_demand_has_a_median_of_zero_and_totals_in_whole_numbers():
    frame = pd.DataFrame({"y": np.random.default_rng(0).poisson(0.2, len(DAYS))}, DAYS)
    assert fovecast_tables.forecast(frame, 28, point="median")["forecast"].max() < 0.05
    total = fovecast_tables.forecast(frame, 28, cumulative=True).iloc[-1]
    assert total["forecast"] == pytest.approx(5.6, rel=0.25)
    assert [total["lo-80"], total["hi-80"]] == pytest.approx([3, 9], abs=2)  # Poisson's quantiles
