"""The forecast of a baseline: the network's, guarded against accidents and pulled by members."""

from collections.abc import Mapping

import attrs
import numpy as np

from fovecast import Array, FittedPredictor, Forecast, Predictor, Series
from fovecast_auto.accidents.last import after_an_outlier
from fovecast_auto.accidents.steady import after_a_break
from fovecast_auto.accidents.zeros import after_zeros
from fovecast_auto.members import pulls


@attrs.frozen(eq=False)
class Course:
    """The network, `fitted` to a `series` less `lowered`. The series has the seasons in use."""

    series: Series
    fitted: FittedPredictor
    lowered: float
    notes: tuple[str, ...]

    @classmethod
    def of(cls, network: Predictor, series: Series, stride: float, floored: bool) -> "Course":
        """Mend a recent accident, if there is one. A step lasts `stride` days, or zero if undated.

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
        period = round(seasons[0])
        if mended := (
            after_zeros(values, period, stride)
            or after_a_break(values, period, stride)
            or after_an_outlier(values, period, lambda past: fit(past).forecast(1).point[0])
        ):
            values, fitted = mended.values, fit(mended.values)
            notes.append(mended.note)
        return cls(Series(values, seasons), fitted, lowered, tuple(notes))

    def shift(self, forecast: Forecast, weights: Mapping[str, float]) -> Array:
        """Return what to add to a `forecast` of the network, given the other members' weights."""
        if not weights:
            return np.full(len(forecast), self.lowered)
        low, median = forecast.quantile([0.1, 0.5]) + self.lowered
        moves = pulls(weights, self.series, low, median)
        return np.asarray(self.lowered + np.array([*weights.values()]) @ moves)
