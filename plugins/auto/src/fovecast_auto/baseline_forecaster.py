"""The baseline forecaster: the network, fitted to a series without its effects."""

import attrs
import numpy as np

from fovecast import FittedPredictor, Predictor, Series
from fovecast_auto.intermittent import zeros_note


@attrs.frozen(eq=False)
class BaselineForecaster:
    """The network, `fitted` to a `series` less `lowered`. The series has the seasons in use."""

    series: Series
    fitted: FittedPredictor
    lowered: float
    notes: tuple[str, ...]

    @classmethod
    def of(cls, network: Predictor, series: Series, floored: bool) -> "BaselineForecaster":
        """Fit the network, to lowered values if it would otherwise floor a series that may fall."""
        values = series.values
        low, high = np.fmin.reduce(values), np.fmax.reduce(values)
        lowered = 0.0 if floored or low < 0 else float(high + (high - low) + (high == 0))
        fitted = network.fit(Series(values - lowered, series.season))
        summary = fitted.summary()
        series = Series(values, summary["seasons"] or (1,))
        return cls(series, fitted, lowered, (*summary["notes"], *zeros_note(series)))
