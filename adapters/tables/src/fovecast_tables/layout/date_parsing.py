"""Date parsing: read a column of written dates, in one format for the whole column."""

import re
from contextlib import suppress
from datetime import date
from typing import TypeAlias

import attrs
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fovecast import Array
from fovecast_tables.frequencies.inference import infer_calendar
from fovecast_tables.frequencies.zones import DAY, SECOND
from fovecast_tables.reading.datewords import DATE_AND_CLOCK, ORDERS, Fields, read_clock, read_date
from fovecast_tables.reading.table import Table, to_arrow

Readings: TypeAlias = dict[str, list[Fields | None]]

_YEARS_AHEAD = 10  # a two-digit year is placed at most this far after today
_MIN_DAYS = 10  # fewer may be years, in a table that is sorted by month
_MANY_CLOCKS = 12  # fewer may be the times at which a monthly reading happened to be taken
_MIN_MONTHS, _MAX_SHORT_YEARS = 13, 27  # with more years, they may be the days of each month
_NO_DATE = (
    "is not a date with a year; write it like 2024-01-31, or name the columns that make up "
    "the time with --time"
)


@attrs.frozen(eq=False)
class Dates:
    """Clock readings as stamps, their offsets from UTC if written, and the order of the fields."""

    wall: Array
    offsets: Array | None = None
    order: str | None = None
    notes: tuple[str, ...] = ()


