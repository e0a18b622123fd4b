"""The loss of `fovecast_net.training.model`, and its gradient by backpropagation."""

from collections.abc import Sequence

import numpy as np

from fovecast_net.distribution import MEDIAN, PROBABILITIES
from fovecast_net.inputs import Floats
from fovecast_net.inputs.schema import layout
from fovecast_net.network import LEAST_GAP, STARTS, WIDEST_GAP, Layer, squeezed

SQUEEZE = 6.0
"""Errors beyond so many units count logarithmically."""

EMPHASIS = np.sqrt(np.maximum(0.09 / (PROBABILITIES * (1 - PROBABILITIES)), 1)).astype(np.float32)
"""How much each quantile counts; the far tails would otherwise be neglected."""

_PROBABILITIES = PROBABILITIES.astype(np.float32)
# A ladder is its median plus the gaps times this matrix.
_LADDER = np.triu(np.ones((2 * MEDIAN, 2 * MEDIAN + 1), np.float32), 1)
_LADDER[:MEDIAN] -= 1


def pinball(quantiles: Floats, truth: Floats, floor: Floats) -> tuple[Floats, Floats]:
    """Return each row's loss, and its derivative by each quantile."""
    shrunk = quantiles / SQUEEZE
    miss = SQUEEZE * (np.arcsinh(truth[:, None] / SQUEEZE) - np.arcsinh(shrunk))
    slopes = EMPHASIS * (_PROBABILITIES - (miss < 0)) / len(EMPHASIS)
    slopes[(truth <= floor)[:, None] & (miss > 0)] = 0  # it will be raised to the floor
    return (slopes * miss).sum(axis=1), -slopes / np.sqrt(1 + shrunk**2)


def gradients(
    layers: Sequence[Layer], inputs: Floats, truth: Floats, floor: Floats, weights: Floats
) -> tuple[float, list[Layer]]:
    """Return the weighted sum of the rows' losses, and its derivative by each matrix and bias."""
    inputs = inputs[:, : len(layers[0][0])]
    given = [squeezed(inputs, inputs.shape[1])]  # what each layer is given
    hidden = given[0] @ layers[0][0] + layers[0][1]
    for inner, outer in zip(layers[1:-1:2], layers[2:-1:2], strict=True):
        given += [hidden, np.maximum(hidden @ inner[0] + inner[1], 0)]
        hidden = hidden + given[-1] @ outer[0] + outer[1]
    size = np.sqrt(np.vecdot(hidden, hidden) / hidden.shape[1] + 1e-6)[:, None]
    given.append(hidden / size)
    loss, at_exit = _head(given[-1] @ layers[-1][0] + layers[-1][1], inputs, truth, floor, weights)

    back = at_exit @ layers[-1][0].T
    back = (back - given[-1] * (np.vecdot(back, given[-1]) / hidden.shape[1])[:, None]) / size
    blame = [at_exit]  # the derivative by what each layer gives, from the last
    for at in range(len(layers) - 2, 0, -2):
        blame += [back, (back @ layers[at][0].T) * (given[at] > 0)]
        back = back + blame[-1] @ layers[at - 1][0].T
    pairs = zip(given, [back, *blame[::-1]], strict=True)
    return loss, [(x.T @ slope, slope.sum(axis=0)) for x, slope in pairs]


def _head(
    outputs: Floats, inputs: Floats, truth: Floats, floor: Floats, weights: Floats
) -> tuple[float, Floats]:
    """Turn outputs into quantiles, and return the loss with its derivative by each output."""
    preferences, penalties, offset, widening, spacing, shares = np.hsplit(outputs, STARTS)
    where = layout(inputs.shape[1])
    candidates, errors = inputs.take(where.candidates, axis=1), inputs.take(where.errors, axis=1)
    preferences[:, where.experts] -= (penalties[:, None] @ errors)[:, 0]
    mix = np.exp(np.maximum(preferences - preferences.max(axis=1, keepdims=True), -30))
    mix /= mix.sum(axis=1, keepdims=True)
    mean, logarithms = np.vecdot(mix, candidates)[:, None], widening + spacing
    gaps = np.exp(logarithms.clip(LEAST_GAP, WIDEST_GAP))
    losses, by_quantile = pinball(mean + offset + gaps @ _LADDER, truth, floor)

    by_quantile *= weights[:, None]
    by_median = by_quantile.sum(axis=1, keepdims=True)
    free = (logarithms > LEAST_GAP) & (logarithms < WIDEST_GAP)
    by_gap = (by_quantile @ _LADDER.T) * gaps * free
    by_preference = by_median * mix * (candidates - mean)
    by_penalties = -(errors @ by_preference.take(where.experts, axis=1)[..., None])[..., 0]
    by_widening = by_gap.sum(axis=1, keepdims=True)
    slopes = [by_preference, by_penalties, by_median, by_widening, by_gap, 0 * shares]
    return float(losses @ weights), np.hstack(slopes)
