"""Turn a forecast into the columns that were asked for: a centre, and the ends of bands."""

from collections.abc import Sequence

import attrs
import numpy as np
from numpy.typing import NDArray

from fovecast import Array, FittedPredictor, Forecast, kit
from fovecast_tables.rounding import round_bounds, round_over_time

_MIDPOINTS = (np.arange(200) + 0.5) / 200  # their quantiles' mean is finite, whatever the tails
_PATHS = 1000  # an end of an 80% band is then off by about a twentieth of a deviation
_PIECE = 2_000_000  # values of paths that are drawn at once
_WIDTH_80 = 2.563  # of a normal 80% interval, in deviations


@kit.grown
@attrs.frozen
class Answer:
    """What to give of a forecast.

    Attributes
    ----------
    point
        ``'mean'`` or ``'median'``. By default it is the model's own centre, or for running totals
        the mean.
    cumulative
        Give running totals, with bands from sample paths.
    moments
        Add columns with the mean and the deviation of each single step, to reconcile by.
    integer
        Give whole numbers. With `moments` that is left until the forecasts are reconciled.
    """

    point: str | None = attrs.field(default=None, validator=kit.settings.one_of("mean", "median"))
    cumulative: bool = attrs.field(default=False, validator=kit.settings.flag)
    moments: bool = False
    integer: bool = attrs.field(default=False, validator=kit.settings.flag)

    def columns(
        self,
        fitted: FittedPredictor,
        forecast: Forecast,
        shown: NDArray[np.intp],
        levels: Sequence[float],
    ) -> Array:
        """Return a row for each step that is `shown`: its centre, and each level's two ends."""
        tails = [0.5 + side * level / 200 for level in levels for side in (-1, 1)]
        if self.cumulative:
            totals = _running_totals(forecast, shown)
            median, *ends = np.quantile(totals, [0.5, *tails], axis=0, overwrite_input=True)
        else:
            median, *ends = forecast.quantile([0.5, *tails])[:, shown]
        shows_mean = self.point == "mean" or (self.cumulative and not self.point)
        mean = _mean(fitted, forecast)[shown] if shows_mean or self.moments else np.empty(0)
        if shows_mean:
            centre = mean.cumsum() if self.cumulative else mean
        else:
            centre = median if self.point else forecast.point[shown]
        if self.integer and not self.moments:
            own_mean = not self.point and fitted.summary().get("point") == "mean"
            keeps_total = (shows_mean or own_mean) and not self.cumulative
            centre = round_over_time(centre) if keeps_total else np.rint(centre) + 0.0
            ends = list(round_bounds(np.reshape(ends, (-1, len(centre))).T, centre).T)
        if not self.moments:
            return np.column_stack([centre, *ends])
        lower, upper = forecast.interval(0.8)
        return np.column_stack([centre, *ends, mean, (upper - lower)[shown] / _WIDTH_80])


def _running_totals(forecast: Forecast, shown: NDArray[np.intp]) -> Array:
    """Draw the paths in pieces, since drawing takes many times the memory of its result."""
    totals = np.empty((_PATHS, len(shown)))
    for seed, piece in enumerate(np.array_split(totals, -(-_PATHS * len(forecast) // _PIECE))):
        piece[:] = forecast.paths(len(piece), seed)[:, shown].cumsum(axis=1)
    return totals


def _mean(fitted: FittedPredictor, forecast: Forecast) -> Array:
    """Average the quantiles, unless the point forecast is the mean."""
    if fitted.summary().get("point") == "mean":
        return forecast.point
    return np.asarray(forecast.point + (forecast.quantile(_MIDPOINTS) - forecast.point).mean(0))
