"""Turn the time columns of a table into stamps, and stamps back into a column."""

import re
from datetime import MAXYEAR, MINYEAR
from typing import Any

import attrs
import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from fovecast import Array, InputError
from fovecast_tables.calendars import zones
from fovecast_tables.layout.dates import Dates, read_dates
from fovecast_tables.options import Options
from fovecast_tables.reading.datewords import read_date
from fovecast_tables.reading.numbers import looks_like_number, read_numbers
from fovecast_tables.reading.table import Table, as_text

YEAR_NAME = re.compile(r"(?i)years?|yr|jahr|ann[ée]e|a[ñn]o|anno")
_DATE_NAME = re.compile(r"(?i).*(date|datum|fecha|month|period|stamp|epoch|unix).*|time|ts|data")
_SPREADSHEET_EPOCH = 25_569  # the serial number of 1 January 1970


@attrs.frozen
class Axis:
    """What stamps stand for: dates (in a `zone` or none), numbers, years or rows."""

    kind: str
    zone: str | None = None

    @property
    def dated(self) -> bool:
        """Whether the stamps are dates."""
        return self.kind == "dates"

    def column(self, stamps: Array) -> Any:
        """Return stamps as dates, or as numbers that are whole where all of them are."""
        if self.dated:
            return zones.to_dates(stamps, self.zone)
        return stamps.round(9) if (stamps % 1).any() else stamps.astype(np.int64)

    def show(self, stamp: float) -> str:
        """Write one stamp for a message."""
        return str(self.column(np.array([stamp]))[0]).removesuffix(" 00:00:00")


@attrs.frozen(eq=False)
class Times:
    """The time of each row, and the order of the fields of written dates.

    If `local`, the stamps are readings of the clocks in the axis's zone, and not yet instants.
    """

    stamps: Array
    axis: Axis
    local: bool = False
    order: str | None = None
    notes: tuple[str, ...] = ()

    def within(self, series: NDArray[np.intp]) -> Array:
        """Return the final stamps, given a code for the series of each row."""
        if self.axis.kind == "rows":
            counts: Array = pd.Series(series).groupby(series).cumcount().to_numpy(np.float64)
            return counts
        if not self.local:
            return self.stamps
        # Of two equal clock readings, the earlier in the series' own direction is summer time.
        rows = pd.DataFrame({"series": series, "wall": self.stamps})
        walls = rows.groupby("series")["wall"]
        forward = walls.transform("first") <= walls.transform("last")
        again = np.where(forward, rows.duplicated(keep="first"), rows.duplicated(keep="last"))
        return zones.from_wall(self.stamps, self.axis.zone, ~again)


def read_times(table: Table, options: Options) -> Times:
    """Read the columns `options.time`."""
    if not options.time:
        return Times(np.zeros(len(table.frame)), Axis("rows"))
    column = _joined(table, options.time)
    zone = options.timezone and zones.check_zone(options.timezone)
    if isinstance(column.dtype, pd.PeriodDtype):
        column = column.dt.to_timestamp()
    if pd.api.types.is_datetime64_any_dtype(column):
        _require_times(table, column, column.notna())
        years = (column.dt.tz_convert(None) if column.dt.tz else column).dt.year
        if not (usable := years.between(MINYEAR, MAXYEAR)).all():
            raise table.fault(years, ~usable, "is no year of the calendar; check the unit of time")
        dates = Dates(zones.to_stamps(column))
        if column.dt.tz is not None:
            return Times(dates.wall, Axis("dates", zone or pa.lib.tzinfo_to_string(column.dt.tz)))
    else:
        found = _from_text(table, column, options)
        if not isinstance(found, Dates):
            return Times(found, Axis("years" if YEAR_NAME.fullmatch(column.name) else "numbers"))
        dates = found
    if dates.offsets is not None:
        instants = dates.wall - dates.offsets
        axis = Axis("dates", zone or zones.zone_with(instants, dates.offsets))
        return Times(instants, axis, False, dates.order, dates.notes)
    if zone and (skipped := np.isnan(zones.from_wall(dates.wall, zone, skipped="NaT"))).any():
        raise table.fault(column, skipped, f"does not exist in {zone}, whose clocks skip it")
    return Times(dates.wall, Axis("dates", zone or None), bool(zone), dates.order, dates.notes)


def _joined(table: Table, names: tuple[str, ...]) -> pd.Series:
    """Join a date and a time of day, or a year and its quarter, week, or month, day and hour."""
    if len(names) == 1:
        return table.frame[names[0]]
    text = as_text(table.frame[names[0]]).str.replace(r"\.0$| 00:00:00$", "", regex=True)
    for name in names[1:]:
        part = as_text(table.frame[name]).str.replace(r"^(\d+)\.0$", r"\1", regex=True)
        if re.match("(?i)quarter|qtr|week", name):
            part = name[0] + part.str.lstrip("QqWw")
        if re.match("(?i)minute", name):
            text = text.str.removesuffix("00") + part.str.zfill(2)
        else:
            hours = re.match("(?i)hour", name) and not part.str.contains(":").any()
            text = text + " " + part + (":00" if hours else "")
    return text.rename(" + ".join(names))


def _from_text(table: Table, column: pd.Series, options: Options) -> Dates | Array:
    if not pd.api.types.is_numeric_dtype(column):
        text = as_text(column)
        _require_times(table, text, text != "")
        sample = list(text.iloc[:: max(len(text) // 50, 1)])
        if np.mean([looks_like_number(cell) for cell in sample]) <= 0.5 or _dotted_months(sample):
            return read_dates(text, table, options.date_order)
    numbers, _ = read_numbers(column, table, options.decimal)
    _require_times(table, column, np.isfinite(numbers))
    low, high = numbers.min(), numbers.max()
    compact = 1800_01 <= low <= high < 2200_00 or 1800_01_01 <= low <= high < 2200_00_00
    if compact and all(n % 1 == 0 and read_date(f"{n:.0f}", "ymd") for n in np.unique(numbers)):
        dates = read_dates(as_text(pd.Series(numbers.astype(np.int64))), table, "ymd")
        return Dates(dates.wall)
    if _DATE_NAME.fullmatch(column.name):
        vague = column.name.lower() in ("time", "ts")  # it may count seconds, so only 1995 to 2050
        if (35_000 if vague else 10_000) <= low <= high < (55_000 if vague else 80_000):
            seconds = np.rint((numbers - _SPREADSHEET_EPOCH) * 86_400)
            return Dates(seconds * zones.SECOND, notes=("times were read as spreadsheet dates",))
        for per_second in (1, 1e3, 1e6, 1e9):
            if 1e8 <= low / per_second <= high / per_second < 5e9:
                wall = np.rint(numbers * (zones.SECOND / per_second))
                return Dates(wall, np.zeros(len(wall)), notes=("times were read as Unix time",))
    if max(-low, high) > 2**53:
        raise InputError(f"the times in {column.name!r} are too large to tell apart")
    return numbers


def _dotted_months(sample: list[str]) -> bool:
    """Tell 01.2024 or 2024.01, which are months, from decimal years."""
    pattern = r"(0[1-9]|1[0-2])\.[12]\d{3}|[12]\d{3}\.(0[1-9]|1[0-2])"
    return all(re.fullmatch(pattern, cell) for cell in sample)


def _require_times(table: Table, column: pd.Series, valid: Any) -> None:
    if not valid.all():
        raise table.fault(column, ~valid, "is no time; fill it in or remove the row")
