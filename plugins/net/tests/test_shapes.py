"""What the shipped weights make of shapes whose future is known. Errors are means over seeds."""

import numpy as np
import pytest
import scipy
from numpy.testing import assert_allclose

from fovecast import Series
from fovecast_net import FovealNet

MIDPOINTS = (np.arange(200) + 0.5) / 200


def draws(count=6):
    return [np.random.default_rng(seed) for seed in range(count)]


def forecast(y, season, h):
    return FovealNet().fit(Series(y, season)).forecast(h)


@pytest.mark.parametrize(
    ("formula", "n", "h", "season", "most"),
    [
        (lambda t: 50 * 1.03**t, 70, 18, 12, 0.06),
        (lambda t: 800 * 0.95**t, 40, 18, 12, 0.08),
        (lambda t: 60 / (1 + np.exp((35 - t) / 9)), 60, 24, 12, 0.08),
        (lambda t: 40 + 200 * np.exp(-t / 12), 36, 18, 52.18, 0.12),
        (lambda t: 5 + t % 130, 1500, 130, (24, 168), 0.05),
        (lambda t: 1 + t % 17, 200, 30, 7, 0.05),
    ],
    ids=["growth", "decay", "levelling off", "fading", "saw-tooth", "total that resets"],
)
def test_a_plain_shape_is_continued(formula, n, h, season, most):
    mean = formula(np.arange(n + h))
    points = [forecast(mean[:n] * rng.lognormal(0, 0.01, n), season, h).point for rng in draws()]
    assert np.abs(points - mean[n:]).mean() < most * mean[n:].mean()


def test_a_run_off_stops_at_zero():
    left = np.maximum(600 - 8.0 * np.arange(90), 0)
    points = [forecast(left[:60] + rng.normal(0, 3, 60), 7, 30).point for rng in draws()]
    assert_allclose(np.mean(points, axis=0), left[60:], atol=20)


def test_a_one_off_event_does_not_come_back():
    y = 100 + 3 * draws()[0].normal(size=95)
    y[45:50] = 220
    assert forecast(y, 52.18, 8).point.max() < 115


def test_zeros_and_ones_get_no_interval_far_beyond_one():
    tops = [forecast(1.0 * (rng.random(200) < 0.5), 7, 7).interval(0.95)[1] for rng in draws()]
    assert 0.85 < np.mean(tops) < 1.3


def test_a_few_equal_counts_are_chance_and_a_steady_head_count_is_not():
    poisson = np.ptp(scipy.stats.poisson(9).interval(0.8))
    assert poisson < np.ptp(forecast([9, 9, 9], 1, 1).interval(0.8)) < 1.7 * poisson  # rate unknown
    assert np.ptp(forecast(np.full(40, 9), 1, 1).interval(0.8)) < 1.5
    assert np.ptp(forecast(np.arange(700, 706), 1, 1).interval(0.8)) < 6


@pytest.mark.parametrize("y", [[100], [0.37], [4], [100, 120], [50, 40, 45], [8, 0, 5, 7, 6]])
def test_the_mean_of_a_tiny_series_is_near_its_values(y):
    assert 0.6 * np.mean(y) < forecast(y, 1, 6).quantile(MIDPOINTS).mean() < 1.5 * max(y)


def test_the_chance_of_an_end_grows_with_each_zero():
    sold = draws()[0].poisson(60, 400)
    runs = [*range(1, 22), 90]
    means = [forecast(np.append(sold, [0] * n), 7, 14).quantile(MIDPOINTS).mean() for n in runs]
    assert np.abs(np.diff(means)).max() < 20
    assert means[0] > 35 and means[20] > 2 and means[-1] < 2


@pytest.mark.parametrize("memory", [0, 1])
def test_far_tails_are_near_those_of_gaussian_noise_and_walks(memory):
    shocks = [rng.normal(size=500) for rng in draws(12)]
    made = [forecast(100 + (e.cumsum() if memory else e), 1, 12) for e in shocks]
    for level, most in ((0.95, 1.25), (0.99, 1.6)):
        wanted = np.ptp(scipy.stats.norm.interval(level)) * np.arange(1, 13) ** (memory / 2)
        widths = [np.ptp(one.interval(level), axis=0) / wanted for one in made]
        assert 0.9 < np.mean(widths) < most
