"""A least-squares fit of the frequencies that the lasso chose.

The lasso shrinks its coefficients, and its Hann window all but hides the latest values. Both help
to find the frequencies, and both spoil the extrapolation. So the refit does without either.
"""

import numpy as np

from fovecast import Array, kit
from fovecast_gabor.dictionary import Complex, Dictionary

_RIDGE = 0.3  # times the share of the frame's energy that is left unexplained
_ROUNDS = 4
_LEAST = 1e-9


def least_squares(atoms: Dictionary, frame: Array, code: Complex) -> tuple[float, Complex]:
    """Fit a level and Re Σ z_p f_p to `frame`, with all orders at the frequencies of `code`.

    Neighbouring atoms are nearly parallel, and their differences grow fast outside the window.
    A ridge holds them in check, the more so the less of the frame they explain.
    """
    bins, refitted = np.flatnonzero(code.any(axis=0)), np.zeros_like(code)
    peak = np.ptp(frame)
    if not (len(bins) and peak):
        return float(frame.mean()), refitted
    waves = atoms.waves(np.arange(1 - atoms.size, 1), bins).reshape(-1, atoms.size)
    columns = np.vstack([waves.real, -waves.imag])
    means = columns.mean(axis=1)
    weights = peak * _ridge_regression(columns - means[:, None], (frame - frame.mean()) / peak)
    real, imag = weights.reshape(2, len(code), len(bins))
    refitted[:, bins] = real + 1j * imag
    return float(frame.mean() - means @ weights), refitted


def _ridge_regression(columns: Array, target: Array) -> Array:
    gram, moments, unexplained = columns @ columns.T, columns @ target, 1.0
    for _ in range(_ROUNDS):
        weights = kit.solve_ridge(gram, moments, _RIDGE * unexplained + _LEAST)
        unexplained = float(np.sum((target - weights @ columns) ** 2) / (target @ target))
    return weights
