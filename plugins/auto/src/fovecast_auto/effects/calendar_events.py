"""Calendar events, such as holidays and paydays: where they fall among the steps of a series."""

import functools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fovecast import Array
from fovecast.covariates import Holidays
from fovecast_auto.effects.special_days import (
    around,
    of_the_month,
    of_the_year,
    weeks_of_the_year,
)
from fovecast_auto.history import CACHED, Covariates, Indices, first_day, month_of

_AROUND = {"day": range(-7, 5), "week": (-14, -7, 0, 7), "month": (-7, 0)}  # days from a holiday
ANY_HOLIDAY = "any holiday"


class Catalogue(NamedTuple):
    """The names of all kinds of event, and among how many `comparisons` each is tested.

    Those that follow from a holiday are `expected`, so one occurrence can prove them.
    """

    names: tuple[str, ...]
    comparisons: Array
    expected: NDArray[np.bool_]


class Occurrences(NamedTuple):
    """The kind of each occurrence, its rows from `start` to `stop`, and their first `day`."""

    catalogue: Catalogue
    kind: Indices
    day: Indices
    start: Indices
    stop: Indices


def spans(covariates: Covariates) -> tuple[Array, Array]:
    """Return the first day of each step, and the day after its last."""
    days, months = np.floor(covariates.days + 1e-6), covariates.months
    if not months:
        return days, days + max(round(covariates.stride), 1)
    month = month_of(days)
    if days[-1] - first_day(month[-1:])[0] > 24:  # such a date names the end of its period
        month -= months - 1
    return first_day(month), first_day(month + months)


def occurrences(covariates: Covariates) -> Occurrences:
    """Find every calendar event within these dated steps."""
    return _occurrences(covariates.calendar)


@functools.lru_cache(maxsize=CACHED)
def _occurrences(covariates: Covariates) -> Occurrences:
    assert covariates.dates is not None
    starts, ends = spans(covariates)
    grain = "month" if covariates.months else "week" if covariates.stride > 3 else "day"
    block = 4096  # days; series of about the same span then share one list
    first, last = int(starts[0] // block * block), int((ends[-1] // block + 1) * block)
    catalogue, days, kinds = _listed(first, last, covariates.dates.holidays, grain)
    within = slice(*days.searchsorted([starts[0], ends[-1]]))
    days, kinds = days[within], kinds[within]
    start, stop = ends.searchsorted(days, "right"), starts.searchsorted(days, "right")
    met = stop > start
    return Occurrences(
        catalogue, kinds[met], starts[start[met]].astype(np.intp), start[met], stop[met]
    )


@functools.lru_cache(maxsize=16)
def _listed(
    first: int, last: int, holidays: Holidays, grain: str
) -> tuple[Catalogue, Indices, Indices]:
    """Return the catalogue, and the day and the kind of each occurrence, in order of time."""
    days = np.arange(first, last)
    ordinary = [
        dict(family(days, grain)) for family in (of_the_month, weeks_of_the_year, of_the_year)
    ]
    expected = around(holidays, _AROUND[grain])
    if holidays and grain != "month":
        expected.insert(0, {ANY_HOLIDAY: np.unique(np.concatenate([*expected[0].values()]))})
    families = [*expected, *ordinary]
    names = tuple(name for family in families for name in family)
    comparisons = np.array([len(family) for family in families for _ in family], dtype=np.float64)
    catalogue = Catalogue(names, comparisons, np.arange(len(names)) < sum(map(len, expected)))
    lists = [when for family in families for when in family.values()]
    days, kinds = np.concatenate([days[:0], *lists]), np.arange(len(lists))
    order = days.argsort(kind="stable")
    return catalogue, days[order], kinds.repeat([len(when) for when in lists])[order]
