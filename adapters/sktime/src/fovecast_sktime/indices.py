"""Count steps along pandas indices."""

import functools
from collections.abc import Callable, Iterator
from typing import Any, TypeVar, cast

import attrs
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fovecast import InputError, kit

_DAY, _MONTH = 86_400, 365.25 / 12 * 86_400  # in seconds
_RUN = 15  # dates enough to show a weekend, and few enough to lie between two absent rows
_CALENDARS = ("YS", "YE", "QS", "QE", "MS", "ME", "BMS", "BME", "SMS", "SME", "B")
_MIN_FILLED = 0.5  # dates that leave more of a calendar empty are not taken to follow it

Function = TypeVar("Function", bound=Callable[..., Any])


@attrs.frozen
class _Hashed:
    """An index of times as a key of a cache."""

    content: tuple[Any, ...]
    index: pd.Index = attrs.field(eq=False)

    @classmethod
    def of(cls, index: pd.Index) -> "_Hashed":
        dated = isinstance(index, pd.DatetimeIndex | pd.PeriodIndex)
        numbers = index.asi8 if dated else index.to_numpy()
        kind = type(index), index.dtype, index.name, index.freq if dated else None
        return cls((*kind, numbers.tobytes()), index)


def remembered(function: Function) -> Function:
    """Cache the results for equal indices, which the series of a panel mostly have."""

    @functools.lru_cache(maxsize=32)
    def cached(*keys: Any) -> Any:
        return function(*(key.index if isinstance(key, _Hashed) else key for key in keys))

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        if any(isinstance(one, pd.Index) and one.dtype == object for one in arguments):
            return function(*arguments)
        return cached(*(_Hashed.of(one) if isinstance(one, pd.Index) else one for one in arguments))

    return cast(Function, call)


@attrs.frozen(eq=False)
class Ruler:
    """Turns the labels of a series into steps after its last one.

    Attributes
    ----------
    step
        From one label to the next: an offset, a whole number, or None for uneven dates.
    grid
        From one value of the model to the next. It has a place for the holidays that `step`
        skips, so that the week stays in phase.
    marks
        The last label; for uneven dates all of them, since each counts as one step.
    """

    step: Any
    grid: Any
    marks: pd.Index

    @classmethod
    @remembered
    def of(cls, index: pd.Index) -> "Ruler":
        """Measure an increasing index."""
        step = grid = spacing_of(index)
        if isinstance(index, pd.DatetimeIndex) and isinstance(step, pd.offsets.CustomBusinessDay):
            grid = pd.offsets.CustomBusinessDay(weekmask=step.weekmask) if step.n == 1 else step
        return cls(step, grid, index if grid is None else index[-1:])

    @remembered
    def steps(self, index: pd.Index) -> NDArray[np.intp]:
        """Return how far each label of an increasing index lies after the last one."""
        last = self.marks[-1]
        if self.grid is not None:
            return steps_from(last, index, self.grid)
        if len(strays := index[(self.marks[0] < index) & (index < last)].difference(self.marks)):
            raise InputError(f"{strays[0]} lies between uneven dates that were learnt; fit anew")
        known = self.marks.union(index)
        return np.asarray(known.get_indexer(index) - known.get_loc(last), dtype=np.intp)

    @remembered
    def including(self, index: pd.Index) -> "Ruler":
        """Return the ruler of the series once it holds these labels too."""
        zones = [getattr(one, "tz", None) for one in (self.marks, index)]
        marks = self.marks.union(
            index.tz_convert(zones[0]) if all(zones) else index
        )  # or it is UTC
        return attrs.evolve(self, marks=marks if self.grid is None else marks[-1:])

    def labels(self, origin: pd.Index, steps: Any) -> pd.Index:
        """Return the labels that lie so many steps after the one in `origin`."""
        return self._labels(origin, pd.Index(steps, dtype=np.int64)).copy()

    @remembered
    def _labels(self, origin: pd.Index, steps: pd.Index) -> pd.Index:
        if self.step is None:
            raise InputError(
                "the dates of y show no frequency; give its index one, or name the dates to "
                "forecast in an absolute ForecastingHorizon"
            )
        if not isinstance(origin, pd.DatetimeIndex):
            stride = 1 if isinstance(origin, pd.PeriodIndex) else self.step
            return origin.repeat(len(steps)) + stride * np.asarray(steps)
        # Whole days are counted on the clock, as in pandas' date ranges.
        zone = origin.tz if isinstance(self.step, pd.offsets.Day) else None
        start = origin[0].tz_localize(None) if zone else origin[0]
        dates = pd.DatetimeIndex([start + int(k) * self.step for k in steps])
        dates = dates.tz_localize(zone) if zone else dates
        return pd.DatetimeIndex(dates, freq=self.step if (np.diff(steps) == 1).all() else None)


