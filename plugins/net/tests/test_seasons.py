import numpy as np
import pytest

from fovecast_net.seasons import choose_seasons


def wave(n, *periods, seed=0):
    angles = 2 * np.pi * np.arange(n)[:, None] / periods
    shapes = np.sin(angles) + 0.4 * np.cos(2 * angles)
    return 10 + shapes.sum(axis=1) + 0.3 * np.random.default_rng(seed).normal(size=n)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("n", "true", "given"),
    [
        (400, (17,), ()),
        (400, (17,), (12,)),
        (900, (29.53,), ()),
        (900, (29.53,), (7, 365.25)),
        (600, (7.3,), ()),
        (2000, (24.84,), (24, 168)),
        (6000, (60,), (1440,)),
        (2000, (24, 168), (24,)),
        (2000, (24, 168), ()),
        (2000, (10, 77), (24, 168)),
    ],
)
def test_planted_periods_are_found_whatever_is_given(n, true, given, seed):
    found = choose_seasons(wave(n, *true, seed=seed), given)
    for period in true:
        assert any(abs(one / period - 1) < 0.003 for one in found), found


def test_given_seasons_stay_as_they_are_if_the_values_agree_or_say_nothing():
    assert choose_seasons(wave(1500, 7, 365.25), (7, 365.25)) == (7, 365.25)
    assert choose_seasons(np.random.default_rng(0).normal(size=60), (12,)) == (12,)


def test_none_is_looked_for_where_there_is_said_to_be_none():
    assert choose_seasons(wave(400, 17), (1,)) == ()


def test_a_season_is_found_through_gaps_a_trend_and_an_outlier():
    y = wave(500, 19) + np.arange(500) / 20
    y[1:][np.random.default_rng(1).random(499) < 0.25] = np.nan
    y[300] = 1e4
    assert 19 in choose_seasons(y, (7,))


@pytest.mark.parametrize("walk", [False, True])
def test_noise_rarely_gets_a_season(walk):
    noise = np.random.default_rng(2).normal(size=(100, 300))
    found = [choose_seasons(y.cumsum() if walk else y, (12,)) for y in noise]
    assert sum(seasons != (12,) for seasons in found) <= 3
