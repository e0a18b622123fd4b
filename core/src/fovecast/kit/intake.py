"""Input checks, seasons, gaps and scaling, written once for every component."""

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fovecast import registry
from fovecast.checks import Array, as_regressors, as_times, check_horizon, complete
from fovecast.compatibility import grown
from fovecast.covariates import Dates, as_dates
from fovecast.errors import InputError
from fovecast.kit import gaps
from fovecast.kit.data import Batch, Future, Scale, Scaling, Training
from fovecast.protocols import Summary, uses
from fovecast.seasons import detect_seasons
from fovecast.series import Series, SeriesLike, as_series
from fovecast.spec import spec_of


@attrs.frozen
class Clock:
    """The latest sample time and the usual step; `uneven` if the method takes any times."""

    last: float
    step: float
    uneven: bool

    def next(self, n: int, given: Array | None, name: str) -> Array:
        """Return the times of the next `n` values."""
        if given is not None and self.uneven:
            return given
        regular = self.last + self.step * np.arange(1, n + 1, dtype=np.float64)
        if given is not None and not np.allclose(given, regular, rtol=0, atol=1e-3 * self.step):
            raise cannot_use(name, "time")
        return regular


@grown
@attrs.frozen(eq=False)
class Intake:
    """Prepares new observations and future steps as the training data were prepared."""

    name: str
    scale: Scale
    clock: Clock
    regressors: int
    period: int
    recent: Array
    count: int
    missing: int
    any_exog: bool = False

    def take(self, new: Series) -> tuple[Batch, "Intake"]:
        """Return at least one new observation as a batch, and the intake that follows it."""
        n = len(new)
        time = self.clock.next(n, new.time, self.name)
        if time[0] <= self.clock.last:
            raise InputError(
                f"new values must come after time {self.clock.last:g}, but start at {time[0]:g}"
            )
        observed = ~np.isnan(new.values)
        missing = n - int(np.count_nonzero(observed))
        joined = np.concatenate([self.recent, self.scale.apply(new.values)])
        if missing:
            joined = gaps.fill(joined, self.period)
        following = Intake(
            self.name,
            self.scale,
            Clock(float(time[-1]), self.clock.step, self.clock.uneven),
            self.regressors,
            self.period,
            joined[-self.period - 1 :].copy(),
            self.count + n,
            self.missing + missing,
            self.any_exog,
        )
        columns = joined[-n:], observed, time, self._exog(n, new.exog)
        return Batch(*columns, regressors=new.regressors, dates=new.dates), following

    def future(
        self,
        h: int,
        time: ArrayLike | None,
        exog: ArrayLike | None,
        dates: Dates | ArrayLike | None = None,
    ) -> Future:
        """Check what is known of the next `h` steps."""
        h = check_horizon(h)
        return Future(
            self.clock.next(h, None if time is None else as_times(time, h), self.name),
            self._exog(h, None if exog is None else as_regressors(exog, h)),
            as_dates(dates, h),
        )

    def _exog(self, n: int, given: Array | None) -> Array:
        exog = np.empty((n, 0)) if given is None else given
        if exog.shape[1] != self.regressors:
            raise InputError(
                f"{self.name} was fitted with {self.regressors} regressors, but is given "
                f"{exog.shape[1]}; pass the same ones as exog, one row a step"
            )
        return exog if self.any_exog or not exog.size else complete(exog, "regressors")

    def summary(self) -> Summary:
        """Count the values seen so far."""
        return {"model": self.name, "observations": self.count, "missing": self.missing}


