"""The exponential wavelets as recursive filters, whose cost does not grow with their length.

At scale j they are polynomials times r^u, for two rates r, up to a lag L. A chain of smoothers

    s_k[t] = r s_k[t-1] + (1 - r) s_(k-1)[t],    s_(-1) = x

spans those functions for all lags. It is linear, s[t] = A s[t-1] + b x[t], so the lags from L on
have added A^L s[t-L] to it, and taking that away leaves filters that end exactly at L.
"""

import functools
from collections.abc import Iterator

import numpy as np
import scipy

from fovecast import Array
from fovecast_foveal.filters import DECAY, reach, wavelet_filters


def exponential_outputs(y: Array, scales: int, degree: int) -> Array:
    """Return the output of each filter of the family, a row each; before its start, `y` is flat."""
    parts = zip(_mixtures(scales, degree), _bases(y - y[0], scales, degree), strict=True)
    gains = wavelet_filters(scales, degree, "exponential").sum(axis=1, keepdims=True)
    changes = np.vstack([y - y[0], *(mixture @ basis for mixture, basis in parts)])
    return np.asarray(changes + y[0] * gains)


@functools.lru_cache(maxsize=32)
def _mixtures(scales: int, degree: int) -> list[Array]:
    """Express each scale's wavelets in the impulse responses of its `_bases`."""
    filters, row, mixtures = wavelet_filters(scales, degree, "exponential"), 1, []
    impulse = scipy.signal.unit_impulse(filters.shape[1])
    for j, basis in enumerate(_bases(impulse, scales, degree), 1):
        wavelets = filters[row : (row := row + min(degree + 1, 2**j))]
        mixtures.append(np.asarray(np.linalg.lstsq(basis.T, wavelets.T, 1e-14)[0].T, np.float64))
    return mixtures


def _bases(x: Array, scales: int, degree: int) -> Iterator[Array]:
    """Yield for each scale the rows from which its wavelets are made: its own, and finer ones."""
    finer = x[None]
    for j in range(1, scales + 1):
        rates, length = np.exp(-DECAY / 2.0 ** np.array([j, j + 1])), reach(j, "exponential")
        own = np.vstack([_chain(x, rate, degree + 1, length) for rate in rates])
        yield np.vstack([own, finer])
        finer = own


def _chain(x: Array, rate: float, count: int, length: int) -> Array:
    """Return the outputs of `count` smoothers in a row, from the latest `length` values alone."""
    states = np.empty((count, len(x)))
    for k in range(count):
        x = states[k] = scipy.signal.lfilter([1 - rate], [1, -rate], x)
    step = np.tril(scipy.linalg.toeplitz(rate * (1 - rate) ** np.arange(count)))
    states[:, length:] -= np.linalg.matrix_power(step, length) @ states[:, :-length]
    return states
