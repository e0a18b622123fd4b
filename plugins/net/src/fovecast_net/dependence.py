"""Correct the dependence between steps by the network's own errors on this series.

The network judges it from inputs that say little about it, and so hedges: it gives white noise a
level that wanders. A long series can do better, by forecasting its own past.
"""

import numpy as np

from fovecast import Array
from fovecast_net.distribution import correlations, normal_scores
from fovecast_net.inputs import Past
from fovecast_net.network import Network

_MAX_ORIGINS, _MAX_STEPS = 64, 12
_PRIOR_ORIGINS = 5  # the network's judgement counts as much as this many totals
_MAX_AT_FLOOR = 0.2  # values at the floor have no score, so many of them would hide dependence
_HIDDEN = 2.0  # the factor that is then taken; sales come in spells, more than in the simulator


def corrected(shares: Array, past: Past, network: Network) -> Array:
    """Scale the lasting sources of error, so that totals vary as they did from earlier origins."""
    lasting = shares[:, 1:].sum(axis=1, keepdims=True)
    scaled = shares[:, 1:] * np.minimum(_factor(past, network, len(shares)), 1 / (lasting + 1e-12))
    return np.column_stack([np.maximum(1 - scaled.sum(axis=1), 0), scaled])


def _factor(past: Past, network: Network, horizon: int) -> float:
    """Return the mean correlation between steps that was seen, over the one that was expected."""
    values, n = past.values, len(past.values)
    span = min(horizon, n // 4)
    if span < 2:
        return 1.0
    steps = np.linspace(1, span, min(span, _MAX_STEPS)).astype(np.intp)
    origins = np.arange(n - 1 - span, n // 5, -span)
    origins = origins[~np.isnan(values[origins[:, None] + [0, *steps]]).any(axis=1)][:_MAX_ORIGINS]
    if not len(origins):
        return 1.0
    rows = past.rows(origins, np.tile(steps, (len(origins), 1)))
    truth = values[origins[:, None] + steps].ravel()
    if np.mean(truth <= rows.floor) > _MAX_AT_FLOOR:
        return _HIDDEN
    quantiles, shares = network(rows.inputs)
    scores = normal_scores(quantiles, (truth - rows.centre) / rows.unit).reshape(len(origins), -1)

    # Both are the variance of a total of scores, over what it would be if they were independent.
    seen = np.sum(scores.sum(axis=1) ** 2) / (np.sum(scores**2) + 1e-12)
    loadings = np.sqrt(shares).reshape(*scores.shape, -1)
    pairs = correlations(steps.repeat(len(steps)), np.tile(steps, len(steps)))
    pairs = pairs.reshape(len(steps), len(steps), -1)
    expected = np.einsum("oas,obs,abs->", loadings, loadings, pairs) / scores.size
    wanted = expected * (seen / expected) ** (len(origins) / (len(origins) + _PRIOR_ORIGINS))
    return float(max(wanted - 1, 0) / (expected - 1 + 1e-12))
