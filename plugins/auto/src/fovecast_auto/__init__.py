"""The default forecaster, and a combination of statistical methods."""

import fovecast
from fovecast import kit
from fovecast_auto.auto import Auto, PretrainedAuto
from fovecast_auto.ensemble.predictor import Ensemble

__all__ = ["Auto", "Ensemble", "PretrainedAuto"]

_MOVED = "evidence harmonics member mixture pooling recursion roster seasonal_ar sparse_ar spikes"
kit.moved(__name__, {"ensemble": _MOVED})


@fovecast.hookimpl
def fovecast_plugin() -> fovecast.Plugin:
    """Offer this plugin's components."""
    return fovecast.Plugin(interface=1, predictors={"auto": Auto, "ensemble": Ensemble})
