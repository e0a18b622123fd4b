"""Intervals hold, gaps bias nothing, and no setting is idle in silence or costly without cause."""

import tracemalloc
import warnings

import numpy as np
import pytest
import scipy.signal
from numpy.testing import assert_allclose

from fovecast import FovecastWarning, InputError, Series, components, create, testing

REVERTING = ["nlms", "mar", "hmm(2)", "trend_season", "sinusoidal(12)", "neural_decomposition"]


def noise(n, seed=0):
    return np.random.default_rng(seed).normal(size=n)


def autoregression(*ar, n=4000, seed=0):
    return scipy.signal.lfilter([1], [1, *np.negative(ar)], noise(n, seed))


def holed(y):
    return np.where(np.random.default_rng(9).random(len(y)) < 0.35, np.nan, y)


def is_widened(fitted):
    return any("widened" in note for note in fitted.summary()["notes"])


@pytest.mark.parametrize("spec", ["ets", "ar", "arima", "foveal", "auto", "aggregate", *REVERTING])
def test_a_final_gap_counts_as_steps_ahead(spec):
    fitted = create(spec).fit(100 + noise(150).cumsum())
    after = fitted.update([np.nan] * 20).forecast(3)
    assert_allclose(after.interval(), np.array(fitted.forecast(23).interval())[:, 20:])


def test_a_final_gap_counts_by_its_time_where_times_are_uneven():
    time = np.random.default_rng(0).uniform(0.5, 1.5, 85).cumsum()
    fitted = create("neural_decomposition").fit(Series(noise(80).cumsum(), time=time[:80]))
    after = fitted.update(Series([np.nan] * 3, time=time[80:83])).forecast(2, time=time[83:])
    assert_allclose(
        after.interval(), np.array(fitted.forecast(5, time=time[80:]).interval())[:, 3:]
    )


@pytest.mark.parametrize("spec", REVERTING)
def test_intervals_cover_a_walk_whose_steps_are_correlated(spec):
    hits = []
    for seed in range(15):
        y = autoregression(0.5, n=212, seed=seed).cumsum()
        lower, upper = create(spec).fit(Series(y[:200], season=1)).forecast(12).interval(0.95)
        hits.append((lower <= y[200:]) & (y[200:] <= upper))
    assert np.mean(hits) > 0.85


@pytest.mark.parametrize("spec", REVERTING)
def test_a_series_that_does_revert_keeps_its_intervals(spec):
    assert not is_widened(create(spec).fit(autoregression(0.6, n=300)))


def test_a_method_that_beats_the_walk_keeps_its_intervals():
    x = 5 * noise(200, seed=1).cumsum()
    assert not is_widened(create("trend_season").fit(Series(x + noise(200), exog=x)))


@pytest.mark.parametrize(
    ("spec", "key"),
    [
        ("ar", "ar"),
        ("ar(2, 'yule_walker')", "ar"),
        ("arma", "ar"),
        ("nlms(2, 0.003)", "coefficients"),
        ("regression(lags(2))", "coefficients"),
    ],
)
def test_gaps_do_not_bias_coefficients(spec, key):
    fitted = create(spec).fit(Series(holed(autoregression(1.0, -0.7)), season=1))
    assert_allclose(fitted.summary()[key][:2], [1.0, -0.7], atol=0.08)


def test_gaps_in_updates_do_not_bias_nlms():
    y = holed(autoregression(-0.5, n=12_000))
    fitted = create("nlms(1, 0.001)").fit(y[:300]).update(y[300:])
    assert fitted.summary()["coefficients"][0] == pytest.approx(-0.5, abs=0.08)


@pytest.mark.parametrize(("spec", "key"), [("ar", "std"), ("mar", "std"), ("theta", "sigma")])
def test_gaps_do_not_bias_the_size_of_a_step(spec, key):
    fitted = create(spec).fit(Series(holed(noise(1000).cumsum()), season=1))
    assert fitted.summary()[key] == pytest.approx(1, abs=0.08)


@pytest.mark.parametrize("spec", ["tvar", "fgn", "arfima"])
def test_gaps_do_not_give_white_noise_a_memory(spec):
    sample = create(spec).fit(holed(noise(4000))).sample(20_000, seed=0)
    assert abs(np.corrcoef(sample[1:], sample[:-1])[0, 1]) < 0.06


def test_gaps_do_not_blur_a_cosine():
    y = holed(3 * np.cos(np.arange(500) * np.pi / 2.5))
    sample = create("cosines(periods=5)").fit(y).sample(500, seed=0)
    assert np.abs(np.fft.rfft(sample))[100] / 250 == pytest.approx(3, rel=0.02)


@pytest.mark.parametrize("spec", ["fgn(0.9)", "arfima(0.4, ar=0.5)", "arma(ar=0.98)"])
def test_samples_vary_as_the_data_did(spec):
    model = create(spec)
    data = [model.sample(100, seed) for seed in range(200)]
    again = [model.fit(y).sample(100, 1000 + seed) for seed, y in enumerate(data)]
    assert np.var(again, axis=1).mean() == pytest.approx(np.var(data, axis=1).mean(), rel=0.15)


