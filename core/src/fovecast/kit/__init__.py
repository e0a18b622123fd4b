"""What plugins share, so that a new method is its mathematics and little else.

The decorators `predictor`, `filter` and `representation` turn a `fit` that sees clean, scaled
numbers into one that keeps the public protocol.
"""

from fovecast.backtesting import forecast_span, known_of, origins_of
from fovecast.checks import as_vector, check_horizon, check_length, random_source
from fovecast.compatibility import grown, moved, renamed
from fovecast.forecast import MIDPOINTS
from fovecast.kit import settings
from fovecast.kit.across_series import FEWEST_TRIALS, proven_best, sample_of
from fovecast.kit.compiling import compiled, load_torch
from fovecast.kit.costs import check_cost
from fovecast.kit.data import Batch, Future, Scale, Training
from fovecast.kit.design import Design, fit_features
from fovecast.kit.filtering import Filtering, FilterState, filter
from fovecast.kit.gaps import spread
from fovecast.kit.intake import prepare
from fovecast.kit.intervals import ErrorModel
from fovecast.kit.moments import expected_variance
from fovecast.kit.open_gaps import PointState, bridge
from fovecast.kit.parallel import parallel_backend, parallel_map
from fovecast.kit.predicting import Fitted, ForecastState, predictor
from fovecast.kit.progress import report_progress
from fovecast.kit.readout import PointReadout, Readout
from fovecast.kit.representing import Features, FeatureState, lagged, representation
from fovecast.kit.ridge import solve_ridge
from fovecast.kit.selection import corrected_bic
from fovecast.kit.window import Window
from fovecast.metrics import pinball_losses
from fovecast.saving.files import replacing
from fovecast.seasons import calendar_seasons, seasons_within
from fovecast.series import as_series
from fovecast.spec import resolve
from fovecast.union import Addable, features_ahead, stride_of

__all__ = [
    "FEWEST_TRIALS",
    "MIDPOINTS",
    "Addable",
    "Batch",
    "Design",
    "ErrorModel",
    "FeatureState",
    "Features",
    "FilterState",
    "Filtering",
    "Fitted",
    "ForecastState",
    "Future",
    "PointReadout",
    "PointState",
    "Readout",
    "Scale",
    "Training",
    "Window",
    "as_series",
    "as_vector",
    "bridge",
    "calendar_seasons",
    "check_cost",
    "check_horizon",
    "check_length",
    "compiled",
    "corrected_bic",
    "expected_variance",
    "features_ahead",
    "filter",
    "fit_features",
    "forecast_span",
    "grown",
    "known_of",
    "lagged",
    "load_torch",
    "moved",
    "origins_of",
    "parallel_backend",
    "parallel_map",
    "pinball_losses",
    "predictor",
    "prepare",
    "proven_best",
    "random_source",
    "renamed",
    "replacing",
    "report_progress",
    "representation",
    "resolve",
    "sample_of",
    "seasons_within",
    "settings",
    "solve_ridge",
    "spread",
    "stride_of",
]
