import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sktime.forecasting.base import ForecastingHorizon
from sktime.forecasting.model_evaluation import evaluate
from sktime.split import ExpandingWindowSplitter
from sktime.transformations.detrend import Detrender

from fovecast import InputError
from fovecast_sktime import FovecastForecaster, FovecastTransformer
from fovecast_sktime.indices import Ruler

DAYS = pd.bdate_range("2024-01-01", periods=70)
CLOSED = pd.offsets.CustomBusinessDay(holidays=DAYS[[10, 31, 57, 61]])
INDICES = {
    "fives": pd.RangeIndex(0, 350, 5),
    "two months": pd.period_range("2000-01", periods=70, freq="2M"),
    "month starts": pd.date_range("2000-01-01", periods=70, freq="MS"),
    "month ends": pd.date_range("2000-01-31", periods=70, freq="ME"),
    "half months": pd.date_range("2000-01-01", periods=70, freq="SMS"),
    "business days": DAYS,
    "weeks": pd.date_range("2000-01-04", periods=70, freq="W-TUE"),
    "days in a zone": pd.date_range("2024-01-31", periods=70, tz="Europe/Paris"),
    "hours in a zone": pd.date_range("2024-03-28 13:00", periods=70, freq="h", tz="Europe/Paris"),
}


def named(labels):
    return ForecastingHorizon(labels, is_relative=False)


@pytest.mark.parametrize("absent", [[], [4, 18, 33, 47, 56]], ids=["whole", "with gaps"])
@pytest.mark.parametrize("kind", INDICES)
def test_labels_and_steps_agree(kind, absent):
    y = pd.Series(np.arange(70.0) % 7, INDICES[kind])
    forecaster = FovecastForecaster("seasonal_naive", season=7).fit(y[:60].drop(y.index[absent]))
    wanted = y.iloc[[58, 60, 63]]
    for fh in ([-1, 1, 4], named(wanted.index)):
        assert forecaster.predict(fh).to_dict() == pytest.approx(wanted.to_dict())
        assert list(forecaster.predict_interval(fh).index) == list(wanted.index)
    forecaster.update(y[60:63], update_params=False)
    assert forecaster.predict([1, 2, 3]).to_dict() == pytest.approx(y[63:66].to_dict())


def test_an_index_in_steps_of_five_in_sktime_s_tools():
    y = pd.Series(np.arange(70.0), INDICES["fives"])
    forecaster = FovecastForecaster("naive").fit(y, fh=[1])
    assert_allclose(forecaster.predict_residuals(y), [0] + [1] * 69, atol=1e-9)
    assert list(forecaster.predict().index) == [350]
    with pytest.raises(InputError, match="step of 5"):
        forecaster.predict(named([351]))
    folds = ExpandingWindowSplitter(fh=[1], initial_window=67)
    assert_allclose(evaluate(forecaster, folds, y, error_score="raise").iloc[:, 0], 1 / y[67:])


@pytest.mark.parametrize("freq", [CLOSED, None], ids=["a calendar", "absent rows"])
def test_holidays_keep_the_week_in_phase_and_need_no_regressors(freq):
    days = pd.DatetimeIndex(pd.date_range(DAYS[0], DAYS[-1], freq=CLOSED).to_numpy(), freq=freq)
    y = pd.Series(days.day_of_week + 1.0, days)
    fh = named(days[57:61])
    assert_allclose(FovecastForecaster("seasonal_naive").fit(y[:53]).predict(fh), y[57:61])
    x = pd.DataFrame(np.random.default_rng(0).normal(size=len(days)), days)
    forecaster = FovecastForecaster("regression(lags(1))").fit(3 * x[0][:57], x[:57])
    assert_allclose(forecaster.predict(fh, x[57:61]), 3 * x[0][57:61], atol=0.3)


@pytest.mark.parametrize(
    ("freq", "season"),
    [("SMS", 24), ("SME", 24), (pd.offsets.CustomBusinessDay(weekmask="1111110"), 6)],
)
def test_the_season_of_a_frequency(freq, season):
    cycle = np.random.default_rng(0).normal(size=season)
    y = pd.Series(np.tile(cycle, 4), pd.date_range("2015-01-01", periods=4 * season, freq=freq))
    assert_allclose(FovecastForecaster("seasonal_naive").fit(y).predict([1, 2, 3]), cycle[:3])


def test_uneven_dates_count_one_step_each():
    hours = np.random.default_rng(0).integers(1, 500, 33).cumsum()
    y = pd.Series(np.arange(33.0), pd.Timestamp("2024") + pd.to_timedelta(hours, "h"))
    forecaster = FovecastForecaster("naive").fit(y[:25]).update(y[20:30])
    assert_allclose(forecaster.predict(named(y.index[[5, 28, 30]])), [4, 27, 29])
    with pytest.raises(InputError, match="no frequency"):
        forecaster.predict([1])


@pytest.mark.parametrize("spec", ["seasonal_lags(7)", "lags(3)"])
@pytest.mark.parametrize("kind", ["fives", "business days", "two months"])
def test_a_transformer_takes_an_absent_row_for_a_nan(kind, spec):
    y = pd.Series(np.random.default_rng(0).normal(size=70), INDICES[kind])
    holed = y.drop(y.index[[20, 49, 50, 60]])
    wanted = FovecastTransformer(spec).fit(holed.reindex(y.index)[:49])
    found = FovecastTransformer(spec).fit(holed[:48])
    whole = wanted.transform(holed.reindex(y.index))
    assert_allclose(found.transform(holed), whole.loc[holed.index])
    assert_allclose(found.transform(holed[48:]), whole.loc[holed.index[48:]])


@pytest.mark.parametrize("kind", ["fives", "month starts", "business days"])
def test_a_detrender_gives_every_residual_and_inverts_them(kind):
    y = pd.Series(2 * np.arange(70.0), INDICES[kind])
    detrender = Detrender(FovecastForecaster("naive")).fit(y[:60])
    residuals = detrender.transform(y[:62])
    assert_allclose(residuals, [0] + [2] * 60 + [4], atol=1e-9)
    assert_allclose(detrender.inverse_transform(residuals), y[:62], atol=1e-9)


@pytest.mark.parametrize("labels", [[0, 1, 10**10, 10**11], [0, 1, 1, 2], DAYS[[0, 1, 1, 2]]])
def test_a_transformer_takes_labels_that_are_no_times_row_by_row(labels):
    found = FovecastTransformer("lags(2)").fit_transform(pd.Series([1.0, 2, 3, 4], labels))
    assert_allclose(found, [[1, 1], [2, 1], [3, 2], [4, 3]])


def test_labels_in_another_zone_leave_the_local_clock_alone():
    hours = pd.date_range("2024-03-01", periods=6, freq="h", tz="Europe/Paris")
    ruler = Ruler.of(hours[:3]).including(hours[3:].tz_convert("Asia/Tokyo"))
    assert ruler.marks[-1].hour == 5
