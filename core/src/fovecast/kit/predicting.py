"""Turn a method's mathematics into a `Predictor`."""

from collections.abc import Callable
from typing import Any, Generic, Protocol, Self, TypeVar, overload

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fovecast.backtesting import forecast_span
from fovecast.checks import Array
from fovecast.compatibility import grown
from fovecast.covariates import Dates
from fovecast.errors import FovecastError, InputError
from fovecast.forecast import Forecast
from fovecast.kit.data import Batch, Future, Scale, Scaling, Training
from fovecast.kit.intake import Intake, prepare
from fovecast.kit.intervals import ErrorModel
from fovecast.kit.open_gaps import LONGEST_GAP, OpenGap, PointState
from fovecast.kit.random_walk import Walk
from fovecast.protocols import Summary
from fovecast.series import Series, SeriesLike, as_series

_MAX_ORIGINS = 32

Settings = TypeVar("Settings")
Method_co = TypeVar("Method_co", covariant=True)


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


@grown
@attrs.frozen(eq=False, repr=False)
class Fitted:
    """A fitted predictor: the method's `state`, which works in scaled units, and its guards.

    Unless it `takes_gaps`, the state waits before a `gap` that ends the series. Its intervals
    are widened to hold for the `walk`, if there is one.
    """

    state: Any
    intake: Intake
    errors: ErrorModel | None
    seasons: tuple[float, ...]
    notes: tuple[str, ...]
    takes_gaps: bool = False
    gap: OpenGap | None = None
    walk: Walk | None = None

    def __repr__(self) -> str:
        return f"<{self.intake.name} after {self.intake.count} points>"

    def forecast(
        self,
        h: int,
        *,
        time: ArrayLike | None = None,
        exog: ArrayLike | None = None,
        dates: Dates | ArrayLike | None = None,
    ) -> Forecast:
        """Forecast `h` steps, given the times, regressors and dates of those steps."""
        future = self.intake.future(h, time, exog, dates)
        forecast = self._scaled(future, timed=time is not None).map(self.intake.scale.restore)
        if not np.isfinite(forecast.point).all():
            raise FovecastError(f"{self.intake.name} diverges within {h} steps; try another model")
        return forecast

    def _scaled(self, future: Future, timed: bool = False) -> Forecast:
        """Forecast from where the state stands, and leave out the steps of the gap."""
        clock, gap, errors = self.intake.clock, self.gap, self.errors
        steps, since = (gap.before(future), gap.since) if gap else (future, clock.last)
        leads = (steps.time - since) / clock.step
        if errors is None:
            forecast: Forecast = self.state.forecast(steps)
        else:
            errors = errors.at_leads(leads) if clock.uneven and (timed or gap) else errors
            forecast = errors.around(self.state.predict(steps))
        if self.walk:
            forecast = self.walk.widen(forecast, leads)
        return forecast.after(len(steps) - len(future))

    def update(self, new: SeriesLike) -> "Fitted":
        """Keep the parameters and advance the state past the `new` values."""
        series = as_series(new)
        if not len(series):
            return self
        batch, intake = self.intake.take(series)
        state, walk, since = self.state, self.walk, self.intake.clock.last
        if self.gap:
            batch, since = self.gap.steps.then(batch), self.gap.since
        if gap := None if self.takes_gaps else OpenGap.at_end(batch, since):
            batch = batch.part(0, -len(gap))
        if len(batch):
            state, walk = state.advance(batch), walk and walk.advance(batch)
        fixed = self.errors, self.seasons, self.notes, self.takes_gaps
        return Fitted(state, intake, *fixed, gap, walk)

    def forecast_each(self, new: Series) -> Forecast:
        """Forecast `new` values, each from all before it: the first, or all if the method can."""
        if not hasattr(self.state, "forecast_each"):
            return forecast_span(self, new[:1])
        forecast: Forecast = self.state.forecast_each(self.intake.take(new)[0])
        return forecast.map(self.intake.scale.restore)

    def predict_each(self, new: Series) -> tuple[Array, "Fitted"]:
        """Predict and learn `new` values in turn: the first, or all if the method can in one go."""
        if self.gap or not hasattr(self.state, "predict_each"):
            return forecast_span(self, new[:1]).point, self.update(new[:1])
        batch, intake = self.intake.take(new)
        points, state = self.state.predict_each(batch)
        walk = self.walk and self.walk.advance(batch)
        return intake.scale.restore(points), attrs.evolve(
            self, state=state, intake=intake, walk=walk
        )

    def summary(self) -> Summary:
        """Say what was chosen and estimated; ``'notes'`` lists any fallback taken."""
        own = state_summary(self.state, self.intake.scale)
        notes = [*self.notes, *own.pop("notes", ())]
        if self.walk:
            notes.append("the series may have no level to return to, so the intervals are widened")
        if self.gap and len(self.gap) == LONGEST_GAP:
            notes.append(f"the intervals allow for the last {LONGEST_GAP:,} missing values only")
        return {**self.intake.summary(), "seasons": self.seasons, **own, "notes": notes}

    def components(
        self,
        h: int,
        *,
        time: ArrayLike | None = None,
        exog: ArrayLike | None = None,
        dates: Dates | ArrayLike | None = None,
    ) -> dict[str, Array]:
        """Return named parts that add up to the point forecast, where the method has them.

        The first part carries the level. Past values of `time` show the fit to the data.
        """
        future, scale = self.intake.future(h, time, exog, dates), self.intake.scale
        parts = self._view("components")(self.gap.before(future) if self.gap else future)
        return {
            name: part[-h:] * scale.unit + (0.0 if position else scale.center)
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
    takes_gaps: bool = False,
    reverts: bool = False,
) -> Callable[[Callable[[Settings, Training], PointState | ForecastState]], Decorated[_Fit]]:
    """Decorate ``fit(self, data: Training) -> state`` to give it the public ``fit(y, horizon)``.

    The state is a `PointState` or a `ForecastState`. It may add ``summary(scale)``,
    ``components(future)``, ``weights()``, ``forecast_each(new)`` and ``predict_each(new)``,
    which `Fitted` passes on.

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
    takes_gaps
        Whether the method widens its own intervals over a gap that ends the series. It is then
        handed every step as it comes. If not, its data always end with an observed value, and
        the kit forecasts from there across the gap.
    reverts
        Whether forecasts return to a fixed level or curve. Where the series may be a random walk,
        the kit then widens the intervals to hold for one. It cannot go with `takes_gaps`.
    """
    if takes_gaps and reverts:
        raise InputError("the kit cannot widen across gaps that a method takes; leave one out")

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
            if gap := None if takes_gaps else OpenGap.at_end(data, intake.clock.last):
                data = data.head(len(data) - len(gap))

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
            fitted = Fitted(state, intake, errors, data.seasons, notes, takes_gaps, gap)
            return _with_walk(fitted, data) if reverts else fitted

        fit.__doc__, fit.__qualname__ = learn.__doc__, learn.__qualname__
        return fit

    return decorate


