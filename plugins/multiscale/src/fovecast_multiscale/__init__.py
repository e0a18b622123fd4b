"""Prediction and filtering on the redundant Haar transform (Renaud, Starck and Murtagh 2005)."""

import fovecast
from fovecast_multiscale.entropy_denoise import EntropyDenoise
from fovecast_multiscale.entropy_filter import EntropyFilter
from fovecast_multiscale.entropy_mar import EntropyMar
from fovecast_multiscale.haar import AtrousHaar, HaarStream
from fovecast_multiscale.mar import Mar
from fovecast_multiscale.threshold import WaveletThreshold

__all__ = [
    "AtrousHaar",
    "EntropyDenoise",
    "EntropyFilter",
    "EntropyMar",
    "HaarStream",
    "Mar",
    "WaveletThreshold",
]


@fovecast.hookimpl
def fovecast_plugin() -> fovecast.Plugin:
    """Offer this plugin's components."""
    return fovecast.Plugin(
        interface=1,
        predictors={"mar": Mar, "entropy_mar": EntropyMar},
        representations={"atrous_haar": AtrousHaar},
        filters={
            "entropy_filter": EntropyFilter,
            "entropy_denoise": EntropyDenoise,
            "wavelet_threshold": WaveletThreshold,
        },
    )
