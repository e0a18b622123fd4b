"""Holiday effects that last for a window of days: Ramadan, or the weeks before Christmas."""

import functools
from collections.abc import Iterator

import attrs
import numpy as np

from fovecast import Array
from fovecast.covariates import OBSERVED, Holidays
from fovecast_auto.effects import windows
from fovecast_auto.effects.calendar_events import spans
from fovecast_auto.effects.regression import Problem
from fovecast_auto.effects.screening import MAX_SCORE
from fovecast_auto.effects.terms import Block, once_per_calendar
from fovecast_auto.history import Covariates, Indices, first_day, month_of

_OFFSETS = np.arange(-42, 29)  # days from a holiday; Lent and Ramadan lie within them
_LENGTHS = (3, 5, 7, 10, 14, 21, 30)  # days, of the windows that are scanned
# The windows that do not overlap, around a dozen holidays. Christmas alone gets no lower a
# threshold, since it is tried unasked.
_THRESHOLD = windows.chance_threshold(12 * sum(len(_OFFSETS) / length for length in _LENGTHS))
_MAX_WINDOWS = 8  # windows that are looked for
_MAX_HOLIDAYS = 3  # that compete for one window
_CHRISTMAS = "25 December"
_SHAPES = ("", ", slope", ", hump")
_FRIDAY_TO_SUNDAY = (1, 2, 3)  # days since a Thursday; such a date names the week that it ends


@attrs.frozen
class HolidayWindow:
    """An effect with a smooth profile, from `first` to `last` days after a `holiday` begins."""

    holiday: str
    first: int
    last: int

    @property
    def name(self) -> str:
        """What it is called among the effects, such as ``'7 to 1 days before Christmas Day'``."""
        if self.first == self.last == 0:
            return self.holiday
        return f"{windows.in_words(self.first, self.last, 'day')} {self.holiday}"

    @once_per_calendar
    def blocks(self, covariates: Covariates) -> Iterator[Block]:
        """Give each term of the profile. A week or a month gets its share of them."""
        offsets = np.arange(self.first, self.last + 1)
        columns = _shares(covariates, self.holiday, offsets, windows.profile_terms(len(offsets)))
        if covariates.stride > 1:  # a few days can then have a large effect on their whole step
            columns *= max(round(covariates.stride) / len(offsets), 1)
        for shape, column in zip(_SHAPES, columns.T, strict=False):
            yield Block(self.name, self.name + shape, column[:, None])
        if covariates.stride > 1:  # days add up, whereas effects may multiply
            yield Block(self.name, f"{self.name}, in part", columns[:, :1] * (1 - columns[:, :1]))


def find_holiday_windows(
    covariates: Covariates, residuals: Array, problem: Problem
) -> list[HolidayWindow]:
    """Find the windows around holidays in which the `residuals` keep departing from zero."""
    residuals, holiday_windows = _less_the_month(covariates, np.nan_to_num(residuals)), []
    for _ in range(_MAX_WINDOWS):
        holidays = _standing_out(covariates, residuals, problem)[:_MAX_HOLIDAYS]
        found = {name: _window(covariates, name, residuals, problem) for name in holidays}
        if not found:
            break
        holiday = max(found, key=lambda name: found[name].gain)
        window = HolidayWindow(holiday, found[holiday].first, found[holiday].last)
        columns = np.hstack([block.columns for block in window.blocks(covariates)])
        residuals = windows.unexplained(columns, residuals, problem)
        # A day or two of daily data are left to the single days, which need not be alike.
        if covariates.stride > 1 or window.last - window.first + 1 >= min(_LENGTHS):
            holiday_windows.append(window)
    return list(dict.fromkeys(holiday_windows))


