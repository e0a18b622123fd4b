"""Gradient-boosted trees that learn from all series of a table at once."""

import fovecast
from fovecast_trees.features import Context, Rows
from fovecast_trees.predictor import BoostedTrees, PretrainedTrees
from fovecast_trees.training import GlobalModel

__all__ = ["BoostedTrees", "Context", "GlobalModel", "PretrainedTrees", "Rows"]


@fovecast.hookimpl
def fovecast_plugin() -> fovecast.Plugin:
    """Offer this plugin's components."""
    return fovecast.Plugin(interface=1, predictors={"boosted_trees": BoostedTrees})
