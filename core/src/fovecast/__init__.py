"""Forecast, filter and simulate time series, with no look-ahead leakage.

Start with `protocols`: the four kinds of component. They take a `series` and give a `forecast`.
`registry` finds the installed components, and `spec` builds one from text. `kit` helps to write
one, `testing` checks it, `builtin` has the basic ones, and `saving` stores what they have learnt.
"""

from fovecast import compatibility, metrics
from fovecast.backtesting import Backtest, backtest
from fovecast.builtin import (
    Bounded,
    Filtered,
    Lags,
    Log,
    Naive,
    Regression,
    SeasonalLags,
    SeasonalNaive,
)
from fovecast.checks import Array
from fovecast.covariates import Dates, Regressor, Static
from fovecast.errors import FovecastError, FovecastWarning, InputError, PluginError
from fovecast.forecast import Distribution, Forecast
from fovecast.kit.progress import show_progress
from fovecast.pretraining import pretrain
from fovecast.protocols import (
    Filter,
    FittedFilter,
    FittedGenerator,
    FittedPredictor,
    FittedRepresentation,
    Generator,
    Predictor,
    Representation,
    Summary,
    uses,
)
from fovecast.registry import Component, Plugin, components, hookimpl, plugin_problems
from fovecast.saving.storage import load, save
from fovecast.seasons import detect_seasons
from fovecast.series import Series, SeriesLike
from fovecast.spec import create, spec_of

__version__ = "0.2.0"

__all__ = [
    "Array",
    "Backtest",
    "Bounded",
    "Component",
    "Dates",
    "Distribution",
    "Filter",
    "Filtered",
    "FittedFilter",
    "FittedGenerator",
    "FittedPredictor",
    "FittedRepresentation",
    "Forecast",
    "FovecastError",
    "FovecastWarning",
    "Generator",
    "InputError",
    "Lags",
    "Log",
    "Naive",
    "Plugin",
    "PluginError",
    "Predictor",
    "Regression",
    "Regressor",
    "Representation",
    "SeasonalLags",
    "SeasonalNaive",
    "Series",
    "SeriesLike",
    "Static",
    "Summary",
    "backtest",
    "components",
    "create",
    "detect_seasons",
    "hookimpl",
    "load",
    "metrics",
    "plugin_problems",
    "pretrain",
    "save",
    "show_progress",
    "spec_of",
    "uses",
]

compatibility.moved(
    __name__,
    {"saving": "decoding encoding fields files migrations naming storage", "kit": "progress"},
)
_FORMER_MODULES = {
    "context": "covariates",
    "pickling": "compatibility",
    "kit.bridging": "kit.open_gaps",
    "kit.wandering": "kit.random_walk",
}
compatibility.renamed(__name__, _FORMER_MODULES)
