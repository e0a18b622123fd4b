"""What the network sees: a representation of the past, and the regressors at the target's time."""

from collections.abc import Sequence

import attrs
import numpy as np
from numpy.typing import NDArray

from fovecast import Array, InputError, kit

MIN_EXAMPLES = 4

_MAX_NUMBERS = 50_000_000  # in the training inputs; past it, origins are drawn at random
_PIECE = 2_000_000  # a long series is represented in pieces of about this many numbers


@attrs.frozen(eq=False)
class Inputs:
    """Makes inputs with shape (origins, views, features), as `Network` takes them.

    There is a view for each step if the inputs are `stepwise`, and else one for all.
    """

    design: kit.Design
    steps: int
    stepwise: bool

    @classmethod
    def of(cls, design: kit.Design, data: kit.Batch, steps: int) -> "Inputs":
        """Find out, on a probe of noise, whether the inputs depend on the step."""
        probe = kit.random_source(0).standard_normal(design.support + 1)
        ahead = kit.features_ahead(design.features, probe, np.arange(1, steps + 1), design.support)
        return cls(design, steps, bool(data.exog.size or (ahead != ahead[0]).any()))

    @property
    def views(self) -> int:
        """The number of inputs for each origin."""
        return self.steps if self.stepwise else 1

    def at(self, values: Array, exog: Array, start: int) -> tuple[Array, Array]:
        """Return the inputs of the origins from `start` on, and their anchors' levels.

        The rows of `exog` begin one step after `start`. Its last row stands in for later ones.
        """
        design, ahead = self.design, np.arange(self.views)
        level = np.zeros(len(values) - start)
        if design.anchor:
            level = kit.lagged(values, design.anchor)[start:].mean(axis=1)
        features = kit.features_ahead(design.features, values, ahead + 1, start).swapaxes(0, 1)
        features = features - level[:, None, None] * design.gain
        times = np.minimum(np.arange(len(level))[:, None] + ahead, len(exog) - 1)
        return np.concatenate([features, exog[times]], axis=2), level

    def examples_of_all(
        self, clips: Sequence[kit.Training], rng: np.random.Generator
    ) -> tuple[Array, Array]:
        """Return the examples of several clips, so that the end of each comes last."""
        each = [self.examples(clip.drawn(), rng, len(clips)) for clip in clips]
        inputs, targets = map(np.concatenate, zip(*each, strict=True))
        ages = np.concatenate([np.linspace(0, 1, len(own)) for own, _ in each])
        order = np.argsort(ages, kind="stable")
        return inputs[order], targets[order]

    def examples(
        self, data: kit.Batch, rng: np.random.Generator, clips: int = 1
    ) -> tuple[Array, Array]:
        """Return the inputs and targets of one of so many `clips`, oldest first.

        Origins whose features reach before the series are left out, up to a third of it.
        So are those whose next value is missing.
        """
        support, stride = self.design.support, kit.stride_of(self.design.features)
        width = self.views * (len(self.design.gain) + data.exog.shape[1])
        origins = np.arange(min(support - 1, len(data) // 3), len(data) - 1)
        origins = origins[data.observed[origins + 1]]
        if len(origins) < MIN_EXAMPLES:
            raise InputError(
                f"mlp needs at least {MIN_EXAMPLES} observed values past the start of the series "
                f"to learn from, but has {len(origins)}"
            )
        most = max(_MAX_NUMBERS // clips // (width + self.steps), 64)
        if len(origins) > most:
            origins = np.sort(rng.choice(origins, most, replace=False))

        inputs = np.empty((len(origins), self.views, width // self.views))
        levels = np.empty(len(origins))
        for rows in _pieces(origins, max(_PIECE // width, 256)):
            start, stop = origins[rows[0]], origins[rows[-1]] + 1
            since = max(start + 1 - support, 0) // stride * stride
            piece, level = self.at(data.values[since:stop], data.exog[start + 1 :], start - since)
            inputs[rows], levels[rows] = piece[origins[rows] - start], level[origins[rows] - start]
        future = np.append(data.with_gaps[1:], np.full(self.steps, np.nan))
        return inputs, future[origins[:, None] + np.arange(self.steps)] - levels[:, None]


def _pieces(origins: NDArray[np.intp], span: int) -> list[NDArray[np.intp]]:
    """Group the positions of sorted origins so that a group covers at most `span` points."""
    return np.split(np.arange(len(origins)), 1 + np.flatnonzero(np.diff(origins // span)))
