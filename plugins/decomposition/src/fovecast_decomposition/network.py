"""The network (3.1) of Godfrey (2015), and its initial weights (section 4.2).

Here the training times lie in [0, 1) and the training values in [0, 10] (section 4.3).
"""

from collections.abc import Collection
from typing import TypeAlias

import attrs
import numpy as np
import scipy
from numpy.typing import NDArray

from fovecast import Array

Indices: TypeAlias = NDArray[np.intp]

KINDS = ("sinusoid", "linear", "softplus", "sigmoid")
SINUSOID, LINEAR, SOFTPLUS, SIGMOID = range(len(KINDS))

_PERTURBATION = 0.01  # the deviation of the "small random values", which the thesis leaves open
_BLOCK = 4096  # times evaluated at once, which bounds the memory of a long forecast
_FINE = 8  # uneven times are rounded to this fraction of the mean step for a periodogram


@attrs.frozen(eq=False)
class Network:
    """x(t) = offset + Σ_k a_k f_k(w_k t + φ_k), where `kinds` gives each f_k's place in KINDS."""

    kinds: Indices
    amplitudes: Array
    weights: Array
    biases: Array
    offset: float

    def __len__(self) -> int:
        return len(self.kinds)

    def __call__(self, t: Array) -> Array:
        """Return x(t)."""
        blocks = np.split(t, range(_BLOCK, len(t), _BLOCK))
        return self.offset + np.concatenate([self.amplitudes @ self.hidden(b) for b in blocks])

    def __add__(self, other: "Network") -> "Network":
        return Network(
            np.concatenate([self.kinds, other.kinds]),
            np.concatenate([self.amplitudes, other.amplitudes]),
            np.concatenate([self.weights, other.weights]),
            np.concatenate([self.biases, other.biases]),
            self.offset + other.offset,
        )

    def select(self, units: Indices | NDArray[np.bool_]) -> "Network":
        """Return the network of the chosen units, with the same offset."""
        a, w, phi = self.amplitudes[units], self.weights[units], self.biases[units]
        return Network(self.kinds[units], a, w, phi, self.offset)

    def hidden(self, t: Array) -> Array:
        """Return f_k(w_k t + φ_k), one unit a row."""
        net = self._inputs(t)
        outputs = np.sin(net)
        for k in np.flatnonzero(self.kinds):
            outputs[k] = _activation(self.kinds[k], net[k])[0]
        return outputs

    def slopes(self, t: Array) -> Array:
        """Return f_k'(w_k t + φ_k), one unit a row."""
        net = self._inputs(t)
        slopes = np.cos(net)
        for k in np.flatnonzero(self.kinds):
            slopes[k] = _activation(self.kinds[k], net[k])[1]
        return slopes

    def _inputs(self, t: Array) -> Array:
        return self.weights[:, None] * t + self.biases[:, None]


def _activation(kind: int, net: Array) -> tuple[Array, Array | float]:
    """Return the value and the derivative of a unit of g(t)."""
    if kind == LINEAR:
        return net, 1.0
    logistic = scipy.special.expit(net)
    if kind == SOFTPLUS:
        return np.logaddexp(0, net), logistic
    return logistic, logistic * (1 - logistic)


def trend_units(names: Collection[str], count: int, rng: np.random.Generator) -> Network:
    """Return the initial g(t): `count` units near the identity of each kind that is named."""
    kinds = np.flatnonzero([kind in names for kind in KINDS]).repeat(count)
    amplitudes, weights, biases = rng.normal(0, _PERTURBATION, (3, len(kinds)))
    return Network(kinds, amplitudes, 1 + weights, biases, 0.0)


def fourier_units(t: Array, y: Array, most: int, rng: np.random.Generator) -> Network:
    """Return the cosines and negated sines of the inverse DFT, with small random amplitudes.

    There is one unit for each sample. If that is more than `most`, the frequencies kept are
    those that are strongest in the detrended `y`.
    """
    k = np.arange(min(len(t), most))
    cycles = k // 2
    if len(t) > most:
        _, spectrum = fourier_sums(t, y - np.polyval(np.polyfit(t, y, 1), t), oversampling=1)
        cycles = np.argsort(-np.abs(spectrum))[cycles]
    frequencies, phases = 2 * np.pi * cycles.astype(float), np.where(k % 2, np.pi, np.pi / 2)
    amplitudes = rng.normal(0, _PERTURBATION, len(k))
    return Network(np.full(len(k), SINUSOID), amplitudes, frequencies, phases, 0.0)


def fourier_sums(t: Array, y: Array, oversampling: int) -> tuple[Array, NDArray[np.complex128]]:
    """Return frequencies w up to Nyquist's, 2π / `oversampling` apart, and the means of y e^-iwt.

    They are exact for evenly spaced times, with or without gaps, and close for any others.
    """
    steps = min(round(1 / (1 - t[-1])), _FINE * len(t))
    grid = np.bincount(np.rint(t * steps * _FINE).astype(np.intp), y)
    count = steps * oversampling // 2 + 1
    sums = np.fft.rfft(grid, steps * _FINE * oversampling)[:count]
    return 2 * np.pi * np.arange(count) / oversampling, sums / len(t)
