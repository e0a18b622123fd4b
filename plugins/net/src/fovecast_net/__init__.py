"""A small pretrained forecaster, and the simulator that it learnt from."""

import fovecast
from fovecast_net.memory import latest, window
from fovecast_net.predictor import AdaptedNet, FovealNet
from fovecast_net.structural import Structural

__all__ = ["AdaptedNet", "FovealNet", "Structural", "latest", "window"]


@fovecast.hookimpl
def fovecast_plugin() -> fovecast.Plugin:
    """Offer this plugin's components."""
    return fovecast.Plugin(
        interface=1, predictors={"foveal_net": FovealNet}, generators={"structural": Structural}
    )
