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
from fovecast_net.distribution import MEDIAN
from fovecast_net.network import Network

_FEWEST_VALUES = 200  # fewer leave too few held-out origins to prove anything
_HALF_SURE = 10  # held-out trials, with which half of what they favour is kept
_SHARES = (0.0, 0.5, 1.0)
_WIDENINGS = (1.0, 0.8, 0.9, 1.1, 1.25, 1.5, 2.0)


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
    best = _proven(ladders, held_out)
    medians = ladders[best][:, MEDIAN, None]
    widened = [medians + factor * (ladders[best] - medians) for factor in _WIDENINGS]
    share, widening = _SHARES[best], _WIDENINGS[_proven(widened, held_out)]
    widening **= 0.5  # the next values are only somewhat like the held-out ones
    trials = len(np.unique(held_out.trial))
    share *= trials / (trials + _HALF_SURE)
    if share:
        network = network.towards(descend(learnt, rows, late, "learning the latest"), share)
    return network.widened(widening), share, widening


def _proven(ladders: Sequence[Array], rows: Examples) -> int:
    trials = np.unique(rows.trial, return_inverse=True)[1]
    losses = [pinball(one.astype(np.float32), rows.truth, rows.floor)[0] for one in ladders]
    return kit.proven_best(np.array([np.bincount(trials, loss * rows.weight) for loss in losses]))
