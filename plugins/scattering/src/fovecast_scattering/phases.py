"""Random phases for generated sound.

The network has no source of phase, so a steady code gives it the same block again and again: a
buzz at the frame rate. Scattering does not hold the phase, so any other is as true to the code.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fovecast import Array

_PIECE = 4096  # windows at once


def scrambled(values: Array, length: int, rng: np.random.Generator) -> Array:
    """Keep the magnitudes of half-overlapping windows of this `length`, and draw their phases."""
    hop = length // 2
    taper = np.sin(np.pi * (np.arange(length) + 0.5) / length)
    padded = np.pad(values, (hop, length))
    windows = sliding_window_view(padded, length)[::hop]
    halves = np.zeros((len(windows) + 1, hop))
    for first in range(0, len(windows), _PIECE):
        spectra = np.fft.rfft(windows[first : first + _PIECE] * taper)
        spectra[:, 1:-1] *= np.exp(2j * np.pi * rng.random((len(spectra), hop - 1)))
        drawn = np.fft.irfft(spectra) * taper * np.sqrt(2)  # the taper takes half of the power
        halves[first : first + len(drawn)] += drawn[:, :hop]
        halves[first + 1 : first + 1 + len(drawn)] += drawn[:, hop:]
    return halves.ravel()[hop : hop + len(values)]
