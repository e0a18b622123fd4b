"""Choose the terms for a series, and estimate them."""

from collections.abc import Iterator
from typing import NamedTuple

import attrs
import numpy as np

from fovecast import Array
from fovecast_auto.effects.calendar_events import occurrences
from fovecast_auto.effects.days_off import DaysOff
from fovecast_auto.effects.delays import find_delays
from fovecast_auto.effects.fitted import Effects
from fovecast_auto.effects.holiday_windows import find_holiday_windows
from fovecast_auto.effects.level_and_season import LevelAndSeason, in_business
from fovecast_auto.effects.links import Additive, Link, Multiplicative, are_counts
from fovecast_auto.effects.priors import PooledEffects
from fovecast_auto.effects.regression import FirstPass, Problem, Solution
from fovecast_auto.effects.screening import departures, standing_out, with_whole_month
from fovecast_auto.effects.terms import (
    LONGEST_LEAD,
    Block,
    CalendarEvents,
    Categories,
    MonthLengths,
    Response,
    Term,
)
from fovecast_auto.effects.validation import strengths
from fovecast_auto.history import Covariates, History, Indices

_IMPUTED_WEIGHT = 0.05  # the weight of a row whose regressors had to be filled in
_ROWS_PER_COLUMN = 6  # with fewer, outliers could not be told from effects
_NEGLIGIBLE = 1e-3  # a calendar with no larger effect is dropped
_ADDITIVE_PENALTY = (
    5  # the log likelihood by which added effects must win; factors suit a table better
)
# A season of 52 steps would hide the events of weekly data, which slip against it by a day a year.
# So, unless a regressor could be mistaken for that season, a level of one quarter follows it.
_WEEKLY = LevelAndSeason(period=1, least_width=13)


class Fit(NamedTuple):
    """A regression on one scale."""

    link: Link
    problem: Problem
    terms: tuple[Term, ...]
    widths: tuple[int, ...]
    blocks: list[Block]
    solution: Solution


def estimate(history: History, pooled: PooledEffects) -> Effects | None:
    """Return the effects on a series, or None if it shows none."""
    if pooled.months and _has_only_months(history):
        return _settled(history.values, np.array(pooled.months))
    fit = best_fit(history, pooled.given(history.static))
    if fit is None:
        return None
    solution = fit.solution
    if not history.regressors and np.abs(solution.coefficients).max() < _NEGLIGIBLE:
        return None
    return Effects(
        fit.link, fit.terms, _validated(fit), solution.variances, solution.drift, fit.widths
    )


def _validated(fit: Fit) -> Array:
    """Scale the coefficients of each numeric regressor by the strength that forecasts bear out."""
    coefficients = fit.solution.coefficients
    if not (names := [term.name for term in fit.terms if isinstance(term, Response)]):
        return coefficients
    places = {name: place for place, name in enumerate(names)}
    owners = np.array([places.get(block.effect, -1) for block in fit.blocks])[_owners(fit.blocks)]
    columns = np.hstack([block.columns for block in fit.blocks])
    effects = columns @ (coefficients[:, None] * (owners[:, None] == np.arange(len(names))))
    shares = strengths(effects, fit.problem.values - columns @ coefficients, fit.problem)
    return np.asarray(coefficients * np.append(shares, 1.0)[owners])


def _owners(blocks: list[Block]) -> Indices:
    """Return the block of each column."""
    return np.arange(len(blocks)).repeat([block.columns.shape[1] for block in blocks])


def _has_only_months(history: History) -> bool:
    dates = history.covariates.dates
    dated = dates and not dates.holidays and has_calendar(history.covariates)
    return bool(dated and history.covariates.months and not history.regressors)


def _settled(values: Array, coefficients: Array) -> Effects | None:
    """Take the table's word. A regression would double the cost of a series, to gain 0.5%."""
    known = values[~np.isnan(values)]
    if not (coefficients.any() and known.any()) or known.min() < 0:
        return None
    return Effects(Multiplicative.of(known), (MonthLengths(),), coefficients, 0 * coefficients, 0.0)


