"""Impute missing values in a way that does not bias an estimate.

A value that is carried forward looks like persistence. A draw from the distribution of the missing
value, given the observed ones, has the variance and the correlations of the series itself. That
comes from an autoregression, found by drawing and fitting in turn: the stochastic EM algorithm.
"""

import math

import numpy as np
import scipy
from numpy.typing import NDArray

from fovecast.checks import Array, random_source

_MAX_LAGS = 16  # enough for a few resonances, and to stand in for long memory
_VALUES_PER_LAG = 15  # with fewer, the model would fit its own draws
_LONGEST_SEASON = 400  # the cost of a draw grows as the square of the longest lag
_MAX_ROWS = 20_000  # more would hardly change the coefficients
_MAX_ROUNDS = 50
_BIAS_LEFT = 0.003  # the share of the first round's bias that may outlast the rounds
_RIDGE = 1e-9  # makes an exactly repeating series solvable


def draw_gaps(filled: Array, observed: NDArray[np.bool_], seasons: tuple[float, ...]) -> Array:
    """Return `filled` with a seeded draw in each gap, but for those within the lags of an end.

    A draw depends on later values, so it is for estimating parameters only.
    """
    lags = _lags(int(observed.sum()), seasons)
    reach, n, share = int(lags.max()), len(filled), float(observed.mean())
    holes = reach + np.flatnonzero(~observed[reach : n - reach])
    if not len(holes) or np.ptp(filled) == 0:
        return filled
    center, unit, rng = filled.mean(), filled.std(), random_source(0)
    x, (distances, inside) = (filled - center) / unit, _band(holes, reach)
    for _ in range(_rounds(share)):
        polynomial, errors = _autoregression(x, lags, n * share**2)
        # Least squares against fresh shocks gives an exact draw from the conditional distribution.
        shocks = errors.std() * rng.standard_normal(len(errors))
        pull = np.convolve(shocks - errors, polynomial[::-1])[holes]
        precision = np.correlate(polynomial, polynomial, "full")[reach:][distances] * inside
        precision[0] *= 1 + _RIDGE
        factor = scipy.linalg.cholesky_banded(precision, lower=True)
        x[holes] += scipy.linalg.cho_solve_banded((factor, True), pull)
    return np.where(observed, filled, center + unit * x)


def _lags(known: int, seasons: tuple[float, ...]) -> NDArray[np.intp]:
    """List the lags to choose from, the likeliest first."""
    near = range(1, min(max(known // _VALUES_PER_LAG, 1), _MAX_LAGS) + 1)
    periods = [round(period) for period in seasons if period < min(known / 3, _LONGEST_SEASON)]
    return np.array([*dict.fromkeys([1, *periods, *(period + 1 for period in periods), *near])])


def _rounds(share: float) -> int:
    """Count the rounds; each keeps about as much bias as there are pairs with a gap in them."""
    return min(math.ceil(math.log(_BIAS_LEFT) / math.log1p(-(share**2))), _MAX_ROUNDS)


def _band(holes: NDArray[np.intp], reach: int) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
    """Return in row k the distance from each hole to the k-th after it, and if it is in reach."""
    places = np.arange(len(holes))
    width = (np.searchsorted(holes, holes + reach, "right") - places).max()
    later = np.append(holes, np.full(width, holes[-1] + reach + 1))
    distances = later[np.arange(width)[:, None] + places] - holes
    return np.minimum(distances, reach), distances <= reach


def _autoregression(x: Array, lags: NDArray[np.intp], pairs: float) -> tuple[Array, Array]:
    """Return the lag polynomial that AIC chooses, and its errors from the longest lag on.

    Only the observed `pairs` count as evidence, or the draws would pass chance on as fact.
    """
    times = np.arange(lags.max(), len(x), len(x) // _MAX_ROWS + 1)
    rows = x[times[:, None] - np.append(lags, 0)]
    rows -= rows.mean(axis=0)
    gram = rows.T @ rows + _RIDGE * len(rows) * np.eye(len(lags) + 1)
    squares = np.cumsum(np.linalg.cholesky(gram)[-1, ::-1] ** 2)[-2::-1]  # left by 1, 2... lags
    p = 1 + int(np.argmin(min(pairs, len(rows)) * np.log(squares) + 2 * np.arange(len(lags))))
    polynomial = np.append(1.0, np.zeros(lags.max()))
    polynomial[lags[:p]] = -np.linalg.solve(gram[:p, :p], gram[:p, -1])
    errors = np.convolve(x, polynomial, "valid")
    return polynomial, errors - errors.mean()
