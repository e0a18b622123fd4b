"""What a caller may say about a table; whatever is left out is worked out from it."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

import attrs

from fovecast import InputError, kit

_choice = kit.settings.one_of


def _names(given: Any) -> tuple[str, ...]:
    several = isinstance(given, Sequence) and not isinstance(given, str)
    return () if given is None else tuple(map(str, given if several else [given]))


def _periods(given: Any) -> tuple[float, ...]:
    return () if given is None else kit.settings.numbers(given)


def _sources(given: Any) -> tuple[Any, ...]:
    return () if given is None else tuple(given) if isinstance(given, list | tuple) else (given,)


def _date(given: Any) -> str | None:
    if given is None:
        return None
    text = str(given).removesuffix(" 00:00:00")
    try:
        datetime.fromisoformat(text)
    except ValueError:
        raise InputError(f"--through takes a date like 2024-01-31, not {text[:40]!r}") from None
    return text


@kit.grown
@attrs.frozen(kw_only=True)
class Options:
    """How to read a table. Columns are named in any letter case.

    Attributes
    ----------
    time
        The column of dates or steps, or several that make them up: year and month, date and time.
    value
        The column to forecast, or arithmetic on columns such as ``'Quantity * Price'``. Several
        make a wide table, with a series in each.
    id
        The column or columns that name the series.
    exog
        Regressors. Their future values stand in rows at the end that have no value.
    past_exog
        Regressors whose future is not known.
    static
        Attributes of a series, such as its category or size. Series learn most from those like
        them, and one that has future rows and no value is forecast from them alone.
    words
        The regressors that hold words. Numeric codes are taken for words only if named here.
    holidays
        The country or region whose public holidays matter, such as ``'US'`` or ``'DE-BY'``.
    season
        The periods. By default they follow from the calendar, or else are detected.
    duplicates
        What to do with repeated times: ``'sum'``, ``'mean'`` or ``'last'``. None refuses them.
    date_order
        ``'dmy'``, ``'mdy'`` or ``'ymd'``, for dates that can be read in more than one way.
    decimal
        The decimal mark, ``'.'`` or ``','``, for numbers that can be read in both ways.
    timezone
        The zone of the times, such as ``'Europe/Paris'``.
    encoding, sheet
        The encoding of a text file, and the sheet of a workbook or the list in a JSON file.
    every
        Add the rows up by hour, day, week, month, quarter or year.
    absent
        What an absent row means: ``'zero'`` or ``'gap'``. With `every` it is zero, and else a gap.
    header_row
        The line or row, counted from 1, that holds the names of the columns; 0 if there is none.
    across
        The times run across the header.
    na
        More marks for a missing value.
    parts
        What each column of `time` holds, such as ``'year'`` and ``'week'``.
    hierarchy
        The keys by which series add up, such as ``'state/region*purpose'``: / nests, * crosses.
    skip
        The columns of numbers that are no series. By default they are told by their cells.
    order
        The column of order numbers, by which an update knows a revised order.
    overlap
        What an update does with orders in the time that is saved already: ``'replace'`` the saved
        ones, or ``'add'`` to them. By default it tells by the rows that the file repeats.
    where
        Conditions that the rows must meet, such as ``'Status != Cancelled'``.
    count
        Forecast the number of rows in each period of `every`.
    aggregate
        How `every` combines a period's values: ``'sum'``, ``'mean'``, ``'min'``, ``'max'`` or
        ``'last'``. With any but the sum, a period with no rows is a gap.
    total
        Make one series of all rows, so that no column names series.
    through
        The date up to which the data are complete, though the last row may be earlier.
    join
        Files, ``'FILE#SHEET'`` or frames, whose columns are added on the times and the names that
        both have. Their later rows are the future of the regressors.
    """

    time: tuple[str, ...] = attrs.field(default=(), converter=_names)
    value: tuple[str, ...] = attrs.field(default=(), converter=_names)
    id: tuple[str, ...] = attrs.field(default=(), converter=_names)
    exog: tuple[str, ...] = attrs.field(default=(), converter=_names)
    past_exog: tuple[str, ...] = attrs.field(default=(), converter=_names)
    words: tuple[str, ...] = attrs.field(default=(), converter=_names)
    holidays: str | None = attrs.field(
        default=None,
        validator=kit.settings.satisfies(lambda place: isinstance(place, str), "a code such as US"),
    )
    season: tuple[float, ...] = attrs.field(
        default=(),
        converter=_periods,
        validator=kit.settings.satisfies(lambda periods: min(periods, default=1) > 0, "positive"),
    )
    duplicates: str | None = attrs.field(default=None, validator=_choice("sum", "mean", "last"))
    date_order: str | None = attrs.field(default=None, validator=_choice("dmy", "mdy", "ymd"))
    decimal: str | None = attrs.field(default=None, validator=_choice(".", ","))
    timezone: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    every: str | None = attrs.field(
        default=None, validator=_choice("hour", "day", "week", "month", "quarter", "year")
    )
    absent: str | None = attrs.field(default=None, validator=_choice("zero", "gap"))
    header_row: int | None = attrs.field(default=None, validator=kit.settings.whole(0, 10**9))
    across: bool = attrs.field(default=False, validator=kit.settings.flag)
    na: tuple[str, ...] = attrs.field(default=(), converter=_names)
    parts: tuple[str, ...] = attrs.field(default=(), converter=_names)
    skip: tuple[str, ...] | None = attrs.field(
        default=None, converter=attrs.converters.optional(_names)
    )
    hierarchy: str | None = attrs.field(
        default=None,
        validator=kit.settings.satisfies(
            lambda keys: isinstance(keys, str) and bool(keys), "keys such as 'state/region*purpose'"
        ),
    )
    order: str | None = None
    overlap: str | None = attrs.field(default=None, validator=_choice("replace", "add"))
    where: tuple[str, ...] = attrs.field(default=(), converter=_names)
    count: bool = attrs.field(default=False, validator=kit.settings.flag)
    aggregate: str | None = attrs.field(
        default=None, validator=_choice("sum", "mean", "min", "max", "last")
    )
    total: bool = attrs.field(default=False, validator=kit.settings.flag)
    through: str | None = attrs.field(default=None, converter=_date)
    join: tuple[Any, ...] = attrs.field(default=(), converter=_sources)
    static: tuple[str, ...] = attrs.field(default=(), converter=_names)

    @property
    def regressors(self) -> tuple[str, ...]:
        """All regressors, those with a known future first."""
        return self.exog + self.past_exog

    def over(self, earlier: "Options") -> "Options":
        """Return these options, with the `earlier` ones wherever these say nothing."""
        said = attrs.asdict(self, recurse=False, filter=lambda field, v: v != field.default)
        return attrs.evolve(earlier, **({"parts": ()} if self.time else {}) | said)