def _with_walk(fitted: Fitted, data: Training) -> Fitted:
    """Add a walk, if the data allow one and it explains them about as well as the method."""
    walk = Walk.of(data)
    if walk is None:
        return fitted
    ahead = attrs.evolve(
        data.select(slice(-1, None)).as_future, time=data.time[-1:] + fitted.intake.clock.step
    )
    own = fitted.errors.around(np.zeros(1)) if fitted.errors else fitted.state.forecast(ahead)
    return attrs.evolve(fitted, walk=walk) if walk.fits_as_well(own) else fitted


def _rolling_errors(
    learn: Callable[[Training], PointState], data: Training, min_length: int, cycles: float
) -> ErrorModel | None:
    """Fit on the earlier data alone, and measure the errors from origins in the rest."""
    n, steps = len(data), min(data.horizon, 500)
    first = n - min(n // 3, _MAX_ORIGINS * max(steps, 8))
    if n - first < 2 or data.observed[:first].sum() < min_length:
        return None
    span = data.time[first] - data.time[0]
    seasons = tuple(period for period in data.seasons if min(cycles, 1.5) * period <= span)
    try:
        state = learn(attrs.evolve(data.head(first), seasons=seasons))
    except InputError:
        return None
    spacing = -(-(n - first) // _MAX_ORIGINS)
    origins, actual = range(first, n, spacing), data.with_gaps
    errors = np.full((len(origins), min(steps, n - first)), np.nan)
    for row, origin in zip(errors, origins, strict=True):
        ahead = slice(origin, origin + steps)
        point = state.predict(data.select(ahead).as_future)
        row[: len(point)] = actual[ahead] - point
        state = state.advance(data.part(origin, origin + spacing))
    errors[np.isinf(errors)] = np.nan
    after_a_value = data.observed[first - 1 : n - 1 : spacing]  # as real forecasts start
    if not np.isnan(errors[after_a_value, 0]).all():
        errors = errors[after_a_value]
    return None if np.isnan(errors).all() else ErrorModel.from_errors(errors, spacing)
