import numpy as np
import pytest

import fovecast
from fovecast_gabor import SparseGabor
from fovecast_gabor.coder import Coder
from fovecast_gabor.combination import Examples, strong, weak


def two_cosines(rng, n):
    frequencies = rng.uniform([0.1, 2.0], [1.0, 2.8])
    waves = np.cos(np.outer(np.arange(n), frequencies) + rng.uniform(0, 2 * np.pi, 2))
    return waves @ rng.exponential(size=2)


def notes(rng, count):
    """Tones of 100 steps each, whose pitch is drawn anew."""
    return np.sin(np.cumsum(np.repeat(rng.uniform(0.4, 2.6, count), 100)))


def rmse(fitted, y, step):
    errors = []
    for start in range(0, len(y) - 7 - step, 7):
        fitted = fitted.update(y[start : start + 7])
        errors.append(fitted.forecast(step).point[-1] - y[start + 6 + step])
    return np.sqrt(np.mean(np.square(errors)))


def cosine_error(model):
    rng = np.random.default_rng(0)
    draws = np.array([two_cosines(rng, 513) for _ in range(30)])
    fitted = model.fit(draws[0, :-1], horizon=1)
    points = [fitted.update(draw[:-1]).forecast(1).point[0] for draw in draws]
    return np.sqrt(np.mean((points - draws[:, -1]) ** 2)) / draws[:, -1].std()


def test_a_single_window_continues_cosines_that_it_was_not_fitted_on():
    assert cosine_error(SparseGabor(512, "single")) < 0.02


def test_oversampling_helps_the_plain_lasso():
    errors = [
        cosine_error(SparseGabor(512, "single", oversampling, 0, 0.005, refit=False))
        for oversampling in (2, 4, 8)
    ]
    assert errors == sorted(errors, reverse=True)
    assert errors[-1] < 0.06


def test_noisy_tones_are_continued_past_the_horizon_and_named():
    t = np.arange(840)
    clean = 100 + 3 * np.sin(2 * np.pi * t / 17.3) + np.cos(2 * np.pi * t / 5.1)
    y = clean[:800] + np.random.default_rng(1).normal(0, 0.3, 800)
    fitted = SparseGabor(256, "single").fit(y, horizon=10)
    np.testing.assert_allclose(fitted.forecast(40).point, clean[800:], atol=0.6)
    assert fitted.summary()["periods"][:2] == pytest.approx([17.3, 5.1], rel=0.02)
    lower, upper = fitted.forecast(1).interval(0.95)
    assert (upper - lower) / 2 == pytest.approx(1.96 * 0.3, rel=0.35)


def test_combinations_beat_a_linear_predictor_when_the_pitch_changes():
    rng = np.random.default_rng(2)
    training, test = notes(rng, 60), notes(rng, 20)
    linear = rmse(fovecast.create("regression(lags(32))").fit(training, 6), test, 6)
    for combine in ("weak", "strong"):
        assert rmse(SparseGabor(32, combine).fit(training, 6), test, 6) < 0.8 * linear


def planted_examples(weights_of):
    coder, rng = Coder((4, 8), 1, 0, 0.1, False), np.random.default_rng(3)
    data, *_ = fovecast.kit.prepare(SparseGabor(), rng.standard_normal(1000))
    codes = Examples.of(coder, data, np.arange(8, 1000), 2).codes
    targets = codes @ weights_of(coder, rng)
    targets[::9, 1] = np.nan
    return coder, Examples(codes, targets)


def test_the_weak_combination_finds_planted_shares():
    def mixture(coder, _):
        shares = [0.5, -0.2, 0.9]
        return np.vstack([a * m for a, m in zip(shares, coder.extrapolation(2), strict=True)])

    coder, examples = planted_examples(mixture)
    np.testing.assert_allclose(weak(coder, examples)[0], mixture(coder, None), atol=1e-3)


def test_the_strong_combination_fits_weights_that_the_weak_one_cannot():
    coder, examples = planted_examples(lambda c, rng: rng.standard_normal((sum(c.widths), 2)))
    assert np.nanstd(weak(coder, examples)[1]) > 0.5
    weights, held_out = strong(coder, examples)
    assert np.nanstd(held_out) < 1e-3
    assert np.nanstd(examples.errors(weights)) < 1e-3


def test_the_strong_combination_does_not_learn_noise():
    y = np.random.default_rng(4).standard_normal(1000)
    of_zero = np.sqrt(np.mean(y[407::7] ** 2))  # on the values that `rmse` forecasts
    assert rmse(SparseGabor(64, "strong").fit(y[:400], 1), y[400:], 1) < 1.05 * of_zero


def test_the_default_combination_follows_the_length():
    y = np.sin(np.arange(128.0))
    assert SparseGabor(64).fit(y).summary()["combine"] == "strong"
    assert SparseGabor(64).fit(y[:100]).summary()["combine"] == "single"
    assert SparseGabor().fit(y).summary()["windows"] == (4, 8, 16, 32)


def test_a_window_longer_than_the_series_is_refused():
    with pytest.raises(fovecast.InputError, match="needs at least 64 values"):
        SparseGabor(64).fit(np.sin(np.arange(63.0)))


@pytest.mark.parametrize(
    "bad", [{"window": 2}, {"combine": "both"}, {"penalty": 1}, {"degree": -1}, {"origins": 1}]
)
def test_bad_settings_are_refused_by_name(bad):
    with pytest.raises(fovecast.InputError, match=next(iter(bad))):
        SparseGabor(**bad)