def read_dates(text: pd.Series, table: Table, order: str | None, hourly: bool = False) -> Dates:
    """Read text as dates. Where several orders fit, `order` or a regular calendar decides.

    Dates that are `hourly`, or have many times of day, are sooner successive days than months.
    """
    cells = to_arrow(text)
    with suppress(pa.ArrowInvalid):  # ISO 8601 with no zone
        return Dates(cells.cast(pa.timestamp("us")).cast(pa.int64()).to_numpy().astype(np.float64))

    distinct = cells.combine_chunks().dictionary_encode()
    parts = pc.extract_regex(distinct.dictionary, DATE_AND_CLOCK)
    days, clocks = (parts.field(name).dictionary_encode() for name in ("date", "clock"))
    day_of, clock_of = (part.indices.take(distinct.indices).to_numpy() for part in (days, clocks))

    written = days.dictionary.to_pylist()
    fields = {o: [read_date(day, o) for day in written] for o in ORDERS}
    if not any(map(all, fields.values())):
        fields = _short_months(written) or _with_iso_dates(fields, written)
    fitting = [o for o in ORDERS if all(fields[o])]
    if order and order not in fitting and any(fields[order]):
        fitting = []
    if not fitting:
        closest = order or max(ORDERS, key=lambda o: sum(map(bool, fields[o])))
        unread = np.array([found is None for found in fields[closest]])
        problem = "is not a date in the format of the others" if not unread.all() else _NO_DATE
        raise table.fault(text, unread[day_of], problem)
    readings = {o: _stamps(list(filter(None, fields[o]))) for o in fitting}
    chosen = order if order in readings else _most_regular(readings, written[0])
    if chosen is None and (hourly or len(clocks.dictionary) >= _MANY_CLOCKS):
        chosen = _successive(readings)
    if chosen is None:
        differs = np.ptp(list(readings.values()), axis=0) > 0
        remedy = " or ".join(f"--date-order {o}" for o in fitting)
        raise table.fault(text, differs[day_of], f"can be read in more than one way; give {remedy}")

    times = [read_clock(clock) for clock in clocks.dictionary.to_pylist()]
    if None in times:
        raise table.fault(
            text, np.array([t is None for t in times])[clock_of], "has no valid time of day"
        )
    seconds, offsets = (SECOND * np.array(times, dtype=np.float64)[clock_of]).T
    if np.isnan(offsets).any() and not np.isnan(offsets).all():
        raise table.fault(text, np.isnan(offsets), "lacks the offset from UTC that the others have")
    notes = []
    if max(found[0] for found in fields[chosen] if found) < 100:
        if _are_days(list(filter(None, fields[chosen])), written[0]):
            raise table.fault(
                text, True, "seems to be a day with no year; write it like 2024-01-31"
            )
        years = (readings[chosen] // DAY).astype("M8[D]").astype("M8[Y]")
        notes.append(f"two-digit years were read as {years.min()} to {years.max()}")
    full = len(re.findall(r"\d+", written[0])) == 3 and len(set(map(tuple, fields.values()))) > 1
    return Dates(
        readings[chosen][day_of] + seconds,
        None if np.isnan(offsets[0]) else offsets,
        chosen if full else order,
        tuple(notes),
    )


def _with_iso_dates(fields: Readings, written: list[str]) -> Readings:
    """Let 2024-02-27 stand among dates of any order, since it has only one reading.

    That holds only while such dates are the fewer, since a few others cannot show their order.
    """
    iso = [re.fullmatch(r"\d{4}-\d\d-\d\d", day) and read_date(day, "ymd") for day in written]
    if 2 * sum(map(bool, iso)) > len(iso):
        return fields
    return {o: [own or sure for own, sure in zip(fields[o], iso, strict=True)] for o in ORDERS}


def _short_months(written: list[str]) -> Readings | None:
    """Read 01-98 as a month, if the cells fill over a year of months, and no days of one year."""
    pairs = [re.fullmatch(r"(\d\d?)[-/.](\d\d)", day) for day in written]
    numbers = [(int(pair[1]), int(pair[2])) for pair in pairs if pair]
    if len(numbers) < max(len(written), _MIN_MONTHS):
        return None
    readings: Readings = {order: [None] * len(written) for order in ORDERS}
    for order, months in (("mdy", numbers), ("ymd", [pair[::-1] for pair in numbers])):
        years = {year for _, year in months}
        like_days = min(years) >= 1 and max(years) <= 31 and len(years) > _MAX_SHORT_YEARS
        if all(1 <= month <= 12 for month, _ in months) and not like_days:
            fields = [(year, month, 1) for month, year in months]
            if _fill(np.unique(_stamps(fields))) == 1:
                readings[order] = list(fields)
    return readings if any(map(all, readings.values())) else None


def _are_days(fields: list[Fields], example: str) -> bool:
    """Tell 20-Jan, 21-Jan and so on from the Januaries of 2020 and 2021."""
    years, months, _ = np.array(fields).T
    if len(re.findall(r"\d+", example)) > 1 or years.max() > 31 or len(set(years)) < _MIN_DAYS:
        return False
    within_months = np.mean(months[1:] == months[:-1]) > 0.8
    return bool(within_months and (np.ptp(months) > 0 or example[0].isdigit()))


def _stamps(fields: list[Fields]) -> Array:
    years, months, days = np.array(fields).T
    if (short := years < 100).any():
        years[short] = _with_century(years[short])
    first = (12 * (years - 1970) + months - 1).astype("M8[M]").astype("M8[D]")
    stamps: Array = (first.astype(np.int64) + days - 1) * DAY
    return stamps


def _with_century(years: Array) -> Array:
    """Place two-digit years in one unbroken run, as late as is plausible."""
    seen = np.unique(years)
    last = seen[np.argmax(np.diff(seen, append=seen[0] + 100))]
    limit = date.today().year + _YEARS_AHEAD
    placed: Array = limit - (limit - last) % 100 - (last - years) % 100
    return placed


def _most_regular(readings: dict[str, Array], example: str) -> str | None:
    """Return the one order that gives a calendar with few gaps, if the others clearly do not."""
    first = next(iter(readings))
    if all(np.array_equal(readings[first], other) for other in readings.values()):
        return first
    fills = {order: _fill(np.unique(stamps)) for order, stamps in readings.items()}
    best = max(fills.values())
    close = [order for order, fill in fills.items() if fill >= best / 2 or best < 0.6]
    if len(close) > 1 and "-" not in example:  # hardly anyone writes 24/01/31 for 2024
        close = [order for order in close if order != "ymd"]
    same = all(np.array_equal(readings[close[0]], readings[order]) for order in close)
    return close[0] if same else None


def _successive(readings: dict[str, Array]) -> str | None:
    """Return the one order in which each day follows another."""
    days = {order: np.unique(stamps) for order, stamps in readings.items()}
    orders = [order for order in days if set(np.diff(days[order])) == {DAY}]
    return orders[0] if len(orders) == 1 else None


def _fill(stamps: Array) -> float:
    if len(stamps) < 3:
        return 1.0
    calendar = infer_calendar(stamps, zone=None)
    return len(stamps) / float(np.ptp(calendar.positions(stamps)) + 1) if calendar.even else 0.0
