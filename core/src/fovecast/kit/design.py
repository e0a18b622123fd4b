"""The features and targets of a linear readout, for each step ahead."""

from collections.abc import Iterator
from typing import TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from fovecast.checks import Array
from fovecast.kit.costs import check_cost
from fovecast.kit.data import Training
from fovecast.kit.representing import Features, lagged
from fovecast.kit.ridge import FOLDS
from fovecast.protocols import FittedRepresentation, Representation
from fovecast.union import features_ahead, stride_of

Steps: TypeAlias = NDArray[np.intp]

EXOG_LAGS = 4
"""A regressor acts on the target at once and for this many steps in all."""

LEVEL, CONSTANT = -3, -2
"""The places of the anchor's level and of the constant among a table's columns."""

_TABLE_SIZE = 3_000_000  # a long series is handled in pieces of about this many numbers
_WINDOW_SIZE = 30_000_000  # features times the values that they reach; a pass takes up to a second


def fit_features(representation: Representation, data: Training) -> FittedRepresentation:
    """Fit the features of a predictor, and refuse those that are out of proportion to the data."""
    features = representation.fit(data.series())
    width, support = features.transform(data.values[:1]).shape[1], features.support
    what = f"a set of {width} features that reach back {support} steps"
    check_cost(width * support / _WINDOW_SIZE, len(data), what, "use fewer or shorter ones")
    return features


@attrs.frozen(eq=False)
class Design:
    """How the columns of a readout are made.

    With an `anchor`, the mean of that many latest values is taken from the target, and from
    each feature times its `gain`, which is its response to a constant. The readout then
    forecasts departures from the present level, and shrinks toward that level.
    """

    features: FittedRepresentation
    anchor: int
    gain: Array

    @classmethod
    def of(cls, features: FittedRepresentation, anchor: int) -> "Design":
        """Measure the gain of the features."""
        step, last = np.ones(1, np.intp), features.support - 1
        low, high = (features_ahead(features, np.full(last + 1, c), step, last) for c in (0.0, 1.0))
        return cls(features, anchor, (high - low)[0, 0])

    @property
    def support(self) -> int:
        """How many of the latest values a row depends on."""
        return max(self.features.support, self.anchor)

    def width(self, regressors: int) -> int:
        """Count the columns of a table: features, regressors, the level, one, and the target."""
        return len(self.gain) + EXOG_LAGS * regressors + 3

    def columns(self, values: Array, exog: Array, steps: Steps, start: int) -> Array:
        """Return a table for the origins from `start` on, with zeros for its target.

        Row i of `exog` belongs to the time ``start + 2 - EXOG_LAGS + i``.
        """
        rows, d = len(values) - start, 0
        level = (
            lagged(values, self.anchor)[start:].sum(axis=1) / self.anchor if self.anchor else 0.0
        )
        table = np.empty((len(steps), self.width(exog.shape[1]), rows))
        for part in getattr(self.features, "parts", (self.features,)):
            if isinstance(part, Features):  # the values are clean, so its guards can be skipped
                block = features_ahead(part.state, part.scale.apply(values), steps, start)
            else:
                block = features_ahead(part, values, steps, start)
            span = slice(d, d := d + block.shape[2])
            np.subtract(block.swapaxes(1, 2), self.gain[span, None] * level, out=table[:, span])
        if exog.size:
            times = np.add.outer(steps[:, None] - 1 + np.arange(EXOG_LAGS), np.arange(rows))
            table[:, d:LEVEL] = exog[times].swapaxes(2, 3).reshape(len(steps), -1, rows)
        table[:, LEVEL], table[:, CONSTANT], table[:, -1] = level, 1, 0
        return table

    def tables(
        self, values: Array, observed: NDArray[np.bool_], exog: Array, steps: Steps
    ) -> Iterator[Array]:
        """Yield the training tables, oldest first. A row with no known target is all zeros.

        Origins without a full past are left out, though never more than a third of them.
        """
        n, farthest, stride = len(values), int(steps.max()), stride_of(self.features)
        size = max(_TABLE_SIZE // (len(steps) * self.width(exog.shape[1])), 512) // FOLDS * FOLDS
        first = min(self.support - 1, n // 3)
        first += (n - first) % FOLDS
        targets = np.append(np.where(observed, values, np.nan), np.full(farthest, np.nan))
        padded = (
            exog[np.clip(np.arange(2 - EXOG_LAGS, n + farthest), 0, n - 1)] if exog.size else exog
        )
        for stop in range(n, first, -size)[::-1]:
            start = max(stop - size, first)
            since = max(start + 1 - self.support, 0) // stride * stride
            table = self.columns(values[since:stop], padded[start:], steps, start - since)
            ahead = lagged(targets[start : stop + farthest], farthest + 1)[farthest:].T
            np.subtract(ahead[farthest - steps], table[0, LEVEL], out=table[:, -1])
            step, row = np.divmod(np.flatnonzero(np.isnan(table[:, -1])), stop - start)
            table[step, :, row] = 0
            yield table
