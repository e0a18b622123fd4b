"""What a run is asked to give, and the columns that this makes of a forecast."""

from collections.abc import Iterable, Sequence
from numbers import Real
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from fovecast import Array, FittedPredictor, Forecast, InputError, kit
from fovecast_tables.rounding import round_bounds, round_over_time

DEFAULT_LEVELS = (80.0, 95.0)
"""The levels of the prediction intervals, in percent."""

_PATHS = 1000  # an end of an 80% interval is then off by about a twentieth of a deviation
_PIECE = 2_000_000  # values of paths that are drawn at once
_WIDTH_80 = 2.563  # of a normal 80% interval, in deviations


def check_levels(levels: float | Iterable[float]) -> tuple[float, ...]:
    """Return the levels of intervals, which are in percent, sorted."""
    given = list(levels) if isinstance(levels, Iterable) else [levels]
    for level in given:
        if not (isinstance(level, Real) and 1 <= float(level) < 100):
            raise InputError(
                f"a level is a percentage from 1 to below 100, such as 80, not {level!r}"
            )
    return tuple(sorted(set(map(float, given))))


def check_level(level: float) -> float:
    """Return the level of one interval."""
    return check_levels([level])[0]


def output_columns(levels: Sequence[float]) -> list[str]:
    """Name the numeric columns of a table of forecasts."""
    return ["forecast", *(f"{end}-{level:g}" for level in levels for end in ("lo", "hi"))]


@kit.grown
@attrs.frozen
class OutputOptions:
    """What to give of each forecast.

    Parameters
    ----------
    levels
        The levels of the prediction intervals, in percent.
    point
        ``'mean'`` or ``'median'``. By default it is the model's own point forecast, or for running
        totals the mean.
    cumulative
        Give running totals, with intervals from sample paths.
    integer
        Give whole numbers.
    """

    levels: tuple[float, ...] = attrs.field(default=DEFAULT_LEVELS, converter=check_levels)
    point: str | None = attrs.field(default=None, validator=kit.settings.one_of("mean", "median"))
    cumulative: bool = attrs.field(default=False, validator=kit.settings.flag)
    integer: bool = attrs.field(default=False, validator=kit.settings.flag)

    def overridden(self, **changes: Any) -> "OutputOptions":
        """Return the options with those `changes` that are not None."""
        return attrs.evolve(self, **{key: new for key, new in changes.items() if new is not None})

    @property
    def columns(self) -> list[str]:
        """The names of the numeric columns."""
        return output_columns(self.levels)

    def rows(self, fitted: FittedPredictor, forecast: Forecast, shown: NDArray[np.intp]) -> Array:
        """Return a row of the `columns` for each step that is `shown`."""
        tails = [0.5 + side * level / 200 for level in self.levels for side in (-1, 1)]
        if self.cumulative:
            totals = _running_totals(forecast, shown)
            median, *ends = np.quantile(totals, [0.5, *tails], axis=0, overwrite_input=True)
        else:
            median, *ends = forecast.quantile([0.5, *tails])[:, shown]
        shows_mean = self.point == "mean" or (self.cumulative and not self.point)
        if shows_mean:
            mean = _mean(fitted, forecast)[shown]
            centre = mean.cumsum() if self.cumulative else mean
        else:
            centre = median if self.point else forecast.point[shown]
        if self.integer:
            is_mean = shows_mean or (not self.point and _point_is_mean(fitted))
            keeps_total = is_mean and not self.cumulative
            centre = round_over_time(centre) if keeps_total else np.rint(centre) + 0.0
            ends = list(round_bounds(np.reshape(ends, (-1, len(centre))).T, centre).T)
        return np.column_stack([centre, *ends])


def moments_of(fitted: FittedPredictor, forecast: Forecast) -> Array:
    """Return a row for each step, with its mean and its standard deviation."""
    lower, upper = forecast.interval(0.8)
    return np.column_stack([_mean(fitted, forecast), (upper - lower) / _WIDTH_80])


def _running_totals(forecast: Forecast, shown: NDArray[np.intp]) -> Array:
    """Draw the paths in pieces, since drawing takes many times the memory of its result."""
    totals = np.empty((_PATHS, len(shown)))
    for seed, piece in enumerate(np.array_split(totals, -(-_PATHS * len(forecast) // _PIECE))):
        piece[:] = forecast.paths(len(piece), seed)[:, shown].cumsum(axis=1)
    return totals


def _point_is_mean(fitted: FittedPredictor) -> bool:
    return fitted.summary().get("point") == "mean"


def _mean(fitted: FittedPredictor, forecast: Forecast) -> Array:
    return forecast.point if _point_is_mean(fitted) else forecast.mean()
