"""The columns of the regression. Each term gives them in blocks, which are shrunk one by one."""

import functools
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, Protocol, TypeVar

import attrs
import numpy as np
import scipy

from fovecast import Array, Regressor
from fovecast_auto.effects.calendar_events import ANY_HOLIDAY, occurrences, spans
from fovecast_auto.history import CACHED, MONTH, Covariates

_REACH = 1.5  # a regressor is followed beyond its past range by so many times that range
_DELAYS = 7  # steps for which a promotion may leave a dip
_ROWS_PER_KNOT, _MAX_KNOTS = 25, 7
_LARGEST = 2.0  # the prior deviation of an effect, at most: a factor of seven
_ELASTICITY = 10.0  # a far larger one is more likely noise in a number that hardly moves
_MAX_WORDS = 40  # rarer ones count as the commonest
LONGEST_LEAD = 60  # steps by which a regressor with an unknown future may run ahead
_MEMORIES = np.array([3 / 24, 1.0])  # days; a building follows the weather with such delays


class Block(NamedTuple):
    """Columns of one `effect`, whose coefficients have a prior variance of at most `ceiling`.

    A table pools the single columns that have a name to be `pooled_as`.
    """

    effect: str
    pooled_as: str | None
    columns: Array
    ceiling: float = _LARGEST**2


class Term(Protocol):
    """A part of the regression."""

    def blocks(self, covariates: Covariates, /) -> Iterable[Block]:
        """Give its columns for these steps."""


Dated = TypeVar("Dated")


def once_per_calendar(
    blocks: Callable[[Dated, Covariates], Iterable[Block]],
) -> Callable[[Dated, Covariates], Iterable[Block]]:
    """Decorate the ``blocks`` of a term that depends on dates alone, so that series share them."""

    @functools.lru_cache(maxsize=CACHED)
    def shared(term: Dated, calendar: Covariates) -> tuple[Block, ...]:
        return tuple(blocks(term, calendar))

    return functools.wraps(blocks)(lambda term, covariates: shared(term, covariates.calendar))


@attrs.frozen
class CalendarEvents:
    """A column for each of these kinds of special day."""

    names: tuple[str, ...]

    @once_per_calendar
    def blocks(self, covariates: Covariates) -> Iterator[Block]:
        """Mark the steps on which each falls."""
        found = occurrences(covariates)
        places = {name: place for place, name in enumerate(self.names)}
        column = np.array([places.get(name, -1) for name in found.catalogue.names])[found.kind]
        edges, taken = np.zeros((len(covariates) + 1, len(places))), column >= 0
        np.add.at(edges, (found.start[taken], column[taken]), 1)
        np.add.at(edges, (found.stop[taken], column[taken]), -1)
        marks = edges[:-1].cumsum(axis=0)
        for name, place in places.items():
            yield Block(name, name, marks[:, place, None])
            if name == ANY_HOLIDAY and _shows_hours(covariates):
                yield Block(name, None, _by_the_hour(marks[:, place, None], covariates))


@attrs.frozen
class MonthLengths:
    """The number of days in a step of months, and the share of weekdays among them."""

    names = ("days in the month", "weekdays in the month")

    @once_per_calendar
    def blocks(self, covariates: Covariates) -> Iterator[Block]:
        """Give both as logarithms, so that a total of equal days has a coefficient of 1."""
        starts, ends = spans(covariates)
        first, last = np.array([starts, ends], dtype=np.int64).astype("M8[D]")
        weekdays = np.busday_count(first, last)
        ratios = (ends - starts) / (covariates.months * MONTH), 1.4 * weekdays / (ends - starts)
        for name, ratio in zip(self.names, ratios, strict=True):
            yield Block(name, name, np.log(ratio)[:, None], ceiling=1.0)


@attrs.frozen
class Categories:
    """A column for each word of a regressor but the commonest, from which the others depart."""

    name: str
    column: int
    words: tuple[str, ...]

    @classmethod
    def of(cls, regressor: Regressor, column: int, codes: Array, known: set[str]) -> "Categories":
        """Take the words that occur most, and those that are `known` from other series."""
        seen, counts = np.unique(codes[~np.isnan(codes)], return_counts=True)
        spelling = {Regressor.code(word): word for word in regressor.words}
        ranked = [spelling.get(code, "?") for code in seen[(-counts).argsort(kind="stable")]]
        borrowed = sorted(known - {*ranked})
        return cls(regressor.name, column, (*ranked[1:_MAX_WORDS], *borrowed))

    def blocks(self, covariates: Covariates) -> Iterator[Block]:
        """Mark the steps that have each word."""
        codes = covariates.exog[:, self.column, None]
        for word in self.words:
            name = f"{self.name}: {word}"
            yield Block(name, name, 1.0 * (codes == Regressor.code(word)))


