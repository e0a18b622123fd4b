import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.arima_process import arma_acovf
from statsmodels.tsa.statespace.sarimax import SARIMAX
from statsmodels.tsa.stattools import kpss as peer_kpss

from fovecast import InputError, Series
from fovecast_arima import Arima, Arma, ar_to_reflection
from fovecast_arima.selection import kpss

pytestmark = pytest.mark.filterwarnings("ignore:::statsmodels")


def seasonal_walk(n, seed=0):
    """The airline model with a period of 4."""
    changes = Arma(ma=np.convolve([1, -0.4], [1, 0, 0, 0, -0.6])[1:]).sample(n, seed=seed)
    return changes.reshape(-1, 4).cumsum(axis=0).ravel().cumsum()


def peer_at(summary, y, exog=None, effects=()):
    """Return statsmodels' exact filter at our parameters, with the variance that suits them."""
    seasonal = summary["seasonal_order"] if summary["seasonal_order"][3] > 1 else (0, 0, 0, 0)
    model = SARIMAX(y, exog, summary["order"], seasonal, use_exact_diffuse=True)
    names = ("ar", "ma", "seasonal_ar", "seasonal_ma")
    return model.filter(np.concatenate([effects, *map(summary.get, names), [summary["std"] ** 2]]))


def shortfall(peer):
    """Return how much log-likelihood statsmodels gains by moving our coefficients.

    Two optimisers agree on the height of a flat maximum far better than on its place.
    """
    best = peer.model.fit(peer.params, disp=False)
    return best.llf - peer.model.loglike(np.append(peer.params[:-1], best.params[-1]))


def test_the_maximum_matches_statsmodels():
    y = Arma(ar=(0.5, -0.3), ma=(0.4,), std=2.0, mean=5.0).sample(300, seed=0)
    found = Arima((2, 0, 1)).fit(y).summary()
    peer = SARIMAX(y, np.ones(300), order=(2, 0, 1)).fit(disp=False)
    assert found["log_likelihood"] == pytest.approx(peer.llf, abs=1e-4)
    assert found["aic"] == pytest.approx(peer.aic, abs=1e-3)
    assert_allclose([found["mean"], *found["ar"], *found["ma"]], peer.params[:-1], atol=2e-3)


@pytest.mark.parametrize("gaps", [[], [30, 31, 32, 70, 119], [2, 3, 50]])
def test_a_seasonal_model_matches_statsmodels(gaps):
    y = seasonal_walk(120)
    y[gaps] = np.nan
    fitted = Arima((1, 1, 1), (1, 1, 1, 4)).fit(y)
    found, peer = fitted.summary(), peer_at(fitted.summary(), y)
    wanted = peer.get_forecast(9)
    forecast = fitted.forecast(9)
    assert_allclose(forecast.point, wanted.predicted_mean, atol=1e-4)
    width = np.subtract(*forecast.interval()[::-1])
    assert_allclose(width, np.ptp(wanted.conf_int(), axis=1), rtol=0.015)
    assert shortfall(peer) < 2e-3
    assert found["missing"] == len(gaps)


def test_the_likelihood_with_gaps_is_that_of_the_observed_values():
    y = Arma(ar=(0.8,), ma=(0.3,)).sample(200, seed=1)
    y[np.random.default_rng(0).choice(np.arange(1, 200), 40)] = np.nan
    found = Arima((1, 0, 1), constant=False).fit(y + 1).summary()
    peer = SARIMAX(y + 1, order=(1, 0, 1)).fit(disp=False)
    assert found["log_likelihood"] == pytest.approx(peer.llf, abs=1e-3)


@pytest.mark.parametrize("d", [0, 1])
def test_regressors_and_the_constant_match_statsmodels(d):
    x = np.random.default_rng(0).normal(5, 2, (210, 2))
    errors = Arma(ar=(0.6,), mean=0.5).sample(200, seed=2)
    y = x[:200] @ [2.0, -1.0] + (errors.cumsum() if d else errors)
    fitted = Arima((1, d, 0), constant=True).fit(Series(y[:190], exog=x[:190]))
    found, columns = fitted.summary(), np.column_stack([np.arange(210) ** d, x])
    effects = [found["drift" if d else "mean"], *found["exog"]]
    peer = peer_at(found, y[:190], columns[:190], effects)
    assert shortfall(peer) < 2e-3
    later = fitted.update(Series(y[190:], exog=x[190:200]))
    wanted = peer_at(found, y, columns[:200], effects).forecast(10, exog=columns[200:])
    assert_allclose(later.forecast(10, exog=x[200:]).point, wanted)
    assert_allclose(sum(later.components(10, exog=x[200:]).values()), wanted)


