"""What a model is shown through sktime: other series, dates and described regressors."""

import pickle

import attrs
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fovecast
import fovecast_sktime
from fovecast import Regressor
from fovecast_sktime import FovecastForecaster

ABLE = ("season", "exog", "any_exog", "dates")
SHOWN = []


@attrs.frozen
class Echo:
    """Records what it is shown, and forecasts `level` plus the local day of each step."""

    level: float = 0.0
    uses = ABLE

    def fit(self, y, horizon=None):
        return self.update(y)

    def update(self, new):
        SHOWN.append(new)
        return self

    def forecast(self, h, *, time=None, exog=None, dates=None):
        SHOWN.append(fovecast.Series(np.zeros(h), exog=exog, dates=dates))
        point = self.level + (dates.days if dates else np.zeros(h))
        return fovecast.Forecast.from_std(point, np.ones(h))

    def summary(self):
        return {}


@attrs.frozen
class Pupil(Echo):
    """Learns the sum of all values, times the horizon."""

    def pretrain(self, series, horizon):
        SHOWN[:] = series
        return Echo(sum(np.nansum(one.values) for one in series) * (horizon or 1))


def panel(*names, index=range(4)):
    labels = pd.MultiIndex.from_product([names, index])
    return pd.DataFrame({"y": np.arange(len(labels), dtype=float)}, labels)


def days(index):
    wall = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index.tz_localize(None)
    return ((wall - pd.Timestamp(0)) / pd.Timedelta(days=1)).to_numpy()


Y = pd.Series(np.arange(1.0, 9))


def test_what_is_learnt_survives_fit_clone_and_pickle_but_not_new_settings():
    forecaster = FovecastForecaster(Pupil()).pretrain(panel("a", "b"), fh=[1, 3])
    for same in (forecaster, forecaster.clone(), pickle.loads(pickle.dumps(forecaster))):
        assert same.fit(Y).fit(Y).update(Y + 1).predict([1]).item() == 3 * sum(range(8))
    assert forecaster.set_params(season=2).fit(Y).predict([1]).item() == 0


def test_a_second_panel_adds_to_the_first_even_after_fit():
    forecaster = FovecastForecaster(Pupil(), horizon=2).pretrain(panel("a", "b")).fit(Y)
    forecaster.pretrain(np.ones((3, 2, 5)))
    assert forecaster.fit(Y).predict([1]).item() == 2 * (sum(range(8)) + 30)


def test_the_series_of_a_panel_share_what_was_learnt():
    forecaster = FovecastForecaster(Pupil()).pretrain(panel("a", "b")).fit(panel("c", "d"))
    assert list(forecaster.predict([1]).y) == [28, 28]
    assert {id(one.pretrained_) for one in forecaster.forecasters_.iloc[:, 0]} == {
        id(forecaster.pretrained_)
    }


def test_a_pretrained_predictor_is_used_as_it_is():
    forecaster = FovecastForecaster(fovecast.pretrain(Pupil(), [[5.0]])).pretrain(panel("a", "b"))
    assert forecaster.clone().fit(Y).predict([1]).item() == 5


def test_a_wrapper_s_class_passes_it_on_and_other_classes_do_not_claim_it():
    forecaster = fovecast_sktime.BoundedForecaster(Pupil(), upper=20).pretrain(panel("a", "b"))
    assert forecaster.fit(Y).predict([1]).item() == 20
    assert not fovecast_sktime.RegressionForecaster.get_class_tag("capability:pretrain")


def test_a_hierarchy_is_shown_with_its_seasons_dates_and_regressors():
    months = pd.period_range("2020-01", periods=14, freq="M")
    y = pd.concat({"north": panel("a", "b", index=months), "south": panel("a", index=months)})
    X = pd.DataFrame({"price": -y.y, "deal": "None"})
    forecaster = FovecastForecaster(Pupil()).pretrain(y, X)
    assert len(SHOWN) == 3
    for series in SHOWN:
        assert series.season == (12,)
        assert series.regressors == (Regressor("price"), Regressor("deal", ["none"]))
        assert_array_equal(series.exog[:, 0], -series.values)
        assert_array_equal(series.dates.days, days(months))
    assert len(forecaster.fit(y, X).predict([0], X)) == 3


