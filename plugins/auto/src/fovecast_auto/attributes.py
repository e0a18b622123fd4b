"""Predict something of a series from its attributes, such as its level from its brand and store.

This is a linear mixed model. Each word of an attribute has a random effect, and a number has a
curve over its rank as well. The variance of each attribute's effects is estimated from the table
(MacKay 1992), so an attribute that tells nothing has no say.
"""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import attrs
import numpy as np
import scipy

from fovecast import Array, Static
from fovecast_auto import linalg
from fovecast_auto.history import Indices

_MAX_WORDS = 400  # of all attributes together; the cost grows with the cube of their number
_RANKS = (np.arange(21) + 0.5) / 21  # at which a numeric attribute's distribution is kept
_ITERATIONS = 12  # the variances have settled to a few percent by then
_TINY = 1e-9


@attrs.frozen(eq=False)
class Encoding:
    """A column for each of the `words`, and two for each numeric attribute with `quantiles`."""

    words: dict[tuple[str, str], int]
    quantiles: dict[str, Array]

    @classmethod
    def of(cls, table: Sequence[Static]) -> "Encoding":
        """Take the words that some series share. A number may be a code, so it is a word too."""
        counts = Counter(pair for static in table for pair in _pairs(static))
        repeats = _repeated_groupings(table)
        shared = [pair for pair, count in counts.items() if 1 < count < len(table)]
        shared = [(name, word) for name, word in shared if name not in repeats]
        commonest = sorted(shared, key=lambda pair: (-counts[pair], pair))[:_MAX_WORDS]
        quantiles = {}
        for name in sorted({name for name, _ in counts}):
            numbers = [one[name] for one in table if isinstance(one.get(name), float)]
            if len(set(numbers)) > 2:
                quantiles[name] = np.quantile(np.array(numbers), _RANKS)
        return cls({pair: column for column, pair in enumerate(commonest)}, quantiles)

    @property
    def blocks(self) -> Indices:
        """Number each column by its block, whose columns share a variance."""
        names = [f"words of {name}" for name, _ in self.words]
        names += [f"curve of {name}" for name in self.quantiles for _ in range(2)]
        return np.unique(names, return_inverse=True)[1]

    def __call__(self, table: Sequence[Static]) -> Array:
        """Return a row for each series. What is missing or unheard of counts as average."""
        marks = np.zeros((len(table), len(self.words)))
        for row, static in zip(marks, table, strict=True):
            row[[self.words[pair] for pair in _pairs(static) if pair in self.words]] = 1
        ranks = np.empty((len(table), len(self.quantiles)))
        for place, (name, quantiles) in enumerate(self.quantiles.items()):
            numbers = [x if isinstance(x := s.get(name), float) else np.nan for s in table]
            ranks[:, place] = np.interp(numbers, quantiles, _RANKS)
        scores = scipy.special.ndtri(ranks)
        curves = np.dstack([scores, (scores**2 - 1) / 2]).reshape(len(table), -1)
        return np.hstack([marks, np.where(np.isnan(curves), 0, curves)])


def _repeated_groupings(table: Sequence[Static]) -> set[str]:
    """Name the numbers that group the series as another does, such as all figures of a store."""
    names = sorted({name for static in table for name in static})
    numeric = {name for static in table for name, x in static.items() if isinstance(x, float)}
    first: dict[tuple[int, ...], str] = {}
    for name in sorted(names, key=numeric.__contains__):
        groups: dict[float | str | None, int] = {None: 0}
        first.setdefault(tuple(groups.setdefault(s.get(name), len(groups)) for s in table), name)
    return numeric - {*first.values()}


def _pairs(static: Static) -> list[tuple[str, str]]:
    return [(name, x if isinstance(x, str) else f"{x:.15g}") for name, x in static.items()]


@attrs.frozen(eq=False)
class AttributeEffects:
    """How far a series departs from the table's mean, for each of several targets.

    Attributes
    ----------
    centre
        The mean of each encoded column.
    coefficients
        A row for each column, with an entry for each target.
    variances
        The prior variance of each column's coefficients.
    """

    encoding: Encoding
    centre: Array
    coefficients: Array
    variances: Array

    def __call__(self, table: Sequence[Static]) -> Array:
        """Return a row of departures for each series."""
        return np.asarray((self.encoding(table) - self.centre) @ self.coefficients)

    def unknown_variance(self, static: Static) -> float:
        """Return the variance that is owed to words that the table lacks."""
        words, own = self.encoding.words, _pairs(static)
        by_name = {name: self.variances[column] for (name, _), column in words.items()}
        known = {pair[0] for pair in own if pair in words}
        return float(sum(variance for name, variance in by_name.items() if name not in known))


class MixedModel(NamedTuple):
    """The `effects` on some targets, whose weighted `mean` they leave out.

    Attributes
    ----------
    smoother
        The matrix that turns targets into coefficients.
    residuals
        What the other series would have left of each one's targets.
    """

    effects: AttributeEffects
    mean: Array
    smoother: Array
    residuals: Array

    @classmethod
    def of(cls, table: Sequence[Static], targets: Array, weights: Array) -> "MixedModel":
        """Fit a row of `targets` for each series, whose precision goes with its weight."""
        encoding, weights = Encoding.of(table), weights / weights.mean()
        columns, blocks = encoding(table), encoding.blocks
        centre, mean = (np.average(x, axis=0, weights=weights) for x in (columns, targets))
        columns, targets = columns - centre, targets - mean
        weighted = columns.T * weights
        gram, moments = weighted @ columns, weighted @ targets

        noise = float(weights @ np.mean(targets**2, axis=1)) / len(table) + _TINY
        variances = np.full(len(blocks), noise)
        for _ in range(_ITERATIONS):
            system = gram + np.diag(noise / variances)
            coefficients, diagonal = linalg.solve(system, moments)
            used = 1 - diagonal * noise / variances  # degrees of freedom
            energy = np.bincount(blocks, np.mean(coefficients**2, axis=1))
            variances = (energy / (np.bincount(blocks, used) + _TINY))[blocks] + _TINY * noise
            residuals = targets - columns @ coefficients
            left = max(len(table) - 1 - used.sum(), 1)
            noise = float(weights @ np.mean(residuals**2, axis=1)) / left + _TINY

        smoother = linalg.solve(system, weighted)[0]
        leverage = np.vecdot(columns, smoother.T) + weights / len(table)
        effects = AttributeEffects(encoding, centre, coefficients, variances)
        return cls(effects, mean, smoother, residuals / np.maximum(1 - leverage, 0.01)[:, None])

    def lasting(self, first: Array, second: Array) -> AttributeEffects:
        """Keep each attribute's effects as far as two halves of the data agree on them."""
        effects, blocks = self.effects, self.effects.encoding.blocks
        halves = self.smoother @ first, self.smoother @ second
        shared = np.bincount(blocks, np.vecdot(*halves))
        whole = np.bincount(blocks, np.vecdot(effects.coefficients, effects.coefficients))
        shares = (shared / (whole + _TINY)).clip(0, 1)[blocks]
        return attrs.evolve(effects, coefficients=shares[:, None] * effects.coefficients)
