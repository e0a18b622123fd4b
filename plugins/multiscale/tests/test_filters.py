import numpy as np
import pytest
import scipy
from numpy.testing import assert_allclose

import fovecast
from fovecast.metrics import rmse
from fovecast_arima import Arma, Kalman
from fovecast_multiscale import (
    AtrousHaar,
    EntropyDenoise,
    EntropyFilter,
    EntropyMar,
    HaarStream,
    WaveletThreshold,
)
from fovecast_multiscale.entropy import Rule
from fovecast_multiscale.haar import noise_levels
from fovecast_multiscale.threshold import sure_threshold

AR = (0.5, -0.7)
X = Arma(AR).sample(3000, seed=0)
NOISE = np.random.default_rng(1).standard_normal(3000)


def information(w, kernel):
    """Equation 12 for unit noise."""
    return scipy.integrate.quad(lambda u: u * kernel((abs(w) - u) / np.sqrt(2)), 0, abs(w))[0]


def compromise(observed, predicted, noise, process, balance):
    """Equation 19, by brute force."""

    def cost(w):
        residual = information((observed - w) / noise, scipy.special.erf)
        return residual + balance * information((w - predicted) / process, scipy.special.erfc)

    return scipy.optimize.minimize_scalar(cost, bounds=sorted([observed, predicted])).x


@pytest.mark.parametrize("settings", [(1, 1, 0.3), (0.1, 1, 0.01), (1, 0.4, 2)])
def test_the_rule_minimises_the_entropy(settings):
    rule, gaps = Rule.of(*settings), [0.05, 0.5, 2, 30]
    found = np.interp(gaps, rule.step * np.arange(len(rule.noise)), rule.noise)
    assert_allclose(found, [gap - compromise(gap, 0, *settings) for gap in gaps], atol=1e-3)


def test_a_step_of_the_filter_follows_the_paper():
    y = (X + NOISE)[:300]
    y = (y - y.mean()) / y.std()
    fitted = EntropyFilter(0.5, scales=3).fit(y)
    state, f = fitted.state, fitted.apply(y)
    weights = state.model.weights
    features = AtrousHaar(3, weights.shape[1]).fit(y).transform(f[:-1])[-1]
    prediction = state.model.intercept + features @ weights.ravel()
    observed, predicted = (HaarStream(3).update(s)[0][-1] for s in (y, [*f[:-1], prediction]))
    bands = [
        compromise(w_y, w_p, 0.5 * level, state.process_std * level, state.balance)
        for w_y, w_p, level in zip(observed, predicted, noise_levels(3), strict=True)
    ]
    assert f[-1] == pytest.approx(sum(bands), abs=1e-3)


def test_steins_estimate_is_close_to_the_true_error():
    y = X + NOISE
    fitted = EntropyFilter(1.0).fit(y[:1000])
    batch, _ = fitted.intake.take(fovecast.Series(y[1000:]))
    error = np.mean((fitted.update(y[1000:])[0] - X[1000:]) ** 2)
    assert fitted.state.risk(batch) * fitted.intake.scale.unit**2 == pytest.approx(error, rel=0.1)


@pytest.mark.parametrize(("noise", "given"), [(1.0, 1.0), (0.4, 0.4), (1.0, None)])
def test_it_is_close_to_the_kalman_filter_that_knows_the_model(noise, given):
    y = X + noise * NOISE
    ours, oracle = EntropyFilter(given).fit(y[:1000]), Kalman(AR, 1.0, noise, mean=0.0).fit(y)
    assert ours.summary()["noise_std"] == pytest.approx(noise, rel=0.15)
    own, least, most = (rmse(X[1000:], f[1000:]) for f in (ours.apply(y), oracle.apply(y), y))
    assert least < own < least + 0.3 * (most - least)


def test_it_follows_a_burst():
    y = (X + NOISE)[:700]
    ours, kalman = (f.fit(y).update([30.0])[0][0] for f in (EntropyFilter(1.0), Kalman(order=2)))
    assert kalman < 22 < 27 < ours


