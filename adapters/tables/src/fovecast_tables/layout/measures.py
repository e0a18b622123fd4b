"""Find the columns that hold the values, and say why other columns of numbers do not."""

import re
from collections import Counter
from itertools import islice

import numpy as np
import pandas as pd

from fovecast import Array, InputError
from fovecast_tables.layout.amounts import against_adding, is_amount
from fovecast_tables.layout.column_profile import ColumnProfile
from fovecast_tables.layout.down import Free, counts
from fovecast_tables.layout.keys import CODE_NAME, numbers_orders
from fovecast_tables.layout.parts import PARTS, is_named
from fovecast_tables.layout.times import read_times
from fovecast_tables.options import Options
from fovecast_tables.reading.cells import NUMERIC, TIME_NAME, content_of
from fovecast_tables.reading.numbers import read_numbers
from fovecast_tables.reading.periods import YEAR
from fovecast_tables.reading.table import Table, as_text, listed

CONSTANT = "the same in every row"
PLACE_NAME = re.compile(r"(?i)(.*[ _])?(lat|latitude|lon|long|lng|longitude|elevation|altitude)_?")
_VALUE_NAME = re.compile(r"(?i)y|values?|target")
_LONG_VALUE_NAME = re.compile(r"(?i)(obs|observation|data)[ _]?value|observation|wert|valeur|valor")
_ROW_NAME = re.compile(r"(?i)column 1|unnamed: 0|index|#|n[or]\.?|row(names?)?|_?id|record|obs|seq")
_DATE_NAME = re.compile(r"(?i).*(date|time|year|week|day|dow|dec|frac|unix|epoch|serial).*")
_FIELDS = ("quarter", "month", "day", "day_of_year", "day_of_week", "hour", "minute")

_MIN_CONSTANT = 8  # a series may well have one value in fewer rows
_MANY_FIGURES = 3  # so many with no telling name more likely describe an event than measure it
_MAX_CODES = 4  # distinct cells in a sample
_IN_STEP = 0.8  # not all, since Sunday may be numbered first or last, and so may a year's end


def find_values(
    profile: ColumnProfile, free: Free, known: Options
) -> tuple[list[str], dict[str, str]]:
    """Return the columns of values, and the reason against each other column of numbers.

    The time and the ids are `known`. If an earlier file settled which columns to skip, none is
    judged by these rows alone.
    """
    numbers = [name for name, content in free.items() if content in NUMERIC]
    exact = [name for name in free if _VALUE_NAME.fullmatch(name)]
    exact = exact or [name for name in numbers if known.id and _LONG_VALUE_NAME.fullmatch(name)]
    if exact:
        reason = f"{exact[0]!r} is the value; choose another with --value"
        return exact[:1], {name: reason for name in numbers if name != exact[0]}
    if not numbers:
        columns = listed(list(profile.table.frame))
        counting = "; give --count to forecast the number of rows" * bool(known.time)
        raise InputError(f"there is no numeric column to forecast among {columns}{counting}")
    against = dict.fromkeys(numbers, "")
    if len(numbers) > 1:
        against = {name: _against(profile, name, free[name] == "amount", known) for name in numbers}
    if _adds_up(profile, known):
        against = {name: against[name] or against_adding(profile, name) for name in numbers}
        _require_amounts(profile, against, known)
    values = [name for name in numbers if not against[name]]
    values = values or [name for name in numbers if against[name].startswith(CONSTANT)] or numbers
    plain = [name for name in values if free[name] == "number"]
    if known.id and len(plain) == 1 and profile.groups(*known.id)[0] > 1:
        against |= dict.fromkeys(values, "numbers with units or letters")
        values = plain
    return values, {name: against[name] for name in against if name not in values}


def _adds_up(profile: ColumnProfile, known: Options) -> bool:
    """Tell whether values will be added up, in a first file; a later one follows that."""
    if known.skip is not None:
        return False
    if known.every:
        return known.aggregate in (None, "sum")
    summed = known.duplicates == "sum" and known.time and profile.repeats(*known.time, *known.id)
    return bool(summed or known.hierarchy)


