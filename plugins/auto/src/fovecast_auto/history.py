"""The history of one series: its values, and its covariates, which are regressors and dates."""

import functools
from typing import TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from fovecast import Array, Dates, Regressor, Static, kit
from fovecast.covariates import Holidays, named_or_numbered

Indices: TypeAlias = NDArray[np.intp]

MONTH = 365.2425 / 12
"""In days."""

CACHED = 24
"""The results that each cache keeps: enough for one series' regressors, or for a few calendars."""


@attrs.frozen(eq=False)
class Covariates:
    """A row of `exog` for each step, and their `dates`, which are usually `stride` days apart."""

    exog: Array
    dates: Dates | None
    stride: float

    def __len__(self) -> int:
        return len(self.exog)

    def __getitem__(self, rows: slice) -> "Covariates":
        return Covariates(self.exog[rows], self.dates and self.dates[rows], self.stride)

    @property
    def days(self) -> Array:
        """The dates in days since 1970, where there are any."""
        assert self.dates is not None
        return self.dates.days

    @functools.cached_property
    def calendar(self) -> "Covariates":
        """The dates alone, as one object for all series that have them: a key for caches."""
        days = self.dates.days.tobytes() if self.dates else None
        return _calendar(len(self), days, self.stride, self.dates.holidays if self.dates else ())

    @property
    def months(self) -> int:
        """The number of months in a step, or zero if steps are shorter."""
        return round(self.stride / MONTH) if self.stride > 27 else 0

    def then(self, exog: Array, dates: Dates | None) -> "Covariates":
        """Append later steps. If their dates are not given, the present ones go on."""
        joined = np.concatenate([self.exog, exog])
        if not (self.dates and (dates or self.stride)):
            return Covariates(joined, None, 0.0)
        dates = self.dates.then(dates or self._following(self.dates, len(exog)))
        return Covariates(joined, dates, self.stride)

    def _following(self, dates: Dates, count: int) -> Dates:
        """Repeat the strides of the last week, which keeps weekends closed, or count months."""
        days = dates.days
        if self.months:
            month = month_of(days[-1:]) + self.months * np.arange(1, count + 1)
            days = first_day(month) + min(days[-1] - first_day(month_of(days[-1:]))[0], 27)
        else:
            even = days if dates.offsets is None or self.stride >= 1 else days - dates.offsets
            week = np.diff(even[even.searchsorted(even[-1] - 7.000001) :])
            strides = week if week.sum() > 6.9 else [self.stride]
            days = days[-1] + np.resize(strides, count).cumsum()
        return Dates(days, None if dates.offsets is None else dates.offsets[-1:].repeat(count))


@functools.lru_cache(maxsize=CACHED)
def _calendar(length: int, days: bytes | None, stride: float, holidays: Holidays) -> Covariates:
    dates = None if days is None else Dates(np.frombuffer(days), holidays=holidays)
    return Covariates(np.empty((length, 0)), dates, stride)


@kit.grown
@attrs.frozen(eq=False)
class History:
    """One series: its values with NaN for gaps, its given seasons, and all else that is known."""

    values: Array
    seasons: tuple[float, ...]
    covariates: Covariates = attrs.field(metadata={"formerly": "conditions"})
    regressors: tuple[Regressor, ...]
    static: Static = attrs.field(factory=dict)

    @classmethod
    def of(cls, data: kit.Training) -> "History":
        """Take what the kit has prepared."""
        covariates = Covariates(data.exog.copy(), data.dates, 0.0)
        regressors = named_or_numbered(data.regressors, data.exog)
        return cls(data.with_gaps, data.seasons, covariates, regressors, data.static)

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, rows: slice) -> "History":
        return attrs.evolve(self, values=self.values[rows], covariates=self.covariates[rows])

    @property
    def first_sale(self) -> float:
        """The day of the first positive value; minus infinity unless these are dated sales."""
        sold = self.values > 0
        if not (self.covariates.dates and sold.any()) or (self.values < 0).any():
            return -np.inf
        return float(self.covariates.days[sold.argmax()])

    def over(self, factors: Array) -> "History":
        """Divide the values."""
        return attrs.evolve(self, values=self.values / factors)

    def trimmed(self) -> "History":
        """Leave out the steps after the last value."""
        return self[: len(self) - int(np.isnan(self.values[::-1]).argmin())]

    def measured(self, otherwise: float = 0.0) -> "History":
        """Take the stride from the latest dates, or `otherwise` if there is only one."""
        exog, dates = self.covariates.exog, self.covariates.dates
        if not dates:
            return self
        strides = np.sort(np.diff(dates.days[-20:]))
        stride = float(strides[(len(strides) - 1) // 2]) if len(strides) else otherwise
        return attrs.evolve(self, covariates=Covariates(exog, dates, stride))

    def then(self, new: kit.Batch) -> "History":
        """Append new observations, and any words that they bring."""
        regressors = self.regressors
        if new.regressors and any(one.words for one in regressors):
            pairs = zip(regressors, new.regressors, strict=True)
            regressors = tuple(
                attrs.evolve(a, words=a.words and a.words + b.words) for a, b in pairs
            )
        covariates = self.covariates.then(new.exog, new.dates)
        values = np.append(self.values, new.with_gaps)
        return History(values, self.seasons, covariates, regressors, self.static)

    def bridged(self) -> "History":
        """Bridge the gaps of numeric regressors by straight lines, and hold their ends."""
        gaps = np.isnan(self.covariates.exog)
        if not gaps.any():
            return self
        exog, steps = self.covariates.exog.copy(), np.arange(len(self))
        for column, regressor in enumerate(self.regressors):
            if (known := ~gaps[:, column]).any() and not regressor.words:
                exog[:, column] = np.interp(steps, steps[known], exog[known, column])
        return attrs.evolve(self, covariates=attrs.evolve(self.covariates, exog=exog))


def month_of(days: Array) -> Array:
    """Convert days since 1970 to months since 1970."""
    return np.floor(days).astype(np.int64).astype("M8[D]").astype("M8[M]").astype(np.float64)


def first_day(months: Array) -> Array:
    """Return the day on which each month since 1970 begins."""
    return months.astype(np.int64).astype("M8[M]").astype("M8[D]").astype(np.float64)
