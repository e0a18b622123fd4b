"""The foveal families as causal filters: one row a function, one column a lag u.

Equation numbers are those of Andreux (2018).
"""

import functools
from typing import Literal, TypeAlias

import numpy as np

from fovecast import Array

WindowName: TypeAlias = Literal["indicator", "gaussian", "exponential"]

_SIGMA2 = 0.3  # these two give the smooth windows about the indicator's reach
DECAY = 1.4
_TAIL = 1e-3  # a window is cut where it falls below this (2.83)


@functools.lru_cache(maxsize=32)
def haar_cone(width: int, scales: int) -> Array:
    """Return the orthonormal Haar foveal cone H(K, J) of (2.59), with K = `width`, J = `scales`.

    It holds the K Haar wavelets nearest the present at each scale 2^j, and the mean of 2^J values.
    """
    u = np.arange(2**scales)
    wavelets = [
        (u >> j == n) * (1 - 2 * (u >> (j - 1) & 1)) * 2 ** (-j / 2)
        for j in range(1, scales + 1)
        for n in range(min(width, 2 ** (scales - j)))
    ]
    return _frozen([*wavelets, np.full(len(u), 2 ** (-scales / 2))])


@functools.lru_cache(maxsize=32)
def wavelet_filters(scales: int, degree: int, window: WindowName = "indicator") -> Array:
    """Return the foveal family F(J, M) of (2.73), with J = `scales` and M = `degree`.

    The first row is the Dirac at lag 0. Then come, for j = 1 to J and m = 0 to min(M, 2^j - 1),
    the wavelets ψ_j^m = φ_j^m - c φ_{j-1}^m (2.79), of unit norm and with m + 1 vanishing moments.
    Where φ_{j-1}^m does not exist, ψ_j^{m-1} stands in for it (section 2.3.2.2).
    """
    u = np.arange(len(_window(scales, window)), dtype=np.float64)
    finer = [np.where(u == 0, 1.0, 0.0)]
    family = finer.copy()
    for j in range(1, scales + 1):
        envelope = _window(j, window)
        bumps = [
            np.pad(_vanishing(envelope, m), (0, len(u) - len(envelope)))
            for m in range(min(degree + 1, 2**j))
        ]
        for m, bump in enumerate(bumps):
            other = finer[m] if m < len(finer) else family[-1]
            power = (u / 2**j) ** m
            wavelet = bump - (power @ bump) / (power @ other) * other
            family.append(wavelet / np.linalg.norm(wavelet))
        finer = bumps
    return _frozen(family)


def reach(scales: int, window: WindowName) -> int:
    """Return the length of the filters of a family, without building them."""
    return len(_window(scales, window))


def _window(j: int, window: WindowName) -> Array:
    """Return φ_j^0 up to a factor: (2.77), or θ(u / 2^(j+1)) - θ(u / 2^j) as in (2.84)."""
    if j == 0:
        return np.ones(1)
    if window == "indicator":
        return np.append(np.zeros(2**j - 1), np.ones(2**j))
    gaussian = window == "gaussian"
    cut = np.sqrt(-2 * _SIGMA2 * np.log(_TAIL)) if gaussian else -np.log(_TAIL) / DECAY
    x = np.arange(np.ceil(cut * 2 ** (j + 1)) + 1) / 2**j
    wide, narrow = (np.exp(-(v**2) / (2 * _SIGMA2) if gaussian else -DECAY * v) for v in (x / 2, x))
    envelope: Array = wide - narrow
    return envelope


def _vanishing(envelope: Array, m: int) -> Array:
    """Return φ^m (2.68): the envelope times the polynomial that gives m vanishing moments (2.69).

    That is the m-th orthogonal polynomial with the envelope as its weight.
    """
    root = np.sqrt(envelope)
    powers = np.polynomial.legendre.legvander(np.linspace(-1, 1, len(envelope)), m)
    q, r = np.linalg.qr(root[:, None] * powers)
    bump: Array = root * q[:, m] * np.sign(r[m, m])
    return bump / float(np.linalg.norm(bump))


def _frozen(rows: list[Array]) -> Array:
    filters = np.array(rows)
    filters.setflags(write=False)
    return filters
