"""Sparse coding and dictionary learning (Oudre 2023, lecture 3, part 3)."""

import fovecast
from fovecast import kit
from fovecast_sparse.causal import SparseCodes, SparseDenoise
from fovecast_sparse.classifying import Classifier
from fovecast_sparse.coder import Coder
from fovecast_sparse.dictionaries import dictionary
from fovecast_sparse.learning import learn_dictionary
from fovecast_sparse.signals import cut_frames, denoise, fill_gaps, reconstruct

__all__ = [
    "Classifier",
    "Coder",
    "SparseCodes",
    "SparseDenoise",
    "cut_frames",
    "denoise",
    "dictionary",
    "fill_gaps",
    "learn_dictionary",
    "reconstruct",
]

kit.renamed(__name__, {"across": "causal"})


@fovecast.hookimpl
def fovecast_plugin() -> fovecast.Plugin:
    """Offer this plugin's components."""
    return fovecast.Plugin(
        interface=1,
        representations={"sparse_codes": SparseCodes},
        filters={"sparse_denoise": SparseDenoise},
    )
