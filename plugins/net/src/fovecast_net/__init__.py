"""A small pretrained forecaster, and the simulator that it learnt from."""

import fovecast
from fovecast import kit
from fovecast_net.context import context_length, latest
from fovecast_net.fine_tuning.examples import held_out_steps
from fovecast_net.predictor import FineTunedNet, FovealNet
from fovecast_net.rolling import rolling_forecasts
from fovecast_net.structural import Structural

__all__ = [
    "AdaptedNet",
    "FineTunedNet",
    "FovealNet",
    "Structural",
    "context_length",
    "held_out_steps",
    "latest",
    "rolling_forecasts",
    "window",
]

AdaptedNet, window = FineTunedNet, context_length  # their names in earlier releases
_FORMER_NAMES = kit.renamed(
    __name__,
    {
        "distribution:Ladders": "distribution:QuantileFunction",
        "memory:Memory": "context:Context",
        "predictor:AdaptedNet": "predictor:FineTunedNet",
        "structural:Resembling": "structural:ScaledStructural",
    },
)


@fovecast.hookimpl
def fovecast_plugin() -> fovecast.Plugin:
    """Offer this plugin's components."""
    return fovecast.Plugin(
        interface=1,
        predictors={"foveal_net": FovealNet},
        generators={"structural": Structural},
        former_names=_FORMER_NAMES,
    )