def prepare(
    component: object,
    y: SeriesLike,
    horizon: int | None = None,
    *,
    min_length: int = 1,
    scaling: Scaling = "standard",
    cycles: float = 2,
    finds_seasons: bool = False,
) -> tuple[Training, Intake, tuple[str, ...]]:
    """Check and clean the training data of `component`.

    Returns the data, the intake for what comes after them, and notes on what was set aside.
    `fovecast.kit.predictor` describes the options.
    """
    series, name, able = as_series(y), spec_of(component), uses(component)
    step = check_usable(series, name, able)
    observed = ~np.isnan(series.values)
    known = int(np.count_nonzero(observed))
    if known < min_length:
        raise InputError(f"{name} needs at least {min_length} observed values, but has {known}")
    start = int(np.argmax(observed))
    time = np.arange(len(series), dtype=np.float64) if series.time is None else series.time
    exog = np.empty((len(series), 0)) if series.exog is None else series.exog
    scale = Scale.of(series.values[observed], scaling)
    values = scale.apply(series.values[start:])

    notes: tuple[str, ...] = ()
    if finds_seasons:
        in_steps, period = tuple(p if p == 1 else p / step for p in series.season), 1
    else:
        in_steps, notes = _seasons(series, values, time[start:], step, "season" in able, cycles)
        period = round(in_steps[0]) if in_steps and _is_even(series.time, step) else 1
    values = gaps.fill(values, period)
    seasons = tuple(p * step for p in in_steps) if "time" in able and step != 1 else in_steps
    horizon = min(max(2 * period, 12), 48) if horizon is None else check_horizon(horizon)
    columns = values, observed[start:], time[start:], exog[start:]
    dates = series.dates[start:] if series.dates and "dates" in able else None
    data = Training(
        *columns,
        seasons,
        horizon,
        scale,
        regressors=series.regressors,
        dates=dates,
        static=series.static,
    )
    clock = Clock(float(time[-1]), step, "time" in able)
    recent, n = values[-period - 1 :].copy(), len(series)
    counts = exog.shape[1], period, recent, n, n - known
    return data, Intake(name, scale, clock, *counts, "any_exog" in able), notes


def check_usable(series: Series, name: str, able: frozenset[str]) -> float:
    """Refuse times or regressors that a method cannot use, and return the usual time step."""
    if series.exog is not None and series.exog.size and "any_exog" not in able:
        if "exog" not in able:
            raise cannot_use(name, "exog")
        if any(regressor.words or not regressor.known for regressor in series.regressors):
            raise cannot_use(name, "any_exog")
        complete(series.exog, "regressors")
    if series.time is None or len(series) < 2:
        return 1.0
    step = float(np.median(np.diff(series.time)))
    if "time" not in able and not _is_even(series.time, step):
        raise cannot_use(name, "time")
    return step


def cannot_use(name: str, what: str) -> InputError:
    """Make the refusal of something in `fovecast.uses`, which names the methods that take it."""
    able = [record.name for record in registry.components("predictor") if what in uses(record.cls)]
    words = {
        "time": "uneven sample times",
        "exog": "regressors",
        "any_exog": "regressors that are words, or whose future is unknown",
    }[what]
    return InputError(
        f"{name} cannot use {words}; predictors that can: {', '.join(able) or 'none installed'}"
    )


def _is_even(time: Array | None, step: float) -> bool:
    return time is None or bool(np.allclose(np.diff(time), step, rtol=1e-3, atol=0))


def _seasons(
    series: Series, values: Array, time: Array, step: float, wanted: bool, cycles: float
) -> tuple[tuple[float, ...], tuple[str, ...]]:
    """Return the usable periods in steps, and a note on each of the others."""
    given = [period for period in series.season if period != 1]
    if not wanted:
        return (), tuple(f"a season of {p:g} steps is not used by this method" for p in given)
    span = (time[-1] - time[0]) / step + 1
    if not series.season:
        if not _is_even(series.time, step):
            grid = time[-1] - step * np.arange(min(int(span), 10 * len(time)))[::-1]
            values = np.interp(grid, time, values)
        return detect_seasons(values), ()
    kept, notes = [], []
    for period in given:
        if period / step < 1.5:
            notes.append(f"the season {period:g} was dropped: it is shorter than two steps")
        elif span < cycles * period / step - 1e-6:
            needed = int(np.ceil(cycles * period / step))
            notes.append(f"the season {period:g} was dropped: it needs {needed} points")
        else:
            kept.append(period if step == 1 else round(period / step, 9))
    return tuple(kept), tuple(notes)
