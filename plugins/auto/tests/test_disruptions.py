import numpy as np
import pytest
from numpy.testing import assert_allclose

from fovecast import Series
from fovecast_auto import Auto

WEEK = np.resize([100.0, 110, 110, 100, 130, 60, 40], 364)


def sales(seed):
    return WEEK[:350] * np.random.default_rng(seed).lognormal(0, 0.05, 350)


@pytest.mark.parametrize(("seed", "factor"), list(enumerate([0.3, 2.5, 10])))
def test_a_wild_last_value_counts_for_little(seed, factor):
    fitted = Auto().fit(Series(sales(seed) * np.append(np.ones(349), factor), 7))
    assert_allclose(fitted.forecast(14).point, WEEK[350:], atol=12)


@pytest.mark.parametrize(("seed", "factor"), list(enumerate([0.5, 2])))
def test_a_shift_of_two_weeks_is_taken_to_last(seed, factor):
    fitted = Auto().fit(Series(sales(seed) * factor ** (np.arange(350) >= 335), 7))
    assert_allclose(fitted.forecast(14).point, factor * WEEK[350:], rtol=0.12)


def test_a_first_long_run_of_zeros_gets_a_note():
    rare = np.random.default_rng(0).poisson(0.3, 350)
    stopped, again, shut = sales(0), sales(0), sales(0) * (np.arange(350) % 7 < 5)
    stopped[-4:] = again[-4:] = again[100:110] = 0
    assert "may have ended" in Auto().fit(Series(stopped, 7)).summary()["notes"][0]
    for y in (again, shut, np.append(rare, [0] * 5)):
        assert not Auto().fit(Series(y, 7)).summary()["notes"]


@pytest.mark.parametrize("chance", [0.02, 0.1, 0.4])
def test_sparse_demand_adds_up(chance):
    rng = np.random.default_rng(0)
    table = (rng.random((30, 500)) < chance) * (1.0 + rng.poisson(3, (30, 500)))
    points = [Auto().fit(Series(y, 7)).forecast(14).point for y in table]
    assert np.mean(points) == pytest.approx(4 * chance, rel=0.2)


def test_closed_days_are_not_sparse_demand():
    fitted = Auto().fit(Series(sales(0) * (np.arange(350) % 7 < 5), 7))
    assert fitted.summary()["point"] == "median"
    assert fitted.forecast(7).point[5:].max() < 0.5


def monthly(seed):
    """Return eight years of months with their dates, and the mean of the ninth."""
    t = np.arange(108)
    mean = 500 * 1.002**t * (1 + 0.2 * np.sin(t * np.pi / 6))
    y = mean * np.random.default_rng(seed).lognormal(0, 0.04, 108)
    return Series(y, 12, dates=np.arange("2015-01", "2024-01", dtype="M8[M]"))[:96], mean[96:]


@pytest.mark.parametrize(("ending", "level"), [([0.3], 1), ([5, 1, 1, 1], 1), ([1.7] * 5, 1.7)])
def test_outliers_and_shifts_in_months(ending, level):
    past, mean = monthly(0)
    values = past.values * np.append(np.ones(96 - len(ending)), ending)
    assert_allclose(
        Auto().fit(past.with_values(values)).forecast(12).point / mean, level, rtol=0.15
    )


def test_a_year_of_zeros_is_taken_for_the_end():
    past, mean = monthly(0)
    fitted = Auto().fit(past.with_values(past.values * (np.arange(96) < 84)))
    assert (fitted.forecast(12).point < 0.05 * mean).all()
