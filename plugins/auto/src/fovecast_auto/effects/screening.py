"""Pick, from hundreds of calendar events, the few that keep having an effect on a series."""

from collections.abc import Sequence

import numpy as np
import scipy
from numpy.typing import NDArray

from fovecast import Array
from fovecast_auto.effects.calendar_events import ANY_HOLIDAY, Occurrences
from fovecast_auto.effects.level_and_season import LEVEL_STEPS, SPARSE, spread
from fovecast_auto.effects.regression import Problem
from fovecast_auto.effects.special_days import DAYS_OF_THE_MONTH
from fovecast_auto.effects.windows import chance_threshold

# One occurrence counts for at most so many deviations. The threshold for a date of the year is
# higher than the first, so that a lone spike proves nothing. A holiday may prove itself at once.
MAX_SCORE, _MAX_HOLIDAY_SCORE = 3.0, 4.5
_MAX_EVENTS = 48  # a longer list would be a season, which is not for this regression to estimate
_MANY_DAYS = 10  # of the month; paydays and its end make fewer
_RESTLESS_RATIO = 2  # times the usual residual; the median of a window is seldom off by as much


def departures(found: Occurrences, residuals: Array, problem: Problem) -> Array:
    """Return the mean residual of each occurrence in units of their spread; NaN if it has none."""
    known = _past_launch(residuals)
    if problem.zeros > SPARSE:  # three sales on one date are less rare than their size suggests
        residuals, ranks = residuals.copy(), residuals[known].argsort().argsort()
        residuals[known] = scipy.special.ndtri((ranks + 0.5) / len(ranks))
    sums, counts = (np.append(0, x.cumsum()) for x in (np.where(known, residuals, 0), known))
    count = counts[found.stop] - counts[found.start]
    means = (sums[found.stop] - sums[found.start]) / np.where(count, count, np.nan)
    # Where steps are days or longer, each step is an ordinary occurrence to compare with.
    short = len(residuals) >= 2 * np.count_nonzero(np.diff(found.start)) and len(means) >= 30
    return np.asarray(means / spread(means[count > 0] if short else residuals[known], problem.tail))


def _past_launch(residuals: Array) -> NDArray[np.bool_]:
    """Mark the known steps, but for a restless start, which would pass for a run of events."""
    known = ~np.isnan(residuals)
    steps, usual = np.flatnonzero(known), spread(residuals[known], 0.5)
    for start in range(0, len(steps), LEVEL_STEPS):  # the level cannot follow a bend within one
        stretch = steps[start : start + LEVEL_STEPS]
        if spread(residuals[stretch], 0.5) <= _RESTLESS_RATIO * usual:
            break
        known[stretch] = False
    return known


def standing_out(found: Occurrences, sizes: Array) -> list[str]:
    """Name the kinds whose departures add up to more than the largest would by chance.

    Each takes its days from those that follow, so that Christmas is not found under four names.
    """
    catalogue, known = found.catalogue, ~np.isnan(sizes)
    kind, day, count = found.kind[known], found.day[known], len(catalogue.names)
    most = np.where(catalogue.expected[kind], _MAX_HOLIDAY_SCORE, MAX_SCORE)
    sizes = np.clip(sizes[known], -most, most)
    thresholds = chance_threshold(catalogue.comparisons)
    roots, names = np.sqrt(np.bincount(kind, minlength=count).clip(1)), list[str]()
    while len(names) < _MAX_EVENTS:
        margins = np.abs(np.bincount(kind, sizes, count)) / roots - thresholds
        if margins[best := int(margins.argmax())] <= 0:
            break
        names.append(catalogue.names[best])
        own = kind == best
        sizes[own if names[-1] == ANY_HOLIDAY else np.isin(day, day[own])] = 0
    return names


def with_whole_month(names: tuple[str, ...]) -> tuple[str, ...]:
    """Add the other days of the month if many stand out: the month then has a shape of its own."""
    if len({*names} & {*DAYS_OF_THE_MONTH}) < _MANY_DAYS:
        return names
    return tuple(dict.fromkeys((*names, *DAYS_OF_THE_MONTH)))


def standing_out_in_common(parts: Sequence[tuple[Occurrences, Array]]) -> list[str]:
    """Screen the average of many series, in which a shock that hit them all is one occurrence."""
    found, sizes = parts[0][0], np.concatenate([sizes for _, sizes in parts])
    kinds = len(found.catalogue.names)
    keys = np.concatenate([one.day * kinds + one.kind for one, _ in parts])[~np.isnan(sizes)]
    if not len(keys):
        return []
    keys, places = np.unique(keys, return_inverse=True)
    sizes = np.clip(sizes[~np.isnan(sizes)], -_MAX_HOLIDAY_SCORE, _MAX_HOLIDAY_SCORE)
    scores = np.bincount(places, sizes) / np.sqrt(np.bincount(places))
    pooled = found._replace(kind=keys % kinds, day=keys // kinds)
    return standing_out(pooled, scores / max(spread(scores), 1))
