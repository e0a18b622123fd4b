"""One epoch of Adam (Kingma and Ba 2015), from weights that are good already."""

import math

import numpy as np

from fovecast import kit
from fovecast_net.fine_tuning.backpropagation import loss_and_gradients
from fovecast_net.fine_tuning.examples import Examples
from fovecast_net.inputs import Floats, Indices
from fovecast_net.network import Network, log_scaled

_LEARNING_RATE = 2.5e-4  # four times as much overfits a small table
_BATCH_SIZE = 192
_WARM_UP = 5  # batches, over which the rate rises
_BETA_1, _BETA_2, _EPSILON = 0.9, 0.98, 1e-7
_SCALING_ROWS = 2000  # enough to measure the inputs
_MIN_DEVIATION = 0.3  # added to that of an input, so that a constant one takes no huge steps


class _Adam:
    """The running first and second moments of the gradients of some arrays."""

    def __init__(self, arrays: list[Floats]) -> None:
        self.first = [np.zeros_like(array) for array in arrays]
        self.second = [np.zeros_like(array) for array in arrays]
        self.count = 0

    def steps(self, gradients: list[Floats], rate: float) -> list[Floats]:
        """Take in the next gradients, and return what to subtract from each array."""
        self.count += 1
        bias_correction = (1 - _BETA_2**self.count) ** 0.5 / (1 - _BETA_1**self.count)
        steps = []
        for first, second, gradient in zip(self.first, self.second, gradients, strict=True):
            first += (1 - _BETA_1) * (gradient - first)
            second += (1 - _BETA_2) * (gradient * gradient - second)
            steps.append(rate * bias_correction * first / (np.sqrt(second) + _EPSILON))
        return steps


def adam_epoch(start: Network, examples: Examples, order: Indices, task: str) -> Network:
    """Train on the rows in this `order`, at a learning rate that falls to zero.

    The first layer takes its steps as if the inputs were standardised, as they were in pretraining.
    """
    layers = [(matrix.copy(), bias.copy()) for matrix, bias in start.layers]
    arrays = [array for layer in layers for array in layer]
    adam = _Adam(arrays)
    inputs = log_scaled(examples.inputs[order[:_SCALING_ROWS]], start.columns)
    means = inputs.mean(axis=0)
    scales = 1 / (inputs.std(axis=0)[:, None] + _MIN_DEVIATION)

    batches = np.array_split(order, math.ceil(len(order) / _BATCH_SIZE))
    for done, rows in enumerate(batches):
        loss, by_layer = loss_and_gradients(layers, examples.select(rows))
        by_entry_matrix, by_entry_bias = by_layer[0]
        by_entry_matrix -= np.outer(means, by_entry_bias)

        warm_up = min((done + 1) / _WARM_UP, 1)
        rate = _LEARNING_RATE * warm_up * (1 - done / len(batches))
        steps = adam.steps([gradient for layer in by_layer for gradient in layer], rate)
        entry_matrix_step, entry_bias_step, *_ = steps
        entry_matrix_step *= scales
        entry_bias_step -= means @ entry_matrix_step
        for array, step in zip(arrays, steps, strict=True):
            array -= step
        kit.report_progress(task, done + 1, len(batches), loss=loss)
    return Network(tuple(layers))
