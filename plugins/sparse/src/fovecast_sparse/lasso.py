"""Coders for the lasso, min ½‖x - Dz‖² + λ‖z‖₁ (Oudre 2023, part 3).

Frames have unit norm, and each has its own λ.
"""

import math

import numpy as np

from fovecast import Array, kit
from fovecast_sparse.iteration import Limits, State, iterate
from fovecast_sparse.pursuit import subtract


def soft_threshold(z: Array, threshold: Array | float) -> Array:
    """Return sign(z) max(|z| - threshold, 0)."""
    return z - np.clip(z, -threshold, threshold)


def ista(frames: Array, atoms: Array, penalties: Array, limits: Limits) -> Array:
    """Repeat z ← S_λμ(z + μ Dᵀ(x - Dz)), with μ = 1 / ‖D‖² (algorithm 4)."""
    mu = 1 / np.linalg.norm(atoms, 2) ** 2

    def step(z: Array, x: Array, penalty: Array) -> State:
        return soft_threshold(z + mu * (x - z @ atoms.T) @ atoms, mu * penalty), x, penalty

    start = np.zeros((len(frames), atoms.shape[1]))
    return iterate(step, (start, frames, penalties[:, None]), limits)


def fista(frames: Array, atoms: Array, penalties: Array, limits: Limits) -> Array:
    """Take ISTA's step from a point extrapolated by momentum (Beck and Teboulle 2009).

    The momentum starts again whenever it points uphill.
    """
    mu = 1 / np.linalg.norm(atoms, 2) ** 2

    def step(z: Array, ahead: Array, t: Array, x: Array, penalty: Array) -> State:
        new = soft_threshold(ahead + mu * (x - ahead @ atoms.T) @ atoms, mu * penalty)
        t = np.where(np.sum((ahead - new) * (new - z), axis=1, keepdims=True) > 0, 1.0, t)
        following = (1 + np.sqrt(1 + 4 * t**2)) / 2
        return new, new + (t - 1) / following * (new - z), following, x, penalty

    start, t = np.zeros((len(frames), atoms.shape[1])), np.ones((len(frames), 1))
    return iterate(step, (start, start, t, frames, penalties[:, None]), limits)


def admm(frames: Array, atoms: Array, penalties: Array, limits: Limits) -> Array:
    """Alternate a ridge fit and a soft threshold, tied by a multiplier u (Boyd et al. 2011).

    The iterate is v = z + u, which settles only when both do; z is its soft threshold.
    """
    rho = np.mean(atoms**2) * len(atoms) / 2
    ridge = kit.solve_ridge(atoms @ atoms.T, atoms, float(rho))

    def step(v: Array, x: Array, threshold: Array) -> State:
        z = soft_threshold(v, threshold)
        return z + (x - (2 * z - v) @ atoms.T) @ ridge, x, threshold

    start, thresholds = np.zeros((len(frames), atoms.shape[1])), penalties[:, None] / rho
    return soft_threshold(iterate(step, (start, frames, thresholds), limits), thresholds)


def coordinate_descent(frames: Array, atoms: Array, penalties: Array, limits: Limits) -> Array:
    """Set each activation in turn to its optimum with the others held."""
    return _sweep(frames @ atoms, atoms.T @ atoms, penalties, limits.iterations, limits.tolerance)


@kit.compiled
def _sweep(
    correlations: Array, gram: Array, penalties: Array, sweeps: int, tolerance: float
) -> Array:
    codes = np.zeros(correlations.shape)
    for m in range(len(codes)):
        for _ in range(sweeps):
            largest = 0.0
            for k in range(len(gram)):
                pull = correlations[m, k] + gram[k, k] * codes[m, k]
                excess = abs(pull) - penalties[m]
                optimum = math.copysign(excess, pull) / gram[k, k] if excess > 0 else 0.0
                if optimum != codes[m, k]:
                    subtract(correlations[m], optimum - codes[m, k], gram[k])
                    largest = max(largest, abs(optimum - codes[m, k]))
                    codes[m, k] = optimum
            if largest <= tolerance:
                break
    return codes


def lars(frames: Array, atoms: Array, penalties: Array, limits: Limits) -> Array:
    """Follow the lasso's path down to λ (Efron et al. 2004), with scikit-learn."""
    from sklearn.linear_model import lars_path_gram

    gram = atoms.T @ atoms
    options = {"method": "lasso", "max_iter": limits.iterations, "return_path": False}
    return np.array(
        [
            lars_path_gram(correlations, gram, n_samples=1, alpha_min=penalty, **options)[2]
            for correlations, penalty in zip(frames @ atoms, penalties, strict=True)
        ]
    )
