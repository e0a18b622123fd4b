"""Planted effects must be found, and absent ones must not."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fovecast
from fovecast import Dates, Regressor, Series
from fovecast_auto import Auto

H = 28


def days(n, end="2023-12-31"):
    return np.datetime64(end) - np.arange(n)[::-1]


def noise(n, size=0.03, seed=0):
    return np.random.default_rng(seed).lognormal(0, size, n)


def week(n):
    return np.resize([100.0, 110, 110, 100, 130, 60, 40], n)


def run(mean, *, season=7, exog=None, regressors=(), dates=None, h=H, size=0.03):
    """Return the fit to a noisy past of `mean`, its forecast, and that over the true mean."""
    whole = Series(
        mean * noise(len(mean), size), season, None, exog, regressors=regressors, dates=dates
    )
    fitted, ahead = Auto().fit(whole[:-h], h), whole[-h:]
    forecast = fitted.forecast(h, exog=ahead.exog, dates=ahead.dates)
    return fitted, forecast, forecast.point / np.maximum(mean[-h:], 1e-9)


def test_a_promotion_has_its_size_and_the_parts_add_up():
    on = 1.0 * (np.random.default_rng(1).random(400) < 0.2)
    fitted, forecast, ratio = run(week(400) * 1.5**on, exog=on, regressors=["promotion"])
    assert_allclose(ratio, 1, atol=0.05)
    assert fitted.summary()["effect_sizes"] == {"promotion": pytest.approx(0.5, abs=0.03)}
    parts = fitted.components(H, exog=on[-H:])
    assert_allclose(sum(parts.values()), forecast.point)
    assert_allclose(parts["promotion"], 0.5 * on[-H:] * parts["baseline"], rtol=0.08, atol=0.5)


def test_words_with_gaps():
    words = ["regular", "leaflet", "radio"]
    kind = np.random.default_rng(1).choice(3, 400, p=[0.6, 0.2, 0.2])
    codes = np.array([Regressor.code(word) for word in words])[kind]
    codes[[5, 50, 51]] = np.nan
    mean, campaign = week(400) * np.array([1, 1.2, 1.7])[kind], Regressor("campaign", words)
    fitted, _, ratio = run(mean, exog=codes, regressors=[campaign])
    assert_allclose(ratio, 1, atol=0.05)
    assert fitted.summary()["effect_sizes"]["campaign: radio"] == pytest.approx(0.7, abs=0.04)
    assert "has a new category" in fitted.forecast(1, exog=[Regressor.code("blimp")]).notes[0]


def test_a_curve_and_a_gap_in_its_future():
    warmth = np.random.default_rng(1).normal(15, 8, 700)
    mean = week(700) + 0.3 * (warmth - 15) ** 2
    fitted, forecast, ratio = run(mean, exog=warmth)
    assert np.abs(ratio - 1).mean() < 0.04
    gappy = fitted.forecast(H, exog=np.where(np.arange(H) == 3, np.nan, warmth[-H:]))
    assert "gaps in its future" in gappy.notes[0]
    assert_allclose(gappy.point[:3], forecast.point[:3])
    assert np.ptp(gappy.interval(0.8), axis=0)[3] > np.ptp(forecast.interval(0.8), axis=0)[3]


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("future", [10.4, 1e9, -1e9])
def test_a_price_that_never_moved_does_nothing_wherever_it_goes(seed, future):
    price = np.append(
        10 + 0.001 * np.random.default_rng(seed + 1).standard_normal(300), [future] * H
    )
    _, forecast, ratio = run(week(len(price)), exog=price)
    assert_allclose(ratio, 1, atol=0.05)
    assert "leaves its past range" in forecast.notes[0]


def test_twin_regressors_share_one_effect():
    price = np.random.default_rng(1).uniform(8, 12, 400)
    gross = price * np.where(np.arange(400) < 400 - H, 1.19, 1.21)
    ratio = run(week(400) * 10 / price, exog=np.column_stack([price, gross]))[2]
    assert_allclose(ratio, 1, atol=0.06)


def test_a_past_regressor_that_runs_ahead_is_used_and_its_future_is_not():
    orders = np.random.default_rng(1).normal(0, 1, 405)
    mean, past = 100 + 10 * orders[:400], [Regressor("orders", known=False)]
    fitted, forecast, ratio = run(mean, season=1, exog=orders[5:], regressors=past, size=0.01)
    assert_allclose(ratio[:5], 1, atol=0.02)
    widths = np.ptp(forecast.interval(0.8), axis=0)
    assert widths[:5].mean() < widths[6:].mean() / 2
    assert_allclose(fitted.forecast(H, exog=np.full(H, np.nan)).point, forecast.point)


def test_christmas_and_the_end_of_the_month_need_no_option():
    dates = days(1200)
    christmas = np.char.endswith(dates.astype(str), "12-25")
    last = np.char.endswith((dates + np.timedelta64(1, "D")).astype(str), "-01")
    fitted, forecast, ratio = run(week(1200) * 0.2**christmas * 2**last, dates=dates)
    assert_allclose(ratio, 1, atol=0.1)
    sizes = fitted.summary()["effect_sizes"]
    assert list(sizes)[:2] == ["last day of the month", "25 December"]
    assert_allclose(fitted.forecast(H).point, forecast.point)  # the dates go on by themselves


@pytest.mark.parametrize("seed", range(5))
def test_noise_and_a_lone_spike_make_no_occasion(seed):
    y = week(1000) * noise(1000, 0.1, seed)
    y[1000 - 360] *= 20
    fitted = Auto().fit(Series(y, 7, dates=days(1000)))
    assert max(map(abs, fitted.summary()["effect_sizes"].values()), default=0) < 0.25
    assert_allclose(fitted.forecast(H).point, week(1000 + H)[-H:], rtol=0.2)


@pytest.mark.parametrize(("stride", "season", "h"), [(1, 7, 28), (7, 52.18, 8)])
def test_a_moving_holiday_in_days_and_in_weeks(stride, season, h):
    feasts = 16_000 + 365 * np.arange(9) + np.array([0, 19, -8, 11, 25, 3, -14, 22, -3])
    starts = np.arange(16_000 - 150, feasts[-1] + 10, stride)
    eve = np.array(
        [((start <= feasts - 7) & (feasts - 7 < start + stride)).any() for start in starts]
    )
    dates = Dates(starts, holidays={"Feast": feasts})
    fitted, _, ratio = run(100 * 1.6**eve, season=season, dates=dates, h=h)
    assert_allclose(ratio, 1, atol=0.08)
    largest = next(iter(fitted.summary()["effect_sizes"]))
    assert largest.endswith("7 days before Feast" if stride == 1 else "days before Feast")


def test_months_a_leap_day_and_a_holiday_that_changes_its_month():
    months = np.arange("2008-01", "2024-07", dtype="M8[M]")
    following = months + np.timedelta64(1, "M")
    lengths = (following.astype("M8[D]") - months.astype("M8[D]")).astype(float)
    feasts = [np.datetime64(f"{y}-{'03-29' if y % 3 == 2 else '04-12'}") for y in range(2008, 2025)]
    feast = np.isin(months, np.array(feasts).astype("M8[M]"))
    dates = Dates(months.astype("M8[D]"), holidays={"Feast": np.array(feasts).astype(int)})
    ratio = run(lengths * 1.2**feast, season=12, dates=dates, h=6, size=0.004)[2]
    assert_allclose(ratio, 1, atol=0.015)


@pytest.mark.parametrize("follows_the_clock", [True, False])
@pytest.mark.parametrize("jump", [1, -1])
def test_a_change_of_the_clocks(follows_the_clock, jump):
    hours = np.arange(1000)
    ahead = jump * (hours >= 1000 - 48 - 40)
    mean = 100 + 200 * ((hours + follows_the_clock * ahead) % 24 == 8)
    dates = Dates(19_000 + (hours + ahead) / 24, ahead / 24)
    assert_allclose(run(mean, season=24, dates=dates, h=48)[2], 1, atol=0.1)


def test_updates_learn_an_effect_as_a_fresh_fit_does_however_they_are_cut():
    on = 1.0 * (np.random.default_rng(1).random(300) < 0.2)
    whole = Series(week(300) * 1.5**on * noise(300), 7, exog=on, dates=days(300))
    start = stepped = Auto().fit(whole[:3])
    for t in range(3, 290, 7):
        stepped = stepped.update(whole[t : t + 7])
    fits = stepped, start.update(whole[3:290]), Auto().fit(whole[:290])
    many, one, fresh = (fit.forecast(10, exog=on[290:]).point for fit in fits)
    assert_allclose(many, one)
    assert_allclose(one, fresh, rtol=0.01)


def test_a_saved_model_keeps_its_effects(tmp_path):
    on = 1.0 * (np.arange(400) % 9 == 0)
    fitted, forecast, _ = run(week(400) * 1.5**on, exog=on, dates=days(400))
    fovecast.save(fitted, tmp_path / "model")
    assert_allclose(
        fovecast.load(tmp_path / "model").forecast(H, exog=on[-H:]).point, forecast.point
    )


@pytest.mark.parametrize("seed", range(60))
def test_any_small_or_sparse_series_gets_a_bounded_forecast(seed):
    rng = np.random.default_rng(seed)
    n, (stride, season) = (
        int(rng.choice([1, 2, 3, 8, 30, 200])),
        [(1 / 24, 24), (1, 7), (30.44, 12)][seed % 3],
    )
    y = rng.poisson(rng.choice([0.1, 1, 50]), n) - rng.choice([0, 0, 1.5])
    exog = rng.choice([0, 1, 1e-3, 1e6, np.nan], (n + 9, 2), p=[0.5, 0.3, 0.1, 0.05, 0.05])
    dates = Dates(
        19_000 + stride * np.arange(n + 9), holidays={"Feast": range(19_002, 26_000, 100)}
    )
    past = Series(
        y, season, exog=exog[:n], regressors=["a", Regressor("b", known=False)], dates=dates[:n]
    )
    fitted = Auto().fit(past)
    assert np.abs(fitted.forecast(9, exog=exog[n:], dates=dates[n:]).interval(0.5)).max() < 20 * (
        np.abs(y).max() + 1
    )
    assert np.isfinite([*fitted.summary()["effect_sizes"].values()]).all()


def test_a_holiday_of_several_days_has_one_eve():
    firsts = 16_000 + 354 * np.arange(7)
    starts = np.arange(15_900, firsts[-1] + 10)
    feast = np.add.outer(firsts, range(3)).ravel()
    mean = 100 * 2.0 ** np.isin(starts, firsts - 1) * 0.4 ** np.isin(starts, feast)
    assert_allclose(run(mean, dates=Dates(starts, holidays={"Feast": feast}))[2], 1, atol=0.1)


def test_a_deeper_cut_is_followed_but_an_absurd_price_only_a_little():
    price = np.append(np.random.default_rng(1).uniform(16, 20, 400), [13] * H)
    fitted, _, ratio = run(week(len(price)) * (18 / price) ** 2, exog=price)
    assert_allclose(ratio, 1, atol=0.1)
    absurd = fitted.forecast(H, exog=np.full(H, 0.01)).point / week(len(price))[-H:]
    assert absurd.max() < 2.5


def test_the_dip_after_a_promotion():
    on = 1.0 * (np.random.default_rng(1).random(700) < 0.08)
    mean = week(700) * np.exp(np.convolve(on, [0.5, -0.2, -0.2, -0.1])[:700])
    assert_allclose(run(mean, exog=on)[2], 1, atol=0.06)


@pytest.mark.parametrize("feasts", [[], ["2023-01-01", "2023-01-02", "2024-01-01"]])
@pytest.mark.parametrize("length", [364, 370, 374])
@pytest.mark.parametrize(
    "curve", [lambda t: 10 + 2 * t, lambda t: -500 * np.expm1(-(t + 3) / 40)], ids=["line", "bend"]
)
def test_a_launch_does_not_come_back_on_its_anniversary(curve, length, feasts):
    when = np.datetime64("2023-01-01") + np.arange(length + 7)
    mean = curve(np.arange(length + 7.0))
    dates = Dates(when, holidays={"Feast": np.array(feasts, "M8[D]").astype(int)} if feasts else ())
    assert_allclose(run(mean, dates=dates, h=7, size=0.01)[2], 1, atol=0.03)


def test_a_past_regressor_that_explains_everything_leaves_its_own_doubt():
    sold = np.random.default_rng(0).poisson(40, 100) * 1.0
    revenue = Series(sold, 7, exog=2.5 * sold, regressors=Regressor("revenue", known=False))
    forecast = Auto().fit(revenue).forecast(7, exog=np.full(7, np.nan))
    alone = Auto().fit(Series(sold, 7)).forecast(7)
    assert_allclose(*(np.diff(one.interval(0.8), axis=0) for one in (forecast, alone)), rtol=0.3)
    assert forecast.paths(2000, seed=0).std() > np.sqrt(40) / 2


@pytest.mark.parametrize("share", [0.1, 0.4])
def test_an_added_effect_is_a_share_of_the_value_without_it(share):
    rng = np.random.default_rng(0)
    on = 1.0 * (rng.random(400) < share)
    summary = Auto().fit(Series(100 + 100 * on + rng.normal(0, 2, 400), 7, exog=on)).summary()
    assert summary["transform"] == "none"
    assert summary["regressor_effects"][0]["change"] == pytest.approx(1, abs=0.03)
    assert max(summary["effect_sizes"].values()) == pytest.approx(1, abs=0.05)
