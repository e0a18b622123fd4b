"""Choose the terms for a series, and estimate them."""

from collections.abc import Iterator
from typing import NamedTuple

import attrs
import numpy as np

from fovecast import Array
from fovecast_auto.conditions import Conditions, Sample
from fovecast_auto.effects.background import Background, in_business
from fovecast_auto.effects.common import Common
from fovecast_auto.effects.fitted import Effects
from fovecast_auto.effects.links import Adding, Link, Multiplying, are_counts
from fovecast_auto.effects.occasions import occurrences
from fovecast_auto.effects.regression import Problem, Solution
from fovecast_auto.effects.screening import departures, standing_out
from fovecast_auto.effects.terms import (
    LONGEST_LEAD,
    Block,
    MonthLengths,
    Occasions,
    Response,
    Term,
    Words,
)

_GUESSED = 0.05  # the trust in a row whose regressors had to be filled in
_ROWS_PER_COLUMN = 6  # with fewer, outliers could not be told from effects
_NEGLIGIBLE = 1e-3  # a calendar with no larger effect is dropped
_RELUCTANCE = 5  # the log likelihood by which added effects must win; factors suit a table better


class Fit(NamedTuple):
    """A regression on one scale, and its `cost`: the negative log likelihood of a value."""

    link: Link
    terms: tuple[Term, ...]
    blocks: list[Block]
    solution: Solution
    cost: float


def estimate(sample: Sample, common: Common) -> Effects | None:
    """Return the effects on a series, or None if it shows none."""
    if common.months and _has_only_months(sample):
        return _settled(sample.values, np.array(common.months))
    fit = best_fit(sample, common)
    if fit is None:
        return None
    solution = fit.solution
    if not sample.regressors and np.abs(solution.coefficients).max() < _NEGLIGIBLE:
        return None
    return Effects(fit.link, fit.terms, solution.coefficients, solution.variances, solution.drift)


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
    borrowed = [attempt.borrowed() for attempt in attempts]
    attempts = [one for one, n in zip(attempts, borrowed, strict=True) if n == max(borrowed)]
    names = common.occasions if dated else ()
    fits = [attempt.solved(names) for attempt in attempts]
    best = int(np.argmin([fit.cost if fit else 0 for fit in fits]))
    return _with_occasions(attempts[best], fits[best], names) if dated else fits[best]


def _with_occasions(attempt: "Attempt", fit: Fit | None, names: tuple[str, ...]) -> Fit | None:
    """Add those that stand out from what the fit leaves: twice, since large ones hide others."""
    found, problem = occurrences(attempt.sample.conditions), attempt.problem
    for _ in range(2 if len(found.kind) else 0):
        residuals = fit.solution.residuals if fit else problem.residuals()
        standing = standing_out(found, departures(found, residuals, problem))
        if not (more := [name for name in standing if name not in names]):
            break
        names = (*names, *more)
        fit = attempt.solved(names)
    return fit


def problems(sample: Sample, trust: Array | float = 1.0) -> Iterator[tuple[Link, Problem]]:
    """Pose the regression: on logarithms if it can be, and plainly if that may be better."""
    values = sample.values
    background = Background.of(sample.seasons, len(values) - int(np.argmax(np.abs(values) > 0)))
    counted = in_business(values, background.period)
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
    blocks: list[Block]

    @classmethod
    def of(cls, sample: Sample, link: Link, problem: Problem, common: Common) -> "Attempt":
        """Work out the columns of those terms."""
        terms = tuple(_given_terms(sample, problem, common))
        blocks = [block for term in terms for block in term.blocks(sample.conditions)]
        return cls(sample, link, problem, common, terms, blocks)

    def borrowed(self) -> int:
        """Count the effects that the series has never had, and the table knows on this scale."""
        unseen = (block.pooled_as for block in self.blocks if not block.columns.any())
        priors = (self.common.priors.get((self.link.name, name or ""), (0, 0)) for name in unseen)
        return sum(mean != 0 for mean, _ in priors)

    def solved(self, occasions: tuple[str, ...]) -> Fit | None:
        """Fit them together with these occasions, if that leaves anything to fit."""
        sample, link, problem, common, terms, blocks = self
        if occasions:
            terms = (*terms, Occasions(occasions))
            blocks = [*blocks, *terms[-1].blocks(sample.conditions)]
        if not blocks:
            return None
        prior = common.prior(link, blocks, len(sample.regressors))
        owners = np.arange(len(blocks)).repeat([block.columns.shape[1] for block in blocks])
        solution = problem.solve(np.hstack([block.columns for block in blocks]), owners, prior)
        counted = problem.trust > 0
        cost = np.log(np.abs(solution.residuals[counted]).mean() + 1e-12)
        cost += _RELUCTANCE * isinstance(link, Adding) / counted.sum()
        return Fit(link, terms, blocks, solution, cost - link.steepness(sample.values[counted]))