def _require_amounts(profile: ColumnProfile, against: dict[str, str], known: Options) -> None:
    """Ask, unless a column may be added up. Of many that describe events, one clearly must."""
    left = [name for name, reason in against.items() if not reason]
    if not left and not any(is_amount(name) for name in against if CONSTANT in against[name]):
        reasons = ", ".join(f"{name!r} is {why}" for name, why in islice(against.items(), 4))
        raise InputError(
            f"no numeric column is an amount to add up ({reasons}); name one with --value, "
            "or give --count or --aggregate"
        )
    events = known.every and profile.repeats(*known.time, *known.id) > len(profile) / 4
    events = events or (
        known.every and any(numbers_orders(profile, n) for n in profile.table.frame)
    )
    if events and len(left) >= _MANY_FIGURES and not any(map(is_amount, left)):
        raise InputError(
            f"no numeric column is clearly an amount among {listed(left)}; name one with --value, "
            "or give --count or --aggregate"
        )


def _against(profile: ColumnProfile, name: str, dressed: bool, known: Options) -> str:
    sample = profile.sample(name)
    if (_ROW_NAME.fullmatch(name) or _leads(profile, name, known)) and counts(profile, name):
        return "row numbers"
    whole = all(re.fullmatch(r"([A-Z]?\d+(\.0)?)?", cell) for cell in sample)
    if whole and (CODE_NAME.fullmatch(name) or name.lower() == "id"):
        return "a code"
    if known.skip is not None:
        return ""
    if whole and numbers_orders(profile, name):
        return "order numbers"
    if known.time and len(set(sample)) > 1 and _repeats_date(profile, name, known):
        return "the date again"
    telling = len(profile) >= _MIN_CONSTANT or PLACE_NAME.fullmatch(name) or is_named(name, "year")
    if telling and (known.id or len(set(sample)) == 1) and profile.determines(known.id, name):
        return CONSTANT + " of a series" * (profile.variety(name) > 1)
    if _is_word_code(profile, name):
        return "a code with letters"
    try:
        if dressed:
            read_numbers(pd.Series(sample, name=name), profile.table, known.decimal)
    except InputError:
        return "numbers in several units"
    return ""


def _leads(profile: ColumnProfile, name: str, known: Options) -> bool:
    """Tell the first column, before the time, unless it is called an amount."""
    first = name == profile.table.frame.columns[0] and not is_amount(name)
    timed = bool(known.time) and profile.table.years not in known.time
    return first and timed and known.skip is None and len(profile) >= _MIN_CONSTANT


def _is_word_code(profile: ColumnProfile, name: str) -> bool:
    """Tell a column such as 0, a, b, which has no more kinds of number than of word."""
    if len(set(profile.sample(name))) > _MAX_CODES:
        return False
    kinds = Counter(map(content_of, profile.cells(name)))
    return kinds["text"] >= kinds["number"] + kinds["amount"] > 0


def _repeats_date(profile: ColumnProfile, name: str, known: Options) -> bool:
    """Tell a part of the date, or the date written as a number, from a measurement."""
    years = [re.search(YEAR, cell) for cell in profile.sample(known.time[0])]
    pairs = zip(years, profile.sample(name), strict=True)
    if all(year and re.match(rf"{year[0]}([.,]|(\d\d)*$)", cell) for year, cell in pairs):
        return True
    named = _DATE_NAME.fullmatch(name) or TIME_NAME.fullmatch(name)
    if not (named or any(is_named(name, kind) for kind in PARTS)):
        return False
    if not profile.determines(known.time, name):
        return False
    rows = profile.distinct(*known.time, name)
    times = read_times(Table(rows, profile.table.unit), known)
    timed = ~np.isnan(times.stamps)
    if not times.axis.dated:
        return False
    dates = pd.DatetimeIndex(times.stamps[timed].astype(np.int64).view("M8[us]"))
    seconds = times.stamps[timed] / 1e6
    fields = [getattr(dates, field) for field in _FIELDS]
    fields += [dates.isocalendar().week, seconds, seconds * 1000, seconds / 86_400]
    numbers = pd.to_numeric(as_text(rows[name]), errors="coerce").to_numpy(float, na_value=np.nan)
    return any(_keeps_step(numbers[timed], np.asarray(field, float)) for field in fields)


def _keeps_step(numbers: Array, field: Array) -> bool:
    """Tell numbers that are a field of the date, though they may count from another start."""
    offsets = pd.Series(numbers - field).round(3).value_counts()
    same = len(offsets) > 0 and offsets.iloc[0] >= _IN_STEP * len(field)
    return bool(same and np.ptp(field) > 0)
