import attrs
import numpy as np
import pytest
import scipy

import fovecast
from fovecast import InputError, Series, metrics
from fovecast_decomposition import NeuralDecomposition, sgd
from fovecast_decomposition.loss import Problem
from fovecast_decomposition.network import Network, fourier_sums, fourier_units, trend_units


def planted(time):
    waves = 3 * np.sin(2 * np.pi * time / 17.3 + 0.7) + np.sin(2 * np.pi * time / 6.1 - 2)
    return 20 + 0.05 * time + waves


def noisy(time, seed=0):
    return planted(time) + np.random.default_rng(seed).normal(0, 0.1, len(time))


def small_problem(penalty):
    t = np.arange(30) / 30
    y = 5 + 3 * np.sin(20 * t) + 2 * t + np.random.default_rng(0).normal(0, 0.3, 30)
    return Problem(t, y, penalty, train_frequencies=True)


def with_weights(network, flat):
    return Network(network.kinds, *flat[:-1].reshape(3, -1), flat[-1])


def weights_of(network):
    return np.hstack([network.amplitudes, network.weights, network.biases, network.offset])


def test_the_summary_gives_the_planted_components_in_the_units_of_the_data():
    summary = NeuralDecomposition().fit(planted(np.arange(150.0))).summary()
    found = [list(wave.values()) for wave in summary["sinusoids"]]
    np.testing.assert_allclose(found, [[17.3, 3, 0.7], [6.1, 1, -2]], atol=1e-3)
    assert summary["trend"]["slope"] == pytest.approx(0.05, rel=1e-3)
    assert summary["trend"]["level"] == pytest.approx(27.5, rel=1e-3)


def test_uneven_times_are_fitted_and_any_times_forecast():
    time = 1000 + np.random.default_rng(1).uniform(0.2, 1.8, 200).cumsum()
    fitted = NeuralDecomposition().fit(Series(noisy(time), time=time))
    wanted = np.linspace(1050.5, 1333.3, 200)
    errors = fitted.forecast(200, time=wanted).point - planted(wanted)
    assert np.sqrt(np.mean(errors**2)) < 0.15


def test_gaps_are_left_out_of_the_training():
    y = noisy(np.arange(150.0))
    y[40:75] = y[-5:] = np.nan
    point = NeuralDecomposition().fit(y).forecast(30).point
    assert metrics.rmse(planted(np.arange(150.0, 180)), point) < 0.1


@pytest.mark.parametrize("settings", [{}, {"solver": "sgd", "epochs": 20}])
def test_components_add_up_to_the_forecast(settings):
    y = noisy(np.arange(90.0))
    fitted = NeuralDecomposition(**settings).fit(y[:80]).update(y[80:])
    parts = fitted.components(12)
    assert next(iter(parts)) == "trend"
    np.testing.assert_allclose(sum(parts.values()), fitted.forecast(12).point)


@pytest.mark.parametrize("ablation", ["train_frequencies", "trend"])
def test_both_ablations_are_clearly_worse(ablation):
    y = noisy(np.arange(300.0))

    def error(model):
        return metrics.rmse(y[100:], model.fit(y[:100]).forecast(200).point)

    assert error(NeuralDecomposition(**{ablation: False})) > 5 * error(NeuralDecomposition())


@pytest.mark.parametrize("settings", [{}, {"solver": "sgd", "epochs": 20}])
def test_frozen_frequencies_stay_those_of_the_dft(settings):
    fitted = NeuralDecomposition(train_frequencies=False, **settings).fit(noisy(np.arange(60.0)))
    cycles = np.array([60 / wave["period"] for wave in fitted.summary()["sinusoids"]])
    assert len(cycles) > 1
    np.testing.assert_allclose(cycles, cycles.round(), atol=1e-9)


def test_a_level_shift_is_neither_repeated_nor_taken_for_a_slope():
    time = np.arange(240.0)
    y = 5 * scipy.special.expit((time - 60) / 4) + np.sin(time) + noisy(time) - planted(time)
    assert metrics.rmse(y[120:], NeuralDecomposition().fit(y[:120]).forecast(120).point) < 0.2


def test_a_slope_levels_off_only_if_the_series_has_strayed_from_it():
    noise = np.random.default_rng(0).standard_normal(200)

    def final_slope(errors, **settings):
        fitted = NeuralDecomposition(**settings).fit(np.arange(200) + errors)
        return np.diff(fitted.components(400)["trend"])[-1]

    assert final_slope(noise) == pytest.approx(1, abs=0.02)
    assert final_slope(noise.cumsum()) == pytest.approx(0, abs=0.02)
    assert final_slope(noise.cumsum(), trend="linear") == pytest.approx(1, abs=0.15)