def _less_the_month(covariates: Covariates, residuals: Array) -> Array:
    """Take out the mean of each day of the month, or a payday would pass for a yearly event."""
    if covariates.stride > 1:
        return residuals
    numbers = (covariates.days - first_day(month_of(covariates.days))).astype(np.intp)
    means = np.bincount(numbers, residuals) / np.bincount(numbers).clip(1)
    return np.asarray(residuals - means[numbers])


def _window(
    covariates: Covariates, holiday: str, residuals: Array, problem: Problem
) -> windows.Window:
    """Find the window around a holiday, with a fold for each time that it came."""
    columns = _shares(covariates, holiday, _OFFSETS, np.eye(len(_OFFSETS)))
    days = _first_days(covariates)[holiday]
    folds = np.searchsorted((days[1:] + days[:-1]) / 2, covariates.days)
    return windows.best_window(columns, _OFFSETS, folds, residuals, problem)


def _standing_out(covariates: Covariates, residuals: Array, problem: Problem) -> list[str]:
    """Name the holidays near which the residuals add up to more than chance, clearest first."""
    starts, ends = _days_covered(covariates)
    first, count = int(starts[0]), int(ends[-1] - starts[0])
    rates, edges = residuals / (ends - starts), np.append(starts, ends).astype(np.intp) - first
    daily = np.bincount(edges, np.append(rates, -rates)).cumsum()[:count].round(12)
    scores = windows.window_scores(daily, _LENGTHS, problem.tail).clip(-MAX_SCORE, MAX_SCORE)
    margins = {}
    for holiday, days in _first_days(covariates).items():
        places = days[(days > first - _OFFSETS[-1]) & (days < first + count - _OFFSETS[0])] - first
        places = places[:, None] + _OFFSETS
        inside = (places >= 0) & (places < count - np.array(_LENGTHS)[:, None, None])
        sums = np.sum(scores[:, places % count] * inside, axis=1)
        clearest = np.abs(sums / np.sqrt(inside.sum(axis=1).clip(1))).max()
        margins[holiday] = clearest - _THRESHOLD
    return sorted((name for name in margins if margins[name] > 0), key=lambda name: -margins[name])


def _shares(covariates: Covariates, holiday: str, offsets: Indices, profiles: Array) -> Array:
    """Average `profiles`, which have a row for each of these `offsets`, over each step's days."""
    starts, ends = (edge.astype(np.intp) for edge in _days_covered(covariates))
    first, count = starts[0], ends[-1] - starts[0]
    places = _first_days(covariates).get(holiday, offsets[:0])[:, None] + offsets - first
    inside = (places >= 0) & (places < count)
    totals = np.zeros((count + 1, profiles.shape[1]))
    np.add.at(totals, places[inside] + 1, profiles[inside.nonzero()[1]])
    totals = totals.cumsum(axis=0)
    return np.asarray((totals[ends - first] - totals[starts - first]) / (ends - starts)[:, None])


def _days_covered(covariates: Covariates) -> tuple[Array, Array]:
    """Return the first day of each step, and the day after its last."""
    starts, ends = spans(covariates)
    ends_week = round(covariates.stride) == 7 and starts[-1] % 7 in _FRIDAY_TO_SUNDAY
    return starts - 6 * ends_week, ends - 6 * ends_week


def _first_days(covariates: Covariates) -> dict[str, Indices]:
    assert covariates.dates is not None
    return _listed(covariates.dates.holidays)


@functools.lru_cache(maxsize=8)
def _listed(holidays: Holidays) -> dict[str, Indices]:
    """Return the days on which each holiday begins. Without any, Christmas is still known."""
    if not holidays:
        decembers = np.arange(-70, 231, dtype=np.float64) * 12 + 11  # from 1900 to 2200
        return {_CHRISTMAS: first_day(decembers).astype(np.intp) + 24}
    listed = {name: np.unique(np.array(days, np.intp)) for name, days in holidays}
    return {
        name: days[~np.isin(days - 1, days)]
        for name, days in listed.items()
        if not name.endswith(OBSERVED)
    }
