"""Events that last, holidays that are days off, and regressors that act early or late."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from fovecast import Dates, Series
from fovecast_auto import Auto

DAYS = np.arange(18_001, 19_401)  # from a Monday
FEASTS = np.array([18_310, 18_664, 19_018, 19_390])  # they move through the year, as Eid does
WEEK = np.resize([100.0, 110, 110, 100, 130, 60, 40], len(DAYS))


def run(mean, season, h, **known):
    """Return the summary of a fit to a noisy past of `mean`, and its forecast over the truth."""
    noise = np.random.default_rng(0).lognormal(0, 0.03, len(mean))
    whole = Series(mean * noise, season, **known)
    fitted, ahead = Auto().fit(whole[:-h], h), whole[-h:]
    return fitted.summary(), fitted.forecast(h, exog=ahead.exog, dates=ahead.dates).point / mean[
        -h:
    ]


def weeks_before_the_feast():
    to_go = (FEASTS[:, None] - DAYS).astype(float)
    return 1 + np.sum(((to_go > 0) & (to_go <= 20)) * (0.9 - to_go / 40), axis=0)


def test_the_weeks_before_a_moving_holiday():
    dates = Dates(DAYS, holidays={"Feast": FEASTS})
    summary, ratio = run(WEEK * weeks_before_the_feast(), (7, 365.25), 42, dates=dates)
    assert_allclose(ratio, 1, atol=0.12)
    assert "20 to 1 days before Feast" in summary["effect_sizes"]


def test_a_week_gets_its_share_of_an_event():
    weekly = (WEEK * weeks_before_the_feast()).reshape(-1, 7).sum(axis=1)
    _, ratio = run(weekly, 52.18, 6, dates=Dates(DAYS[::7], holidays={"Feast": FEASTS}))
    assert_allclose(ratio, 1, atol=0.15)


def test_a_holiday_without_an_effect_gets_none():
    summary, _ = run(WEEK, (7, 365.25), 42, dates=Dates(DAYS, holidays={"Feast": FEASTS}))
    assert not any("before" in name or "after" in name for name in summary["effect_sizes"])


def test_an_observed_day_goes_like_its_holiday_and_both_like_a_sunday():
    holidays = {"Feast": [18_100, 18_466, 18_830, 19_197], "Feast (observed)": [19_394]}
    off = np.isin(DAYS, np.concatenate([*holidays.values()]))
    _, ratio = run(np.where(off, 40, WEEK), 7, 14, dates=Dates(DAYS, holidays=holidays))
    assert_allclose(ratio, 1, atol=0.2)


@pytest.mark.parametrize(("delay", "when"), [(-2, "2 steps before"), (18, "18 steps after")])
def test_a_regressor_that_acts_early_or_late(delay, when):
    sent = 1.0 * (np.random.default_rng(1).random(len(DAYS)) < 0.08)
    sent[-3:] = 0
    mean = WEEK * 1.5 ** np.roll(sent, delay)
    summary, ratio = run(mean, 7, 42, exog=sent, regressors=["mailing"])
    assert_allclose(ratio, 1, atol=0.1)
    wanted = {"cause": "mailing", "when": when, "change": pytest.approx(0.5, abs=0.05)}
    assert wanted in summary["regressor_effects"]


def test_what_a_price_cut_sells_is_said_plainly():
    price = np.random.default_rng(1).uniform(3, 5, len(DAYS))
    summary, _ = run(WEEK / price**2, 7, 14, exog=price, regressors=["price"])
    (said,) = summary["regressor_effects"]
    assert said["cause"] == "10% lower price"
    assert said["change"] == pytest.approx(0.9**-2 - 1, abs=0.03)


@pytest.mark.parametrize("seed", range(3))
def test_a_slow_regressor_that_does_nothing_costs_little(seed):
    index = 100 + np.random.default_rng(seed).normal(0.02, 0.01, len(DAYS)).cumsum()
    _, ratio = run(WEEK[:400], 7, 100, exog=index[:400])
    assert np.abs(ratio - 1).mean() < 0.03