@pytest.mark.parametrize("spec", ["foveal", "foveal(log=True)", "ensemble", "auto"])
def test_a_series_that_turns_negative_is_followed(spec):
    fitted = create(spec).fit(100 * np.exp(0.06 * noise(200, seed=2).cumsum()))
    new = np.append([90.0, 80.0], np.full(30, -50.0))
    later = fitted.update(new)
    assert_allclose(later.forecast(3).point, -50, atol=10)
    assert spec == "auto" or "logarithms" in str(later.summary()["notes"])
    stepped = fitted.update(new[:1]).update(new[1:5]).update(new[5:])
    assert_allclose(stepped.forecast(3).point, later.forecast(3).point)


def test_foveal_stays_near_a_short_series_far_ahead():
    for seed in range(40):
        n = 26 + seed
        y = 100 + 2 * noise(n, seed).cumsum() + 10 * np.sin(np.arange(n) * np.pi / 6)
        point = create("foveal").fit(Series(y, season=12)).forecast(200).point
        assert 10 < point.min() < point.max() < 500


def test_foveal_lets_a_line_go_on():
    line = 50.0 + np.arange(300)
    point = create("foveal(log=False)").fit(line[:100], horizon=4).forecast(200).point
    assert_allclose(point, line[100:], rtol=0.01)


@pytest.mark.parametrize(
    "spec",
    [
        "hmm(components=3)",
        "hmm_states(emission='mixture', levels=4)",
        "hmm_process(starts=2, seed=1)",
        "ar(2, criterion='bic')",
        "arima((1, 0, 1), criterion='aic')",
        "kalman(order=2, max_order=3)",
        "mar(order=1, max_order=2)",
        "sinusoidal(12, method='spectrum')",
        "neural_decomposition(epochs=5)",
        "sparse_gabor(combine='single', origins=100)",
        "sparse_codes(seed=1)",
        "foveal_wavelets(scales=0, degree=2)",
        "aggregate(naive(), rate=1)",
        "tvar(reflections=0.5, order=3)",
        "cosines(periods=12, count=3)",
        "wavelet_threshold(rule='hard', noise_std=0)",
    ],
)
def test_a_setting_that_the_others_leave_idle_is_warned_of(spec):
    with pytest.warns(FovecastWarning, match="has no effect, because"):
        create(spec)


def test_no_example_has_an_idle_setting():
    with warnings.catch_warnings(action="error", category=FovecastWarning):
        for record in components():
            testing.examples(record.name)


@pytest.mark.parametrize(
    "spec",
    ["ets(season='multiplicative')", "foveal(scales=0, degree=2)", "trend_season(harmonics=2)"],
)
def test_a_setting_that_the_series_leaves_idle_is_noted(spec):
    fitted = create(spec).fit(50 + noise(100)).update([50])
    assert "no effect" in str(fitted.summary()["notes"])


@pytest.mark.parametrize("spec", ["wavelet_threshold", "sparse_denoise"])
def test_a_filter_that_changes_nothing_says_so(spec):
    counts = np.random.default_rng(0).poisson(0.1, 300)
    assert "unchanged" in str(create(spec).fit(counts).summary()["notes"])
    assert not create(spec).fit(noise(300)).summary()["notes"]


def peak_megabytes(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    "spec",
    [
        "regression(lags(5000))",
        "regression(seasonal_lags(1000000, count=1000))",
        "regression(gabor_codes(4096))",
        "foveal(scales=16, degree=8, window='exponential')",
        "foveal_haar(16, 128)",
        "gabor_codes(4096, True, 16, 3)",
        "sparse_denoise(2048)",
        "hmm(starts=1000)",
        "cosines(count=1000)",
    ],
)
def test_a_huge_setting_on_a_short_series_is_refused_before_it_costs(spec):
    def refuse():
        with pytest.raises(InputError, match=r"needs at least \d+ values, but has 144"):
            create(spec).fit(noise(144))

    assert peak_megabytes(refuse) < 100


@pytest.mark.parametrize("spec", ["mackey_glass(delay=9999, decay=1)", "arfima(0.1, ar=0.999998)"])
def test_a_short_sample_that_needs_a_huge_run_is_refused(spec):
    with pytest.raises(InputError, match="steps to"):
        create(spec).sample(144, seed=0)


@pytest.mark.parametrize(
    "spec", ["foveal(scales=16)", "regression(lags(200))", "nlms(representation=scattering(11))"]
)
def test_features_past_the_start_still_forecast_in_little_memory(spec):
    assert peak_megabytes(lambda: create(spec).fit(noise(144)).forecast(12)) < 200


@pytest.mark.parametrize("spec", ["foveal_wavelets(9)", "seasonal_lags(500)", "scattering(5)"])
def test_a_short_series_has_the_features_of_one_that_stood_still_before(spec):
    y, fitted = noise(100), create(spec).fit(noise(100))
    padded = np.append(np.full(2048, y[0]), y)
    assert_allclose(fitted.transform(y), fitted.transform(padded)[2048:], atol=1e-9)
