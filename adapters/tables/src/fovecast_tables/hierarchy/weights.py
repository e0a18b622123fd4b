"""Reconciliation weights: how far the totals' own forecasts may move those of the bottom series.

The start is the plain sum of the bottom forecasts. A total's own forecast is a second opinion,
and its weight W is a multiple of the variance of that sum:

    W_total = c · (number of levels of totals) · Σ W_bottom

So all levels together close the share 1 / (1 + c) of a gap on which they agree, and the bottom
series take it up in proportion to their variances. Nothing is estimated from a backtest, whose
few errors of a total would be mostly chance.
"""

from typing import NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from fovecast import Array
from fovecast_tables.hierarchy.reconciling import move_intervals, reconcile
from fovecast_tables.hierarchy.tree import Tree
from fovecast_tables.rounding import round_across_series, round_bounds

# The share that the totals close. With a half they gain more on average, but some levels lose.
_SHARE = 0.4
_FAR = 2.0  # deviations of a total's own forecast; a gap of this size doubles or halves its weight
_MIN_FACTOR = 0.01  # by which a weight may fall; it keeps the system well conditioned
_MAX_DISTANCE = 1e6  # so that its square is finite


class _Moments(NamedTuple):
    """The point forecast, the mean and the variance of each node and step, in a common unit."""

    point: Array
    mean: Array
    variance: Array

    def of(self, nodes: slice) -> "_Moments":
        return _Moments(self.point[nodes], self.mean[nodes], self.variance[nodes])


@attrs.frozen(eq=False)
class BaseForecasts:
    """Forecasts that do not add up yet, with a row for each node and a column for each stamp.

    Attributes
    ----------
    centre, ends
        What was asked for: the centre, and the two ends of each interval.
    mean, deviation
        Those of each single step.
    cumulative
        Whether `centre` and `ends` are those of running totals.
    integer
        Whether the reconciled forecasts are to be whole numbers.
    """

    tree: Tree
    stamps: Array
    centre: Array
    ends: Array
    mean: Array
    deviation: Array
    cumulative: bool
    integer: bool = False

    def reconciled(self, floored: NDArray[np.bool_]) -> Array:
        """Return the centre and the ends of the intervals, for each node and step."""
        steps = np.diff(self.centre, prepend=0) if self.cumulative else self.centre
        unit = np.nanmax(np.abs([steps, self.deviation])) or 1.0  # so that no square overflows
        moments = _Moments(steps / unit, self.mean / unit, (self.deviation / unit) ** 2)
        centre = reconcile(self.tree, steps, _reconciliation_weights(self.tree, moments), floored)
        if self.integer:
            centre = _whole(self.tree, centre)

        old_variance, new_variance = moments.variance, _reconciled_variance(self.tree, moments)
        if self.cumulative:
            centre = centre.cumsum(axis=1)
            old_variance, new_variance = old_variance.cumsum(axis=1), new_variance.cumsum(axis=1)
        stretch = np.sqrt(_ratio(new_variance, old_variance, otherwise=1))
        ends = move_intervals(self.ends, self.centre, centre, stretch, floored)
        if self.cumulative:
            ends[floored] = np.maximum.accumulate(ends[floored], axis=1)
        if self.integer:
            ends = round_bounds(ends, centre)
        return np.dstack([centre, ends])


def _whole(tree: Tree, steps: Array) -> Array:
    """Round the bottom series, with those of each total side by side, and add them up again."""
    order = tree.labels.index[tree.totals :].argsort()
    bottom = np.empty_like(steps[tree.totals :])
    bottom[order] = round_across_series(steps[tree.totals :][order].round(9))
    return np.vstack([tree.summing @ bottom, bottom]) + 0.0


def _split(tree: Tree, moments: _Moments) -> tuple[_Moments, _Moments, Array]:
    """Return those of the totals and of the bottom series, and each total less its series' sum."""
    totals, bottom = moments.of(slice(tree.totals)), moments.of(slice(tree.totals, None))
    return totals, bottom, totals.point - tree.summing @ bottom.point


def _reconciliation_weights(tree: Tree, moments: _Moments) -> Array:
    """Return the diagonal of W, for each node and step. The larger it is, the more a node moves.

    Medians of skewed sales add up to too little, so a total that lies between their sum and the
    sum of the means is believed the more. One that lies far from both has missed what its series
    know, such as a promotion, and is believed the less.
    """
    totals, bottom, gap = _split(tree, moments)
    skew = bottom.mean - bottom.point
    bottom_weights = bottom.variance + skew**2

    summed_skew = tree.summing @ skew
    explained = np.clip(gap, np.minimum(summed_skew, 0), np.maximum(summed_skew, 0))
    for_the_total = _evidence(explained, totals.variance)
    against_it = _evidence(gap - explained, totals.variance)
    factor = np.maximum(against_it / for_the_total, _MIN_FACTOR)

    multiple = (1 / _SHARE - 1) * (len(tree.aggregations) - 1)
    total_weights = multiple * factor * (tree.summing @ bottom_weights)
    return np.vstack([total_weights, bottom_weights])


def _evidence(gap: Array, variance: Array) -> Array:
    """Return a factor for each total: 1 for no `gap`, 2 for one of `_FAR` deviations, and so on."""
    mean_square = (gap**2).mean(axis=1)
    distance = _ratio(mean_square, _FAR**2 * variance.mean(axis=1), otherwise=0)
    return np.asarray(1 + distance.clip(max=_MAX_DISTANCE)[:, None] ** 2)


def _reconciled_variance(tree: Tree, moments: _Moments) -> Array:
    """Return the variance of each reconciled forecast.

    A total's own variance allows for series that err together, but it is no less than if they
    were independent. A mixture of two forecasts adds a part of their squared distance.
    """
    totals, bottom, gap = _split(tree, moments)
    if_independent = tree.summing @ bottom.variance
    from_mixing = _SHARE * (1 - _SHARE) * gap**2
    return np.vstack([np.maximum(totals.variance, if_independent) + from_mixing, bottom.variance])


def _ratio(above: Array, below: Array, otherwise: float) -> Array:
    with np.errstate(over="ignore"):
        return np.divide(above, below, out=np.full_like(above, otherwise), where=below > 0)
