import attrs
import numpy as np
import pytest
from numpy.testing import assert_allclose

from fovecast import Forecast, InputError, Naive, SeasonalNaive, Series, detect_seasons, kit
from fovecast.kit.predicting import LastValue

T = np.arange(1200)
NOISE = np.random.default_rng(0).standard_normal(1200)


@pytest.mark.parametrize(
    ("y", "seasons"),
    [
        (np.sin(2 * np.pi * T / 12) + NOISE + 0.01 * T, (12,)),
        (5 * (T % 7 == 0) + NOISE.cumsum(), (7,)),
        (3 * np.sin(2 * np.pi * T / 24) + 2 * (T % 168 > 120) + 0.3 * NOISE, (24, 168)),
        (np.tile([3, 9, 1, 5], 10), (4,)),
        (np.where(NOISE > 1.5, np.nan, np.sin(2 * np.pi * T / 30)), (30,)),
        (NOISE, ()),
        (NOISE.cumsum(), ()),
        (2.0 * T, ()),
        (np.ones(50), ()),
    ],
)
def test_planted_seasons_are_found_and_no_others(y, seasons):
    assert detect_seasons(y) == seasons


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"values": np.ones((3, 2))}, "one-dimensional"),
        ({"values": [1j, 2]}, "real numbers"),
        ({"values": [1, 2], "season": (0,)}, "at least one step"),
        ({"values": [1, 2], "time": [2, 2]}, "position 1"),
        ({"values": [1, 2], "exog": [1, 2, 3]}, "3 rows where 2"),
    ],
)
def test_bad_series_are_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        Series(**arguments)


def test_masked_values_are_missing_and_dates_count_in_days():
    dates = np.array(["1970-01-02T12", "1970-01-05"], dtype="M8[h]")
    series = Series(np.ma.masked_equal([1, -9], -9), time=dates)
    assert_allclose([series.values, series.time], [[1, np.nan], [1.5, 4]])


def test_even_times_suit_any_method_and_set_the_unit_of_seasons():
    fitted = SeasonalNaive().fit(Series([1, 2, 3, 4, 5, 6], season=(30,), time=10 * T[:6]))
    assert fitted.forecast(2, time=[60, 70]).point.tolist() == [4, 5]
    with pytest.raises(InputError, match="uneven"):
        fitted.forecast(2, time=[60, 75])


def test_gaps_are_filled_from_the_season_before():
    fitted = SeasonalNaive().fit(Series([1, 5, 3, 1, 5, 3, 1, np.nan, np.nan], season=(3,)))
    assert fitted.forecast(3).point.tolist() == [1, 5, 3]


def test_the_intervals_of_a_random_walk_grow_as_a_root_even_past_the_horizon():
    walk = np.random.default_rng(1).standard_normal(2000).cumsum()
    forecast = Naive().fit(walk, horizon=8).forecast(16)
    width = forecast.interval(0.95)[1] - walk[-1]
    assert_allclose(width, 1.96 * np.sqrt(np.arange(1, 17)), rtol=0.12)


def test_quantiles_of_a_gaussian_and_of_its_image():
    forecast = Forecast.from_std(np.zeros(2), np.array([1.0, 2.0]))
    assert_allclose(forecast.quantile([0.5, 0.975]), [[0, 0], [1.959964, 3.919928]], rtol=1e-6)
    assert_allclose(forecast.map(np.exp).quantile(0.975), np.exp([1.959964, 3.919928]), rtol=1e-6)


def test_an_unstable_recursion_grows_no_faster_than_a_line():
    point = kit.Window(2).push(np.array([1.0, 2.0])).unroll(500, lambda values, _: 2 * values[-1:])
    assert point[:3].tolist() == [4, 8, 16]
    assert point.max() < 2500


def test_intervals_at_given_times_widen_with_the_distance_not_the_position():
    @attrs.frozen
    class Timed:
        uses = frozenset({"time"})

        @kit.predictor()
        def fit(self, data):
            return LastValue(data.values[-1])

    fitted = Timed().fit(NOISE.cumsum(), horizon=8)
    by_step = np.array(fitted.forecast(40).interval())
    assert_allclose(fitted.forecast(2, time=[1202, 1239]).interval(), by_step[:, [2, 39]])
