"""Minimise the deviance n log Σ e², in the few evaluations that a search over orders can afford."""

import math
from collections.abc import Callable

import numpy as np
import scipy

from fovecast import Array
from fovecast_arima.criteria import MIN_VARIANCE

_PROBE = 1e-6  # the step of the finite differences
_LONGEST_STEP = 0.6
_MAX_STEPS = 100
_LARGE_GAIN = 2.0


def minimise_squares(
    errors_at: Callable[[Array], Array], x: Array, tolerance: float
) -> tuple[Array, Array]:
    """Return the best point from `x` on, and its errors.

    This is a hybrid in the manner of Fletcher and Xu (1987): the curvature is Gauss-Newton's
    while steps gain much, and gets BFGS updates near the minimum, where Gauss-Newton crawls.
    A point whose errors are not finite is never accepted.
    """
    errors = errors_at(x)
    n, identity = len(errors), np.eye(len(x))
    squares, gain = errors @ errors, math.inf
    step, gradient, curvature = x, x, identity
    for _ in range(_MAX_STEPS):
        if not (len(x) and squares > n * MIN_VARIANCE):
            break
        slopes = (np.array([errors_at(probe) for probe in x + _PROBE * identity]) - errors) / _PROBE
        previous, gradient = gradient, slopes @ errors / squares
        turn = gradient - previous
        if gain > _LARGE_GAIN or turn @ step <= 0:
            curvature = slopes @ slopes.T / squares + identity / (10 * n)
        else:
            bent = curvature @ step
            curvature += turn[:, None] * turn / (turn @ step) - bent[:, None] * bent / (bent @ step)
        *_, step, failed = scipy.linalg.lapack.dposv(curvature, -gradient)
        if failed or not -n * (gradient @ step) > tolerance:
            break
        step *= min(1.0, _LONGEST_STEP / np.abs(step).max())
        for _ in range(10):
            trial = errors_at(x + step)
            if (lowered := trial @ trial) < squares:
                break
            step /= 3
        else:
            break
        gain = n * math.log(squares / (lowered + n * MIN_VARIANCE))
        x, errors, squares = x + step, trial, lowered
    return x, errors
