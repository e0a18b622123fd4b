"""Turn a method's mathematics into a `Predictor`."""

from collections.abc import Callable
from typing import Any, Generic, Protocol, Self, TypeVar, overload

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fovecast.checks import Array
from fovecast.errors import FovecastError, InputError
from fovecast.forecast import Forecast
from fovecast.kit.data import Batch, Future, Scale, Scaling, Training
from fovecast.kit.intake import Intake, prepare
from fovecast.kit.intervals import ErrorModel
from fovecast.protocols import Summary
from fovecast.series import SeriesLike, as_series

_MOST_ORIGINS = 32

Settings = TypeVar("Settings")
Method_co = TypeVar("Method_co", covariant=True)


class PointState(Protocol):
    """A fitted method that gives points, and leaves the intervals to the kit."""

    def predict(self, future: Future) -> Array:
        """Return one value for each future step."""

    def advance(self, new: Batch) -> Self:
        """Return the state after the new observations."""


class ForecastState(Protocol):
    """A fitted method that knows its own uncertainty."""

    def forecast(self, future: Future) -> Forecast:
        """Return the distribution of the future steps."""

    def advance(self, new: Batch) -> Self:
        """Return the state after the new observations."""


class Decorated(Protocol, Generic[Method_co]):
    """A method as a decorator of the kit returns it."""

    @overload
    def __get__(self, instance: None, owner: type, /) -> Self: ...
    @overload
    def __get__(self, instance: object, owner: type, /) -> Method_co: ...


class _Fit(Protocol):
    def __call__(self, y: SeriesLike, horizon: int | None = None) -> "Fitted": ...


@attrs.frozen(eq=False)
class LastValue:
    """Repeats the latest value; it stands in for a method that has nothing to learn from."""

    value: float

    def predict(self, future: Future) -> Array:
        """Return the value for each step."""
        return np.full(len(future), self.value)

    def advance(self, new: Batch) -> "LastValue":
        """Keep the latest value."""
        return LastValue(float(new.values[-1]))


@attrs.frozen(eq=False, repr=False)
class Fitted:
    """A fitted predictor: the method's `state`, which works in scaled units, and its guards."""

    state: Any
    intake: Intake
    errors: ErrorModel | None
    seasons: tuple[float, ...]
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        return f"<{self.intake.name} after {self.intake.count} points>"

    def forecast(
        self, h: int, *, time: ArrayLike | None = None, exog: ArrayLike | None = None
    ) -> Forecast:
        """Forecast `h` steps, at the given times and with the given future regressors."""
        future = self.intake.future(h, time, exog)
        if self.errors is None:
            scaled: Forecast = self.state.forecast(future)
        else:
            clock, errors = self.intake.clock, self.errors
            if time is not None and clock.uneven:
                errors = errors.at_leads((future.time - clock.last) / clock.step)
            scaled = errors.around(self.state.predict(future))
        forecast = scaled.map(self.intake.scale.restore)
        if not np.isfinite(forecast.point).all():
            raise FovecastError(f"{self.intake.name} diverges within {h} steps; try another model")
        return forecast

    def update(self, new: SeriesLike) -> "Fitted":
        """Keep the parameters and advance the state past the `new` values."""
        series = as_series(new)
        if not len(series):
            return self
        batch, intake = self.intake.take(series)
        return Fitted(self.state.advance(batch), intake, self.errors, self.seasons, self.notes)

    def summary(self) -> Summary:
        """Say what was chosen and estimated; ``'notes'`` lists any fallback taken."""
        own = state_summary(self.state, self.intake.scale)
        notes = [*self.notes, *own.pop("notes", ())]
        return {**self.intake.summary(), "seasons": self.seasons, **own, "notes": notes}

    def components(
        self, h: int, *, time: ArrayLike | None = None, exog: ArrayLike | None = None
    ) -> dict[str, Array]:
        """Return named parts that add up to the point forecast, where the method has them.

        The first part carries the level. Past values of `time` show the fit to the data.
        """
        parts = self._view("components")(self.intake.future(h, time, exog))
        scale = self.intake.scale
        return {
            name: part * scale.unit + (0.0 if position else scale.center)
            for position, (name, part) in enumerate(parts.items())
        }

    def weights(self) -> dict[str, Array]:
        """Return each member's weight over time, oldest first, where the method is a mixture."""
        return self._view("weights")()

    def _view(self, name: str) -> Callable[..., dict[str, Array]]:
        view: Callable[..., dict[str, Array]] | None = getattr(self.state, name, None)
        if not callable(view):
            raise InputError(f"{self.intake.name} has no {name} to show for this series")
        return view


