"""The weights of a reconciliation and the width of its bands, from errors on held-out steps.

A forecast is weighed by its own variance within its level, and the level by the honest error of
its sum. That error holds all dependence between the level's series: where they err together, as
medians of skewed sales do, the level counts for less than its variances would say.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import attrs
import numpy as np
from numpy.typing import NDArray

from fovecast import Array
from fovecast_tables.hierarchy.reconciling import moved, reconcile
from fovecast_tables.hierarchy.tree import Tree

if TYPE_CHECKING:
    from fovecast_tables.hierarchy.sums import Summed

_BELIEVED = 0.5  # one trial is noisy, so its ratios are taken to this power
# A level's weight also grows as this power of its number of series, since small series miss a
# common trend together. Of the powers tried, it had the least loss in its worst window.
_MANY = 0.5
_WIDEST = 10.0  # ratio of a level's weight to the usual one
_STRETCHES = np.exp(0.05 * np.array(sorted(range(-14, 15), key=abs)))  # of equals, the first
_HALF_SURE = 10  # series, with which half of the stretch that a level asks for is believed


@attrs.frozen(eq=False)
class Base:
    """Forecasts that do not add up yet, with a row for each node and a column for each stamp.

    `ends` has the two ends of each band, and `widths` the width of each single step's 80% band.
    """

    tree: Tree
    stamps: Array
    centre: Array
    ends: Array
    widths: Array


@attrs.frozen(eq=False)
class Balance:
    """Each level's weight, as a variance, and the `stretch` of its bands; none if not tried.

    `signed` names the nodes that have been negative.
    """

    weight: dict[str, float] = attrs.Factory(dict)
    stretch: dict[str, float] = attrs.Factory(dict)
    signed: tuple[str, ...] = ()

    @classmethod
    def of(cls, base: Base, actual: Array, floored: NDArray[np.bool_]) -> "Balance":
        """Learn from forecasts with an 80% band, and the values that then came."""
        tree, errors = base.tree, np.nan_to_num(actual - base.centre)
        squares = np.mean(tree.by_level(errors / (np.abs(errors).max() or 1)) ** 2, axis=1)
        ratios = (squares / np.median(squares)) if np.median(squares) else np.ones(len(squares))
        weights = (ratios**_BELIEVED).clip(1 / _WIDEST, _WIDEST)
        weighed = cls(dict(zip(tree.levels, weights.tolist(), strict=True)))

        centre = weighed._centre(base, base.centre, floored)
        told = ~np.isnan(actual) & (base.ends[..., 1] > base.ends[..., 0])
        misses = []
        for stretch in _STRETCHES:
            ends = moved(base.ends, base.centre, centre, np.full(len(centre), stretch), floored)
            held = (ends[..., 0] <= actual) & (actual <= ends[..., 1])
            misses.append(np.abs(tree.by_level((told * (held - 0.8)).sum(axis=1))))
        sizes = np.bincount(tree.level)
        best = _STRETCHES[np.argmin(misses, axis=0)] ** (_BELIEVED * sizes / (sizes + _HALF_SURE))
        return attrs.evolve(weighed, stretch=dict(zip(tree.levels, best.tolist(), strict=True)))

    @property
    def notes(self) -> Iterator[str]:
        """What a user should know of it."""
        if not self.weight:
            yield "the history is too short for a trial, so the levels are weighed by size alone"

    def signed_with(self, panel: "Summed") -> tuple[str, ...]:
        """Name the nodes that have been negative, before or in `panel`."""
        return tuple(dict.fromkeys([*self.signed, *panel.tree.labels.index[panel.signed]]))

    def reconciled(self, base: Base, cumulative: bool = False) -> Array:
        """Return the centre and the ends of the bands, for each node and step."""
        tree = base.tree
        floored = ~tree.labels.index.isin(self.signed)
        if cumulative:
            centre = self._centre(base, np.diff(base.centre, prepend=0), floored).cumsum(axis=1)
        else:
            centre = self._centre(base, base.centre, floored)
        stretch = np.array([self.stretch.get(level, 1.0) for level in tree.levels])[tree.level]
        ends = moved(base.ends, base.centre, centre, stretch, floored)
        if cumulative:
            ends[floored] = np.maximum.accumulate(ends[floored], axis=1)
        return np.dstack([centre, ends])

    def _centre(self, base: Base, centre: Array, floored: NDArray[np.bool_]) -> Array:
        tree, widths = base.tree, np.nan_to_num(base.widths)
        variances = (widths / (widths.max() or 1)) ** 2
        sums = tree.by_level(variances)
        weights = np.array([self.weight.get(level, 1.0) for level in tree.levels])
        weights *= np.bincount(tree.level) ** _MANY
        shares = np.divide(weights[:, None], sums, out=np.zeros_like(sums), where=sums > 0)
        return reconcile(tree, centre, variances * shares[tree.level], floored)
