import numpy as np
import pytest
from numpy.testing import assert_allclose

import fovecast
from fovecast import Series
from fovecast_net import FovealNet
from fovecast_net.fine_tuning.backpropagation import loss_and_gradients
from fovecast_net.fine_tuning.examples import Examples
from fovecast_net.network import read_network
from fovecast_net.training.examples import examples


def test_the_gradients_are_torchs():
    torch = pytest.importorskip("torch")
    from fovecast_net.training import model

    batch, layers = examples(400, (3,)), read_network().layers
    inputs = batch.inputs.reshape(batch.truth.size, -1).astype(np.float32)
    truth, floor = batch.truth.ravel(), batch.floor.ravel()
    twin = model.Model(len(layers[0][1]), 2, torch.from_numpy(inputs))
    twin.centres.zero_()
    twin.scales.fill_(1)
    for linear, (matrix, bias) in zip(twin.linears, layers, strict=True):
        linear.weight.data, linear.bias.data = torch.tensor(matrix.T), torch.tensor(bias)
    wanted = model.quantile_loss(
        twin(torch.tensor(inputs))[0], torch.tensor(truth), torch.tensor(floor)
    )
    wanted.backward()

    rows = Examples(inputs, truth, floor, np.ones_like(truth), early=None, fold=None)
    loss, gradients = loss_and_gradients(layers, rows)
    assert loss == pytest.approx(wanted.item(), rel=1e-4)
    for linear, pair in zip(twin.linears, gradients, strict=True):
        for ours, theirs in zip(pair, (linear.weight.grad.T, linear.bias.grad), strict=True):
            assert_allclose(ours, theirs, atol=2e-3 * float(theirs.abs().max()))


def zigzags(count, seed):
    """Short series whose changes tend to reverse, which the network does not expect."""
    shocks = np.random.default_rng(seed).standard_normal((count, 31))
    for t in range(1, 31):
        shocks[:, t] -= 0.85 * shocks[:, t - 1]
    return 100 + shocks


def error(model, table):
    return np.mean([abs(model.fit(Series(y[:-1], 1)).forecast(1).point - y[-1]) for y in table])


@pytest.fixture(scope="module")
def learnt():
    return fovecast.pretrain(FovealNet(), [Series(y, 1) for y in zigzags(400, 0)], 1)


def test_a_habit_of_the_table_is_learnt_and_holds_for_other_series(learnt):
    assert learnt.kept > 0.4
    table = zigzags(300, 1)
    table[:, -1] = 100 - 0.85 * (table[:, -2] - 100)  # the best forecast, free of the last shock
    assert error(learnt, table) < 0.95 * error(FovealNet(), table)


def test_neither_the_order_nor_the_units_of_the_series_matter(learnt):
    again = fovecast.pretrain(FovealNet(), [Series(8 * y, 1) for y in zigzags(400, 0)[::-1]], 1)
    assert again.network.name == learnt.network.name


def test_the_result_is_saved_and_is_not_trained_again(learnt, tmp_path):
    fovecast.save(learnt, tmp_path / "net")
    loaded = fovecast.load(tmp_path / "net")
    assert error(loaded, zigzags(3, 1)) == error(learnt, zigzags(3, 1))
    assert fovecast.pretrain(loaded, zigzags(50, 2)) is loaded


@pytest.mark.parametrize("table", [[], [[1.0, 2, 3]], [np.zeros(900), np.full(50, np.nan)]])
def test_with_nothing_to_prove_anything_on_the_weights_stay(table):
    assert fovecast.pretrain(FovealNet(), table, 3).network.name == read_network().name


def test_a_band_that_is_too_narrow_for_the_table_is_widened():
    rng = np.random.default_rng(0)
    table = 100 + rng.standard_normal((60, 48)) * np.where(np.arange(48) < 42, 1, 5)
    reports = []
    with fovecast.show_progress(lambda task, *_: reports.append(task)):
        assert fovecast.pretrain(FovealNet(), [Series(y, 1) for y in table], 6).widening > 1.4
    assert "fine-tuning" in reports
