import itertools
import pickle
import subprocess
import sys

import numpy as np
import pytest
import scipy.stats
from numpy.testing import assert_allclose, assert_array_equal

import fovecast
from fovecast import InputError, Series
from fovecast_net import FovealNet, network
from fovecast_net.distribution import PROBABILITIES, SOURCES, QuantileFunction, correlations
from fovecast_net.inputs.schema import WIDTHS


def noise(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


def view(fitted, h=14):
    return fitted.forecast(h).quantile([0.05, 0.5, 0.95])


def weekly(n):
    return 100 * np.resize([1, 1.1, 1.0, 0.9, 1.2, 0.6, 0.5], n)


@pytest.mark.parametrize("season", [(), (7,), (7, 365.25)])
@pytest.mark.parametrize("first", [3, 400])
def test_after_updates_the_forecast_is_that_of_a_fresh_fit(season, first):
    y = weekly(13_000) * np.exp(0.05 * noise(13_000))
    y[500:] *= 2
    y[395:420] = y[5000:5100] = y[-3:] = np.nan
    fitted = FovealNet().fit(Series(y[:first], season))
    for part in np.split(y[first:], [1, 10, 600, 5050]):
        fitted = fitted.update(part)
    assert_array_equal(view(fitted), view(FovealNet().fit(Series(y, season))))
    assert_allclose(fitted.forecast(7).point, 2 * weekly(13_007)[-7:], rtol=0.05)


def test_a_final_gap_of_any_length_counts_as_steps_ahead():
    fitted = FovealNet().fit(Series(100 + noise(300).cumsum(), 1))
    assert_allclose(view(fitted.update([np.nan] * 30), 5), view(fitted, 35)[:, 30:], rtol=1e-5)
    assert np.isfinite(view(fitted.update([np.nan] * 5000).update([90]))).all()


def test_gaps_are_not_taken_for_calm():
    table = 50 + noise(12, 600)
    table[:, :-1][noise(12, 599, seed=1) > 0] = np.nan
    intervals = [FovealNet().fit(Series(y, 1)).forecast(3).interval(0.8) for y in table]
    lower, upper = np.mean(intervals, axis=0)
    assert_allclose(upper - lower, 2.56, rtol=0.2)


@pytest.mark.parametrize("given", [(), (12,), (17,)])
def test_a_season_is_continued_whatever_is_given(given):
    clean = 10 + np.sin(2 * np.pi * np.arange(434) / 17)
    fitted = FovealNet().fit(Series(clean[:400] + 0.1 * noise(400), given))
    assert_allclose(fitted.forecast(34).point, clean[400:], atol=0.15)
    assert 17 in fitted.summary()["seasons"]


@pytest.mark.parametrize(("memory", "growth"), [(0, 0), (1, 0.5)])
def test_intervals_and_the_dependence_in_totals_match_noise_and_a_walk(memory, growth):
    steps, widths, factors = np.arange(1, 13), [], []
    for shocks in noise(12, 500):
        y = 1000 + (shocks.cumsum() if memory else shocks)
        forecast = FovealNet().fit(Series(y, 1)).forecast(12)
        widths.append(np.diff(forecast.interval(0.8), axis=0)[0] / 2.563)
        paths = forecast.paths(2000, seed=0)
        apart = np.random.default_rng(0).permuted(paths, axis=0)
        factors.append(scipy.stats.iqr(paths.sum(axis=1)) / scipy.stats.iqr(apart.sum(axis=1)))
    assert_allclose(np.mean(widths, axis=0), steps**growth, rtol=0.15)
    wanted = np.sqrt((steps ** (2 * memory)).sum() / (steps**memory).sum())
    assert np.mean(factors) == pytest.approx(wanted, rel=0.25)


def test_one_value_is_repeated_with_some_doubt():
    forecast = FovealNet().fit([40]).forecast(3)
    assert_allclose(forecast.point, 40)
    assert (np.diff(forecast.interval(0.8), axis=0) > 4).all()


def test_counts_stay_at_or_above_zero_and_a_closed_day_stays_closed():
    y = np.random.default_rng(0).poisson(weekly(210) / 10) * (np.arange(210) % 7 < 6)
    forecast = FovealNet().fit(Series(y, 7)).forecast(14)
    assert min(forecast.quantile(1e-6).min(), forecast.paths(500, seed=0).min()) == 0
    assert_allclose(forecast.point[[6, 13]], 0, atol=0.1)


@pytest.mark.parametrize("n", [5, 36, 400])
def test_far_steps_stay_sane(n):
    y = 100 + 10 * np.sin(np.arange(n) * np.pi / 6) + 3 * noise(n)
    point = FovealNet().fit(Series(y, 12)).forecast(3000).point
    assert 30 < point.min() < point.max() < 300


def test_a_saved_model_keeps_its_own_weights(tmp_path, monkeypatch):
    y = Series(weekly(100) + noise(100), 7)
    fitted = FovealNet().fit(y)
    fovecast.save([fitted, FovealNet().fit(y[:50])], tmp_path / "models")
    assert (tmp_path / "models").stat().st_size < 1.1 * network.SHIPPED.stat().st_size
    other = network.Network(tuple((0.5 * a, b) for a, b in network.read_network().layers))
    monkeypatch.setattr(network, "_shipped", lambda: other)
    assert not np.allclose(view(FovealNet().fit(y)), view(fitted))
    loaded = fovecast.load(tmp_path / "models")[0]
    assert_array_equal(view(loaded.update([90])), view(fitted.update([90])))


def test_weights_of_the_first_release_ignore_the_columns_added_since(tmp_path):
    sizes, rng = network.layer_sizes(WIDTHS[0], 8, 1), np.random.default_rng(0)
    shapes = [shape for a, b in itertools.pairwise(sizes) for shape in ((a, b), (b,))]
    np.savez(path := tmp_path / "first.npz", *(0.1 * rng.normal(size=shape) for shape in shapes))
    first, inputs = network.read_network(str(path)), noise(5, WIDTHS[-1]).astype(np.float32)
    wanted = first(inputs)[0]
    inputs[:, WIDTHS[0] :] = np.nan
    assert_array_equal(first(inputs)[0], wanted)


def test_copies_share_the_weights():
    fitted = FovealNet().fit(noise(30))
    assert pickle.loads(pickle.dumps(fitted)).state.network is fitted.state.network


def test_the_weights_are_small_and_need_no_torch():
    assert network.SHIPPED.stat().st_size < 4e6
    assert sum(a.size + b.size for a, b in network.read_network().layers) < 1e6
    script = (
        "import sys, fovecast; "
        "fovecast.create('foveal_net').fit([1, 2, 3]).forecast(2).paths(3); "
        "assert 'torch' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize("content", [None, b"", b"not an archive", [np.ones((3, 2)), np.ones(2)]])
def test_a_file_that_holds_no_weights_is_refused(tmp_path, content):
    path = tmp_path / "weights.npz"
    if isinstance(content, bytes):
        path.write_bytes(content)
    elif content:
        np.savez(path, *content)
    with pytest.raises(InputError, match="cannot read weights"):
        FovealNet(str(path)).fit([1, 2, 3])


def test_a_logistic_ladder_has_logistic_tails():
    row = QuantileFunction(scipy.stats.logistic.ppf(PROBABILITIES)[None], -np.inf, None, 0)
    levels = np.array([1e-9, 0.01, 0.33, 0.95, 1 - 1e-6])
    assert_allclose(row.quantile(levels)[:, 0], scipy.stats.logistic.ppf(levels))


@pytest.mark.parametrize("gap", [0, 6])
def test_paths_have_the_correlations_that_training_assumes(gap):
    shares = np.random.default_rng(0).dirichlet(np.ones(SOURCES), 10)
    row = QuantileFunction(
        np.tile(scipy.stats.norm.ppf(PROBABILITIES), (10, 1)), -np.inf, shares.copy, gap
    )
    found = np.corrcoef(row.sample(20_000, np.random.default_rng(1)).T)[1, 2:]
    sources = correlations(np.full(8, gap + 2), gap + np.arange(3, 11))
    assert_allclose(found, (np.sqrt(shares[1] * shares[2:]) * sources).sum(axis=1), atol=0.025)
    assert sources[-1, -2] == pytest.approx(np.sqrt((gap + 2) / (gap + 10)), rel=1e-3)