def state_summary(state: Any, scale: Scale) -> Summary:
    """Return what a state says of itself, if it says anything."""
    return dict(state.summary(scale)) if hasattr(state, "summary") else {}


def predictor(
    *,
    min_length: int = 1,
    scaling: Scaling = "standard",
    cycles: float = 2,
    takes_constant: bool = False,
    finds_seasons: bool = False,
) -> Callable[[Callable[[Settings, Training], PointState | ForecastState]], Decorated[_Fit]]:
    """Decorate ``fit(self, data: Training) -> state`` to give it the public ``fit(y, horizon)``.

    The state is a `PointState` or a `ForecastState`. It may add ``summary(scale)``,
    ``components(future)`` and ``weights()``, which `Fitted` passes on.

    Parameters
    ----------
    min_length
        Fewer observed values are refused.
    scaling
        ``'standard'``, ``'magnitude'`` or ``'none'``; see `Scale.of`.
    cycles
        A season is dropped unless the data hold this many of its periods.
    takes_constant
        Whether the method is handed a constant series. If not, the last value is repeated.
    finds_seasons
        Whether the method judges seasons itself. It then gets them as the series has them,
        ``()`` and ``(1,)`` included, and none is detected or dropped.
    """

    def decorate(learn: Callable[[Settings, Training], PointState | ForecastState]) -> Any:
        def fit(self: Settings, y: SeriesLike, horizon: int | None = None) -> Fitted:
            data, intake, notes = prepare(
                self,
                y,
                horizon,
                min_length=min_length,
                scaling=scaling,
                cycles=cycles,
                finds_seasons=finds_seasons,
            )

            def state_after(part: Training) -> Any:
                if not takes_constant and np.ptp(part.values) == 0:
                    return LastValue(float(part.values[-1]))
                return learn(self, part)

            state, errors = state_after(data), None
            if isinstance(state, LastValue):
                notes += ("the series is constant, so its last value is repeated",)
            if not hasattr(state, "forecast"):
                errors = _rolling_errors(state_after, data, min_length, cycles)
                if errors is None:
                    errors = ErrorModel.from_changes(data.with_gaps, data.horizon)
                    notes += ("too few points to test the method: its intervals are naive's",)
            return Fitted(state, intake, errors, data.seasons, notes)

        fit.__doc__, fit.__qualname__ = learn.__doc__, learn.__qualname__
        return fit

    return decorate


def _rolling_errors(
    learn: Callable[[Training], PointState], data: Training, min_length: int, cycles: float
) -> ErrorModel | None:
    """Fit on the earlier data alone, and measure the errors from origins in the rest."""
    n, steps = len(data), min(data.horizon, 500)
    first = n - min(n // 3, _MOST_ORIGINS * max(steps, 8))
    if n - first < 2 or data.observed[:first].sum() < min_length:
        return None
    span = data.time[first] - data.time[0]
    seasons = tuple(period for period in data.seasons if min(cycles, 1.5) * period <= span)
    try:
        state = learn(attrs.evolve(data.head(first), seasons=seasons))
    except InputError:
        return None
    spacing = -(-(n - first) // _MOST_ORIGINS)
    origins, actual = range(first, n, spacing), data.with_gaps
    errors = np.full((len(origins), min(steps, n - first)), np.nan)
    for row, origin in zip(errors, origins, strict=True):
        ahead = slice(origin, origin + steps)
        point = state.predict(Future(data.time[ahead], data.exog[ahead]))
        row[: len(point)] = actual[ahead] - point
        state = state.advance(data.part(origin, origin + spacing))
    errors[np.isinf(errors)] = np.nan
    return None if np.isnan(errors).all() else ErrorModel.from_errors(errors, spacing)
