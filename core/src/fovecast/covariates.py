"""What a series may carry beside its numbers: its regressors' meaning, dates and attributes."""

import hashlib
import math
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import TypeAlias

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

from fovecast.checks import Array, as_times
from fovecast.errors import InputError

Holidays: TypeAlias = tuple[tuple[str, tuple[int, ...]], ...]
Static: TypeAlias = Mapping[str, float | str]
"""A series' attributes by name, such as its brand or its size."""


OBSERVED = " (observed)"
"""Ends the name of a day off that stands in for a holiday at a weekend."""


def _words(given: Iterable[str]) -> tuple[str, ...]:
    return tuple(sorted({given} if isinstance(given, str) else set(given)))


@attrs.frozen
class Regressor:
    """What one column of regressors holds.

    Parameters
    ----------
    name
        Summaries use it, and learning across series pools the columns of one name.
    words
        If there are any, the column holds the `code` of one of them in each row.
    known
        False if the future is not known. Future values that are given are then not looked at.
    """

    name: str
    words: tuple[str, ...] = attrs.field(default=(), converter=_words)
    known: bool = True

    @staticmethod
    def code(word: str) -> float:
        """Return the number that stands for `word`, whichever other words there are."""
        digest = hashlib.blake2b(word.encode(errors="replace"), digest_size=6)  # exact in a float
        return float(int.from_bytes(digest.digest()))


def named_or_numbered(regressors: tuple[Regressor, ...], exog: Array) -> tuple[Regressor, ...]:
    """Return the `regressors`, or else a numbered one for each column of `exog`."""
    return regressors or tuple(Regressor(f"regressor {at + 1}") for at in range(exog.shape[1]))


@attrs.frozen(init=False, eq=False)
class Dates:
    """When each value was observed, for methods that know the calendar.

    Parameters
    ----------
    days
        What the local clock showed, as NumPy dates or in days since 1970.
    offsets
        How far that clock was ahead of UTC, in days, where it may change.
    holidays
        The days since 1970 on which each named holiday falls, past and future.
    """

    days: Array
    offsets: Array | None
    holidays: Holidays = attrs.field(repr=False)

    def __init__(
        self,
        days: ArrayLike,
        offsets: ArrayLike | None = None,
        holidays: Holidays | Mapping[str, Iterable[int]] = (),
    ) -> None:
        days = as_times(days, np.size(days))
        if isinstance(holidays, Mapping):
            holidays = tuple((name, tuple(map(int, when))) for name, when in holidays.items())
        self.__attrs_init__(
            days, None if offsets is None else as_times(offsets, len(days)), holidays
        )

    def __len__(self) -> int:
        return len(self.days)

    def __getitem__(self, rows: slice | NDArray[np.intp]) -> "Dates":
        offsets = None if self.offsets is None else self.offsets[rows]
        return Dates(self.days[rows], offsets, self.holidays)

    def then(self, later: "Dates") -> "Dates":
        """Return these dates followed by the `later` ones, whose holidays take over."""
        offsets = None
        if self.offsets is not None and later.offsets is not None:
            offsets = np.append(self.offsets, later.offsets)
        return Dates(np.append(self.days, later.days), offsets, later.holidays or self.holidays)


def as_dates(dates: Dates | ArrayLike | None, length: int) -> Dates | None:
    """Return `length` dates, or None if there are none."""
    if dates is None:
        return None
    dates = dates if isinstance(dates, Dates) else Dates(dates)
    if len(dates) != length:
        raise InputError(f"there are {len(dates)} dates where {length} are needed, one a step")
    return dates


def as_static(given: Static | None) -> Static:
    """Copy a series' attributes, without those that are None or NaN."""
    if not isinstance(given, Mapping | None):
        raise InputError("static must map names to numbers or words, as in {'brand': 'A'}")
    static: dict[str, float | str] = {}
    for name, value in (given or {}).items():
        if isinstance(value, str):
            static[str(name)] = str(value)
        elif not isinstance(value, Real | np.bool_ | None) or value in (math.inf, -math.inf):
            raise InputError(f"the attribute {name!r} must be a number or a word, not {value!r}")
        elif value is not None and not math.isnan(value):
            static[str(name)] = float(value)
    return static
