"""Find the columns that hold the values, and say why other columns of numbers do not."""

import re
from contextlib import suppress

import pandas as pd

from fovecast import InputError
from fovecast_tables.layout.census import Census
from fovecast_tables.layout.down import Free, counts
from fovecast_tables.layout.keys import CODE_NAME, numbers_orders
from fovecast_tables.layout.parts import PARTS, holds_years, is_counted, is_named
from fovecast_tables.reading.cells import NUMERIC, TIME_NAME
from fovecast_tables.reading.numbers import read_numbers
from fovecast_tables.reading.periods import YEAR
from fovecast_tables.reading.table import listed

PLACE_NAME = re.compile(r"(?i)(.*[ _])?(lat|latitude|lon|long|lng|longitude|elevation|altitude)_?")
_VALUE_NAME = re.compile(r"(?i)y|values?|target")
_LONG_VALUE_NAME = re.compile(r"(?i)(obs|observation|data)[ _]?value|observation|wert|valeur|valor")
_ROW_NAME = re.compile(
    r"(?i)column 1|unnamed: 0|index|#|no\.?|nr\.?|row|_?id|rownames?|record|obs|seq"
)
_DATE_NAME = re.compile(r"(?i)(dec(imal)?|frac\w*|unix|epoch|week|iso)[ _]?(date|year|time|day)?")
_LEAST_CONSTANT = 8  # a series may well have one value in fewer rows


def find_values(
    census: Census, free: Free, time: tuple[str, ...], ids: tuple[str, ...], settled: bool
) -> tuple[tuple[str, ...], dict[str, str]]:
    """Return the columns of values, and the reason against each other column of numbers.

    If the columns were `settled` on an earlier file, none is judged by these rows alone.
    """
    numbers = [name for name, content in free.items() if content in NUMERIC]
    exact = [name for name in free if _VALUE_NAME.fullmatch(name)]
    exact = exact or [name for name in numbers if ids and _LONG_VALUE_NAME.fullmatch(name)]
    if exact:
        return (exact[0],), {
            n: f"{exact[0]!r} is the value; choose another with --value"
            for n in numbers
            if n != exact[0]
        }
    if not numbers:
        columns = listed(list(census.table.frame))
        raise InputError(f"there is no numeric column to forecast among {columns}")
    against = {}
    if len(numbers) > 1:
        reasons = {name: _against(census, name, free, time, ids, settled) for name in numbers}
        against = {name: reason for name, reason in reasons.items() if reason}
    values = [name for name in numbers if name not in against]
    if not values:
        values = [name for name in numbers if "same" in against[name]] or numbers
    plain = [name for name in values if free[name] == "number"]
    if ids and len(plain) == 1 and census.groups(*ids)[0] > 1:
        against |= dict.fromkeys(values, "numbers with units or letters")
        values = plain
    return tuple(values), {name: against[name] for name in against if name not in values}


def _against(
    census: Census,
    name: str,
    free: Free,
    time: tuple[str, ...],
    ids: tuple[str, ...],
    settled: bool,
) -> str | None:
    sample = census.sample(name)
    if _ROW_NAME.fullmatch(name) and counts(census, name):
        return "row numbers"
    whole = all(re.fullmatch(r"(\d+(\.0)?)?", cell) for cell in sample)
    if whole and (CODE_NAME.fullmatch(name) or (not settled and numbers_orders(census, name))):
        return "a code"
    if settled:
        return None
    if time and _repeats_date(census, name, time):
        return "the date again"
    long_enough = len(census) >= _LEAST_CONSTANT or PLACE_NAME.fullmatch(name)
    if long_enough and (ids or len(set(sample)) == 1) and census.determines(ids, name):
        return "the same in every row" + " of a series" * (census.variety(name) > 1)
    if free[name] == "amount":
        with suppress(InputError):
            read_numbers(pd.Series(sample, name=name), census.table, None)
            return None
        return "numbers in several units"
    return None


def _repeats_date(census: Census, name: str, time: tuple[str, ...]) -> bool:
    """Tell a part of the date, or the date written as a number, from a measurement."""
    sample = census.sample(name)
    years = [re.search(YEAR, cell) for cell in census.sample(time[0])]
    if all(
        year and re.match(rf"{year[0]}(\.|(\d\d)*$)", c)
        for year, c in zip(years, sample, strict=True)
    ):
        return len(set(sample)) > 1 or is_named(name, "year")
    kinds = [kind for kind in PARTS if is_named(name, kind) and name.lower() not in ("min", "mm")]
    part = any(is_counted(sample, kind) for kind in kinds) or (kinds and holds_years(sample))
    stamp = TIME_NAME.fullmatch(name) and all(len(cell) > 9 and cell.isdigit() for cell in sample)
    return bool(part or stamp or _DATE_NAME.fullmatch(name)) and census.determines(time, name)
