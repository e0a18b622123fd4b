"""A young item follows the table's earlier launches, such as a spike that fades or a slow start."""

from collections.abc import Sequence
from typing import ClassVar

import attrs
import numpy as np

from fovecast import Array
from fovecast_auto.effects.level_and_season import SPARSE
from fovecast_auto.effects.links import Multiplicative
from fovecast_auto.history import Covariates, History

NAME = "the course of earlier launches"

# The ages, in steps, at which the bins of the curve begin. It changes ever more slowly.
_EDGES = np.unique(np.floor(1.4 ** np.arange(17))) - 1
_MAX_AGE = 270  # days; what an item does later is no part of its launch
_MIN_LAUNCHES = 5  # launches, to give a change its standard error
_MIN_EVIDENCE = 4.0  # times what chance explains, below which the curve counts for nothing
_OUTLIER_LIMIT = 3.0  # typical deviations, within which each launch is held


@attrs.frozen(eq=False)
class LaunchCurve:
    """The logarithm of the factor at each of some `ages`, in days, until it has settled at zero.

    A series was launched if its first sale came after the day `since`, when the table began.
    """

    ages: Array
    logarithms: Array
    since: float

    @classmethod
    def of(cls, histories: Sequence[History], since: float) -> "LaunchCurve | None":
        """Chain the typical changes from each age to the next, as far as these launches agree."""
        launched = [one for one in histories if _is_regular(one)]
        if len(launched) < _MIN_LAUNCHES:
            return None
        stride = float(np.median([one.covariates.stride for one in launched]))
        step = 7.0 if stride <= 1 else stride  # whole weeks, so that weekdays do not matter
        edges = step * _EDGES[step * _EDGES <= _MAX_AGE]
        changes = np.diff([_by_age(one, edges) for one in launched])
        typical = [_typical(column[~np.isnan(column)]) for column in changes.T]
        means, scores = np.reshape(typical, (-1, 2)).T
        evidence = np.sum(scores**2) / max(np.count_nonzero(scores), 1)
        if evidence <= _MIN_EVIDENCE:
            return None
        kept = means * (1 - _MIN_EVIDENCE / evidence) * scores**2 / (1 + scores**2)
        curve = np.append(0, kept.cumsum())
        return cls((edges[:-1] + edges[1:] - stride) / 2, curve - curve[-1], since)

    def starting(self, day: float) -> "Launch | None":
        """Return the launch of a series whose first sale was on this `day`, if that was one."""
        return Launch(self, day) if day > self.since else None


@attrs.frozen(eq=False)
class Launch:
    """The `curve` of one series, whose first sale was on a `day`."""

    curve: LaunchCurve
    day: float
    note: ClassVar = "it is young, so it follows the table's earlier launches"

    @property
    def size(self) -> float:
        """The share by which the start is above the settled level."""
        return float(np.expm1(self.curve.logarithms[0]))

    def factors(self, covariates: Covariates) -> Array:
        """Return what it multiplies each step by."""
        return np.exp(np.interp(covariates.days - self.day, self.curve.ages, self.curve.logarithms))


def _is_regular(history: History) -> bool:
    """Tell an item that sells at most steps. Any other's first sale only looks like a spike."""
    return bool(np.mean(history.values[np.argmax(history.values > 0) :] == 0) <= SPARSE)


def _by_age(history: History, edges: Array) -> Array:
    """Return the logarithm of the mean in each bin that the series has passed, or NaN."""
    ages = history.covariates.days - history.first_sale
    known = (ages >= 0) & (ages < edges[-1]) & ~np.isnan(history.values)
    slack = history.covariates.stride / 2  # months differ in length
    bins = (edges.searchsorted(ages[known] + slack, "right") - 1).clip(max=len(edges) - 2)
    counts = np.bincount(bins, minlength=len(edges) - 1)
    passed = (counts > 0) & (edges[1:] <= ages[-1] + 3 * slack)
    means = np.bincount(bins, history.values[known], len(counts)) / np.where(passed, counts, np.nan)
    return Multiplicative.of(history.values[known]).apply(means)


def _typical(changes: Array) -> tuple[float, float]:
    """Return a robust mean, and that in standard errors."""
    if len(changes) < _MIN_LAUNCHES:
        return 0.0, 0.0
    middle = np.median(changes)
    reach = _OUTLIER_LIMIT * np.mean(np.abs(changes - middle))
    held = changes.clip(middle - reach, middle + reach)
    error = held.std(ddof=1) / np.sqrt(len(held)) + 1e-3
    return float(held.mean()), float(held.mean() / error)
