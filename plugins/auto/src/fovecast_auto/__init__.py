"""The default forecaster, and a combination of statistical methods."""

import fovecast
from fovecast import kit
from fovecast_auto.auto import Auto, PretrainedAuto
from fovecast_auto.ensemble.predictor import Ensemble

__all__ = ["Auto", "Ensemble", "PretrainedAuto"]

_MOVED = "evidence harmonics member mixture pooling recursion roster seasonal_ar sparse_ar spikes"
kit.moved(__name__, {"ensemble": _MOVED})
_FORMER_NAMES = kit.renamed(
    __name__,
    {
        "conditions:Conditions": "history:Covariates",
        "conditions:Sample": "history:History",
        "effects.common:Common": "effects.priors:PooledEffects",
        "effects.events:Event": "effects.holiday_windows:HolidayWindow",
        "effects.links:Adding": "effects.links:Additive",
        "effects.links:Multiplying": "effects.links:Multiplicative",
        "effects.terms:Occasions": "effects.terms:CalendarEvents",
        "effects.terms:Words": "effects.terms:Categories",
        "kin": "pooled_seasonality",
        "kin:Kin": "pooled_seasonality:PooledSeasonality",
        "lesson:Lesson": "global_parameters:GlobalParameters",
        "members": "trees",
        "new_items.fitted": "new_item_state",
        "paths:Counted": "count_distribution:CountDistribution",
        "recast:Recast": "affine:AffineTransformed",
    },
)


@fovecast.hookimpl
def fovecast_plugin() -> fovecast.Plugin:
    """Offer this plugin's components."""
    predictors = {"auto": Auto, "ensemble": Ensemble}
    return fovecast.Plugin(interface=1, predictors=predictors, former_names=_FORMER_NAMES)
