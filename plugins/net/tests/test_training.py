import subprocess
import sys

import attrs
import numpy as np
import pytest
import scipy.stats
from numpy.testing import assert_allclose

import fovecast
from fovecast_net import FovealNet
from fovecast_net.distribution import PROBABILITIES
from fovecast_net.network import read_network
from fovecast_net.training.examples import examples
from fovecast_net.training.recipe import Recipe

torch = pytest.importorskip("torch")
loop = pytest.importorskip("fovecast_net.training.loop")
model = pytest.importorskip("fovecast_net.training.model")

TINY = Recipe(seed=1, rounds=4, rows=600, passes=10, width=16, blocks=1)


def test_training_lowers_the_loss_and_numpy_gives_what_torch_does(tmp_path):
    batch = examples(3000, (0,))
    trainer = loop.Trainer(attrs.evolve(TINY, blocks=2), batch)
    losses = [trainer.step(batch, pace=1) for _ in range(30)]
    assert losses[-1] < 0.9 * losses[0]
    np.savez(tmp_path / "weights.npz", *trainer.model.arrays())
    inputs = examples(500, (1,)).inputs.reshape(-1, batch.inputs.shape[-1]).astype(np.float32)
    found = read_network(str(tmp_path / "weights.npz"))(inputs)
    for ours, theirs in zip(found, trainer.model(torch.from_numpy(inputs)), strict=True):
        assert_allclose(ours, theirs.detach(), rtol=1e-3, atol=1e-3)


def test_a_stopped_run_goes_on_to_the_same_weights(tmp_path, monkeypatch):
    def stop(task, done, total, figures):
        if done == 2:
            raise KeyboardInterrupt

    monkeypatch.setattr(loop, "_SAVE_EVERY", -1)
    whole, resumed, seen = tmp_path / "whole.npz", tmp_path / "resumed.npz", []
    loop.train(TINY, whole)
    with pytest.raises(KeyboardInterrupt), fovecast.show_progress(stop):
        loop.train(TINY, resumed)
    with pytest.raises(fovecast.InputError, match="other settings"):
        loop.train(attrs.evolve(TINY, seed=2), resumed)
    with fovecast.show_progress(lambda task, done, *_: seen.append(done)):
        loop.train(TINY, resumed)
    assert seen == [3, 4]
    assert read_network(str(resumed)).name == read_network(str(whole)).name
    assert sorted(tmp_path.iterdir()) == [resumed, whole]


def test_the_command_writes_weights_that_forecast(tmp_path):
    options = [f"--{name}={value}" for name, value in attrs.asdict(TINY).items()]
    command = [sys.executable, "-m", "fovecast_net.training", tmp_path / "w.npz", *options]
    assert "4/4" in subprocess.run(command, check=True, capture_output=True, text=True).stderr
    y = np.tile([3.0, 9.0, 1.0, 5.0], 20)
    assert_allclose(FovealNet(str(tmp_path / "w.npz")).fit(y).forecast(4).point, y[:4], atol=1)


@pytest.mark.parametrize("floor", [-1e4, 0.0])
def test_the_loss_of_dependence_is_least_at_the_true_correlation(floor):
    pairs = np.random.default_rng(0).multivariate_normal([0, 0], [[1, 0.4], [0.4, 1]], 30_000)
    truth = torch.tensor(np.maximum(pairs, floor).ravel(), dtype=torch.float32)
    quantiles = torch.tensor(scipy.stats.norm.ppf(PROBABILITIES)).float().expand(len(truth), -1)

    def loss(share):
        shares = torch.tensor([1 - share, share]).float().expand(len(truth), -1)
        floors = torch.full_like(truth, floor)
        return model.dependence(quantiles, shares, truth, floors, torch.tensor([0.0, 1.0]))

    assert min(np.arange(0.05, 1, 0.05), key=loss) == pytest.approx(0.4, abs=0.06)