def test_without_a_constant_the_forecast_decays_to_zero():
    y = Arma(ar=(0.5,), mean=1.0).sample(200, seed=0)
    assert Arima((1, 0, 0), constant=False).fit(y).forecast(200).point[-1] == pytest.approx(0)


def test_redundant_regressors_do_no_harm():
    x = np.random.default_rng(0).standard_normal(105)
    y, table = 3 * x[:100] + Arma(ar=(0.5,)).sample(100, seed=1), np.c_[x, x, np.ones(105)]
    points = [
        Arima().fit(Series(y, (1,), exog=exog[:100])).forecast(5, exog=exog[100:]).point
        for exog in (x, table)
    ]
    assert_allclose(*points, atol=1e-3)


def test_the_search_finds_planted_orders():
    found = Arima(criterion="bic").fit(Series(seasonal_walk(600), 4)).summary()
    assert (found["order"], found["seasonal_order"]) == ((0, 1, 1), (0, 1, 1, 4))
    assert found["ljung_box_p"] > 0.01
    y = Arma(ar=(0.5, -0.7)).sample(600, seed=0)
    assert Arima(criterion="bic").fit(Series(y, 1)).summary()["order"] == (2, 0, 0)
    assert Arima((None, 1, 0)).fit(y).summary()["order"][1:] == (1, 0)


def test_the_search_finds_a_drift():
    y = np.random.default_rng(0).normal(0.5, 1, 300).cumsum()
    assert Arima().fit(Series(y, 1)).summary()["drift"] == pytest.approx(0.5, abs=0.15)


@pytest.mark.parametrize("seasons", [(52.18,), (7, 365.25)])
def test_long_and_fractional_seasons_go_on(seasons):
    t = np.arange(1200)
    clean = sum(np.sin(2 * np.pi * t / s) + np.cos(4 * np.pi * t / s) for s in seasons)
    y = clean[:1100] + np.random.default_rng(0).normal(0, 0.2, 1100)
    assert_allclose(Arima().fit(Series(y, seasons)).forecast(100).point, clean[1100:], atol=0.2)


def test_estimates_stay_stationary_and_invertible():
    explosive = Arima((2, 0, 0)).fit(1.05 ** np.arange(100)).summary()
    overdifferenced = Arima((0, 2, 2)).fit(np.random.default_rng(0).normal(size=100)).summary()
    assert abs(ar_to_reflection([explosive["ar"], np.negative(overdifferenced["ma"])])).max() < 1


@pytest.mark.filterwarnings("ignore")
def test_kpss_matches_statsmodels():
    y = Arma(ar=(0.7,)).sample(200, seed=0)
    assert kpss(y) == pytest.approx(peer_kpss(y, nlags=3)[0])


@pytest.mark.parametrize("order", [(1, 1), (1, -1, 0), (1.5, 0, 0), 3, (True, 0, 0), "110"])
def test_bad_orders_are_refused(order):
    with pytest.raises(InputError, match=r"\(p, d, q\)"):
        Arima(order)


def test_a_series_too_short_for_its_orders_is_refused():
    with pytest.raises(InputError, match="at least 18"):
        Arima((0, 1, 1), (0, 1, 1, 12)).fit(np.arange(15.0) ** 2)


def test_arma_samples_are_stationary_from_the_first_value():
    process = Arma(ar=(1.2, -0.4), ma=(0.5, 0.3), std=2.0)
    samples = np.array([process.sample(5, seed=seed) for seed in range(2000)])
    wanted = arma_acovf([1, -1.2, 0.4], [1, 0.5, 0.3], 5, sigma2=4)
    assert_allclose(np.cov(samples.T)[0], wanted, atol=0.08 * wanted[0])
    assert_allclose(samples.var(axis=0), wanted[0], rtol=0.08)


def test_arma_learns_the_process():
    y = Arma(ar=(0.7,), ma=(0.4,), std=3.0, mean=20.0).sample(5000, seed=0)
    found = Arma(order=(1, 1)).fit(y)
    assert_allclose([*found.ar, *found.ma, found.std, found.mean], [0.7, 0.4, 3, 20], rtol=0.06)
    with pytest.raises(InputError, match="not given"):
        Arma().sample(5)
