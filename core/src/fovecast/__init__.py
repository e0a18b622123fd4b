"""Forecast, filter and simulate time series with methods that never see the future."""

from fovecast import metrics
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
from fovecast.context import Dates, Regressor, Static
from fovecast.errors import FovecastError, FovecastWarning, InputError, PluginError
from fovecast.forecast import Distribution, Forecast
from fovecast.pretraining import pretrain
from fovecast.progress import show_progress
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
from fovecast.seasons import detect_seasons
from fovecast.series import Series, SeriesLike
from fovecast.spec import create, spec_of
from fovecast.storage import load, save

__version__ = "0.1.0"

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
