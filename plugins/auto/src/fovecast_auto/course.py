"""The forecast of a baseline: the network's, guarded against accidents and pulled by members."""

from collections.abc import Mapping

import attrs
import numpy as np

from fovecast import Array, FittedPredictor, Forecast, Predictor, Series
from fovecast_auto.members import pulls
from fovecast_auto.outliers import tamed
from fovecast_auto.shifts import levelled


@attrs.frozen(eq=False)
class Course:
    """The network, `fitted` to a `series` less `lowered`. The series has the seasons in use."""

    series: Series
    fitted: FittedPredictor
    lowered: float
    notes: tuple[str, ...]

    @classmethod
    def of(cls, network: Predictor, series: Series, floored: bool) -> "Course":
        """Look for a recent shift of the level, or else for a wild last value.

        The network floors a series that was never negative, so one that may fall is lowered.
        """
        values = series.values
        low, high = np.fmin.reduce(values), np.fmax.reduce(values)
        lowered = 0.0 if floored or low < 0 else float(high + (high - low) + (high == 0))

        def fit(values: Array) -> FittedPredictor:
            return network.fit(Series(values - lowered, series.season))

        fitted = fit(values)
        summary = fitted.summary()
        seasons, notes = summary["seasons"] or (1,), summary["notes"]
        if (moved := levelled(values, round(seasons[0]))) is not None:
            values, fitted = moved, fit(moved)
            notes.append("the level has shifted lately, and is taken to stay there")
        elif calm := tamed(values, round(seasons[0]), fitted, fit):
            values, fitted = calm
            notes.append("the last value looks like an outlier, and counts for little")
        return cls(Series(values, seasons), fitted, lowered, tuple(notes))

    def shift(self, forecast: Forecast, weights: Mapping[str, float]) -> Array:
        """Return what to add to a `forecast` of the network, given the other members' weights."""
        if not weights:
            return np.full(len(forecast), self.lowered)
        low, median = forecast.quantile([0.1, 0.5]) + self.lowered
        moves = pulls(weights, self.series, low, median)
        return np.asarray(self.lowered + np.array([*weights.values()]) @ moves)
