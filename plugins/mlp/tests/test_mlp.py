import subprocess
import sys

import numpy as np
import pytest
import torch

import fovecast
from fovecast import InputError, PluginError, Series, kit
from fovecast_mlp import Mlp, Network, descent, inputs


def logistic_map(n):
    y = [0.3]
    for _ in range(n - 1):
        y.append(3.9 * y[-1] * (1 - y[-1]))
    return np.array(y)


def test_it_learns_a_map_that_no_linear_readout_can():
    y = logistic_map(700)
    errors = {}
    for spec in ("mlp(lags(1))", "regression(lags(1))"):
        fitted = fovecast.create(spec).fit(y[:600], horizon=2)
        points = [fitted.update(y[600:t]).forecast(2).point - y[t : t + 2] for t in range(600, 698)]
        errors[spec[:3]] = np.sqrt(np.mean(np.square(points), axis=0))
    assert (errors["mlp"] < 0.2 * errors["reg"]).all()


@pytest.mark.parametrize("views", [1, 3])
def test_numpy_and_torch_both_compute_the_equation(views):
    rng = np.random.default_rng(0)
    w1, b1, w2, b2 = arrays = [rng.standard_normal(shape) for shape in ((5, 4), 5, (3, 5), 3)]
    x = rng.standard_normal((6, views, 4)).astype(np.float32)
    wanted = np.array(
        [[w2[h] @ np.maximum(w1 @ row[h % views] + b1, 0) + b2[h] for h in range(3)] for row in x]
    )
    np.testing.assert_allclose(Network(*arrays)(x), wanted)

    targets = wanted + 2
    targets[0, 1] = np.nan
    layers = [torch.tensor(array, dtype=torch.float32) for array in arrays]
    assert descent.Examples.of(x, targets, "cpu").loss(layers) == pytest.approx(4, rel=1e-4)


def test_features_that_depend_on_the_step_reach_their_step():
    rng = np.random.default_rng(1)
    y = (rng.standard_normal(20) + np.cumsum(rng.normal(0, 0.05, (31, 20)), axis=0)).ravel()
    fitted = Mlp("seasonal_lags(20)", epochs=15).fit(y[:600], horizon=10)
    assert np.std(fitted.forecast(20).point - y[600:]) < 0.15


def test_regressors_act_at_their_own_step():
    x = np.random.default_rng(2).uniform(-2, 2, 508)
    fitted = Mlp("lags(1)", epochs=15).fit(Series(np.abs(x[:500]), exog=x[:500]), horizon=3)
    np.testing.assert_allclose(fitted.forecast(8, exog=x[500:]).point, np.abs(x[500:]), atol=0.1)


def test_an_anchor_follows_a_level_that_was_never_seen():
    y = np.sin(np.arange(260) / 2)
    fitted = Mlp(anchor=1, epochs=5).fit(y[:200], horizon=4).update(1000 + y[200:256])
    np.testing.assert_allclose(fitted.forecast(4).point, 1000 + y[256:], atol=0.05)


def test_a_long_final_gap_does_not_empty_the_held_out_examples():
    y = np.append(logistic_map(200), np.full(100, np.nan))
    assert Mlp("lags(1)", epochs=10).fit(y, horizon=1).summary()["validation_rmse"] < 0.05
    with pytest.raises(InputError, match="needs at least 4"):
        Mlp().fit(np.append(y[190:], 0.5))


def test_a_long_series_is_thinned_and_cut_into_pieces_without_changing_an_example(monkeypatch):
    data, *_ = kit.prepare(Mlp(), np.arange(2000.0), scaling="none")
    features = fovecast.create("lags(2) + seasonal_lags(7)").fit(data.values)
    monkeypatch.setattr(inputs, "_PIECE", 1)
    monkeypatch.setattr(inputs, "_MAX_NUMBERS", 4000)
    maker = inputs.Inputs.of(kit.Design.of(features, 0), data, 2)
    x, targets = maker.examples(data, np.random.default_rng(0))
    origins = x[:, :1, :1]
    assert len(np.unique(origins)) == len(x) == 500
    np.testing.assert_array_equal(x, origins + np.array([[0, -1, -6], [0, -1, -5]]))
    np.testing.assert_array_equal(targets[:-2], origins[:-2, 0] + [1, 2])


def test_it_stops_early_on_noise_and_reports_its_progress():
    reports, y = [], np.random.default_rng(3).normal(0, 5, 400)
    with fovecast.show_progress(lambda *report: reports.append(report)):
        fitted = Mlp(patience=3).fit(y, horizon=1)
    summary = fitted.summary()
    assert summary["epochs"] == summary["best_epoch"] + 3 == len(reports)
    assert reports[-1][:3] == ("mlp", len(reports), len(reports))
    assert set(reports[0][3]) == {"training", "validation"}
    lower, upper = fitted.forecast(1).interval(0.95)
    assert (upper - lower) / 2 == pytest.approx(1.96 * 5, rel=0.25)


def test_the_seed_decides_and_torch_is_left_as_it_was():
    before, threads = torch.get_rng_state(), torch.get_num_threads()

    def point(seed):
        return Mlp(epochs=2, seed=seed).fit(logistic_map(100)).forecast(3).point.tolist()

    with torch.inference_mode():
        first = point(1)
    assert first == point(1) != point(2)
    assert torch.equal(before, torch.get_rng_state())
    assert torch.get_num_threads() == threads


def test_a_table_is_learnt_in_its_own_units():
    x = np.random.default_rng(4).uniform(-1, 1, (600, 2))
    table, targets = x * [1e-6, 1e6] + [0, 1e8], 500 + 100 * x[:, 0] * x[:, 1]
    network = Mlp(epochs=20).train(table[:500], targets[:500])
    assert np.std(network(table[500:, None])[:, 0] - targets[500:]) < 2


@pytest.mark.parametrize(
    ("features", "targets", "cause"),
    [
        (np.ones((9, 2)), np.ones(8), "a row for each"),
        ([[1, 2], [3]], [1, 2], "real numbers"),
        (np.full((9, 2), np.nan), np.ones(9), "NaN"),
        (np.ones((3, 2)), np.ones(3), "at least 4"),
    ],
)
def test_bad_tables_are_refused(features, targets, cause):
    with pytest.raises(InputError, match=cause):
        Mlp().train(features, targets)


@pytest.mark.parametrize("device", ["abacus", "cuda:99", "meta"])
def test_an_unusable_device_is_refused(device):
    with pytest.raises(InputError, match="device='cpu'"):
        Mlp(device=device).fit(logistic_map(50))


def test_without_torch_fit_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", None)
    monkeypatch.delitem(sys.modules, "fovecast_mlp.descent")
    with pytest.raises(PluginError, match=r"fovecast\[torch\].*pip install torch"):
        Mlp().fit(logistic_map(50))


def test_a_saved_model_updates_and_forecasts_without_torch(tmp_path):
    fitted = Mlp(epochs=1).fit(logistic_map(100))
    fovecast.save(fitted, tmp_path / "model.fovecast")
    script = (
        "import sys; sys.modules['torch'] = None; import fovecast;"
        "print(fovecast.load(sys.argv[1]).update([0.5]).forecast(1).point[0])"
    )
    printed = subprocess.check_output([sys.executable, "-c", script, tmp_path / "model.fovecast"])
    assert float(printed) == pytest.approx(fitted.update([0.5]).forecast(1).point[0])
