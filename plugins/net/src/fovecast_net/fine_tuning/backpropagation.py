"""The network's forward and backward pass in NumPy. ``by_x`` is the gradient of the loss by x."""

from collections.abc import Sequence

import numpy as np

from fovecast_net.distribution import MEDIAN
from fovecast_net.fine_tuning.examples import Examples
from fovecast_net.fine_tuning.loss import quantile_loss
from fovecast_net.inputs import Floats
from fovecast_net.inputs.schema import candidate_columns
from fovecast_net.network import MIN_GAP, STARTS, WIDEST_GAP, Layer, log_scaled

# The quantiles are their median plus the gaps between them times this matrix.
_GAPS_TO_QUANTILES = np.triu(np.ones((2 * MEDIAN, 2 * MEDIAN + 1), np.float32), 1)
_GAPS_TO_QUANTILES[:MEDIAN] -= 1
_MIN_LOGIT = -30  # lower ones would give denormal numbers, which are slow


def loss_and_gradients(layers: Sequence[Layer], batch: Examples) -> tuple[float, list[Layer]]:
    """Return the weighted mean loss of a batch, and its gradient by each matrix and bias."""
    entry, *middle, last = layers
    blocks = list(zip(middle[::2], middle[1::2], strict=True))
    columns, units = entry[0].shape

    features = log_scaled(batch.inputs, columns)
    hidden = _affine(entry, features)
    remembered = []
    for inner, outer in blocks:
        activation = np.maximum(_affine(inner, hidden), 0)
        remembered.append((hidden, activation))
        matrix, bias = outer
        hidden = np.asarray(hidden + activation @ matrix + bias, np.float32)
    rms = np.sqrt(np.vecdot(hidden, hidden) / units + 1e-6)[:, None]
    normalised = hidden / rms
    loss, by_output = _output_loss(_affine(last, normalised), batch, columns)

    gradients = [_by_layer(normalised, by_output)]  # from the last layer back
    by_normalised = by_output @ last[0].T
    along = np.vecdot(by_normalised, normalised)[:, None] / units
    by_hidden = (by_normalised - normalised * along) / rms
    for inner, outer in reversed(blocks):
        block_input, activation = remembered.pop()
        by_activation = (by_hidden @ outer[0].T) * (activation > 0)
        gradients += [_by_layer(activation, by_hidden), _by_layer(block_input, by_activation)]
        by_hidden = by_hidden + by_activation @ inner[0].T
    gradients.append(_by_layer(features, by_hidden))
    return loss, gradients[::-1]


def _affine(layer: Layer, x: Floats) -> Floats:
    matrix, bias = layer
    return x @ matrix + bias


def _by_layer(given: Floats, by_result: Floats) -> Layer:
    return given.T @ by_result, by_result.sum(axis=0)


def _output_loss(outputs: Floats, batch: Examples, columns: int) -> tuple[float, Floats]:
    """Turn the last layer's outputs into quantiles; return the loss and its gradient by them."""
    logits, penalties, offset, widening, spacing, shares = np.hsplit(outputs, STARTS)
    where = candidate_columns(columns)
    candidates = batch.inputs.take(where.candidates, axis=1)
    expert_errors = batch.inputs.take(where.errors, axis=1)
    logits[:, where.experts] -= (penalties[:, None] @ expert_errors)[:, 0]
    softmax = np.exp(np.maximum(logits - logits.max(axis=1, keepdims=True), _MIN_LOGIT))
    softmax /= softmax.sum(axis=1, keepdims=True)
    blend = np.vecdot(softmax, candidates)[:, None]
    log_gaps = widening + spacing
    gaps = np.exp(log_gaps.clip(MIN_GAP, WIDEST_GAP))
    quantiles = blend + offset + gaps @ _GAPS_TO_QUANTILES
    losses, by_quantile = quantile_loss(quantiles, batch.truth, batch.floor)
    weights = batch.weight / np.float32(len(losses))

    by_quantile *= weights[:, None]
    by_offset = by_quantile.sum(axis=1, keepdims=True)
    unclipped = (log_gaps > MIN_GAP) & (log_gaps < WIDEST_GAP)
    by_spacing = (by_quantile @ _GAPS_TO_QUANTILES.T) * gaps * unclipped
    by_widening = by_spacing.sum(axis=1, keepdims=True)
    by_logits = by_offset * softmax * (candidates - blend)
    by_expert = by_logits.take(where.experts, axis=1)
    by_penalties = -(expert_errors @ by_expert[..., None])[..., 0]
    by_shares = np.zeros_like(shares)  # the dependence between steps is not fine-tuned
    by_outputs = [by_logits, by_penalties, by_offset, by_widening, by_spacing, by_shares]
    return float(losses @ weights), np.hstack(by_outputs)