INDICES = {
    "months": pd.period_range("2020-01", periods=30, freq="M"),
    "two days": pd.period_range("2020-01-01", periods=30, freq="2D"),
    "month ends": pd.date_range("2020-01-31", periods=30, freq="ME"),
    "business days": pd.bdate_range("2020-01-01", periods=30),
    "holidays": pd.bdate_range("2020-01-01", periods=30, freq="C", holidays=["2020-02-07"]),
    "autumn hours": pd.date_range("2021-10-30 06:00", periods=30, freq="h", tz="Europe/Paris"),
    "spring days": pd.date_range("2021-03-05", periods=30, tz="Europe/Paris"),
    "uneven": pd.to_datetime(np.cumsum(np.arange(30) ** 2 % 11 + 3) * 10**5, unit="s"),
}


@pytest.mark.parametrize("refit", [False, True])
@pytest.mark.parametrize("name", INDICES)
def test_every_step_has_its_own_date_in_fit_update_replay_and_predict(name, refit):
    from sktime.forecasting.base import ForecastingHorizon

    index = INDICES[name]
    y = pd.Series(days(index), index)
    SHOWN.clear()
    forecaster = FovecastForecaster(Echo()).fit(y[2:18])
    for rows in (y[15:22], y[24:26], y[:3]):
        forecaster.update(rows, update_params=refit)
    forecaster.update(y[25:26], update_params=refit)
    for series in SHOWN:
        seen = ~np.isnan(series.values)
        assert_allclose(series.dates.days[seen], series.values[seen], rtol=1e-12)
    asked = index[[9, 20, 25, 26, 27, 28, 29]]
    found = forecaster.predict(ForecastingHorizon(asked, is_relative=False))
    assert_allclose(found, days(asked), rtol=1e-12)


def test_offsets_show_the_clock_change_and_steps_have_no_dates():
    index = INDICES["autumn hours"]
    FovecastForecaster(Echo()).fit(pd.Series(1.0, index))
    assert_allclose(24 * SHOWN[-1].dates.offsets, [t.utcoffset().seconds / 3600 for t in index])
    FovecastForecaster(Echo()).fit(Y)
    assert SHOWN[-1].dates is None


@pytest.mark.parametrize("dtype", [object, "category", "string"])
def test_words_become_codes_and_gaps_stay(dtype):
    deals = pd.Series(["TV", "none", None, "tv", "none", "radio", "web", None], dtype=dtype)
    X = pd.DataFrame({"deal": deals, "price": [1, np.nan, 3, 4, np.nan, 6, np.nan, 8]})
    tv, none, radio, web = map(Regressor.code, ["tv", "none", "radio", "web"])
    SHOWN.clear()
    forecaster = FovecastForecaster(Echo()).fit(Y[:4], X[:4])
    forecaster.update(Y[4:6], X[4:6], update_params=False).predict([1, 2], X[6:])
    exog = np.vstack([series.exog for series in SHOWN])
    assert_array_equal(exog.T, [[tv, none, np.nan, tv, none, radio, web, np.nan], X.price])
    assert SHOWN[1].regressors == (Regressor("deal", ["none", "radio", "tv"]), Regressor("price"))


def test_words_are_refused_by_a_model_that_takes_only_numbers():
    X = pd.DataFrame({"deal": list("abababab")})
    with pytest.raises(TypeError, match="categorical"):
        FovecastForecaster("regression").fit(Y, X)
    with pytest.raises(fovecast.InputError, match="'deal' of X must hold numbers"):
        FovecastForecaster(Echo()).fit(Y[:7], X[:7].assign(deal=1.0)).predict([1], X[7:])
