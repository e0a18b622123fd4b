"""The network's input columns, in named blocks. Each constant is the first column of its block.

Columns are only ever added, at the end, and a released column never changes. A network reads as
many columns as it was trained on, so saved weights keep their forecasts.
"""

import enum
import functools
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from fovecast_net.inputs import curves, experts, repeats, robust
from fovecast_net.inputs.running_statistics import Indices


class Kind(enum.Enum):
    """What a column holds, which decides its units."""

    CANDIDATE = "a value that the series might take: (value - centre) / unit"
    SIZE = "the size of an error or a movement: log(size / unit)"
    FACT = "a number without units"


class Column(NamedTuple):
    """One input, such as the `name` ``'max_21'`` of the `block` ``'recent'``."""

    block: str
    name: str
    kind: Kind


COLUMNS: list[Column] = []


def _add(kind: Kind, block: str, names: str | Iterable[str]) -> int:
    start = len(COLUMNS)
    listed = names.split() if isinstance(names, str) else names
    COLUMNS.extend(Column(block, name, kind) for name in listed)
    return start


_candidates, _sizes, _facts = (functools.partial(_add, kind) for kind in Kind)

# The ways to weigh backtest origins, as in `backtest_origins`. The first three score experts.
_WEIGHTINGS = ("overall", "lately", "in_phase", "in_both_phases", "alike")
SCORINGS = _WEIGHTINGS[:3]


def _errors_of(names: Iterable[str]) -> list[str]:
    return [f"{name} {scoring}" for scoring in SCORINGS for name in names]


# A number at the end of a name is a lag, or the count of latest values that are described.
_STACKS = "bold cautious in_phase"
_RECENT = (
    "lag_1 lag_2 lag_3 median_3 median_7 min_21 median_21 max_21 min_64 q15_64 median_64 q85_64"
    " max_64"
)
_RECENT_SIZES = (
    "change_1 change_3 change_8 change_24 change_64 median_change resolution bend_8 bend_64"
    " four_step_change_8 four_step_change_64"
)
_RISES = "rises_3 rises_8 rises_24 rises_64"
_RECENT_FACTS = (
    f"zeros_1 zeros_3 zeros_8 zeros_24 zeros_64 repeats_8 repeats_64 run {_RISES} never_falls"
)
_IN_PHASE = "cycle_1 cycle_2 cycle_3 before_1 before_2 after_1 after_2 min q20 median q80 max"
_IN_PHASE_FACTS = "period cycles few_cycles unknown cycles_ahead phase zeros_3 zeros_15"

# The inputs of the first weights.
EXPERT_FORECASTS = _candidates("experts", experts.NAMES)
STACKED = _candidates("stacked", _STACKS)
DEBIASED = _candidates("debiased", _WEIGHTINGS)
MEAN_OUTCOMES = _candidates("mean_outcome", _WEIGHTINGS)
ADJUSTED = _candidates("adjusted", _RECENT)
RECENT = _candidates("recent", _RECENT)
WHOLE_PAST = _candidates("whole_past", "min q10 median q90 max zero")
FIRST_SEASON = _candidates("first_season", _IN_PHASE)
SECOND_SEASON = _candidates("second_season", _IN_PHASE)
EXPERT_ERRORS = _sizes("expert_errors", _errors_of(experts.NAMES))
MEAN_ERRORS = _sizes("mean_error", _WEIGHTINGS)
ROBUST_ERRORS = _sizes("robust_error", _WEIGHTINGS)
RMS_ERRORS = _sizes("rms_error", _WEIGHTINGS)
BACKTEST = _sizes("backtest", "unit stretch effective_origins")
RECENT_SIZES = _sizes("recent", _RECENT_SIZES)
ADJUSTED_SIZES = _sizes("adjusted", _RECENT_SIZES)
EXPLAINED = _facts("explained_by_stack", _STACKS)
RECENT_FACTS = _facts("recent", _RECENT_FACTS)
ADJUSTED_RISES = _facts("adjusted", _RISES)
FIRST_SEASON_FACTS = _facts("first_season", _IN_PHASE_FACTS)
SECOND_SEASON_FACTS = _facts("second_season", _IN_PHASE_FACTS)
HORIZON = _facts("horizon", "log_step inverse_step log_length share_ahead never_negative")

