"""The four protocols. They are structural: a component inherits from nothing.

A component holds settings only. Its `fit` returns a new, immutable fitted object.
"""

from typing import Any, Literal, Protocol, TypeAlias

from numpy.typing import ArrayLike

from fovecast.checks import Array
from fovecast.forecast import Forecast
from fovecast.series import SeriesLike

Kind: TypeAlias = Literal["predictor", "representation", "filter", "generator"]
Summary: TypeAlias = dict[str, Any]
"""What a fitted object says of itself, by name."""


class FittedRepresentation(Protocol):
    """Describes the past of each point by a row of features.

    Two members are optional. Features that depend on the step to be forecast come from
    ``transform_ahead(y, steps, start)``, which returns the rows from `start` on for each step,
    with shape (len(steps), len(y) - start, d). Features that are renewed only every so many
    points, counted from the start of `y`, give that number as ``stride``.
    """

    @property
    def support(self) -> int:
        """How many of the latest values a row depends on."""

    def transform(self, y: SeriesLike) -> Array:
        """Return an array (len(y), d) whose row t is computed from ``y[:t+1]`` alone."""


class Representation(Protocol):
    """Settings of a causal description of the past."""

    def fit(self, y: SeriesLike) -> FittedRepresentation:
        """Learn whatever the features need."""


class FittedPredictor(Protocol):
    """Forecasts from the end of the data that it has seen."""

    def forecast(
        self, h: int, *, time: ArrayLike | None = None, exog: ArrayLike | None = None
    ) -> Forecast:
        """Forecast `h` steps, at the given times and with the given future regressors."""

    def update(self, new: SeriesLike) -> "FittedPredictor":
        """Keep the parameters and advance the state, at a cost independent of the history."""

    def summary(self) -> Summary:
        """Say what was chosen and estimated, and any fallback taken."""


class Predictor(Protocol):
    """Settings of a forecasting method.

    It may also have ``pretrain(series, horizon)``, which learns from a list of `Series` and
    returns another predictor; see `fovecast.pretrain`.
    """

    def fit(self, y: SeriesLike, horizon: int | None = None) -> FittedPredictor:
        """Learn from `y`. The `horizon` lets direct methods fit each step."""


class FittedFilter(Protocol):
    """Estimates a signal from its noisy past."""

    def apply(self, y: SeriesLike) -> Array:
        """Filter `y` from its start; output t is computed from ``y[:t+1]`` alone."""

    def update(self, new: SeriesLike) -> tuple[Array, "FittedFilter"]:
        """Filter values that follow the data seen so far, and advance the state."""


class Filter(Protocol):
    """Settings of a causal filter."""

    def fit(self, y: SeriesLike) -> FittedFilter:
        """Learn the filter's parameters from `y`."""


class FittedGenerator(Protocol):
    """Draws series from a process."""

    def sample(self, n: int, seed: int | None = None) -> Array:
        """Return `n` values. One seed gives one result."""


class Generator(Protocol):
    """Settings of a process. With all of its parameters given, it also has ``sample``."""

    def fit(self, y: SeriesLike) -> FittedGenerator:
        """Estimate the parameters that were not given."""


def uses(component: object) -> frozenset[str]:
    """Return which of ``'season'``, ``'time'`` and ``'exog'`` a component can make use of.

    A component declares them in an attribute `uses`. It adds ``'positive'`` if it takes
    positive values only, and ``'long_seasons'`` if it is to be told of seasons that the series
    does not span yet. With ``'any_exog'`` its regressors may have gaps, be words or have an unknown
    future. With ``'dates'`` it is told the dates, and its ``forecast`` takes ``dates=`` too.
    With ``'static'`` it learns from the attributes of series.
    A generator adds ``'clips'`` if it can be fitted on a list of series.
    """
    declared = getattr(component, "uses", ())
    return frozenset(() if isinstance(declared, property) else declared)
