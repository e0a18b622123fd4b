"""Forecast one series from many origins in one pass, for methods that build on the network."""

import numpy as np

from fovecast import Array, Series
from fovecast_net.context import context_length, latest
from fovecast_net.distribution import PROBABILITIES
from fovecast_net.inputs import Indices, Past
from fovecast_net.predictor import FineTunedNet
from fovecast_net.seasons import choose_seasons

_DECILES = PROBABILITIES.searchsorted([0.1, 0.5, 0.9])
_ORIGINS_PER_CHOICE, _MAX_CHOICES = 16, 3  # of the seasons, each of which costs as much as those


def rolling_forecasts(
    model: FineTunedNet, series: Series, origins: Indices, steps: Indices
) -> Array:
    """Return the 10%, 50% and 90% quantiles, as three rows, of ``steps[i]`` from ``origins[i]``.

    The origins are positions of observed values, in order, and the series starts with one.
    A forecast depends on the values up to its origin alone.
    """
    values, parts = series.values, []
    choices = min(len(origins) // _ORIGINS_PER_CHOICE + 1, _MAX_CHOICES)
    for some in np.array_split(np.arange(len(origins)), choices):
        known = latest(values[: origins[some[0]] + 1], context_length(series.season))
        size = float(np.fmax.reduce(np.abs(known))) or 1.0
        seasons = choose_seasons(known / size, series.season)
        past = Past.of(values[: origins[some[-1]] + 1], seasons, size)
        rows = past.rows(origins[some], steps[some, None])
        quantiles = model.network(rows.inputs)[0][:, _DECILES].T
        parts.append(np.maximum(size * (rows.centre + rows.unit * quantiles), rows.floor))
    return np.hstack(parts)
