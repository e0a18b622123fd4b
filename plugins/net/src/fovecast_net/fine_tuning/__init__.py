"""Fine-tuning: go on training the network on one table, in NumPy, and keep what validates.

The network first trains on the earlier part of each series. Origins in the last part then say how
much of that change to keep, and by how much to widen the intervals. If any is kept, it goes on to
train on the last part too.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fovecast import Array, kit
from fovecast_net.distribution import MEDIAN, PROBABILITIES
from fovecast_net.fine_tuning.adam import adam_epoch
from fovecast_net.fine_tuning.examples import Examples, examples
from fovecast_net.fine_tuning.loss import quantile_loss
from fovecast_net.network import Network

_MIN_VALUES = 200  # fewer leave too few held-out origins to prove anything
_HALF_CONFIDENT = 10  # validation folds, with which half of what they favour is kept
_SHARES = (0.0, 0.5, 1.0)  # of the change of the weights
_WIDENINGS = 1.07 ** np.array(sorted(range(-4, 13), key=abs))  # of equals, the first is taken
_LOSS_TOLERANCE = 1.004  # a loss within this factor of the best is as good
_COVERAGE_TOLERANCE = 0.04  # and so is a coverage this near to 80%
_ENDS_OF_80 = np.searchsorted(PROBABILITIES, [0.1, 0.9])


class FineTuned(NamedTuple):
    """The `network`, the share of the change that was `kept`, and the `widening` of intervals."""

    network: Network
    kept: float = 0.0
    widening: float = 1.0


def fine_tune(network: Network, table: Sequence[kit.Training]) -> FineTuned:
    """Train on the past of these series, as far as their last parts bear it out."""
    if sum(int(data.observed.sum()) for data in table) < _MIN_VALUES:
        return FineTuned(network)
    rng = np.random.default_rng(0)
    rows = examples(table, rng)
    if rows is None or not rows.early.any() or not rows.held_out.any():
        return FineTuned(network)
    shuffled = rng.permutation(len(rows.truth))
    is_early = rows.early[shuffled]
    trained = adam_epoch(network, rows, shuffled[is_early], "fine-tuning")

    validation = rows.select(rows.held_out)
    forecasts = [network.towards(trained, share)(validation.inputs)[0] for share in _SHARES]
    best = kit.proven_best(np.array([_loss_by_fold(one, validation) for one in forecasts]))
    folds = len(np.unique(validation.fold))
    confidence = folds / (folds + _HALF_CONFIDENT)
    kept = confidence * _SHARES[best]
    widening = 1.0
    if folds >= 2 * kit.FEWEST_TRIALS:  # coverage varies more from fold to fold than losses do
        widening = _best_widening(forecasts[best], validation) ** confidence

    if kept:
        trained = adam_epoch(trained, rows, shuffled[~is_early], "fine-tuning on the latest")
        network = network.towards(trained, kept)
    return FineTuned(network.widened(widening), kept, widening)


def _best_widening(quantiles: Array, rows: Examples) -> float:
    """Of the factors whose loss is about the best, return the one that covers nearest to 80%."""
    medians = quantiles[:, MEDIAN, None]
    losses, coverage_errors = [], []
    for factor in _WIDENINGS:
        widened = medians + factor * (quantiles - medians)
        losses.append(_loss_by_fold(widened, rows).sum())
        low, high = np.maximum(widened[:, _ENDS_OF_80].T, rows.floor)
        coverage = np.mean((low <= rows.truth) & (rows.truth <= high))
        coverage_errors.append(max(abs(coverage - 0.8), _COVERAGE_TOLERANCE))
    is_good = np.array(losses) <= _LOSS_TOLERANCE * min(losses)
    return float(_WIDENINGS[np.where(is_good, coverage_errors, np.inf).argmin()])


def _loss_by_fold(quantiles: Array, rows: Examples) -> Array:
    losses, _ = quantile_loss(quantiles.astype(np.float32), rows.truth, rows.floor)
    _, folds = np.unique(rows.fold, return_inverse=True)
    return np.bincount(folds, losses * rows.weight).astype(np.float64)
