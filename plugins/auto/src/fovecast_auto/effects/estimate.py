"""Choose the terms for a series, and estimate them."""

from collections.abc import Iterator
from typing import NamedTuple

import attrs
import numpy as np

from fovecast import Array
from fovecast_auto.conditions import Conditions, Sample
from fovecast_auto.effects.background import Background, in_business
from fovecast_auto.effects.common import Common
from fovecast_auto.effects.days import Indices
from fovecast_auto.effects.days_off import DaysOff
from fovecast_auto.effects.delays import find_delays
from fovecast_auto.effects.events import find_events
from fovecast_auto.effects.fitted import Effects
from fovecast_auto.effects.links import Adding, Link, Multiplying, are_counts
from fovecast_auto.effects.occasions import occurrences
from fovecast_auto.effects.regression import FirstPass, Problem, Solution
from fovecast_auto.effects.screening import departures, standing_out, with_whole_month
from fovecast_auto.effects.terms import (
    LONGEST_LEAD,
    Block,
    MonthLengths,
    Occasions,
    Response,
    Term,
    Words,
)
from fovecast_auto.effects.validation import strengths

_GUESSED = 0.05  # the trust in a row whose regressors had to be filled in
_ROWS_PER_COLUMN = 6  # with fewer, outliers could not be told from effects
_NEGLIGIBLE = 1e-3  # a calendar with no larger effect is dropped
_RELUCTANCE = 5  # the log likelihood by which added effects must win; factors suit a table better
# A season of 52 steps would hide the events of weekly data, which slip against it by a day a year.
# So, unless a regressor could be mistaken for that season, a level of one quarter follows it.
_WEEKLY = Background(period=1, least_width=13)


class Fit(NamedTuple):
    """A regression on one scale."""

    link: Link
    problem: Problem
    terms: tuple[Term, ...]
    widths: tuple[int, ...]
    blocks: list[Block]
    solution: Solution


def estimate(sample: Sample, common: Common) -> Effects | None:
    """Return the effects on a series, or None if it shows none."""
    if common.months and _has_only_months(sample):
        return _settled(sample.values, np.array(common.months))
    fit = best_fit(sample, common.given(sample.static))
    if fit is None:
        return None
    solution = fit.solution
    if not sample.regressors and np.abs(solution.coefficients).max() < _NEGLIGIBLE:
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


def _has_only_months(sample: Sample) -> bool:
    dates = sample.conditions.dates
    dated = dates and not dates.holidays and has_calendar(sample.conditions)
    return bool(dated and sample.conditions.months and not sample.regressors)


def _settled(values: Array, coefficients: Array) -> Effects | None:
    """Take the table's word. A regression would double the cost of a series, to gain 0.5%."""
    known = values[~np.isnan(values)]
    if not (coefficients.any() and known.any()) or known.min() < 0:
        return None
    return Effects(Multiplying.of(known), (MonthLengths(),), coefficients, 0 * coefficients, 0.0)


def best_fit(sample: Sample, common: Common) -> Fit | None:
    """Regress on each scale that suits the series, and keep the likelier.

    An effect that the series has never had comes from the table, so its scale goes first.
    """
    conditions, dated = sample.conditions, has_calendar(sample.conditions)
    if not (sample.regressors or dated):
        return None
    sample = sample.bridged()
    guessed = np.isnan(conditions.exog[:, ~np.isnan(conditions.exog).all(axis=0)]).any(axis=1)
    trust = np.where(guessed, _GUESSED, 1.0)
    attempts = [Attempt.of(sample, *posed, common) for posed in problems(sample, trust)]
    if not attempts:
        return None
    if attempts[1:]:
        borrowed = [attempt.borrowed() for attempt in attempts]
        attempts = [one for one, n in zip(attempts, borrowed, strict=True) if n == max(borrowed)]
    names = common.occasions if dated else ()
    attempt, fit = _likeliest(attempts, names)
    if found := _windows(attempt, fit):
        attempt, fit = _likeliest([one.adding(found) for one in attempts], names)
    return _with_occasions(attempt, fit, names) if dated else fit


