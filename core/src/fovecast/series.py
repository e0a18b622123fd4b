"""A series and what is known about it."""

from collections.abc import Sequence
from typing import TypeAlias

import attrs
import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from fovecast.checks import Array, as_regressors, as_times, as_vector
from fovecast.compatibility import grown
from fovecast.covariates import Dates, Regressor, Static, as_dates, as_static
from fovecast.errors import InputError


@grown
@attrs.frozen(init=False, eq=False)
class Series:
    """Observations, with their seasons, sample times, regressors, dates and attributes.

    Parameters
    ----------
    values
        The observations, oldest first. NaN marks a missing one.
    season
        The periods, in steps, or in units of `time` where that is given.
        Empty means that they are detected, and ``(1,)`` that there are none.
    time
        Increasing sample times, where they are uneven. Dates count in days.
    exog
        Regressors, one row for each observation.
    regressors
        What each column of `exog` holds: a name, or a `Regressor`. By default they are numbers
        whose future is known.
    dates
        NumPy dates or `Dates`. A method with no use for a calendar does without them.
    static
        Attributes that do not change, such as ``{'brand': 'A', 'size': 2.5}``. A method that
        learns across series may use them to tell which series are alike.

    Examples
    --------
    >>> import fovecast
    >>> sales = fovecast.Series([12, 30, 11], season=7, exog=[2.0, 1.5, 2.0], regressors="price")
    >>> len(sales), sales.season
    (3, (7,))
    """

    values: Array
    season: tuple[float, ...]
    time: Array | None
    exog: Array | None
    regressors: tuple[Regressor, ...] = ()
    dates: Dates | None = None
    static: Static = attrs.Factory(dict)

    def __init__(
        self,
        values: ArrayLike,
        season: float | Sequence[float] = (),
        time: ArrayLike | None = None,
        exog: ArrayLike | None = None,
        *,
        regressors: Sequence[Regressor | str] = (),
        dates: Dates | ArrayLike | None = None,
        static: Static | None = None,
    ) -> None:
        values = as_vector(values, "the values")
        table = None if exog is None else as_regressors(exog, len(values))
        self.__attrs_init__(
            values,
            _periods(season, in_steps=time is None),
            None if time is None else _increasing(as_times(time, len(values))),
            table,
            _described(regressors, 0 if table is None else table.shape[1]),
            as_dates(dates, len(values)),
            as_static(static),
        )

    def __len__(self) -> int:
        return len(self.values)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> Array:
        return np.array(self.values, dtype=dtype, copy=copy)

    def __getitem__(self, span: slice) -> "Series":
        return Series(
            self.values[span],
            self.season,
            None if self.time is None else self.time[span],
            None if self.exog is None else self.exog[span],
            regressors=self.regressors,
            dates=None if self.dates is None else self.dates[span],
            static=self.static,
        )

    def with_values(self, values: ArrayLike) -> "Series":
        """Return other values with all else the same."""
        return Series(
            values,
            self.season,
            self.time,
            self.exog,
            regressors=self.regressors,
            dates=self.dates,
            static=self.static,
        )


SeriesLike: TypeAlias = Series | ArrayLike
"""A `Series`, or anything that NumPy takes for its values."""


def as_series(y: SeriesLike) -> Series:
    """Return `y` as a `Series`, which it may already be."""
    return y if isinstance(y, Series) else Series(y)


def _periods(season: float | Sequence[float], in_steps: bool) -> tuple[float, ...]:
    if isinstance(season, tuple) and not season:
        return ()
    periods = as_vector(season, "the seasons").tolist()
    if not all(period >= 1 if in_steps else period > 0 for period in periods):
        raise InputError(f"a season is a period of at least one step, not {season!r}")
    return tuple(sorted({int(period) if period.is_integer() else period for period in periods}))


def _described(given: Sequence[Regressor | str], columns: int) -> tuple[Regressor, ...]:
    listed = [given] if isinstance(given, str | Regressor) else given
    regressors = tuple(one if isinstance(one, Regressor) else Regressor(one) for one in listed)
    if regressors and not len({one.name for one in regressors}) == len(regressors) == columns:
        raise InputError(f"exog has {columns} columns, and needs a name of its own for each")
    return regressors


def _increasing(time: Array) -> Array:
    stalls = np.flatnonzero(np.diff(time) <= 0)
    if len(stalls):
        raise InputError(f"times must increase, but do not at position {stalls[0] + 1}; sort them")
    return time
