import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.regression.linear_model import yule_walker
from statsmodels.tsa.ar_model import AutoReg, ar_select_order

from fovecast import InputError
from fovecast_arima import Ar, Arma

Y = Arma(ar=(0.5, -0.5, -0.1, 0.3), std=2.0, mean=30.0).sample(800, seed=0)


@pytest.mark.parametrize("order", [0, 1, 6])
def test_least_squares_matches_statsmodels(order):
    fitted, peer = Ar(order).fit(Y), AutoReg(Y, order).fit()
    summary = fitted.summary()
    assert_allclose([summary["intercept"], *summary["ar"]], peer.params, atol=1e-8)
    wanted = peer.get_prediction(800, 809)
    assert_allclose(fitted.forecast(10).point, wanted.predicted_mean)
    assert_allclose(np.transpose(fitted.forecast(10).interval()), wanted.conf_int(), rtol=2e-3)


def test_yule_walker_matches_statsmodels():
    wanted = yule_walker(Y, 5, "mle", result_object=False)[0]
    assert_allclose(Ar(5, "yule_walker").fit(Y).summary()["ar"], wanted)


@pytest.mark.parametrize("criterion", ["aic", "bic"])
@pytest.mark.parametrize("seed", range(3))
def test_order_matches_statsmodels(criterion, seed):
    y = Arma(ma=(0.8,)).sample(300, seed=seed)
    found = Ar(criterion=criterion, max_order=15).fit(y).summary()["order"]
    assert found == len(ar_select_order(y, 15, criterion).ar_lags)


@pytest.mark.parametrize("method", ["least_squares", "yule_walker"])
def test_bic_finds_the_planted_order(method):
    assert Ar(method=method, criterion="bic").fit(Y).summary()["order"] == 4


def test_a_missing_value_is_replaced_by_its_forecast():
    fitted, peer = Ar(4).fit(Y), AutoReg(Y, 4).fit()
    filled = [*peer.forecast(2), 41.0]
    wanted = peer.append(filled).forecast(3)
    assert_allclose(fitted.update([np.nan, np.nan, 41.0]).forecast(3).point, wanted)
    ending = np.transpose(fitted.update([np.nan] * 2).forecast(3).interval())
    assert_allclose(ending, peer.get_prediction(800, 804).conf_int()[2:], rtol=2e-3)


def test_an_explosive_fit_is_damped_and_noted():
    summary = Ar(1).fit(1.2 ** np.arange(30)).summary()
    assert summary["ar"] == pytest.approx([1.0])
    assert "damped" in summary["notes"][0]


def test_a_short_series_is_refused():
    with pytest.raises(InputError, match="at least 22"):
        Ar(10).fit(Y[:21])
