"""The features of a row, which stands for one origin and one step of one series.

Values are measured from the series' recent level, in a unit of its own size, so that series of all
sizes share the trees. A row depends on the values up to its origin alone.
"""

from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from fovecast import Array, Dates, Regressor, Static, kit
from fovecast.covariates import named_or_numbered

Indices: TypeAlias = NDArray[np.intp]
Features: TypeAlias = Iterator[tuple[str, Array]]

_WINDOWS = (1, 2, 4, 7, 14, 28, 56, 365)  # steps, over which the latest values are averaged
_RECENT_STEPS = 28  # steps that set a series' level
_CYCLES = 4  # whose values at the target's phase are averaged
_REGRESSOR_WINDOWS = (4, 28)
_NEAR_HOLIDAY = 15  # days; beyond them, all distances are alike
_WIDEST_UNIT = 20.0  # mean changes; a level that hardly moves would leave all rows alike
_WORD_CODES = 10_007  # few words share one, and rounding keeps them apart
_DECIMALS = 5  # features are rounded, so that rounding errors part no equal values


@attrs.frozen(eq=False)
class Context:
    """The `values` of a series, and its regressors and dates, which may go on beyond them."""

    values: Array
    seasons: tuple[float, ...]
    exog: Array
    regressors: tuple[Regressor, ...]
    dates: Dates | None
    static: Static

    @classmethod
    def of(cls, data: kit.Training) -> "Context":
        """Take a series, and number the regressors that have no name."""
        regressors = named_or_numbered(data.regressors, data.exog)
        return cls(data.with_gaps, data.seasons, data.exog, regressors, data.dates, data.static)


class Rows(NamedTuple):
    """The positions of `origins` and `targets`, and the network's deciles 1, 5 and 9 if given."""

    origins: Indices
    targets: Indices
    network: Array | None = None

    @classmethod
    def ahead(cls, context: Context, h: int) -> "Rows":
        """Return the rows of the `h` steps after the values, from the last observed one."""
        origin = np.flatnonzero(~np.isnan(context.values))[-1]
        return cls(np.full(h, origin), len(context.values) + np.arange(h))


class Design(NamedTuple):
    """The named `columns` of some rows, with NaN for what is not known, and each row's scale.

    A target is learnt as ``(value - level) / unit``. After a constant past the unit is zero.
    """

    columns: dict[str, Array]
    level: Array
    unit: Array
    mean_change: Array

    @classmethod
    def of(cls, context: Context, rows: Rows) -> "Design":
        """Work out the features."""
        values, origins = context.values, rows.origins
        mean, changes = _RunningMean(values), _RunningMean(np.abs(np.diff(values, prepend=np.nan)))
        level, change = mean(origins, _RECENT_STEPS), np.nan_to_num(changes(origins, _WINDOWS[-1]))
        unit = np.minimum((np.abs(level) + change) / 2, _WIDEST_UNIT * change)

        seasons = tuple(period for period in context.seasons if period >= 2)
        sized = {name: x - level for name, x in _values(mean, seasons, rows)}
        sized |= {"mean change": change, **dict(_rise(mean, seasons, rows))}
        scaled = np.array([*sized.values()]) / np.where(unit > 0, unit, np.nan)
        columns = dict(zip(sized, scaled, strict=True))
        columns |= dict([*_facts(context, rows), *_calendar(context, rows), *_exog(context, rows)])
        columns |= {name: np.full(len(level), x) for name, x in _attributes(context.static)}
        return cls(columns, level, unit, change)

    def matrix(self, names: tuple[str, ...]) -> Array:
        """Put these columns side by side. One that the series lacks is missing."""
        missing = np.full(len(self.level), np.nan)
        columns = np.array([self.columns.get(name, missing) for name in names])
        return np.ascontiguousarray(columns.T).round(_DECIMALS)


class _RunningMean:
    """Means of the known values in windows of a series, or of each column of a table."""

    def __init__(self, values: Array) -> None:
        known = ~np.isnan(values)
        # The first value is subtracted, so that a high level loses no digits.
        self.first = np.take_along_axis(values, known.argmax(axis=0)[None], axis=0)[0]
        self.sums, self.counts = np.zeros((2, len(values) + 1, *values.shape[1:]))
        np.cumsum(np.where(known, values - self.first, 0), axis=0, out=self.sums[1:])
        np.cumsum(known, axis=0, out=self.counts[1:])

    def __call__(self, ends: Indices, length: int | Indices) -> Array:
        """Average the `length` values up to each of the `ends`."""
        stop, start = np.maximum(ends + 1, 0), np.maximum(ends + 1 - length, 0)
        counts = self.counts[stop] - self.counts[start]
        sums = self.sums[stop] - self.sums[start]
        return np.asarray(self.first + sums / np.where(counts > 0, counts, np.nan))


