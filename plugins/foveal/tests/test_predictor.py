import numpy as np
import pytest

from fovecast import InputError, Series, backtest, metrics
from fovecast_foveal import Foveal

T = np.arange(1000)
NOISE = np.random.default_rng(0).standard_normal(1000)
SHARP = np.random.default_rng(1).uniform(0, 5, 24)[T % 24]


def test_a_sharp_season_is_forecast_nearly_to_the_noise():
    y = SHARP + 0.3 * NOISE
    fitted = Foveal().fit(y[:952], 48)
    assert fitted.summary()["seasonal_lags"] == {24: 7}
    assert metrics.rmse(y[952:], fitted.forecast(48).point) < 0.38


@pytest.mark.parametrize("log", [False, True])
def test_the_logarithm_is_taken_where_effects_multiply(log):
    y = 0.003 * T + 0.2 * SHARP + 0.05 * NOISE
    assert Foveal().fit(np.exp(y) if log else y + 0.3).summary()["log"] is log


def test_a_season_that_is_not_there_is_dropped():
    summary = Foveal().fit(Series(NOISE.cumsum(), season=(24,)), 6).summary()
    assert summary["seasonal_lags"] == {}


def test_a_long_echo_calls_for_more_scales_than_a_random_walk():
    slow = np.sin(2 * np.pi * T / 90) + 0.5 * NOISE
    echo, walk = (Foveal().fit(Series(y, (1,)), 12).summary() for y in (slow, NOISE.cumsum()))
    assert echo["scales"] >= 5 > walk["scales"]


def test_intervals_cover_as_they_claim():
    noises = np.random.default_rng(0).standard_normal((8, 1000))
    table = SHARP + noises + 0.2 * noises[:, ::-1].cumsum(axis=1)
    coverages = [backtest(Foveal(), y, 12, windows=30).scores(0.9)["coverage"] for y in table]
    assert np.mean(coverages) == pytest.approx(0.9, abs=0.04)


def test_a_chosen_logarithm_survives_a_later_zero_and_a_forced_one_is_refused():
    fitted = Foveal().fit(np.exp(0.003 * T + 0.1 * NOISE))
    after = fitted.update([0.0, -1.0] + [-5.0] * 300)
    assert (fitted.summary()["log"], after.summary()["log"]) == (True, False)
    assert after.forecast(5).point == pytest.approx(-5, abs=2)  # it came from about 20
    widths = [np.diff(one.forecast(1).interval(), axis=0).item() for one in (fitted, after)]
    assert widths[1] == pytest.approx(widths[0], rel=0.3)
    with pytest.raises(InputError, match="positive"):
        Foveal(log=True).fit(NOISE)
