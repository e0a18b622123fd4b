"""Reconciliation weights: how far the totals' own forecasts may move those of the bottom series.

The start is the plain sum of the bottom forecasts. A total's own forecast is a second opinion,
and its weight W is a multiple of the variance of that sum:

    W_total = c · (number of levels of totals) · Σ W_bottom

So all levels together close the share 1 / (1 + c) of a gap on which they agree, and the bottom
series take it up in proportion to their variances. Nothing is estimated from a backtest, whose
few errors of a total would be mostly chance.
"""

import attrs
import numpy as np
from numpy.typing import NDArray

from fovecast import Array
from fovecast_tables.hierarchy.reconciling import moved, reconcile
from fovecast_tables.hierarchy.tree import Tree
from fovecast_tables.rounding import round_across_series, round_bounds

# The share that the totals close. With a half they gain more on average, but some levels lose.
_SHARE = 0.4
_FAR = 2.0  # deviations of a total's own forecast; a gap of this size doubles or halves its weight
_MOST_FACTOR = 100.0  # by which a weight may fall; it keeps the system well conditioned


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
        variance = (self.deviation / unit) ** 2
        weights = _weights(self.tree, steps / unit, self.mean / unit, variance)
        centre = reconcile(self.tree, steps, weights, floored)
        centre = _whole(self.tree, centre) if self.integer else centre
        widened = _widened(self.tree, steps / unit, variance)
        if self.cumulative:
            centre, variance, widened = (one.cumsum(axis=1) for one in (centre, variance, widened))
        stretch = np.sqrt(_ratio(widened, variance, otherwise=1))
        ends = moved(self.ends, self.centre, centre, stretch, floored)
        if self.cumulative:
            ends[floored] = np.maximum.accumulate(ends[floored], axis=1)
        return np.dstack([centre, round_bounds(ends, centre) if self.integer else ends])


def _whole(tree: Tree, steps: Array) -> Array:
    """Round the bottom series, with those of each total side by side, and add them up again."""
    order = tree.labels.index[tree.totals :].argsort()
    bottom = np.empty_like(steps[tree.totals :])
    bottom[order] = round_across_series(steps[tree.totals :][order].round(9))
    return np.vstack([tree.summing @ bottom, bottom]) + 0.0


def _weights(tree: Tree, centre: Array, mean: Array, variance: Array) -> Array:
    """Return the diagonal of W, for each node and step.

    Medians of skewed sales add up to too little, so a total that lies between their sum and the
    sum of the means is believed the more. One that lies far from both has missed what its series
    know, such as a promotion, and is believed the less.
    """
    totals, bottom = slice(tree.totals), slice(tree.totals, None)
    skew = (mean - centre)[bottom]
    own = variance[bottom] + skew**2
    gap, summed_skew = centre[totals] - tree.summing @ centre[bottom], tree.summing @ skew
    explained = np.clip(gap, np.minimum(summed_skew, 0), np.maximum(summed_skew, 0))

    def factor(part: Array) -> Array:
        far = _ratio((part**2).mean(axis=1), _FAR**2 * variance[totals].mean(axis=1), otherwise=0)
        return np.asarray(1 + far.clip(max=1e6)[:, None] ** 2)

    doubt = np.maximum(factor(gap - explained) / factor(explained), 1 / _MOST_FACTOR)
    multiple = (1 / _SHARE - 1) * (len(tree.levels) - 1)
    return np.vstack([multiple * doubt * (tree.summing @ own), own])


def _widened(tree: Tree, centre: Array, variance: Array) -> Array:
    """Return the variance of each reconciled forecast.

    A total's own variance allows for series that err together, but it is no less than if they
    were independent. A mixture of two forecasts adds a part of their squared distance.
    """
    totals, bottom = slice(tree.totals), slice(tree.totals, None)
    gap = centre[totals] - tree.summing @ centre[bottom]
    own = np.maximum(variance[totals], tree.summing @ variance[bottom])
    return np.vstack([own + _SHARE * (1 - _SHARE) * gap**2, variance[bottom]])


def _ratio(above: Array, below: Array, otherwise: float) -> Array:
    with np.errstate(over="ignore"):
        return np.divide(above, below, out=np.full_like(above, otherwise), where=below > 0)
