"""The effects that the series of a table have in common, toward which each one's are pulled."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from fovecast import Array, Static, kit
from fovecast_auto.attributes import AttributeEffects, MixedModel
from fovecast_auto.effects.calendar_events import occurrences
from fovecast_auto.effects.estimate import (
    Fit,
    best_fit,
    has_calendar,
    has_holiday_windows,
    problems,
)
from fovecast_auto.effects.holiday_windows import HolidayWindow, find_holiday_windows
from fovecast_auto.effects.level_and_season import spread
from fovecast_auto.effects.links import Multiplicative
from fovecast_auto.effects.priors import PooledEffects
from fovecast_auto.effects.regression import Problem
from fovecast_auto.effects.screening import departures, standing_out_in_common
from fovecast_auto.effects.terms import CalendarEvents, MonthLengths, Response
from fovecast_auto.effects.windows import unexplained
from fovecast_auto.history import Covariates, History

_MIN_SERIES = 3  # series; fewer do not show how much series differ
_USELESS = 25  # an estimate with so many times the widest prior variance says nothing
_MANY_SERIES = 20  # series; so many settle the effect of the months' lengths for all
_OUTLIER_LIMIT = 10.0  # deviations; no one series may make an event for the whole table
_MIN_LEFT = 0.2  # of the variance between series; no attributes tell all
_SIGNIFICANCE = 3.0  # standard errors; series share their shocks, so two would be too few


def pool_effects(histories: Sequence[History]) -> PooledEffects:
    """Find the table's special days, estimate all effects on each series, and pool them by name."""
    if len(histories) < _MIN_SERIES:
        return PooledEffects()
    start = _shared_calendar(histories)
    estimates, owners, ranges = defaultdict(list), defaultdict(list), defaultdict(list)
    results = kit.parallel_map(partial(_own_effects, start), histories, "common effects")
    for history, (own, own_ranges) in zip(histories, results, strict=True):
        for key, estimate in own:
            estimates[key].append(estimate)
            owners[key].append(history.static)
        for name, ends in own_ranges:
            ranges[name].append(ends)

    priors = {
        key: _pooled(*np.array(pairs).T)
        for key, pairs in estimates.items()
        if len(pairs) >= _MIN_SERIES
    }
    by_attributes = {}
    for key, (mean, between) in priors.items():
        if between and (found := _by_attributes(owners[key], estimates[key], mean, between)):
            by_attributes[key], priors[key] = found[0], (mean, found[1])
    months = tuple(
        priors.get((Multiplicative.name, name), (0, 0))[0] for name in MonthLengths.names
    )
    usual = {name: np.median(pairs, axis=0).tolist() for name, pairs in ranges.items()}
    return PooledEffects(
        priors,
        start.calendar_events,
        {name: (low, high) for name, (low, high) in usual.items()},
        months if len(histories) > _MANY_SERIES else (),
        start.holiday_windows,
        by_attributes,
    )


def _own_effects(
    start: PooledEffects, history: History
) -> tuple[list[tuple[tuple[str, str], Array]], list[tuple[str, tuple[float, float]]]]:
    """Return a series' estimates by their link and name, and the ranges of its regressors."""
    if (fit := best_fit(history, start)) is None:
        return [], []
    responses = (term for term in fit.terms if isinstance(term, Response) and term.low < term.high)
    return (
        [((fit.link.name, name), estimate) for name, estimate in _estimates(fit, start)],
        [(term.pooled_as, (term.low, term.high)) for term in responses],
    )


def _by_attributes(
    table: list[Static], pairs: list[Array], mean: float, between: float
) -> tuple[AttributeEffects, float] | None:
    """Return the attributes' effects on a coefficient and the variance left, if they explain it."""
    if not any(table):
        return None
    estimates, variances = np.array(pairs).T
    weights = 1 / (variances + between)
    departures = (estimates - mean).clip(-3 / np.sqrt(weights), 3 / np.sqrt(weights))
    model = MixedModel.of(table, departures[:, None], weights)
    gains = weights * (departures**2 - model.residuals[:, 0] ** 2)
    if gains.mean() <= 2 * gains.std() / np.sqrt(len(gains)):
        return None
    explained = float(gains.sum() / weights.sum())
    return model.effects, max(between - explained, _MIN_LEFT * between)


