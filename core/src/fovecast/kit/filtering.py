"""Turn a method's mathematics into a `Filter`."""

from collections.abc import Callable
from typing import Any, Protocol, Self

import attrs
import numpy as np

from fovecast.checks import Array
from fovecast.kit import gaps
from fovecast.kit.data import Batch, Scaling, Training
from fovecast.kit.intake import Intake, check_usable, prepare
from fovecast.kit.predicting import Decorated, Settings, state_summary
from fovecast.protocols import Summary
from fovecast.series import Series, SeriesLike, as_series

_UNTOUCHED = 1e-6  # a filter that moves no value by this share of the range has done nothing


class FilterState(Protocol):
    """A filter's parameters and its memory of the values so far."""

    def run(self, new: Batch) -> tuple[Array, Self]:
        """Return the filtered values and the state after them."""


class _Fit(Protocol):
    def __call__(self, y: SeriesLike) -> "Filtering": ...


@attrs.frozen(eq=False)
class Filtering:
    """A fitted filter: its state before any data, its state now, and its guards."""

    start: FilterState
    state: FilterState
    intake: Intake
    notes: tuple[str, ...]

    def apply(self, y: SeriesLike) -> Array:
        """Filter `y` from its start. The output is NaN until the first observed value."""
        series = as_series(y)
        check_usable(series, self.intake.name, frozenset())
        first = gaps.first_known(series.values)
        output = np.full(len(series), np.nan)
        if first < len(series):
            fresh = attrs.evolve(self.intake, recent=np.empty(0))
            batch, _ = fresh.take(Series(series.values[first:]))
            output[first:] = self.intake.scale.restore(self.start.run(batch)[0])
        return output

    def update(self, new: SeriesLike) -> tuple[Array, "Filtering"]:
        """Filter values that follow the data seen so far, and advance the state."""
        series = as_series(new)
        if not len(series):
            return np.empty(0), self
        batch, intake = self.intake.take(series)
        values, state = self.state.run(batch)
        return intake.scale.restore(values), Filtering(self.start, state, intake, self.notes)

    def summary(self) -> Summary:
        """Say what was chosen and estimated."""
        own = state_summary(self.state, self.intake.scale)
        notes = [*self.notes, *own.pop("notes", ())]
        return {**self.intake.summary(), **own, "notes": notes}


def filter(
    *, min_length: int = 1, scaling: Scaling = "standard"
) -> Callable[[Callable[[Settings, Training], FilterState]], Decorated[_Fit]]:
    """Decorate ``fit(self, data: Training) -> FilterState`` to give it the public ``fit(y)``.

    The method returns its state as it is before any data, and may give it ``summary(scale)``.
    `fovecast.kit.predictor` describes the options.
    """

    def decorate(learn: Callable[[Settings, Training], FilterState]) -> Any:
        def fit(self: Settings, y: SeriesLike) -> Filtering:
            data, intake, notes = prepare(self, y, min_length=min_length, scaling=scaling)
            start = learn(self, data)
            values, state = start.run(data)
            if np.abs(values - data.values)[data.observed].max() < _UNTOUCHED * np.ptp(data.values):
                notes += ("no noise was found, so values pass unchanged; give the noise's size",)
            return Filtering(start, state, intake, notes)

        fit.__doc__, fit.__qualname__ = learn.__doc__, learn.__qualname__
        return fit

    return decorate