@pytest.mark.parametrize("model", [EntropyFilter(0), WaveletThreshold(noise_std=0)])
def test_without_noise_nothing_is_removed(model):
    assert_allclose(model.fit(X[:200]).apply(X), X, atol=1e-12)


@pytest.mark.parametrize("rule", ["hard", "soft"])
def test_universal_thresholding_follows_its_definition(rule):
    y = 4 * X + NOISE
    bands, _ = HaarStream(3).update(y)
    details, limits = bands[:, :3], np.sqrt(2 * np.log(3000) / np.array([2, 4, 8]))
    kept = np.where(
        abs(details) > limits, details - (rule == "soft") * np.sign(details) * limits, 0
    )
    found = WaveletThreshold(3, rule, "universal", 1.0).fit(y).apply(y)
    assert_allclose(found, kept.sum(axis=1) + bands[:, 3], atol=1e-10)


def test_sure_finds_the_least_estimated_risk():
    w = NOISE[:200] + 4 * (np.arange(200) < 30)
    sizes = np.sort(abs(w))
    risks = [np.sum(np.minimum(abs(w), s) ** 2) - 2 * np.sum(abs(w) <= s) for s in sizes]
    assert sure_threshold(w, 10.0) == sizes[np.argmin(risks)]


@pytest.mark.parametrize("threshold", ["universal", "sure", "multi_sure"])
def test_thresholding_cleans_a_staircase(threshold):
    x = np.repeat(10 * X[:15], 200)
    fitted = WaveletThreshold(threshold=threshold).fit(x + NOISE)
    assert fitted.summary()["noise_std"] == pytest.approx(1, rel=0.1)
    assert np.std(fitted.apply(x + NOISE) - x) < 0.9


def test_the_predictor_applies_equation_18_to_the_filtered_values():
    y = (X + NOISE)[:600]
    y = (y - y.mean()) / y.std()
    filtered, fitted = EntropyFilter(0.5, 3).fit(y).apply(y), EntropyMar(0.5, 3).fit(y)
    model, wanted = fitted.state.filter.model, list(filtered)
    for _ in range(3):
        features = AtrousHaar(3, model.weights.shape[1]).fit(y).transform(wanted)[-1]
        wanted.append(model.intercept + features @ model.weights.ravel())
    assert_allclose(fitted.forecast(3).point, wanted[-3:], atol=1e-9)


def test_the_predictor_is_near_the_best_that_the_true_model_allows():
    y, step = X + NOISE, np.array([AR, [1, 0]])
    state = scipy.linalg.solve_discrete_are(step.T, [[1], [0]], np.diag([1, 0]), 1)  # Riccati's
    test = fovecast.backtest(EntropyMar(1.0), y, horizon=1, windows=1500)
    assert np.std(test.errors) == pytest.approx(np.sqrt(state[0, 0] + 1), rel=0.04)
    assert test.scores(0.8)["coverage"] == pytest.approx(0.8, abs=0.03)


def test_plain_denoising_minimises_equation_11_in_each_band():
    y = (4 * X + NOISE)[:40]
    bands = HaarStream(3).update(y)[0][-1]
    details = [
        compromise(w, 0, s, s, 2.0) for w, s in zip(bands[:3], noise_levels(3), strict=False)
    ]
    found = EntropyDenoise(3, 2.0, 1.0).fit(y).apply(y)[-1]
    assert found == pytest.approx(sum(details) + bands[3], abs=1e-3)


def test_plain_denoising_chooses_about_the_best_balance():
    x = np.repeat(3 * X[:30], 100)
    chosen, *fixed = (
        rmse(x, EntropyDenoise(balance=b).fit(x + NOISE).apply(x + NOISE))
        for b in (None, 0.03, 0.1, 0.3, 1, 3)
    )
    assert chosen < 1.02 * min(fixed) < 0.8