def _likeliest(attempts: list["Attempt"], names: tuple[str, ...]) -> tuple["Attempt", Fit | None]:
    """Compare the scales by a first pass, and solve on the best alone."""
    whole = [attempt.with_occasions(names) for attempt in attempts]
    if not all(one.blocks for one in whole):
        return attempts[0], attempts[0].solved(names)
    passes = [one.first_pass() for one in whole]
    best = int(np.argmin(list(map(Attempt.cost, whole, passes)))) if whole[1:] else 0
    return attempts[best], whole[best].finished(passes[best])


def _windows(attempt: "Attempt", fit: Fit | None) -> list[Term]:
    """Find the events and the delays of regressors that stand out from what the fit leaves."""
    sample, problem = attempt.sample, attempt.problem
    conditions, found = sample.conditions, list[Term]()
    residuals = fit.solution.residuals if fit else problem.residuals()
    if has_events(conditions):
        found += find_events(conditions, residuals, problem)
    if not 0 < conditions.stride < 1:
        responses = [term for term in attempt.terms if isinstance(term, Response)]
        known = [term for term in responses if sample.regressors[term.column].known]
        found += find_delays(known, conditions, residuals, problem)
    return [term for term in found if term not in attempt.terms]


def has_events(conditions: Conditions) -> bool:
    """Tell whether an event can show. In months, one on a fixed date is a part of the season."""
    dates = conditions.dates
    return bool(dates and has_calendar(conditions) and (dates.holidays or not conditions.months))


def _with_occasions(attempt: "Attempt", fit: Fit | None, names: tuple[str, ...]) -> Fit | None:
    """Add those that stand out from what the fit leaves: twice, since large ones hide others."""
    found, problem = occurrences(attempt.sample.conditions), attempt.problem
    for _ in range(2 if len(found.kind) else 0):
        residuals = fit.solution.residuals if fit else problem.residuals()
        standing = standing_out(found, departures(found, residuals, problem))
        if not (more := [name for name in standing if name not in names]):
            break
        names = with_whole_month((*names, *more))
        fit = attempt.solved(names)
    return fit


def problems(sample: Sample, trust: Array | float = 1.0) -> Iterator[tuple[Link, Problem]]:
    """Pose the regression: on logarithms if it can be, and plainly if that may be better."""
    values = sample.values
    background = Background.of(sample.seasons, len(values) - int(np.argmax(np.abs(values) > 0)))
    counted = in_business(values, background.period)
    if round(sample.conditions.stride) == 7 and not sample.regressors:
        background = _WEEKLY
    known = values[counted]
    if not len(known):
        return
    zeros = float(np.mean(known == 0))
    links: list[Link] = [Multiplying.of(known)] if known.min() >= 0 else []
    if not links or (sample.regressors and zeros < 0.1 and not are_counts(known)):
        links.append(Adding(float(np.abs(known).mean())))
    values, trust = np.where(counted, values, known[0]), np.where(counted, trust, 0.0)
    for link in links:
        yield link, Problem(link.apply(values), trust, background, zeros)


def has_calendar(conditions: Conditions) -> bool:
    """Tell whether the dates of these steps can have an effect."""
    return bool(conditions.dates and 0 < conditions.stride < 100)