def best_fit(history: History, pooled: PooledEffects) -> Fit | None:
    """Regress on each scale that suits the series, and keep the likelier.

    An effect that the series has never had comes from the table, so its scale goes first.
    """
    covariates, dated = history.covariates, has_calendar(history.covariates)
    if not (history.regressors or dated):
        return None
    history = history.bridged()
    guessed = np.isnan(covariates.exog[:, ~np.isnan(covariates.exog).all(axis=0)]).any(axis=1)
    row_weights = np.where(guessed, _IMPUTED_WEIGHT, 1.0)
    specifications = [
        Specification.of(history, *posed, pooled) for posed in problems(history, row_weights)
    ]
    if not specifications:
        return None
    if specifications[1:]:
        borrowed = [specification.borrowed() for specification in specifications]
        specifications = [
            one for one, n in zip(specifications, borrowed, strict=True) if n == max(borrowed)
        ]
    names = pooled.calendar_events if dated else ()
    specification, fit = _likeliest(specifications, names)
    if found := _windows(specification, fit):
        specification, fit = _likeliest([one.adding(found) for one in specifications], names)
    return _with_calendar_events(specification, fit, names) if dated else fit


def _likeliest(
    specifications: list["Specification"], names: tuple[str, ...]
) -> tuple["Specification", Fit | None]:
    """Compare the scales by a first pass, and solve on the best alone."""
    whole = [specification.with_calendar_events(names) for specification in specifications]
    if not all(one.blocks for one in whole):
        return specifications[0], specifications[0].solved(names)
    passes = [one.first_pass() for one in whole]
    best = int(np.argmin(list(map(Specification.cost, whole, passes)))) if whole[1:] else 0
    return specifications[best], whole[best].finished(passes[best])


def _windows(specification: "Specification", fit: Fit | None) -> list[Term]:
    """Find the events and the delays of regressors that stand out from what the fit leaves."""
    history, problem = specification.history, specification.problem
    covariates, found = history.covariates, list[Term]()
    residuals = fit.solution.residuals if fit else problem.residuals()
    if has_holiday_windows(covariates):
        found += find_holiday_windows(covariates, residuals, problem)
    if not 0 < covariates.stride < 1:
        responses = [term for term in specification.terms if isinstance(term, Response)]
        known = [term for term in responses if history.regressors[term.column].known]
        found += find_delays(known, covariates, residuals, problem)
    return [term for term in found if term not in specification.terms]


def has_holiday_windows(covariates: Covariates) -> bool:
    """Tell whether an event can show. In months, one on a fixed date is a part of the season."""
    dates = covariates.dates
    return bool(dates and has_calendar(covariates) and (dates.holidays or not covariates.months))


def _with_calendar_events(
    specification: "Specification", fit: Fit | None, names: tuple[str, ...]
) -> Fit | None:
    """Add those that stand out from what the fit leaves: twice, since large ones hide others."""
    found, problem = occurrences(specification.history.covariates), specification.problem
    for _ in range(2 if len(found.kind) else 0):
        residuals = fit.solution.residuals if fit else problem.residuals()
        standing = standing_out(found, departures(found, residuals, problem))
        if not (more := [name for name in standing if name not in names]):
            break
        names = with_whole_month((*names, *more))
        fit = specification.solved(names)
    return fit


def problems(history: History, row_weights: Array | float = 1.0) -> Iterator[tuple[Link, Problem]]:
    """Pose the regression: on logarithms if it can be, and plainly if that may be better."""
    values = history.values
    level_and_season = LevelAndSeason.of(
        history.seasons, len(values) - int(np.argmax(np.abs(values) > 0))
    )
    counted = in_business(values, level_and_season.period)
    if round(history.covariates.stride) == 7 and not history.regressors:
        level_and_season = _WEEKLY
    known = values[counted]
    if not len(known):
        return
    zeros = float(np.mean(known == 0))
    links: list[Link] = [Multiplicative.of(known)] if known.min() >= 0 else []
    if not links or (history.regressors and zeros < 0.1 and not are_counts(known)):
        links.append(Additive(float(np.abs(known).mean()), nonnegative=bool(links)))
    values, row_weights = np.where(counted, values, known[0]), np.where(counted, row_weights, 0.0)
    for link in links:
        yield link, Problem(link.apply(values), row_weights, level_and_season, zeros)


def has_calendar(covariates: Covariates) -> bool:
    """Tell whether the dates of these steps can have an effect."""
    return bool(covariates.dates and 0 < covariates.stride < 100)


