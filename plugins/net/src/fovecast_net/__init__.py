"""A small pretrained forecaster, and the simulator that it learnt from."""

import fovecast
from fovecast_net.adaptation.examples import held_out_steps
from fovecast_net.memory import latest, window
from fovecast_net.predictor import AdaptedNet, FovealNet
from fovecast_net.rolling import rolling_forecasts
from fovecast_net.structural import Structural

__all__ = [
    "AdaptedNet",
    "FovealNet",
    "Structural",
    "held_out_steps",
    "latest",
    "rolling_forecasts",
    "window",
]


@fovecast.hookimpl
def fovecast_plugin() -> fovecast.Plugin:
    """Offer this plugin's components."""
    return fovecast.Plugin(
        interface=1, predictors={"foveal_net": FovealNet}, generators={"structural": Structural}
    )
