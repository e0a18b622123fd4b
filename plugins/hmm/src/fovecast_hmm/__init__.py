"""Hidden Markov models (Rabiner 1989, as presented by Oudre 2023, section 2.4)."""

import fovecast
from fovecast_hmm.emissions import Discrete, Gaussian, MultivariateGaussian
from fovecast_hmm.generator import HmmProcess
from fovecast_hmm.learning import baum_welch
from fovecast_hmm.model import HiddenMarkov, smoothed_states, viterbi
from fovecast_hmm.predictor import Hmm
from fovecast_hmm.representation import HmmStates

__all__ = [
    "Discrete",
    "Gaussian",
    "HiddenMarkov",
    "Hmm",
    "HmmProcess",
    "HmmStates",
    "MultivariateGaussian",
    "baum_welch",
    "smoothed_states",
    "viterbi",
]


@fovecast.hookimpl
def fovecast_plugin() -> fovecast.Plugin:
    """Offer this plugin's components."""
    return fovecast.Plugin(
        interface=1,
        predictors={"hmm": Hmm},
        representations={"hmm_states": HmmStates},
        generators={"hmm_process": HmmProcess},
    )
