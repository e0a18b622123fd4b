"""Add bottom series up to the values and the regressors of their totals."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from fovecast import Array, InputError, Regressor, kit

_MAX_CELLS = 300_000_000  # of totals by steps; several gigabytes
_MAX_GUESSED = 0.2  # of a total's size; with more, a gap is the lesser evil
_TINY, _HUGE = 1e-30, 1e30  # sizes are held between these, so that a zero has a say too
_SIZE_STEPS = 52  # a series' size is its mean over so many steps; one promotion hardly moves it
_LAUNCH_STEPS = 14  # show a new series' share: two weeks, a quarter, or about a year
_CHANCE = 0.01  # an intermittent series may wait for its first sale; a launch is less likely
_MIN_PRESENT = 0.1  # a smaller part of today's series says little of them all


class Member(NamedTuple):
    """A bottom series, from the column `first` on, and the rows of the `totals` that it is in.

    Its `values` end where it no longer counts, and its `exog` may go on into the future.
    """

    totals: NDArray[np.intp]
    first: int
    values: Array
    exog: Array


class _Launch(NamedTuple):
    """The `mean` of a new series over its first `steps`."""

    totals: NDArray[np.intp]
    steps: slice
    mean: float


@attrs.frozen(eq=False)
class Aggregates:
    """The `values` and the `exog` of totals, with a row for each and a column for each step."""

    values: Array
    exog: Array

    @classmethod
    def of(
        cls,
        members: Iterable[Member],
        shape: tuple[int, int],
        regressors: tuple[Regressor, ...],
        like_for_like: bool,
    ) -> "Aggregates":
        """Add up one member at a time. A gap in a member counts as its value before.

        With `like_for_like`, the past is scaled up for the members that had not yet started, so
        that opening shops does not pass for growth.
        """
        if shape[0] * shape[1] * (1 + len(regressors)) > _MAX_CELLS:
            raise InputError(
                f"{shape[0]:,} totals over {shape[1]:,} steps are too many; is a date mistyped? "
                "If not, give --every a longer period"
            )
        sums, support = np.zeros(shape), np.zeros(shape, np.float32)
        exog, launches = _Regressors(shape, regressors), []
        for member in members:
            observed = ~np.isnan(member.values)
            filled = np.nan_to_num(kit.gaps.fill(member.values))
            steps = slice(member.first, member.first + len(filled))
            sums[member.totals, steps] += filled
            # The support is positive where the guessed part of a total is small enough.
            votes = np.where(observed, _MAX_GUESSED, _MAX_GUESSED - 1)
            support[member.totals, steps] += votes * np.abs(filled).clip(_TINY * observed, _HUGE)
            if regressors:
                exog.add(member, _sizes(filled, len(member.exog)))
            if like_for_like and (launch := _launch(member, filled)):
                launches.append(launch)
        sums[support <= 0] = np.nan
        return cls(_chain_linked(sums, launches), exog.result())


class _Regressors:
    """Averages the members' regressors, each weighted by its member's size.

    Words have no mean, so a total takes the word with the most weight (Boyer and Moore 1991).
    """

    def __init__(self, shape: tuple[int, int], regressors: tuple[Regressor, ...]) -> None:
        self.words = np.array([bool(one.words) for one in regressors], dtype=bool)
        self.cells = np.zeros((*shape, len(regressors)))
        self.weights = np.zeros_like(self.cells)
        self.cells[..., self.words] = np.nan

    def add(self, member: Member, sizes: Array) -> None:
        place = member.totals, slice(member.first, member.first + len(sizes))
        cells, weights = self.cells[place], self.weights[place]
        own_weight = sizes[:, None] * ~np.isnan(member.exog)
        dissents = self.words & (cells != member.exog)
        weights += np.where(dissents, -own_weight, own_weight)
        leading = np.where(weights < 0, member.exog, cells)
        summed = cells + own_weight * np.nan_to_num(member.exog)
        self.cells[place] = np.where(self.words, leading, summed)
        self.weights[place] = np.abs(weights)

    def result(self) -> Array:
        means = self.cells / np.where(self.weights > 0, self.weights, np.nan)
        mantissa, exponent = np.frexp(means)
        rounded = np.ldexp(np.rint(mantissa * 2**40) / 2**40, exponent)  # a shared flag stays 1
        return np.where(self.words, self.cells, rounded)


def _sizes(values: Array, steps: int) -> Array:
    """Return the mean size of the values before each step, so that later ones change no past."""
    if not len(values):
        return np.full(steps, _TINY)
    sums = np.append(0, np.abs(values).clip(max=_HUGE).cumsum())
    ends = np.arange(steps).clip(1, len(values))
    starts = np.maximum(ends - _SIZE_STEPS, 0)
    return np.asarray(np.maximum((sums[ends] - sums[starts]) / (ends - starts), _TINY))


def _launch(member: Member, filled: Array) -> _Launch | None:
    """Return a member's start, if it came too long after the table's to be chance."""
    (sales,) = filled.nonzero()
    if not len(sales):
        return None
    own = filled[sales[0] :]
    first = member.first + int(sales[0])
    if np.mean(own == 0) ** first > _CHANCE:
        return None
    early = own[:_LAUNCH_STEPS]
    return _Launch(member.totals, slice(first, first + len(early)), float(early.mean()))


def _chain_linked(sums: Array, launches: list[_Launch]) -> Array:
    """Divide each total by the share of today's members that had started, from the latest back."""
    if not launches:
        return sums
    present = np.ones_like(sums)

    def whole(place: Any) -> Array:
        part = present[place]
        return np.asarray(sums[place] / np.where(part > _MIN_PRESENT, part, np.nan))

    for launch in sorted(launches, key=lambda launch: -launch.steps.start):
        totals = whole((launch.totals, launch.steps))
        usual = np.nansum(totals, axis=1) / (~np.isnan(totals)).sum(axis=1).clip(1)
        shares = np.divide(launch.mean, usual, out=np.zeros_like(usual), where=usual != 0)
        present[launch.totals, : launch.steps.start] -= shares.clip(0, 1)[:, None]
    return whole(())
