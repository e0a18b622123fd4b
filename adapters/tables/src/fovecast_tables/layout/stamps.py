"""Read a column of times that may be written dates, dates in disguise as numbers, or numbers."""

import re
from typing import Any

import numpy as np
import pandas as pd

from fovecast import Array, InputError
from fovecast_tables.frequencies import zones
from fovecast_tables.layout.date_parsing import Dates, read_dates
from fovecast_tables.options import Options
from fovecast_tables.reading.datewords import read_date
from fovecast_tables.reading.numbers import looks_like_number, read_numbers
from fovecast_tables.reading.table import Table, as_text

UNIX = "Unix time"
"""The kind of a column that only its numbers show to hold dates."""

_DATE_NAME = re.compile(r"(?i).*(date|datum|fecha|month|period|stamp|epoch|unix).*|time|ts|data")
_MOMENT_NAME = re.compile(r"(?i)d?t|.*(time|created|[ _]at|[ _]ts)([ _].*)?")
_SPREADSHEET_EPOCH = 25_569  # the serial number of 1 January 1970


def read_stamps(
    table: Table, column: pd.Series, options: Options, hourly: bool = False
) -> Dates | Array:
    """Return dates if the cells or the name of the column show any, and else the numbers.

    If `hourly`, another column holds the times of day.
    """
    if not pd.api.types.is_numeric_dtype(column):
        text = as_text(column)
        require_times(table, text, text != "")
        sample = list(text.iloc[:: max(len(text) // 50, 1)])
        if np.mean([looks_like_number(cell) for cell in sample]) <= 0.5 or are_dotted_months(
            sample
        ):
            return read_dates(text, table, options.date_order, hourly)
    numbers, _ = read_numbers(column, table, options.decimal)
    require_times(table, column, np.isfinite(numbers))
    low, high = numbers.min(), numbers.max()
    if (compact := _compact(numbers, low, high)) is not None:
        return Dates(read_dates(compact.set_axis(column.index), table, "ymd").wall)
    if _DATE_NAME.fullmatch(column.name) and _are_short_dates(numbers, low, high):
        text = as_text(pd.Series(numbers.astype(np.int64), column.index))
        return read_dates(text.str.replace("(..)(..)(..)", r"\1-\2-\3", regex=True), table, "ymd")
    unix = UNIX in options.parts or (options.every and low >= 1e9)
    if unix or _DATE_NAME.fullmatch(column.name):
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


def _compact(numbers: Array, low: float, high: float) -> pd.Series | None:
    """Spell numbers such as 202401, 20240131 or 202401312330 out, if all are such dates."""
    digits = len(f"{low:.0f}")
    earliest = 1900 if digits == 10 else 1800  # Unix times of today have ten digits too
    scale = 10 ** (digits - 4)
    if digits not in (6, 8, 10, 12, 14) or not earliest <= low / scale <= high / scale < 2200:
        return None
    days = np.unique(numbers // 10 ** max(digits - 8, 0))
    if (numbers % 1).any() or not all(read_date(f"{day:.0f}", "ymd") for day in days):
        return None
    text = as_text(pd.Series(numbers.astype(np.int64)))
    if digits <= 8:
        return text
    return text.str.ljust(14, "0").str.replace(r"(.{8})(..)(..)(..)", r"\1 \2:\3:\4", regex=True)


def _are_short_dates(numbers: Array, low: float, high: float) -> bool:
    """Tell 240131, which is too large for a spreadsheet's date."""
    if not 10**5 <= low <= high < 10**6 or (numbers % 1).any():
        return False
    days = map("{:.0f}".format, np.unique(numbers))
    return all(read_date(f"{day[:2]}-{day[2:4]}-{day[4:]}", "ymd") for day in days)


def are_dotted_months(sample: list[str]) -> bool:
    """Tell 01.2024 or 2024.01, which are months, from decimal years."""
    pattern = r"0?(0[1-9]|1[0-2])\.[12]\d{3}|[12]\d{3}\.(0[1-9]|1[0-2])"
    return all(re.fullmatch(pattern, cell) for cell in sample)


def are_unix_times(name: str, sample: list[str]) -> bool:
    """Tell times of 2001 to 2033 from amounts, by their name or by being whole minutes in order."""
    found = [re.fullmatch(r"(1\d{9})(\d{3}){0,3}(\.\d+)?", cell) for cell in sample]
    seconds = [int(match[1]) for match in found if match]
    if len(seconds) < len(sample):
        return False
    ordered = len(set(seconds)) > 3 and sorted(seconds) in (seconds, seconds[::-1])
    return bool(_MOMENT_NAME.fullmatch(name)) or (ordered and not any(s % 60 for s in seconds))


def require_times(table: Table, column: pd.Series, valid: Any) -> None:
    """Refuse the first cell that is not `valid`."""
    if not valid.all():
        raise table.fault(column, ~valid, "is no time; fill it in or remove the row")
