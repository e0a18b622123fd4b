import numpy as np
import pytest
import scipy

from fovecast import InputError, Series, create
from fovecast_auto import Auto, Ensemble
from fovecast_auto.ensemble.harmonics import harmonic_season, refine_period
from fovecast_auto.ensemble.recursion import stable
from fovecast_auto.ensemble.seasonal_ar import huber
from fovecast_auto.ensemble.sparse_ar import SparseAr


def noise(n, seed=0):
    return np.random.default_rng(seed).standard_normal(n)


def week(n):
    return np.resize([100.0, 110, 110, 100, 130, 60, 40], n)


@pytest.mark.parametrize("model", [Auto, Ensemble])
@pytest.mark.parametrize("season", [(), (4,), (12,)])
def test_it_forecasts_from_one_point_on(model, season):
    for n in range(1, 20):
        forecast = model().fit(Series(50 + noise(n), season)).forecast(5)
        assert np.abs(forecast.point - 50).max() < 10
        assert np.isfinite(forecast.interval()).all()


@pytest.mark.parametrize("model", [Auto, Ensemble])
def test_falling_counts_stay_at_or_above_zero_unless_switched_off(model):
    y = np.round(np.linspace(80, 2, 40) + noise(40)).clip(0)
    forecast = model().fit(y).forecast(20)
    assert min(forecast.point.min(), forecast.quantile(0.001).min()) >= 0
    assert forecast.paths(200, seed=0).min() >= 0
    assert model(nonnegative=False).fit(y).forecast(20).point.min() < 0
    assert model().fit(y).update([-3.0]).forecast(20).quantile(0.05).min() < 0


@pytest.mark.parametrize("model", [Auto, Ensemble])
def test_intermittent_demand_gets_its_mean(model):
    rng = np.random.default_rng(0)
    y = rng.poisson(4, 400) * (rng.random(400) < 0.2)
    assert model().fit(Series(y, season=7)).forecast(14).point.mean() == pytest.approx(0.8, abs=0.3)


def test_the_weights_follow_a_change_of_regime():
    fitted = create("auto(members=(naive(), seasonal_naive()))").fit(
        Series(week(140) + noise(140), season=7), horizon=3
    )
    assert fitted.summary()["weights"]["seasonal_naive()"] > 0.99
    later = fitted.update(100 + 20 * noise(3000).cumsum())
    assert later.summary()["weights"]["naive()"] > 0.8
    np.testing.assert_allclose(sum(later.weights().values()), 1)


def test_little_evidence_leaves_the_weights_near_equal():
    weights = create("auto(members=(naive(), theta()))").fit(noise(9)).summary()["weights"]
    assert min(weights.values()) > 0.35


def test_a_member_that_fails_is_dropped_and_named():
    model = create("auto(members=(log(naive()), theta()))")
    for fitted in model.fit(noise(50)), model.fit(50 + noise(50)).update([-1.0]):
        assert fitted.summary()["weights"] == {"theta()": 1}
        assert "log" in fitted.summary()["notes"][0]
    alone = create("auto(members=log(naive()))").fit([3.0, -2.0])
    assert alone.forecast(1).point == pytest.approx(-2)
    with pytest.raises(InputError, match="at least one"):
        Auto(members=())


@pytest.mark.parametrize("model", [Auto, Ensemble])
@pytest.mark.parametrize("n", [40, 300])
def test_regressors_act_in_full(model, n):
    x = noise(n + 6, seed=1)
    y = 50 + 5 * x + 0.3 * noise(n + 6)
    fitted = model().fit(Series(y[:n], season=1, exog=x[:n]), horizon=6)
    np.testing.assert_allclose(fitted.forecast(6, exog=x[n:]).point, y[n:], atol=1.5)


@pytest.mark.parametrize("model", [Auto, Ensemble])
def test_outliers_do_not_move_the_forecast(model):
    y = week(350) + noise(350)
    y[[40, 170, 300, 341]] += 2000
    point = model().fit(Series(y, season=7), horizon=14).forecast(14).point
    assert np.abs(point - week(14)).mean() < 3


@pytest.mark.parametrize("model", [Auto, Ensemble])
def test_intervals_cover_random_walks(model):
    inside = []
    for seed in range(40):
        y = noise(86, seed).cumsum()
        lower, upper = model().fit(Series(y[:80], season=1), 6).forecast(6).interval(0.9)
        inside.append((lower < y[80:]) & (y[80:] < upper))
    assert 0.82 < np.mean(inside) < 0.98


def test_a_fractional_year_is_found_and_continued():
    t = np.arange(900)
    clean = np.sin(2 * np.pi * t / 52.18) + np.cos(2 * np.pi * 12 * t / 52.18)
    y = (clean + 0.2 * noise(900))[:850]
    assert refine_period(np.diff(y), 52) == pytest.approx(52.18, abs=0.03)
    assert np.abs(harmonic_season(y, 52)(850, 50) - clean[850:]).mean() < 0.2


def test_a_planted_lag_is_singled_out():
    polynomial = np.zeros(38)
    polynomial[[0, 37]] = 1, -0.6
    y = scipy.signal.lfilter([1], polynomial, noise(1200)).cumsum()
    coefficients = SparseAr().fit(Series(y, season=1)).summary()["coefficients"]
    assert coefficients[37] == pytest.approx(0.6, abs=0.08)


def test_huber_regression_resists_outliers():
    rows = noise(400).reshape(200, 2)
    targets = rows @ [2, -1] + 0.1 * noise(200, seed=1)
    targets[::20] += 50
    np.testing.assert_allclose(huber(rows, targets, rounds=4), [2, -1], atol=0.05)


def test_only_explosive_roots_are_pulled_in():
    lags = np.array([1, 2])
    np.testing.assert_allclose(stable(lags, np.array([2.0, -1.0])), [2, -1])
    assert stable(lags, np.array([1.5, 0.0]))[0] < 1.03


@pytest.mark.parametrize("model", [Auto, Ensemble])
def test_a_spike_is_held_back_but_a_shift_and_a_seasonal_peak_pass(model):
    y = 100 + noise(120)
    fitted = model().fit(Series(y, season=1), horizon=3)
    usual = pytest.approx(100, abs=16 if model is Auto else 2)  # 2% of the spike, or the noise
    assert fitted.update([900.0]).forecast(1).point == usual
    assert model().fit(np.append(y, 900)).forecast(1).point == usual
    assert fitted.update(900 + noise(60)).forecast(1).point == pytest.approx(900, rel=0.1)
    y[23::24] += 500
    assert model().fit(Series(y, season=24)).forecast(24).point[-1] > 500


def test_auto_with_members_is_the_ensemble_under_its_own_name():
    y, members = week(60) + noise(60), ("naive", "theta")
    ours, theirs = Auto(members).fit(y, 5), Ensemble(members).fit(y, 5)
    np.testing.assert_array_equal(ours.forecast(5).interval(), theirs.forecast(5).interval())
    assert ours.summary()["model"].startswith("auto(members=")
