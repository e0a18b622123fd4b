"""The effects that the series of a table have in common, toward which each one's are pulled."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from fovecast import Array, kit
from fovecast_auto.conditions import Sample
from fovecast_auto.effects.estimate import Common, best_fit, has_calendar, problems
from fovecast_auto.effects.occasions import occurrences
from fovecast_auto.effects.screening import departures, standing_out_in_common
from fovecast_auto.effects.terms import MonthLengths, Occasions, Response

_FEWEST = 3  # series; fewer do not show how much series differ
_USELESS = 25  # an estimate with so many times the widest prior variance says nothing
_MANY = 20  # series; where so many show no effect of the months' lengths, none is looked for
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
        widths = [block.columns.shape[1] for block in fit.blocks]
        free = np.repeat([bool(block.pooled_as) for block in fit.blocks], widths)
        places, plain = np.cumsum([0, *widths]), np.transpose(fit.solution.unshrunk(free))
        own = {name for t in fit.terms if isinstance(t, Occasions) for name in t.names} - {
            *start.occasions
        }
        for block, place in zip(fit.blocks, places, strict=False):
            if (
                block.pooled_as
                and block.effect not in own
                and plain[place, 1] < _USELESS * block.ceiling
            ):
                estimates[fit.link.name, block.pooled_as].append(plain[place])
        for term in fit.terms:
            if isinstance(term, Response) and term.low < term.high:
                ranges[term.pooled_as].append((term.low, term.high))

    priors = {
        key: _pooled(*np.array(pairs).T)
        for key, pairs in estimates.items()
        if len(pairs) >= _FEWEST
    }
    months = [prior for (_, name), prior in priors.items() if name in MonthLengths.names]
    usual = {name: np.median(pairs, axis=0).tolist() for name, pairs in ranges.items()}
    return Common(
        priors,
        start.occasions,
        {name: (low, high) for name, (low, high) in usual.items()},
        idle=len(samples) > _MANY and not np.any(months),
    )


def _occasions(samples: Sequence[Sample]) -> tuple[str, ...]:
    """Screen the series that have the commonest catalogue of occasions."""
    groups = defaultdict(list)
    for sample in samples:
        if has_calendar(sample.conditions, Common()) and len(
            (found := occurrences(sample.conditions)).kind
        ):
            for _, problem in problems(sample):
                sizes = departures(found, problem.residuals(), problem.tail)
                groups[found.catalogue.names].append((found, sizes))
                break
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
