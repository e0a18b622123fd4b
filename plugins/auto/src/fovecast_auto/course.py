"""The forecast of a baseline: the network's, pulled by the other members."""

from collections.abc import Mapping

import attrs
import numpy as np

from fovecast import Array, FittedPredictor, Forecast, Predictor, Series
from fovecast_auto.counts import zeros_note
from fovecast_auto.members import pulls


@attrs.frozen(eq=False)
class Course:
    """The network, `fitted` to a `series` less `lowered`. The series has the seasons in use."""

    series: Series
    fitted: FittedPredictor
    lowered: float
    notes: tuple[str, ...]

    @classmethod
    def of(cls, network: Predictor, series: Series, floored: bool) -> "Course":
        """Fit the network, to lowered values if it would otherwise floor a series that may fall."""
        values = series.values
        low, high = np.fmin.reduce(values), np.fmax.reduce(values)
        lowered = 0.0 if floored or low < 0 else float(high + (high - low) + (high == 0))
        fitted = network.fit(Series(values - lowered, series.season))
        summary = fitted.summary()
        series = Series(values, summary["seasons"] or (1,))
        return cls(series, fitted, lowered, (*summary["notes"], *zeros_note(series)))

    def shift(self, forecast: Forecast, weights: Mapping[str, float]) -> Array:
        """Return what to add to a `forecast` of the network, given the other members' weights."""
        if not weights:
            return np.full(len(forecast), self.lowered)
        low, median = forecast.quantile([0.1, 0.5]) + self.lowered
        moves = pulls(weights, self.series, low, median)
        return np.asarray(self.lowered + np.array([*weights.values()]) @ moves)
