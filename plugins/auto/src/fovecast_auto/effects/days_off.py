"""A holiday that goes like a day of the weekend, hour by hour."""

from collections.abc import Iterator

import attrs
import numpy as np
from numpy.typing import NDArray

from fovecast import Array
from fovecast.covariates import OBSERVED
from fovecast_auto.effects.calendar_events import ANY_HOLIDAY
from fovecast_auto.effects.regression import Problem
from fovecast_auto.effects.terms import Block
from fovecast_auto.history import Covariates, Indices

_SUNDAY, _SATURDAY, _FRIDAY = 3, 2, 1  # days since a Thursday, as 1 January 1970 was
_MIN_WEEKS = 4  # with fewer, the usual week is mostly noise
_MAX_SLOTS = 96  # of a day; finer steps share a slot


@attrs.frozen(eq=False)
class DaysOff:
    """The `changes` that turn each weekday, in rows, into a day off, at each time of the day.

    A holiday and the day on which it is observed make the same share of that change.
    """

    changes: Array
    holidays: tuple[str, ...]

    @classmethod
    def of(cls, covariates: Covariates, problem: Problem) -> "DaysOff | None":
        """Take the day of the weekend that past holidays were most like, if there were any."""
        if not (covariates.dates and covariates.dates.holidays and 0 < covariates.stride <= 1):
            return None
        known, marks = problem.row_weights > 0, _marks(covariates)
        holidays = tuple(name for name, marked in marks.items() if marked[known].any())
        if not holidays:
            return None
        off = np.any([*marks.values()], axis=0)
        slots = min(round(1 / covariates.stride), _MAX_SLOTS)
        places = _places(covariates, slots)
        week = _usual_week(problem.values[known & ~off], places[known & ~off], slots)
        on_holidays = places[known & off]
        departures = problem.residuals()[known & off]
        choices = [np.nan_to_num(week[day] - week) for day in (_SUNDAY, _SATURDAY, _FRIDAY)]
        best = min(choices, key=lambda one: np.abs(departures - one.ravel()[on_holidays]).sum())
        return cls(best, holidays) if best.any() else None

    def blocks(self, covariates: Covariates) -> Iterator[Block]:
        """Give that change on all holidays, and on each apart."""
        change = self.changes.ravel()[_places(covariates, self.changes.shape[1])]
        marks, none = _marks(covariates), np.zeros(len(covariates), bool)
        marks[ANY_HOLIDAY] = np.any([none, *marks.values()], axis=0)
        for name in (ANY_HOLIDAY, *self.holidays):
            column = change * marks.get(name, none)
            yield Block(name, f"{name}, as a day off", column[:, None], ceiling=1.0)


def _marks(covariates: Covariates) -> dict[str, NDArray[np.bool_]]:
    """Mark the steps of each holiday, with those of the day on which it is observed."""
    assert covariates.dates is not None
    days, marks = np.floor(covariates.days + 1e-6), dict[str, NDArray[np.bool_]]()
    for name, when in covariates.dates.holidays:
        holiday = name.removesuffix(OBSERVED)
        marks[holiday] = np.isin(days, when) | marks.get(holiday, False)
    return marks


def _places(covariates: Covariates, slots: int) -> Indices:
    """Return the slot of the week in which each step begins."""
    return np.asarray((covariates.days * slots + 1e-4) // 1 % (7 * slots), dtype=np.intp)


def _usual_week(values: Array, places: Indices, slots: int) -> Array:
    """Return the mean value in each slot, with a row for each day; NaN where there are too few."""
    counts = np.bincount(places, minlength=7 * slots)
    sums = np.bincount(places, values, 7 * slots)
    return (sums / np.where(counts >= _MIN_WEEKS, counts, np.nan)).reshape(7, slots)
