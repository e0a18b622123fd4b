"""Effects that are spread over a window: the days around an event, or the delays of a regressor.

The window is found in two steps. A scan asks whether the residuals near the event add up to more
than such sums do elsewhere in the series. If so, least squares sets the window's two ends.
"""

import functools
from typing import NamedTuple

import numpy as np

from fovecast import Array
from fovecast_auto.effects.level_and_season import spread
from fovecast_auto.effects.regression import Problem
from fovecast_auto.history import Indices

_POINTS_PER_TERM = 3  # of a window, for each term of its profile
_MAX_TERMS = 3  # a level, a slope and a hump
_TIE = 1e-4  # the share of the gain that a window loses for each step from its event


@functools.cache
def profile_terms(length: int) -> Array:
    """Return Legendre's polynomials at the points of a window, with a column for each."""
    degree = min(length // _POINTS_PER_TERM, _MAX_TERMS - 1)
    points = np.linspace(-1, 1, length)
    return np.asarray(np.polynomial.legendre.legvander(points, degree), dtype=np.float64)


def window_sums(values: Array, lengths: tuple[int, ...]) -> Array:
    """Sum along the last axis, over each length from each position on; the lengths come first.

    Sums that run past the end start again at the beginning.
    """
    count = values.shape[-1]
    totals = values.take(np.arange(-1, count + max(lengths)), axis=-1, mode="wrap")
    totals[..., 0] = 0
    totals = totals.cumsum(axis=-1)
    return np.array([totals[..., n : n + count] - totals[..., :count] for n in lengths])


def window_scores(values: Array, lengths: tuple[int, ...], tail: float) -> Array:
    """Return the `window_sums`, each in units of the usual sum of its length."""
    return np.array([row / spread(row[row != 0], tail) for row in window_sums(values, lengths)])


def chance_threshold(comparisons: Array | float) -> Array:
    """Return a score just above the largest that so many normal scores reach by chance."""
    return np.asarray(np.sqrt(2 * np.log(2 * comparisons)) + 0.2)


class Window(NamedTuple):
    """Its `first` and `last` offset, and what the folds of the past say of it.

    `gain` is the sum of squares that it explains in each fold by the others. `agreement` is the
    root of the number of folds if all show the same effect, and near 1 if it is chance.
    """

    first: int
    last: int
    gain: float
    agreement: float


def best_window(
    columns: Array, offsets: Indices, folds: Indices, residuals: Array, problem: Problem
) -> Window:
    """Find the run of `columns`, one for each offset, whose sum explains most of the `residuals`.

    Each row belongs to one of the `folds`. What shows in one fold alone counts for nothing.
    """
    totals = np.column_stack([np.zeros(len(columns)), columns.cumsum(axis=1)])
    left = problem.level_and_season.removed(totals, problem.row_weights)
    weighted = left * problem.row_weights[:, None]
    gram = weighted.T @ left
    by_fold = np.add.reduceat(weighted * residuals[:, None], np.unique(folds, True)[1])

    start, stop = np.triu_indices(len(offsets) + 1, 1)
    squares = gram[stop, stop] + gram[start, start] - 2 * gram[start, stop]
    products = by_fold[:, stop] - by_fold[:, start]
    together, apart = products.sum(axis=0) ** 2, np.sum(products**2, axis=0)
    gains = (together - apart) / (squares + 1e-6 * squares.max() + 1e-300)
    gains *= 1 - _TIE * (np.abs(offsets[start]) + np.abs(offsets[stop - 1]))
    best = int(gains.argmax())
    agreement = np.sqrt(together[best] / (apart[best] + 1e-300))
    return Window(int(offsets[start[best]]), int(offsets[stop[best] - 1]), gains[best], agreement)


def unexplained(columns: Array, residuals: Array, problem: Problem) -> Array:
    """Return what is left of the `residuals` after a regression on these columns."""
    left = (
        problem.level_and_season.removed(columns, problem.row_weights)
        * (problem.row_weights > 0)[:, None]
    )
    coefficients = np.linalg.lstsq(left, np.nan_to_num(residuals), rcond=1e-6)[0]
    return np.asarray(residuals - left @ coefficients)


def in_words(first: int, last: int, unit: str) -> str:
    """Describe a window, as in ``'7 to 1 days before'``. Zero is the time of the event itself."""
    if first < 0 < last:
        return f"{_count(-first, unit)} before to {_count(last, unit)} after"
    side = "before" if first < 0 else "after"
    span = f"{abs(first)} to {abs(last)} {unit}s" if first < last else _count(abs(first), unit)
    return f"{span} {side}"


def _count(number: int, unit: str) -> str:
    return f"{number} {unit}{'s' * (number != 1)}"