def spacing_of(index: pd.Index) -> Any:
    """Return the step of an index: an offset, a whole number, or None where dates show none."""
    if not isinstance(index, pd.PeriodIndex | pd.DatetimeIndex):
        return int(np.gcd.reduce(np.diff(index))) or 1
    if index.freq is not None or len(index) < 3:
        return index.freq
    if whole := _inferred(index):
        return whole
    grids = (pd.date_range(index[0], index[-1], freq=guess) for guess in _frequencies(index))
    fitting = [grid for grid in grids if index.isin(grid).all()]
    return min(fitting, key=len).freq if fitting else None


def _inferred(index: pd.DatetimeIndex) -> Any:
    """Return the offset between dates of which none is absent, or None."""
    return pd.DatetimeIndex(index, freq="infer").freq


def _frequencies(index: pd.DatetimeIndex) -> Iterator[Any]:
    """Propose frequencies for dates of which some are absent."""
    runs = (index[i : i + _RUN] for i in range(0, min(len(index) - 2, 40 * _RUN), _RUN))
    yield from filter(None, dict.fromkeys(map(_inferred, runs)))
    least = (index[1:] - index[:-1]).min()
    span = (index[-1] - index[0]).total_seconds()
    days = f"{max(least.round('D').days, 1)}D"  # of the calendar, which clock changes do not shift
    for guess in map(pd.tseries.frequencies.to_offset, (*_CALENDARS, days, least)):
        if len(index) * _seconds(guess) >= _MIN_FILLED * span:
            yield guess


def steps_from(label: Any, index: pd.Index, spacing: Any) -> NDArray[np.intp]:
    """Return how many steps each entry of an increasing index lies after `label`."""
    if isinstance(index, pd.PeriodIndex):
        steps = (index.asi8 - label.ordinal) / spacing.n
    elif not isinstance(index, pd.DatetimeIndex):
        steps = (index.to_numpy() - label) / spacing
    else:
        index = index.tz_convert(label.tz) if index.tz and label.tz else index
        ends = min(label, index[0]), max(label, index[-1])
        grid = pd.date_range(*ends, freq=spacing) if spacing else index.union([label])
        places = grid.get_indexer(index.insert(0, label))
        steps = np.where(places < 0, np.nan, places - places[0])[1:]
    if (off := steps != np.rint(steps)).any():
        raise InputError(
            f"{index[off][0]} is not a whole number of steps from {label}; "
            f"the series has a step of {getattr(spacing, 'freqstr', spacing)}"
        )
    return np.asarray(steps, dtype=np.intp)


@functools.lru_cache(maxsize=32)
def seasons_of(spacing: Any) -> tuple[float, ...]:
    """Return the seasons that a frequency implies, or nothing if they must be detected."""
    if not isinstance(spacing, pd.offsets.BaseOffset):
        return ()
    if isinstance(spacing, pd.offsets.BusinessDay) and spacing.n == 1:
        days = int(np.sum(spacing.calendar.weekmask)) if spacing.calendar else 5
        return kit.calendar_seasons(seconds=_DAY, share=days / 7, days=days)
    if isinstance(spacing, pd.offsets.BusinessDay | pd.offsets.BusinessHour):
        return ()
    if isinstance(spacing, pd.offsets.SemiMonthBegin | pd.offsets.SemiMonthEnd):
        return kit.calendar_seasons(months=spacing.n / 2)
    step = _seconds(spacing)
    if step > 27 * _DAY and not isinstance(spacing, pd.offsets.Week):
        return kit.calendar_seasons(months=round(step / _MONTH))
    return kit.calendar_seasons(seconds=step)


def _seconds(offset: Any) -> float:
    """Return the mean length of five steps, which for business days includes a weekend."""
    start = pd.Timestamp("2001-01-01") + offset
    return float(((start + offset * 5) - start).total_seconds() / 5)