def test_a_random_walk_is_not_read_as_cycles():
    walks = np.random.default_rng(0).standard_normal((8, 150)).cumsum(axis=1)
    assert sum(len(NeuralDecomposition().fit(y).summary()["sinusoids"]) for y in walks) <= 4


def test_updates_move_the_level_by_the_tracking_share():
    y = planted(np.arange(112.0))
    for tracking, moved in [(0, 0), (0.5, 3), (1, 4)]:
        fitted = NeuralDecomposition(tracking=tracking).fit(y[:100]).update(y[100:102] + 4)
        np.testing.assert_allclose(fitted.forecast(10).point, y[102:] + moved, atol=0.01)


@pytest.mark.parametrize("settings", [{}, {"solver": "sgd", "epochs": 5}])
def test_a_long_series_gets_few_units_at_the_right_frequencies(settings):
    fitted = NeuralDecomposition(sinusoids=4, **settings).fit(noisy(np.arange(2000.0)))
    waves = fitted.summary()["sinusoids"]
    assert len(waves) <= 4
    assert waves[0]["period"] == pytest.approx(17.3, rel=0.01)


def test_the_initial_units_are_those_of_the_inverse_dft():
    t, rng = np.arange(8) / 8, np.random.default_rng(0)
    basis = np.exp(-2j * np.pi * np.outer(np.arange(4), t))
    hidden = fourier_units(t, t, 512, rng).hidden(t)
    np.testing.assert_allclose(hidden[::2] + 1j * hidden[1::2], basis, atol=1e-12)


def test_fourier_sums_are_exact_with_gaps():
    t = np.delete(np.arange(40), [3, 4, 20]) / 40
    y = np.random.default_rng(0).standard_normal(len(t))
    w, sums = fourier_sums(t, y, 4)
    np.testing.assert_allclose(sums, np.exp(-1j * np.outer(w, t)) @ y / len(t), atol=1e-12)


def test_a_step_of_sgd_follows_the_numerical_gradient():
    rng = np.random.default_rng(0)
    units = fourier_units(np.arange(4) / 4, np.zeros(4), 4, rng) + trend_units(
        ("linear", "softplus", "sigmoid"), 1, rng
    )
    start = attrs.evolve(units, amplitudes=rng.normal(size=7))
    problem = Problem(np.array([0.3]), np.array([4.0]), 0.5, train_frequencies=True)
    before = weights_of(start)
    gradient = scipy.optimize.approx_fprime(
        before, lambda flat: problem.measure(with_weights(start, flat)).loss
    )
    after = weights_of(sgd.descend(problem, start, 1, 1e-7, rng))
    np.testing.assert_allclose((before - after) / 1e-7, gradient, atol=1e-4)


def test_refining_reaches_the_minimum_that_scipy_finds():
    problem = small_problem(penalty=0.05)
    start = Network(np.array([0]), np.array([2.0]), np.array([18.5]), np.array([0.5]), 5.0)
    peer = scipy.optimize.minimize(
        lambda flat: problem.measure(with_weights(start, flat)).loss, weights_of(start)
    )
    assert problem.refine(start).loss == pytest.approx(peer.fun, rel=1e-3)


def test_sgd_moves_a_frequency_off_the_dft_grid():
    y = np.sin(2 * np.pi * np.arange(32) / 9.7)
    fitted = NeuralDecomposition(solver="sgd", trend=False, epochs=10_000).fit(y)
    assert fitted.summary()["sinusoids"][0]["period"] == pytest.approx(9.7, rel=0.02)


def test_sgd_reports_progress_and_refuses_to_diverge():
    y, reports = noisy(np.arange(40.0)), []
    with fovecast.show_progress(lambda task, done, total, figures: reports.append((done, total))):
        NeuralDecomposition(solver="sgd", epochs=7).fit(y)
    assert reports[-1] == (7, 7)
    with pytest.raises(InputError, match="lower learning_rate"):
        NeuralDecomposition(solver="sgd", epochs=7, learning_rate=0.9).fit(y)


def test_slow_cycles_are_found_in_randomly_timed_samples():
    time = np.sort(np.random.default_rng(2).uniform(0, 40, 150))
    waves = NeuralDecomposition().fit(Series(noisy(time), time=time)).summary()["sinusoids"]
    assert [wave["period"] for wave in waves] == pytest.approx([17.3, 6.1], rel=0.01)
