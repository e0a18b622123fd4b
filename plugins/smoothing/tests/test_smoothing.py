import numpy as np
import pytest
from statsmodels.tsa.exponential_smoothing.ets import ETSModel
from statsmodels.tsa.forecasting.theta import ThetaModel

from fovecast import InputError, Series
from fovecast_smoothing import Ets, SeasonalIndices, Theta, recursion


def noise(n, seed=0):
    return np.random.default_rng(seed).standard_normal(n)


def local_level(n, alpha, seed=0):
    shocks = noise(n, seed)
    return 100 + shocks + alpha * (np.cumsum(shocks) - shocks)


def test_recursions_match_statsmodels():
    y = 50 + 0.3 * np.arange(60) + np.tile([4.0, -1, -5, 2], 15) + noise(60)
    season = np.array([3.0, 0, -4, 1])
    start = {"initial_level": 49, "initial_trend": 0.5, "initial_seasonal": season}
    form = {"trend": "add", "damped_trend": True, "seasonal": "add", "seasonal_periods": 4}
    peer = ETSModel(y, initialization_method="known", **form, **start).smooth([0.4, 0.1, 0.2, 0.9])
    model = np.array([0.4, 0.1, 0.9, 0.2, 0, 0, 49, 0.5, 0])
    found = recursion.smooth(y, model, season.copy(), np.zeros(1), False)
    np.testing.assert_allclose(found, peer.fittedvalues)


def test_a_local_level_gives_its_rate_and_the_textbook_intervals():
    fitted = Ets("none", "none", "additive").fit(local_level(1000, 0.3))
    alpha, sigma = fitted.summary()["alpha"], fitted.summary()["sigma"]
    assert alpha == pytest.approx(0.3, abs=0.05)
    assert sigma == pytest.approx(1, abs=0.05)
    lower, upper = fitted.forecast(10).interval(0.95)
    wanted = 2 * 1.96 * sigma * np.sqrt(1 + alpha**2 * np.arange(10))
    np.testing.assert_allclose(upper - lower, wanted, rtol=0.01)


def test_a_rate_that_is_estimated_alone_does_not_stall_at_one_half():
    model = Ets("none", "none", "additive")
    rates = [model.fit(local_level(1000, 0.2, seed)).summary()["alpha"] for seed in range(20)]
    np.testing.assert_allclose(rates, 0.2, atol=0.1)


def test_the_form_is_found():
    t = np.arange(120)
    wave = np.sin(2 * np.pi * t / 12)
    grown = (20 + t) * (1 + 0.3 * wave) * (1 + 0.01 * noise(120))
    summary = Ets().fit(Series(grown, season=12)).summary()
    assert (summary["season"], summary["trend"]) == ("multiplicative", "linear")
    added = Ets().fit(Series(20 + t + 9 * wave + noise(120), season=12)).summary()
    assert added["season"] == "additive"


def test_two_seasons_go_on_and_the_parts_add_up():
    t = np.arange(24 * 7 * 5)
    clean = 10 + np.sin(2 * np.pi * t / 24) + (t % 168 > 120)
    fitted = Ets().fit(Series((clean + 0.05 * noise(len(t)))[:-168], season=(24, 168)))
    point = fitted.forecast(168).point
    assert np.abs(point - clean[-168:]).mean() < 0.05
    np.testing.assert_allclose(sum(fitted.components(168).values()), point)


def test_autocorrelated_errors_are_told_from_the_level():
    y = np.zeros(1000)
    for t, shock in enumerate(noise(999), 1):
        y[t] = 0.7 * y[t - 1] + shock
    summary = Ets("none", autocorrelated=True).fit(y).summary()
    assert summary["rho"] == pytest.approx(0.7, abs=0.08)
    assert summary["alpha"] < 0.1


def test_theta_matches_statsmodels():
    y = local_level(200, 0.6) + 0.2 * np.arange(200)
    peer = ThetaModel(y, deseasonalize=False).fit().forecast(12)
    point = Theta().fit(Series(y, season=1)).forecast(12).point
    np.testing.assert_allclose(point, peer, atol=0.1)
    np.testing.assert_allclose(np.diff(point), np.polyfit(np.arange(200), y, 1)[0] / 2)


def test_indices_keep_a_season_and_shrink_noise():
    cycle = np.array([3.0, -1, -4, 2])
    exact = SeasonalIndices.of(np.tile(cycle, 6) + 0.5 * np.arange(24), (4,))
    np.testing.assert_allclose(exact.short, cycle, atol=1e-9)
    assert SeasonalIndices.of(noise(520), (52,)).short.std() < 0.3 / np.sqrt(10)


def test_refusals_name_the_cause():
    with pytest.raises(InputError, match="positive"):
        Ets(error="multiplicative").fit(noise(30))
    with pytest.raises(InputError, match="at least 13"):
        SeasonalIndices.of(noise(12), (12,))
    with pytest.raises(InputError, match="theta"):
        Theta(0.5)
