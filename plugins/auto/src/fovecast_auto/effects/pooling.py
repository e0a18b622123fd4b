"""The effects that the series of a table have in common, toward which each one's are pulled."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from fovecast import Array, kit
from fovecast_auto.conditions import Sample
from fovecast_auto.effects.common import Common
from fovecast_auto.effects.estimate import Fit, best_fit, has_calendar, problems
from fovecast_auto.effects.links import Multiplying
from fovecast_auto.effects.occasions import occurrences
from fovecast_auto.effects.screening import departures, standing_out_in_common
from fovecast_auto.effects.terms import MonthLengths, Occasions, Response

_FEWEST = 3  # series; fewer do not show how much series differ
_USELESS = 25  # an estimate with so many times the widest prior variance says nothing
_MANY = 20  # series; so many settle the effect of the months' lengths for all
_PROOF = 3.0  # standard errors; series share their accidents, so two would be too few


def common_effects(samples: Sequence[Sample]) -> Common:
    """Find the table's special days, estimate all effects on each series, and pool them by name."""
    if len(samples) < _FEWEST:
        return Common()
    start = Common(occasions=_occasions(samples))
    estimates, ranges = defaultdict(list), defaultdict(list)
    for done, sample in enumerate(samples, 1):
        kit.report_progress("common effects", done, len(samples))
        if (fit := best_fit(sample, start)) is None:
            continue
        for name, estimate in _estimates(fit, start):
            estimates[fit.link.name, name].append(estimate)
        for term in fit.terms:
            if isinstance(term, Response) and term.low < term.high:
                ranges[term.pooled_as].append((term.low, term.high))

    priors = {
        key: _pooled(*np.array(pairs).T)
        for key, pairs in estimates.items()
        if len(pairs) >= _FEWEST
    }
    months = tuple(priors.get((Multiplying.name, name), (0, 0))[0] for name in MonthLengths.names)
    usual = {name: np.median(pairs, axis=0).tolist() for name, pairs in ranges.items()}
    return Common(
        priors,
        start.occasions,
        {name: (low, high) for name, (low, high) in usual.items()},
        months if len(samples) > _MANY else (),
    )


def _estimates(fit: Fit, start: Common) -> Iterator[tuple[str, Array]]:
    """Yield each coefficient with its variance, unshrunk; but none that was picked for its size."""
    picked = {name for term in fit.terms if isinstance(term, Occasions) for name in term.names}
    picked -= set(start.occasions)
    owners = [block for block in fit.blocks for _ in block.columns.T]
    unshrunk = fit.solution.unshrunk(np.array([bool(block.pooled_as) for block in owners]))
    for block, estimate in zip(owners, np.transpose(unshrunk), strict=True):
        telling = estimate[1] < _USELESS * block.ceiling
        if block.pooled_as and telling and block.effect not in picked:
            yield block.pooled_as, estimate


def _occasions(samples: Sequence[Sample]) -> tuple[str, ...]:
    """Screen the series that have the commonest catalogue of occasions."""
    groups = defaultdict(list)
    for sample in (one for one in samples if has_calendar(one.conditions)):
        found = occurrences(sample.conditions)
        if len(found.kind) and (posed := next(problems(sample), None)):
            sizes = departures(found, posed[1].residuals(), posed[1])
            groups[found.catalogue.names].append((found, sizes))
    return tuple(standing_out_in_common(max(groups.values(), key=len))) if groups else ()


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
    doubt = max(float(np.sum((weights * departures) ** 2)) / weights.sum(), 1) / weights.sum()
    scores = ((estimates - mean) ** 2 / variances).clip(max=9)
    differ = scores.mean() > 1 + _PROOF * np.sqrt(2 / len(scores))
    if mean**2 < _PROOF**2 * doubt and not differ:
        return 0.0, 0.0
    return mean, float(between + doubt)