_FIRST_WIDTH = len(COLUMNS)

_ADDED_EXPERTS = (*robust.NAMES, *repeats.NAMES)
_SHIFT_FACTS = "age size significance over_earlier scatter suddenness latest"
_CURVES = [f"{curves.KINDS[kind]}_{block}" for kind, block in curves.FITS]

# Those that the second weights added.
ADDED_FORECASTS = _candidates("experts", _ADDED_EXPERTS)
SECOND_CONSENSUS = _candidates("second_consensus", "plain median lowest highest")
SECOND_DEBIASED = _candidates("second_debiased", _WEIGHTINGS)
BEST = _candidates("best_experts", _WEIGHTINGS)
WHOLE = _candidates("whole_number", "below above")
BELOW_ZERO = _candidates("zero", "less_a_unit")
SHIFT = _candidates("shift", "after before")
LOG_SHIFT = _candidates("log_shift", "after before")
CURVES = _candidates("curve", _CURVES)
EARLIER_CYCLES = _candidates("earlier_cycles", "1 2 3 twice median")
ADDED_ERRORS = _sizes("expert_errors", _errors_of(_ADDED_EXPERTS))
SECOND_MEAN_ERRORS = _sizes("second_mean_error", _WEIGHTINGS)
SECOND_ROBUST_ERRORS = _sizes("second_robust_error", _WEIGHTINGS)
BEST_ERRORS = _sizes("best_experts_error", _WEIGHTINGS)
COUNT_SIZES = _sizes("counts", "one poisson_deviation recent_mean range")
TAIL_SIZES = _sizes("tails", "noise largest_rise largest_fall lag_12_change lag_60_change")
RELATIVE_NOISE = _sizes("log_shift", "noise")
CURVE_MISFITS = _sizes("curve_misfit", _CURVES)  # over the mean change
CYCLES_APART = _sizes("earlier_cycles", "1_from_2 1_from_level")
SEARCH = _facts("search", "cycle analogue cycle_mismatch analogue_mismatch")
BOUNDS = _facts("bounds", "at_min at_max near_min near_max at_last times_at_max values mean")
ZERO_RUNS = _facts(
    "zero_runs", "run last_run longest runs since age leading share surprise over_longest"
)
SHIFT_FACTS = _facts("shift", _SHIFT_FACTS)
LOG_SHIFT_FACTS = _facts("log_shift", _SHIFT_FACTS)
CURVE_RISES = _facts("curve_rise", _CURVES)
CURVE_BENDS = _facts("curve_bend", _CURVES)
TAIL_FACTS = _facts("tails", "mean_over_noise rms_over_mean kurtosis autocorrelation last_change")
LIKENESS = _facts("likeness", "correlation agreement slow_correlation slow_agreement overlap")

WIDTH = len(COLUMNS)

WIDTHS = (_FIRST_WIDTH, WIDTH)
"""The numbers of columns that weights have been trained on."""


def column(block: str, name: str) -> int:
    """Return the position of a column."""
    return [found[:2] for found in COLUMNS].index((block, name))


@functools.cache
def spans(kind: Kind) -> list[slice]:
    """List the stretches of columns of one kind."""
    marked = [False, *(column.kind is kind for column in COLUMNS), False]
    return [slice(*ends) for ends in np.flatnonzero(np.diff(marked)).reshape(-1, 2).tolist()]


class CandidateColumns(NamedTuple):
    """Where a network finds its candidates, and the errors of those that are experts."""

    candidates: Indices  # columns
    experts: Indices  # positions among the candidates
    errors: Indices  # columns, with a row for each scoring and a column for each expert


@functools.cache
def candidate_columns(width: int) -> CandidateColumns:
    """Describe the first `width` columns."""
    candidates = [at for at in range(width) if COLUMNS[at].kind is Kind.CANDIDATE]
    scored = [place for place, at in enumerate(candidates) if COLUMNS[at].block == "experts"]
    names = [COLUMNS[candidates[place]].name for place in scored]
    errors = [column("expert_errors", name) for name in _errors_of(names)]
    return CandidateColumns(
        np.array(candidates), np.array(scored), np.reshape(errors, (len(SCORINGS), -1))
    )
