"""Combined filtering and prediction (Renaud, Starck and Murtagh 2005, equations 16 and 18)."""

from typing import ClassVar

import attrs
import numpy as np

from fovecast import Forecast, Summary, kit
from fovecast_arima import extend_ar, impulse_response
from fovecast_multiscale.entropy_filter import EntropySettings
from fovecast_multiscale.entropy_state import EntropyState
from fovecast_multiscale.model import as_autoregression


@attrs.frozen
class EntropyMar(EntropySettings):
    """The prediction that `entropy_filter` makes: a multiscale autoregression of its own output.

    It suits a signal that is seen through noise. The settings are those of `entropy_filter`.
    """

    examples: ClassVar = ("entropy_mar(max_order=1)",)

    @kit.predictor(min_length=4, reverts=True)
    def fit(self, data: kit.Training) -> "EntropyForecaster":
        """Fit the filter, and run it through the data."""
        return EntropyForecaster(self.learn(data)).advance(data)


@attrs.frozen(eq=False)
class EntropyForecaster:
    """A running filter."""

    filter: EntropyState

    def forecast(self, future: kit.Future) -> Forecast:
        """Apply equation 18, and feed its predictions back.

        Of each surprise, only the filter's gain K = 1 - σ_v² / σ² carries into later steps.
        """
        model, h = self.filter.model, len(future)
        ar = as_autoregression(model.weights)
        point = extend_ar(self.filter.latest(len(ar)), ar, np.full(h, np.nan), model.intercept)
        impulse = impulse_response(ar, h)
        impulse[1:] *= max(1 - (self.filter.noise_std / model.std) ** 2, 0)
        std = model.std * np.hypot.accumulate(impulse)
        return Forecast.from_std(point, std, impulse, max(model.dof, 3))

    def advance(self, new: kit.Batch) -> "EntropyForecaster":
        """Filter the new values."""
        return EntropyForecaster(self.filter.run(new)[1])

    def summary(self, scale: kit.Scale) -> Summary:
        """Give the filter's summary."""
        return self.filter.summary(scale)