def _values(mean: _RunningMean, seasons: tuple[float, ...], rows: Rows) -> Features:
    """Yield what is measured from the level."""
    if rows.network is not None:
        yield from zip(("network, 10%", "network, 50%", "network, 90%"), rows.network, strict=True)
    means = mean(rows.origins, np.array(_WINDOWS)[:, None])
    yield from zip((f"mean of {length}" for length in _WINDOWS), means, strict=True)
    for number, period in enumerate(seasons, 1):
        cycles = np.ceil((rows.targets - rows.origins) / period) + np.arange(_CYCLES)[:, None]
        in_phase = mean(rows.targets - np.rint(cycles * period).astype(np.intp), 1)
        counts = np.sum(~np.isnan(in_phase), axis=0)
        yield f"season {number}, last cycle", in_phase[0]
        yield f"season {number}, cycle before", in_phase[1]
        yield f"season {number}, mean", np.nansum(in_phase, 0) / np.where(counts, counts, np.nan)


def _rise(mean: _RunningMean, seasons: tuple[float, ...], rows: Rows) -> Features:
    """Yield how the series rose from the origin to the target, one longest season earlier."""
    if seasons:
        lag, width = round(seasons[-1]), round(seasons[-1] ** (1 / 3))  # a week, in a year of days
        around_target = mean(np.minimum(rows.targets - lag + width // 2, rows.origins), width)
        yield "rise a cycle ago", around_target - mean(rows.origins - lag, 2 * width)


def _facts(context: Context, rows: Rows) -> Features:
    values, origins = context.values, rows.origins
    zeros = _RunningMean(np.where(np.isnan(values), np.nan, values == 0))
    last_sale = np.maximum.accumulate(np.where(np.abs(values) > 0, np.arange(len(values)), -1))
    yield "step", (rows.targets - origins).astype(np.float64)
    yield "zeros lately", zeros(origins, _RECENT_STEPS)
    yield "zeros", zeros(origins, _WINDOWS[-1])
    yield "steps since a sale", np.minimum(1.0 * (origins - last_sale[origins]), _WINDOWS[-1])
    size = _RunningMean(np.abs(values))(origins, _WINDOWS[-1])
    yield "size", np.log2(np.where(size > 0, size, np.nan))


def _calendar(context: Context, rows: Rows) -> Features:
    if context.dates is None:
        return
    days = context.dates.days[rows.targets]
    dates = np.floor(days).astype(np.int64).astype("M8[D]")
    yield "time of day", days % 1
    yield "weekday", (np.floor(days) + 3) % 7  # Monday is 0
    yield "day of the month", (dates - dates.astype("M8[M]")).astype(np.float64)
    yield "day of the year", (dates - dates.astype("M8[Y]")).astype(np.float64)
    if holidays := [day for _, when in context.dates.holidays for day in when]:
        listed = np.unique([-np.inf, *holidays, np.inf])
        following = listed.searchsorted(np.floor(days))
        yield "days to a holiday", np.minimum(listed[following] - np.floor(days), _NEAR_HOLIDAY)
        yield "days from a holiday", np.minimum(days // 1 - listed[following - 1], _NEAR_HOLIDAY)


def _exog(context: Context, rows: Rows) -> Features:
    """Yield each regressor at the target, or at the origin if its future is not known."""
    if not context.regressors:
        return
    exog, known = context.exog, [regressor.known for regressor in context.regressors]
    at = np.where(known, rows.targets[:, None], rows.origins[:, None])
    x, before = (np.take_along_axis(exog, place, axis=0) for place in (at, np.maximum(at - 1, 0)))
    mean, size = _RunningMean(exog), _RunningMean(np.abs(exog))(rows.origins, _WINDOWS[-1])
    size = np.where(size > 0, size, 1.0)
    relative = {"change": (x - before) / size}
    for length in _REGRESSOR_WINDOWS:
        relative[f"over mean of {length}"] = (x - mean(rows.origins, length)) / size
    squeezed = np.arcsinh(x)  # keeps the order of any numbers, and lets them be rounded
    for place, regressor in enumerate(context.regressors):
        yield f"x: {regressor.name}", squeezed[:, place]
        if not regressor.words:
            for name, columns in relative.items():
                yield f"x: {regressor.name}, {name}", columns[:, place]


def _attributes(static: Static) -> Iterator[tuple[str, float]]:
    """Yield each attribute. A word is a random number, and a tree finds it with two splits."""
    for name, value in static.items():
        number = Regressor.code(value) % _WORD_CODES if isinstance(value, str) else value
        yield f"static: {name}", float(np.arcsinh(number))