@attrs.frozen
class Response:
    """The response to a number, `lag` steps earlier: a line, its bends, and its after-effects.

    It is a function of x, the number's departure from its `centre`. That is a logarithm if the
    number is `relative`, so that the line is an elasticity. `low` and `high` are the range of x.
    It has at most `width` columns.
    """

    name: str
    column: int
    lag: int
    centre: float
    relative: bool
    low: float
    high: float
    knots: tuple[float, ...]
    width: int

    @classmethod
    def of(cls, name: str, column: int, numbers: Array, lag: int, width: int) -> "Response":
        """Take a number for relative if it keeps well above zero, as a price does, or is skewed."""
        ordered = np.sort(numbers)
        centre = float(ordered[len(ordered) // 2])
        relative = bool(ordered[0] > 0 and (ordered[0] > centre / 5 or ordered[-1] > 2.5 * centre))
        x = np.log(ordered / centre) if relative else ordered - centre
        low, high, count = float(x[0]), float(x[-1]), min(len(x) // _ROWS_PER_KNOT, _MAX_KNOTS)
        knots = x[((np.arange(count) + 0.5) / max(count, 1) * len(x)).astype(np.intp)]
        inner = tuple(sorted({knot for knot in knots.tolist() if low < knot < high}))
        return cls(name, column, lag, centre, relative, low, high, inner, width)

    @property
    def pooled_as(self) -> str:
        """The name under which a table pools it; only lines in the same units can be pooled."""
        return f"log {self.name}" if self.relative else self.name

    @property
    def steepest(self) -> float:
        """The largest prior deviation of a slope."""
        steepest = 2 * _LARGEST / (self.high - self.low or 1)
        return min(steepest, _ELASTICITY if self.relative else np.inf)

    def within_range(self, numbers: Array) -> Array:
        """Hold the numbers themselves within the range."""
        ends = np.array([self.low, self.high])
        return numbers.clip(*(self.centre * np.exp(ends) if self.relative else self.centre + ends))

    def blocks(self, covariates: Covariates) -> Iterable[Block]:
        """Give the line, and each way in which the response may depart from it."""
        return _blocks_of(self, covariates.exog[:, self.column].tobytes(), covariates.calendar)

    def _blocks(self, numbers: Array, covariates: Covariates) -> Iterator[Block]:
        x, steepest = self.x_of(self._lagged(numbers)), self.steepest
        yield Block(self.name, self.pooled_as, x[:, None], steepest**2)
        room = self.width - 1
        for columns in self._variants(x, covariates):
            if 0 < columns.shape[1] <= room:
                room -= columns.shape[1]
                yield Block(self.name, None, columns, steepest**2)

    def x(self, covariates: Covariates) -> Array:
        """Return x as it acts on each step."""
        return self.x_of(self._lagged(covariates.exog[:, self.column]))

    def _lagged(self, numbers: Array) -> Array:
        return numbers[(np.arange(len(numbers)) - self.lag).clip(0)] if self.lag else numbers

    def at_once(self, x: Array, coefficients: Array) -> Array:
        """Return the effect of x on its own step, from the line and its bends alone."""
        columns = self._curved(x) if len(self.knots) < self.width else x[:, None]
        return np.asarray(columns @ coefficients[: columns.shape[1]])

    def x_of(self, numbers: Array) -> Array:
        """Return x for these numbers."""
        x = np.log((numbers / self.centre).clip(1e-9)) if self.relative else numbers - self.centre
        reach = _REACH * (self.high - self.low)
        return np.asarray(x).clip(self.low - reach, self.high + reach)

    def _variants(self, x: Array, covariates: Covariates) -> Iterator[Array]:
        yield self._bends(x)
        if 0 < covariates.stride <= 1:
            yield x[:, None] * _weekdays(covariates)
        if not _shows_hours(covariates):
            earlier = x[(np.arange(len(x))[:, None] - np.arange(1, _DELAYS + 1)).clip(0)]
            yield from (self._curved(earlier[:, 0]), earlier[:, 1:])
            return
        yield _by_the_hour(self._curved(x)[:, ::2], covariates)
        for keep in np.exp(-covariates.stride / _MEMORIES):
            past = self._curved(scipy.signal.lfilter([0, 1 - keep], [1, -keep], x - x[0]) + x[0])
            yield past
        yield _by_the_hour(past[:, ::2], covariates)

    def _curved(self, x: Array) -> Array:
        return np.column_stack([x, self._bends(x)])

    def _bends(self, x: Array) -> Array:
        knots = np.array(self.knots)
        return np.asarray(np.abs(x[:, None] - knots) - np.abs(knots)) / 2


@functools.lru_cache(maxsize=CACHED)  # both scales need them, and so do series that share weather
def _blocks_of(response: Response, numbers: bytes, calendar: Covariates) -> tuple[Block, ...]:
    return tuple(response._blocks(np.frombuffer(numbers), calendar))


@functools.lru_cache(maxsize=CACHED)
def _weekdays(calendar: Covariates) -> Array:
    """Return a column for each weekday, less their mean."""
    return np.asarray((calendar.days[:, None] // 1 % 7 == np.arange(7)) - 1 / 7)


def _shows_hours(covariates: Covariates) -> bool:
    return 0 < covariates.stride < 1 / 4  # enough for two harmonics of the day


def _by_the_hour(columns: Array, covariates: Covariates) -> Array:
    """Multiply each column by waves of a day and of half a day."""
    angles = 2 * np.pi * np.outer(covariates.days % 1, [1, 2])
    waves = np.column_stack([np.cos(angles), np.sin(angles)])
    return np.asarray(columns[:, None] * waves[..., None]).reshape(len(waves), -1)
