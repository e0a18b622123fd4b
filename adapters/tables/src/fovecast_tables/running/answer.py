"""Turn a forecast into the columns that were asked for: a centre, and the ends of bands."""

from collections.abc import Sequence

import attrs
import numpy as np
from numpy.typing import NDArray

from fovecast import Array, FittedPredictor, Forecast, kit

_MIDPOINTS = (np.arange(200) + 0.5) / 200  # their quantiles' mean is finite, whatever the tails
_PATHS = 1000  # an end of an 80% band is then off by about a twentieth of a deviation
_FEWEST = 3  # values; with fewer, the tails are so wide that their mean is many times any value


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
    spread
        Add a column with the width of each single step's 80% band.
    """

    point: str | None = attrs.field(default=None, validator=kit.settings.one_of("mean", "median"))
    cumulative: bool = attrs.field(default=False, validator=kit.settings.flag)
    spread: bool = False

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
            totals = forecast.paths(_PATHS, seed=0)[:, shown].cumsum(axis=1)
            median, *ends = np.quantile(totals, [0.5, *tails], axis=0)
        else:
            median, *ends = forecast.quantile([0.5, *tails])[:, shown]
        if self.point == "median":
            centre = median
        elif self.point or self.cumulative:
            centre = _mean(fitted, forecast)[shown]
            centre = centre.cumsum() if self.cumulative else centre
        else:
            centre = forecast.point[shown]
        widths = np.diff(forecast.interval(0.8), axis=0)[:, shown] if self.spread else ()
        return np.column_stack([centre, *ends, *widths])


def _mean(fitted: FittedPredictor, forecast: Forecast) -> Array:
    """Average the quantiles, unless the point forecast is the mean or the tails are a guess."""
    said = fitted.summary()
    known = said.get("observations", np.inf) - said.get("missing", 0)
    if said.get("point") == "mean" or known < _FEWEST:
        return forecast.point
    return np.asarray(forecast.point + (forecast.quantile(_MIDPOINTS) - forecast.point).mean(0))
