"""Prediction of locally stationary series (Eboli and Durand 2016)."""

import fovecast
from fovecast_adaptive.aggregate import Aggregate
from fovecast_adaptive.blend import Blend
from fovecast_adaptive.nlms import Nlms
from fovecast_adaptive.spectrum import Spectrogram, time_varying_spectrum
from fovecast_adaptive.tvar import Tvar

__all__ = ["Aggregate", "Blend", "Nlms", "Spectrogram", "Tvar", "time_varying_spectrum"]


@fovecast.hookimpl
def fovecast_plugin() -> fovecast.Plugin:
    """Offer this plugin's components."""
    return fovecast.Plugin(
        interface=1, predictors={"nlms": Nlms, "aggregate": Aggregate}, generators={"tvar": Tvar}
    )
