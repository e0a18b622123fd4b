"""The training as Godfrey (2015) writes it: stochastic gradient descent (section 4.4)."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fovecast import Array, InputError, kit
from fovecast_decomposition.loss import Problem
from fovecast_decomposition.network import LINEAR, SINUSOID, SOFTPLUS, Indices, Network

_ROUND = 200_000  # samples presented between two reports of progress


def descend(
    problem: Problem, start: Network, epochs: int, rate: float, rng: np.random.Generator
) -> Network:
    """Present the samples one at a time, in a new random order in each epoch."""
    layers = np.array([start.amplitudes, start.weights, start.biases])
    free = problem.train_frequencies | (start.kinds != SINUSOID)
    units, n, offset = _Units(start.kinds, layers, free), len(problem.t), start.offset
    block = max(_ROUND // n, 1)
    for done in range(0, epochs, block):
        orders = rng.permuted(np.tile(np.arange(n), (min(block, epochs - done), 1)), axis=1)
        t, y = problem.t[orders.ravel()], problem.y[orders.ravel()]
        offset, loss = _present(units, offset, (t, y), rate, problem.penalty)
        if not loss < 1e6:
            raise InputError(f"the training diverges; lower learning_rate from {rate:g}")
        kit.report_progress("neural_decomposition", done + len(orders), epochs, loss=loss)
    return Network(start.kinds, layers[0], layers[1], layers[2], offset)


class _Units(NamedTuple):
    """The `kinds` of the hidden units, their `layers`, and whose weights are `free` to train."""

    kinds: Indices
    layers: Array
    free: NDArray[np.bool_]


@kit.compiled
def _present(
    units: _Units, offset: float, samples: tuple[Array, Array], rate: float, penalty: float
) -> tuple[float, float]:
    """For each sample, shrink the amplitudes and then backpropagate. The `units` change in place.

    Returns the offset and the mean squared error.
    """
    (kinds, layers, free), (times, values) = units, samples
    a, w, phi = layers[0], layers[1], layers[2]
    hidden, slopes, loss = np.empty(len(a)), np.empty(len(a)), 0.0
    for n in range(len(times)):
        error = values[n] - offset
        for k in range(len(a)):
            a[k] = math.copysign(max(abs(a[k]) - rate * penalty, 0.0), a[k])
            hidden[k], slopes[k] = _unit(kinds[k], w[k] * times[n] + phi[k])
            error -= a[k] * hidden[k]
        for k in range(len(a)):
            delta = rate * error * a[k] * slopes[k]
            a[k] += rate * error * hidden[k]
            phi[k] += delta
            if free[k]:
                w[k] += delta * times[n]
        offset += rate * error
        loss += error * error
    return offset, loss / len(times)


@kit.compiled
def _unit(kind: int, net: float) -> tuple[float, float]:
    """Return a unit's output and its derivative."""
    if kind == SINUSOID:
        return math.sin(net), math.cos(net)
    if kind == LINEAR:
        return net, 1.0
    logistic = 1 / (1 + math.exp(-net))
    if kind == SOFTPLUS:
        return max(net, 0.0) + math.log1p(math.exp(-abs(net))), logistic
    return logistic, logistic * (1 - logistic)
