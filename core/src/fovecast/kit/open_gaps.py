"""Carry a predictor across gaps: those that end the series so far, and those that have closed."""

from itertools import pairwise
from typing import Protocol, Self, TypeVar

import attrs
import numpy as np

from fovecast.checks import Array
from fovecast.kit.data import Batch, Future

LONGEST_GAP = 10_000
"""At most this many missing steps wait, which bounds the state and the cost of a forecast."""


class PointState(Protocol):
    """A fitted method that gives points, and leaves the intervals to the kit."""

    def predict(self, future: Future) -> Array:
        """Return one value for each future step."""

    def advance(self, new: Batch) -> Self:
        """Return the state after the new observations."""


State = TypeVar("State", bound=PointState)


@attrs.frozen(eq=False)
class OpenGap:
    """The missing `steps` that follow the time `since`, at which a state waits for a value.

    A forecast starts from there, so its errors have grown by the time that the gap ends.
    """

    steps: Batch
    since: float

    @classmethod
    def at_end(cls, batch: Batch, before: float) -> "OpenGap | None":
        """Return the gap that ends `batch`, which follows the time `before`, if there is one."""
        if batch.observed[-1]:
            return None
        n = len(batch)
        start = max(int(np.flatnonzero(batch.observed).max(initial=-1)) + 1, n - LONGEST_GAP)
        steps = batch.select(np.arange(start, n))  # a copy, which lets the rest be freed
        return cls(steps, float(batch.time[start - 1]) if start else before)

    def __len__(self) -> int:
        return len(self.steps)

    def before(self, future: Future) -> Future:
        """Return the missing steps, followed by the `future`."""
        time, exog, dates = self.steps.time, self.steps.exog, self.steps.dates
        dates = dates and future.dates and dates.then(future.dates)
        return Future(np.append(time, future.time), np.vstack([exog, future.exog]), dates)


def bridge(state: State, new: Batch) -> State:
    """Advance `state` as if each gap in `new` had held what the state forecast for it."""
    edges = 1 + np.flatnonzero(np.diff(new.observed))
    for start, stop in pairwise([0, *edges.tolist(), len(new)]):
        run = new.part(start, stop)
        if not run.observed.all():
            values = state.predict(run.as_future)
            run = attrs.evolve(run, values=values, observed=~run.observed)
        state = state.advance(run)
    return state
