"""The clean numbers that a method is handed."""

from typing import Literal, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from fovecast.checks import Array
from fovecast.compatibility import grown
from fovecast.covariates import Dates, Regressor, Static
from fovecast.kit.imputation import draw_gaps
from fovecast.series import Series

Scaling: TypeAlias = Literal["standard", "magnitude", "none"]


@attrs.frozen
class Scale:
    """The change of units ``(y - center) / unit`` between the data and a method."""

    center: float = 0.0
    unit: float = 1.0

    @classmethod
    def of(cls, values: Array, scaling: Scaling = "standard") -> "Scale":
        """Measure complete values.

        ``'standard'`` gives mean 0 and deviation 1. ``'magnitude'`` gives a mean absolute
        value of 1 and leaves zero where it is, for methods that take ratios or logarithms.
        """
        if scaling == "none":
            return cls()
        low, high = float(values.min()), float(values.max())
        peak = max(-low, high) or 1.0  # dividing by it first keeps squares from overflowing
        if scaling == "magnitude":
            return cls(0.0, peak * float(np.abs(values / peak).mean()) or 1.0)
        if low == high:
            return cls(low, peak)
        shrunk = values / peak
        return cls(peak * float(shrunk.mean()), peak * float(shrunk.std()))

    def apply(self, values: Array) -> Array:
        """Convert values to the method's units."""
        return (values - self.center) / self.unit

    def restore(self, values: Array) -> Array:
        """Convert values back to the data's units."""
        return values * self.unit + self.center


@attrs.frozen(eq=False)
class Future:
    """The steps to forecast: their times, regressors with shape (h, k), k ≥ 0, and any dates."""

    time: Array
    exog: Array
    dates: Dates | None = None

    def __len__(self) -> int:
        return len(self.time)


@grown
@attrs.frozen(eq=False)
class Batch:
    """One or more consecutive observations.

    Attributes
    ----------
    values
        Scaled and finite. Gaps are filled from the past.
    observed
        False where a value was filled in.
    time
        The sample times. Where the series has none, they count steps from its start.
    exog
        The regressors as given, with shape (n, k), k ≥ 0.
    regressors, dates
        As the series has them, if it does.
    """

    values: Array
    observed: NDArray[np.bool_]
    time: Array
    exog: Array
    regressors: tuple[Regressor, ...] = attrs.field(default=(), kw_only=True)
    dates: Dates | None = attrs.field(default=None, kw_only=True)

    def __len__(self) -> int:
        return len(self.values)

    @property
    def with_gaps(self) -> Array:
        """The values with NaN where they were missing, for methods that handle gaps."""
        return np.where(self.observed, self.values, np.nan)

    @property
    def as_future(self) -> Future:
        """These steps, as they are known before their values."""
        return Future(self.time, self.exog, self.dates)

    def part(self, start: int, stop: int) -> "Batch":
        """Return the observations from `start` up to `stop`."""
        return self.select(slice(start, stop))

    def select(self, rows: slice | NDArray[np.intp]) -> "Batch":
        """Return the observations at these positions."""
        columns = self.values[rows], self.observed[rows], self.time[rows], self.exog[rows]
        return Batch(*columns, regressors=self.regressors, dates=self.dates and self.dates[rows])

    def split_at_gap(self, within: int) -> tuple[int, "Batch"]:
        """Return the place of the first gap `within` the last values, and all from there on."""
        start = max(len(self) - within, 1)
        place = start + int(np.argmin(np.append(self.observed[start:], False)))
        return place, self.part(place, len(self))

    def then(self, later: "Batch") -> "Batch":
        """Return these observations, followed by the `later` ones."""
        return Batch(
            np.append(self.values, later.values),
            np.append(self.observed, later.observed),
            np.append(self.time, later.time),
            np.vstack([self.exog, later.exog]),
            regressors=later.regressors,
            dates=self.dates and later.dates and self.dates.then(later.dates),
        )


@grown
@attrs.frozen(eq=False)
class Training(Batch):
    """The training data, from their first observed value on.

    Attributes
    ----------
    seasons
        The periods that were given or detected and that fit the data, shortest first. They need
        not be whole numbers. They are empty for a component that does not use ``'season'``.
    horizon
        The steps to prepare for: the caller's horizon, or a default.
    scale
        How the values were scaled.
    static
        The attributes of the series.
    """

    seasons: tuple[float, ...]
    horizon: int
    scale: Scale
    static: Static = attrs.field(factory=dict, kw_only=True)

    def head(self, n: int) -> "Training":
        """Return the first `n` observations, with the same seasons, horizon and scale."""
        return attrs.evolve(self, **attrs.asdict(self.part(0, n), recurse=False))

    def tail(self, n: int) -> "Training":
        """Return at most the last `n` observations."""
        if n >= len(self):
            return self
        return attrs.evolve(self, **attrs.asdict(self.part(-n, len(self)), recurse=False))

    def drawn(self) -> "Training":
        """Return the data with stand-ins in their gaps that do not bias an estimate.

        They are drawn given the values on both sides, so a state must not start from them.
        """
        if self.observed.all():
            return self
        return attrs.evolve(self, values=draw_gaps(self.values, self.observed, self.seasons))

    def series(self) -> Series:
        """Return the scaled values and their seasons, to fit another component on."""
        return Series(self.values, self.seasons or (1,))