def _given_terms(sample: Sample, problem: Problem, common: Common) -> Iterator[Term]:
    conditions = sample.conditions
    if conditions.months and has_calendar(conditions):
        yield MonthLengths()
    if has_events(conditions):
        yield from common.events
    if days_off := DaysOff.of(conditions, problem):
        yield days_off
    for column, regressor in enumerate(sample.regressors):
        name, x = regressor.name, conditions.exog[:, column]
        if regressor.words:
            start = f"{name}: "
            pooled = {key.removeprefix(start) for _, key in common.priors if key.startswith(start)}
            yield Words.of(regressor, column, x, pooled)
        elif not np.isnan(x).any():
            width = int(problem.trust.sum() / _ROWS_PER_COLUMN / len(sample.regressors))
            lag = 0 if regressor.known else _lead(x, problem)
            response = Response.of(name, column, x, lag, width)
            low, high = common.ranges.get(response.pooled_as, (0.0, 0.0))
            yield attrs.evolve(response, low=min(response.low, low), high=max(response.high, high))


def _lead(x: Array, problem: Problem) -> int:
    """Return the lag at which the changes of a regressor go best with those of the series."""
    own = problem.background.removed(x[:, None] - x[0], np.ones(len(x)))[:, 0]
    a, b = np.diff(own), np.nan_to_num(np.diff(problem.residuals()))
    lags = range(min(len(a) // 5, LONGEST_LEAD) + 1)
    return max(lags, key=lambda lag: abs(a[: len(a) - lag] @ b[lag:]))


class Attempt(NamedTuple):
    """The regression of a series on one scale, with the terms that it has in any case."""

    sample: Sample
    link: Link
    problem: Problem
    common: Common
    terms: tuple[Term, ...]
    widths: tuple[int, ...]
    blocks: list[Block]

    @classmethod
    def of(cls, sample: Sample, link: Link, problem: Problem, common: Common) -> "Attempt":
        """Work out the columns of those terms."""
        attempt = cls(sample, link, problem, common, (), (), [])
        return attempt.adding(list(_given_terms(sample, problem, common)))

    def adding(self, terms: list[Term]) -> "Attempt":
        """Return the same regression with more terms."""
        attempt = self
        for term in terms:
            blocks = list(term.blocks(self.sample.conditions))
            attempt = attempt._replace(
                terms=(*attempt.terms, term),
                widths=(*attempt.widths, sum(block.columns.shape[1] for block in blocks)),
                blocks=attempt.blocks + blocks,
            )
        return attempt

    def with_occasions(self, names: tuple[str, ...]) -> "Attempt":
        """Return the same regression with a column for each of these."""
        return self.adding([Occasions(names)]) if names else self

    def borrowed(self) -> int:
        """Count the effects that the series has never had, and the table knows on this scale."""
        unseen = (one.pooled_as for one in self.blocks if one.pooled_as and not one.columns.any())
        priors = (self.common.priors.get((self.link.name, name), (0, 0)) for name in unseen)
        return sum(mean != 0 for mean, _ in priors)

    def solved(self, occasions: tuple[str, ...]) -> Fit | None:
        """Fit them together with these occasions, if that leaves anything to fit."""
        whole = self.with_occasions(occasions)
        return whole.finished(whole.first_pass()) if whole.blocks else None

    def first_pass(self) -> FirstPass:
        """Regress with all rows trusted, and hardly any shrinkage."""
        ceilings = np.array([block.ceiling for block in self.blocks])[_owners(self.blocks)]
        return self.problem.first_pass([block.columns for block in self.blocks], ceilings)

    def cost(self, first: FirstPass) -> float:
        """Return the negative log likelihood of a value."""
        counted = self.problem.trust > 0
        cost = np.log(np.abs(first.errors[counted]).mean() + 1e-12)
        cost += _RELUCTANCE * isinstance(self.link, Adding) / counted.sum()
        return float(cost - self.link.steepness(self.sample.values[counted]))

    def finished(self, first: FirstPass) -> Fit:
        """Go on from the `first` pass to the robust, shrunk solution."""
        prior = self.common.prior(self.link, self.blocks, len(self.sample.regressors))
        solution = self.problem.solve(first, _owners(self.blocks), prior)
        return Fit(self.link, self.problem, self.terms, self.widths, self.blocks, solution)
