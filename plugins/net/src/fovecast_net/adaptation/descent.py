"""One pass of Adam (Kingma and Ba 2015) over examples, from weights that are good already."""

import numpy as np

from fovecast import kit
from fovecast_net.adaptation.examples import Examples
from fovecast_net.adaptation.gradients import gradients
from fovecast_net.inputs import Indices
from fovecast_net.network import Network, squeezed

_RATE = 2.5e-4  # four times as much learns the accidents of a small table
_BATCH = 192
_FORGET_MEAN, _FORGET_SQUARE = 0.1, 0.02


def descend(start: Network, examples: Examples, order: Indices, task: str) -> Network:
    """Learn from the rows in this `order`, at a rate that falls to zero.

    The first layer takes its steps as if the inputs were standardised, as they were in training.
    """
    layers = [(matrix.copy(), bias.copy()) for matrix, bias in start.layers]
    weights = [array for layer in layers for array in layer]
    means, squares = ([np.zeros_like(array) for array in weights] for _ in range(2))
    seen = squeezed(examples.inputs[order[:2000]], start.columns)
    centres, scales = seen.mean(axis=0), 1 / (seen.std(axis=0)[:, None] + 0.3)
    batches = np.array_split(order, -(-len(order) // _BATCH))
    for done, rows in enumerate(batches, 1):
        inputs, truth, floor, weight, *_ = examples.select(rows)
        loss, by_layer = gradients(layers, inputs, truth, floor, weight / np.float32(len(rows)))
        slopes = [array for layer in by_layer for array in layer]
        slopes[0] -= np.outer(centres, slopes[1])
        unbiased = (1 - (1 - _FORGET_SQUARE) ** done) ** 0.5 / (1 - (1 - _FORGET_MEAN) ** done)
        rate = _RATE * min(done / 5, 1) * (1 - (done - 1) / len(batches)) * unbiased
        for mean, square, slope in zip(means, squares, slopes, strict=True):
            mean += _FORGET_MEAN * (slope - mean)
            square += _FORGET_SQUARE * (slope * slope - square)
        steps = [rate * m / (np.sqrt(s) + 1e-7) for m, s in zip(means, squares, strict=True)]
        steps[0] *= scales
        steps[1] -= centres @ steps[0]
        for array, step in zip(weights, steps, strict=True):
            array -= step
        kit.report_progress(task, done, len(batches), loss=loss)
    return Network(tuple(layers))