def _estimates(fit: Fit, start: PooledEffects) -> Iterator[tuple[str, Array]]:
    """Yield each coefficient with its variance, unshrunk; but none that was picked for its size."""
    picked = {name for term in fit.terms if isinstance(term, CalendarEvents) for name in term.names}
    picked |= {term.name for term in fit.terms if isinstance(term, HolidayWindow)}
    picked -= {*start.calendar_events, *(window.name for window in start.holiday_windows)}
    owners = [block for block in fit.blocks for _ in block.columns.T]
    unshrunk = fit.solution.unshrunk(np.array([bool(block.pooled_as) for block in owners]))
    for block, estimate in zip(owners, np.transpose(unshrunk), strict=True):
        telling = estimate[1] < _USELESS * block.ceiling
        if block.pooled_as and telling and block.effect not in picked:
            yield block.pooled_as, estimate


def _shared_calendar(histories: Sequence[History]) -> PooledEffects:
    """Screen the dated series for the events and the single days that they share."""
    dated = (one for one in histories if has_calendar(one.covariates))
    posed = [(one.covariates, first[1]) for one in dated if (first := next(problems(one), None))]
    residuals = [problem.residuals() for _, problem in posed]
    holiday_windows = _holiday_windows(posed, residuals) if posed else ()
    groups = defaultdict(list)
    for (covariates, problem), left in zip(posed, residuals, strict=True):
        if holiday_windows and has_holiday_windows(covariates):
            columns = [
                block.columns for window in holiday_windows for block in window.blocks(covariates)
            ]
            left = unexplained(np.hstack(columns), left, problem)
        if len((found := occurrences(covariates)).kind):
            groups[found.catalogue.names].append((found, departures(found, left, problem)))
    commonest = max(groups.values(), key=len, default=None)
    calendar_events = standing_out_in_common(commonest) if commonest else ()
    return PooledEffects(calendar_events=tuple(calendar_events), holiday_windows=holiday_windows)


def _holiday_windows(
    posed: list[tuple[Covariates, Problem]], residuals: list[Array]
) -> tuple[HolidayWindow, ...]:
    """Search the sum of the series' residuals, on the dates of the longest series."""
    covariates, problem = max(posed, key=lambda pair: len(pair[0]))
    if not has_holiday_windows(covariates):
        return ()
    total, counts = np.zeros(len(covariates)), np.zeros(len(covariates))
    for (other, own), left in zip(posed, residuals, strict=True):
        known = ~np.isnan(left)
        _, places, rows = np.intersect1d(covariates.days, other.days[known], return_indices=True)
        scores = left[known] / spread(left[known], own.tail)
        total[places] += scores[rows].clip(-_OUTLIER_LIMIT, _OUTLIER_LIMIT)
        counts[places] += 1
    mean = Problem(total / counts.clip(1), counts / counts.max(), problem.level_and_season, 0.0)
    return tuple(find_holiday_windows(covariates, mean.values * mean.row_weights, mean))


def _pooled(estimates: Array, variances: Array) -> tuple[float, float]:
    """Return the mean and the variance of the true coefficients; each is zero unless it is proven.

    This is the random-effects estimate of Paule and Mandel (1982), with wild series held in.
    """
    mean, between = float(np.median(estimates)), float(np.median(variances))
    for _ in range(30):
        weights = 1 / (variances + between)
        reach = 3 / np.sqrt(weights)
        departures = (estimates - mean).clip(-reach, reach)
        mean += float(weights @ departures / weights.sum())
        excess = float(weights @ departures**2) - len(weights) + 1
        between = max(between + excess / float(weights.sum()), 0.0)
    uncertainty = max(float(np.sum((weights * departures) ** 2)) / weights.sum(), 1) / weights.sum()
    scores = ((estimates - mean) ** 2 / variances).clip(max=9)
    differ = scores.mean() > 1 + _SIGNIFICANCE * np.sqrt(2 / len(scores))
    if mean**2 < _SIGNIFICANCE**2 * uncertainty and not differ:
        return 0.0, 0.0
    return mean, float(between + uncertainty)
