"""Adapt the network to the past of one table, in NumPy, and keep only what proves itself.

The network first learns from the earlier part of each series. Origins in the last part then say
how much of that change to keep, and by how much to widen the band. If any is kept, it goes on to
learn from the last part too.
"""

from collections.abc import Sequence

import numpy as np

from fovecast import Array, kit
from fovecast_net.adaptation.descent import descend
from fovecast_net.adaptation.examples import Examples, examples
from fovecast_net.adaptation.gradients import pinball
from fovecast_net.distribution import MEDIAN, PROBABILITIES
from fovecast_net.network import Network

_FEWEST_VALUES = 200  # fewer leave too few held-out origins to prove anything
_HALF_SURE = 10  # held-out trials, with which half of what they favour is kept
_SHARES = (0.0, 0.5, 1.0)
_WIDENINGS = 1.07 ** np.array(sorted(range(-4, 13), key=abs))  # of equals, the first is taken
_ABOUT = 1.004  # a score so near the best is as good
_NEAR = 0.04  # and so is a coverage so near 80%
_BAND = np.searchsorted(PROBABILITIES, [0.1, 0.9])


def adapt(network: Network, table: Sequence[kit.Training]) -> tuple[Network, float, float]:
    """Return the adapted network, the share of the change that was kept, and the widening."""
    rng = np.random.default_rng(0)
    enough = sum(int(data.observed.sum()) for data in table) >= _FEWEST_VALUES
    rows = examples(table, rng) if enough else None
    if rows is None or not rows.early.any() or not (rows.trial >= 0).any():
        return network, 0.0, 1.0
    order, held_out = rng.permutation(len(rows.truth)), rows.select(rows.trial >= 0)
    early, late = order[rows.early[order]], order[~rows.early[order]]

    learnt = descend(network, rows, early, "learning")
    ladders = [network.towards(learnt, share)(held_out.inputs)[0] for share in _SHARES]
    best = kit.proven_best(np.array([_losses(ladder, held_out) for ladder in ladders]))
    trials = len(np.unique(held_out.trial))
    sure = trials / (trials + _HALF_SURE)
    share, widening = sure * _SHARES[best], 1.0
    if trials >= 2 * kit.FEWEST_TRIALS:  # coverage varies more from trial to trial than losses do
        widening = _widening(ladders[best], held_out) ** sure
    if share:
        network = network.towards(descend(learnt, rows, late, "learning the latest"), share)
    return network.widened(widening), share, widening


def _widening(ladders: Array, rows: Examples) -> float:
    """Of the factors that score about best, return the one whose 80% band covers nearest to 80%."""
    medians, scores, misses = ladders[:, MEDIAN, None], [], []
    for factor in _WIDENINGS:
        widened = medians + factor * (ladders - medians)
        low, high = np.maximum(widened[:, _BAND].T, rows.floor)
        scores.append(_losses(widened, rows).sum())
        covered = np.mean((low <= rows.truth) & (rows.truth <= high))
        misses.append(max(abs(covered - 0.8), _NEAR))
    good = np.array(scores) <= _ABOUT * min(scores)
    return float(_WIDENINGS[np.where(good, misses, np.inf).argmin()])


def _losses(ladders: Array, rows: Examples) -> Array:
    """Return the loss in each trial."""
    losses = pinball(ladders.astype(np.float32), rows.truth, rows.floor)[0]
    trials = np.unique(rows.trial, return_inverse=True)[1]
    return np.bincount(trials, losses * rows.weight).astype(np.float64)