def _given_terms(history: History, problem: Problem, pooled: PooledEffects) -> Iterator[Term]:
    covariates = history.covariates
    if covariates.months and has_calendar(covariates):
        yield MonthLengths()
    if has_holiday_windows(covariates):
        yield from pooled.holiday_windows
    if days_off := DaysOff.of(covariates, problem):
        yield days_off
    for column, regressor in enumerate(history.regressors):
        name, x = regressor.name, covariates.exog[:, column]
        if regressor.words:
            start = f"{name}: "
            known = {key.removeprefix(start) for _, key in pooled.priors if key.startswith(start)}
            yield Categories.of(regressor, column, x, known)
        elif not np.isnan(x).any():
            width = int(problem.row_weights.sum() / _ROWS_PER_COLUMN / len(history.regressors))
            lag = 0 if regressor.known else _lead(x, problem)
            response = Response.of(name, column, x, lag, width)
            low, high = pooled.ranges.get(response.pooled_as, (0.0, 0.0))
            yield attrs.evolve(response, low=min(response.low, low), high=max(response.high, high))


def _lead(x: Array, problem: Problem) -> int:
    """Return the lag at which the changes of a regressor go best with those of the series."""
    own = problem.level_and_season.removed(x[:, None] - x[0], np.ones(len(x)))[:, 0]
    a, b = np.diff(own), np.nan_to_num(np.diff(problem.residuals()))
    lags = range(min(len(a) // 5, LONGEST_LEAD) + 1)
    return max(lags, key=lambda lag: abs(a[: len(a) - lag] @ b[lag:]))


class Specification(NamedTuple):
    """The regression of a series on one scale, with the terms that it has in any case."""

    history: History
    link: Link
    problem: Problem
    pooled: PooledEffects
    terms: tuple[Term, ...]
    widths: tuple[int, ...]
    blocks: list[Block]

    @classmethod
    def of(
        cls, history: History, link: Link, problem: Problem, pooled: PooledEffects
    ) -> "Specification":
        """Work out the columns of those terms."""
        specification = cls(history, link, problem, pooled, (), (), [])
        return specification.adding(list(_given_terms(history, problem, pooled)))

    def adding(self, terms: list[Term]) -> "Specification":
        """Return the same regression with more terms."""
        specification = self
        for term in terms:
            blocks = list(term.blocks(self.history.covariates))
            specification = specification._replace(
                terms=(*specification.terms, term),
                widths=(*specification.widths, sum(block.columns.shape[1] for block in blocks)),
                blocks=specification.blocks + blocks,
            )
        return specification

    def with_calendar_events(self, names: tuple[str, ...]) -> "Specification":
        """Return the same regression with a column for each of these."""
        return self.adding([CalendarEvents(names)]) if names else self

    def borrowed(self) -> int:
        """Count the effects that the series has never had, and the table knows on this scale."""
        unseen = (one.pooled_as for one in self.blocks if one.pooled_as and not one.columns.any())
        priors = (self.pooled.priors.get((self.link.name, name), (0, 0)) for name in unseen)
        return sum(mean != 0 for mean, _ in priors)

    def solved(self, calendar_events: tuple[str, ...]) -> Fit | None:
        """Fit them together with these events, if that leaves anything to fit."""
        whole = self.with_calendar_events(calendar_events)
        return whole.finished(whole.first_pass()) if whole.blocks else None

    def first_pass(self) -> FirstPass:
        """Regress with all rows trusted, and hardly any shrinkage."""
        ceilings = np.array([block.ceiling for block in self.blocks])[_owners(self.blocks)]
        return self.problem.first_pass([block.columns for block in self.blocks], ceilings)

    def cost(self, first: FirstPass) -> float:
        """Return the negative log likelihood of a value."""
        counted = self.problem.row_weights > 0
        cost = np.log(np.abs(first.errors[counted]).mean() + 1e-12)
        cost += _ADDITIVE_PENALTY * isinstance(self.link, Additive) / counted.sum()
        return float(cost - self.link.steepness(self.history.values[counted]))

    def finished(self, first: FirstPass) -> Fit:
        """Go on from the `first` pass to the robust, shrunk solution."""
        prior = self.pooled.prior(self.link, self.blocks, len(self.history.regressors))
        solution = self.problem.solve(first, _owners(self.blocks), prior)
        return Fit(self.link, self.problem, self.terms, self.widths, self.blocks, solution)
