"""The complex lasso (3.51), solved by coordinate descent on a working set of atoms.

The solver sees a signal only through its correlations with the atoms, and the atoms only through
their real Gram matrix. So its inner loop costs the square of the number of atoms in use,
whatever the size of the dictionary.
"""

import numpy as np
from numpy.typing import NDArray

from fovecast import Array, kit
from fovecast_gabor.dictionary import Complex

_MAX_ROUNDS = 200
_SWEEPS = 8  # over the working set, in each round


def lasso(kernel: Array, correlations: Complex, penalties: Array, tolerance: float) -> Complex:
    """Minimise ½‖y - Σ z_p φ_p‖² + λ‖z‖₁ for each frame, given its ⟨y, φ_p⟩ and its λ.

    At the minimum, the residual's correlation with an atom is λ z_p / |z_p| where z_p ≠ 0, and
    at most λ in modulus elsewhere. The solver stops when this holds within `tolerance` times λ.
    """
    codes = np.zeros_like(correlations)
    for frame in np.flatnonzero(penalties > 0):
        _solve(kernel, correlations[frame] / penalties[frame], tolerance, codes[frame])
    return codes * penalties[:, None, None]


@kit.compiled
def _gram(kernel: Array, orders: NDArray[np.intp], bins: NDArray[np.intp]) -> Array:
    """Return the inner products between the atoms of the given orders and frequency bins."""
    products, middle = np.empty((len(bins), len(bins))), kernel.shape[2] // 2
    for p in range(len(bins)):
        for q in range(len(bins)):
            products[p, q] = kernel[orders[p], orders[q], middle + bins[q] - bins[p]]
    return products


@kit.compiled
def _solve(kernel: Array, correlations: Complex, tolerance: float, code: Complex) -> None:
    """Fill in the `code` for λ = 1; `real` and `imag` are the residual's correlations."""
    real, imag = correlations.real.copy(), correlations.imag.copy()
    count = code.shape[1]
    for _ in range(_MAX_ROUNDS):
        orders, bins, violation = _working_set(code, real, imag)
        if violation <= tolerance:
            return
        changes = _descend(_gram(kernel, orders, bins), orders, bins, code, real, imag)
        for p in range(len(bins)):
            for order in range(len(code)):
                products = kernel[orders[p], order, count - 1 - bins[p] :]
                _subtract(changes[p], products, real[order], imag[order])


@kit.compiled
def _working_set(
    code: Complex, real: Array, imag: Array
) -> tuple[NDArray[np.intp], NDArray[np.intp], float]:
    """Pick the atoms in use and the peaks above λ, and measure the distance from optimality."""
    orders, bins = np.empty(code.size, np.intp), np.empty(code.size, np.intp)
    size, violation, last = 0, 0.0, code.shape[1] - 1
    for n in range(len(code)):
        power = real[n] * real[n] + imag[n] * imag[n]
        for k in range(last + 1):
            z = code[n, k]
            if z != 0:
                gap = _modulus(complex(real[n, k], imag[n, k]) - z * (1 / _modulus(z)))
            elif power[k] > 1 and power[k] >= max(power[max(k - 1, 0)], power[min(k + 1, last)]):
                gap = np.sqrt(power[k]) - 1
            else:
                continue
            orders[size], bins[size], violation = n, k, max(violation, gap)
            size += 1
    return orders[:size], bins[:size], violation


@kit.compiled
def _descend(
    products: Array,
    orders: NDArray[np.intp],
    bins: NDArray[np.intp],
    code: Complex,
    real: Array,
    imag: Array,
) -> Complex:
    """Soft-threshold each coefficient of the working set in turn, and return their changes."""
    size = len(bins)
    own_real, own_imag, changes = np.empty(size), np.empty(size), np.zeros(size, np.complex128)
    for p in range(size):
        own_real[p], own_imag[p] = real[orders[p], bins[p]], imag[orders[p], bins[p]]
    for _ in range(_SWEEPS):
        for p in range(size):
            old = code[orders[p], bins[p]]
            free = old + complex(own_real[p], own_imag[p])
            new = free * (1 - 1 / max(_modulus(free), 1.0))
            if new != old:
                code[orders[p], bins[p]] = new
                changes[p] += new - old
                _subtract(new - old, products[p], own_real, own_imag)
    return changes


@kit.compiled
def _subtract(change: complex, products: Array, real: Array, imag: Array) -> None:
    for q in range(len(real)):
        real[q] -= change.real * products[q]
        imag[q] -= change.imag * products[q]


@kit.compiled
def _modulus(z: complex) -> float:
    """Return |z| without the guard against overflow that makes `abs` slow."""
    return np.sqrt(z.real * z.real + z.imag * z.imag)  # type: ignore[no-any-return]
