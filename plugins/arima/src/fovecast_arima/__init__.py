"""Classical linear models: autoregression, seasonal ARIMA and the Kalman filter."""

import fovecast
from fovecast_arima.ar import Ar
from fovecast_arima.arima import Arima
from fovecast_arima.arma import Arma
from fovecast_arima.correlation import (
    autocorrelation,
    levinson_durbin,
    ljung_box,
    partial_autocorrelation,
)
from fovecast_arima.criteria import Criterion, penalty
from fovecast_arima.kalman import Kalman
from fovecast_arima.noise import noise_deviation
from fovecast_arima.recursion import extend_ar, forecast_ar, impulse_response
from fovecast_arima.reflection import ar_spectrum, ar_to_reflection, is_stationary, reflection_to_ar

__all__ = [
    "Ar",
    "Arima",
    "Arma",
    "Criterion",
    "Kalman",
    "ar_spectrum",
    "ar_to_reflection",
    "autocorrelation",
    "extend_ar",
    "forecast_ar",
    "impulse_response",
    "is_stationary",
    "levinson_durbin",
    "ljung_box",
    "noise_deviation",
    "partial_autocorrelation",
    "penalty",
    "reflection_to_ar",
]


@fovecast.hookimpl
def fovecast_plugin() -> fovecast.Plugin:
    """Offer this plugin's components."""
    return fovecast.Plugin(
        interface=1,
        predictors={"ar": Ar, "arima": Arima},
        filters={"kalman": Kalman},
        generators={"arma": Arma},
    )
