"""The values and the regressors of totals, gathered one series at a time."""

from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from fovecast import Array, InputError, Regressor
from fovecast_tables.calendars.history import History
from fovecast_tables.calendars.patterns import Calendar
from fovecast_tables.layout.panel import Rows

_MOST_GUESSED = 0.2  # of a total's size; with more, a gap is the lesser evil
_MOST_CELLS = 300_000_000  # of totals by steps; several gigabytes


@attrs.frozen(eq=False)
class Tally:
    """Arrays with a row for each total, and a column for each position from `start` on.

    Attributes
    ----------
    learnt
        The position up to which an earlier run has used each total, or NaN.
    sums
        Of the members' values, with their gaps filled by the value before.
    support
        Positive where enough of that sum was observed.
    exog, votes
        For a regressor of numbers, their sum and count. For one of words, the word that most
        members have, and its lead (Boyer and Moore 1991).
    """

    start: float
    learnt: Array
    words: NDArray[np.bool_]
    sums: Array
    support: NDArray[np.float32]
    exog: Array
    votes: NDArray[np.float32]

    @classmethod
    def empty(
        cls, start: float, last: float, learnt: Array, regressors: tuple[Regressor, ...]
    ) -> "Tally":
        """Start with no member."""
        shape = len(learnt), int(last - start) + 1, len(regressors)
        if shape[0] * shape[1] * (1 + shape[2]) > _MOST_CELLS:
            raise InputError(
                f"{shape[0]:,} totals over {shape[1]:,} steps are too many; is a date a slip? "
                "If not, give --every a longer period"
            )
        words = np.array([bool(one.words) for one in regressors], dtype=bool)
        values = np.zeros(shape[:2]), np.zeros(shape[:2], np.float32)
        return cls(start, learnt, words, *values, np.zeros(shape), np.zeros(shape, np.float32))

    def add(self, totals: NDArray[np.intp], values: Array, before: float) -> None:
        """Add a member's `values` from the start on, given its value `before` them, or NaN."""
        observed, span = ~np.isnan(values), slice(len(values))
        latest = np.maximum.accumulate(observed * np.arange(1, len(values) + 1))
        filled = np.nan_to_num(np.append(before, values)[latest])
        shares = np.where(observed, _MOST_GUESSED, _MOST_GUESSED - 1)
        self.sums[totals, span] += filled
        self.support[totals, span] += shares * np.abs(filled).clip(max=1e30) + 1e-30 * observed

    def add_regressors(self, totals: NDArray[np.intp], history: History) -> None:
        """Take in a member's regressors."""
        if not history.exog.size:
            return
        first = int(history.positions[0] - self.start)
        span, known = slice(first, first + len(history.exog)), ~np.isnan(history.exog)
        exog, votes, own = self.exog[totals, span], self.votes[totals, span], history.exog
        exog = np.where(self.words, np.where(votes, exog, own), exog + np.nan_to_num(own))
        self.exog[totals, span] = exog
        self.votes[totals, span] += known * np.where(self.words & (exog != own), -1, 1)

    def has(self, total: int) -> bool:
        """Tell whether there is anything new of a total."""
        return bool(len(self.values(total)[0]))

    def values(self, total: int) -> tuple[Array, Array]:
        """Return the positions and the values of a total, from the first that is new."""
        known = self.support[total] > 0
        first = self.learnt[total] + 1 - self.start
        first = int(np.append(known, True).argmax() if np.isnan(first) else first)
        values = np.where(known, self.sums[total], np.nan)[first:]
        return self.start + first + np.arange(len(values), dtype=np.float64), values

    def rows(self, total: int, name: Any, calendar: Calendar) -> Rows:
        """Return a total as a series of the table, whose numeric regressors are means."""
        positions, values = self.values(total)
        exog, votes = self.exog[total, -len(values) :], self.votes[total, -len(values) :]
        exog = np.where(self.words, exog, exog / np.where(votes, votes, np.nan))
        exog[self.words & (exog == 0) & (votes == 0)] = np.nan
        return Rows(name, calendar.stamps(positions), values, exog, np.zeros(len(values), np.int64))
