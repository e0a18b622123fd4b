"""Keep the rows that meet conditions such as ``Status != Cancelled``. None is ever run as code."""

import operator
import re
from contextlib import suppress
from typing import Any

import attrs
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fovecast import Array, InputError
from fovecast_tables.frequencies.zones import to_stamps
from fovecast_tables.layout.column_profile import ColumnProfile
from fovecast_tables.layout.columns import without_marks
from fovecast_tables.layout.times import read_times
from fovecast_tables.options import Options
from fovecast_tables.reading.cells import NUMERIC
from fovecast_tables.reading.numbers import read_numbers
from fovecast_tables.reading.numerals import read_numeral
from fovecast_tables.reading.table import Table, as_text, listed

_SIGN = re.compile(r"!=|!~|<=|>=|==|[=<>~]")
_ISO_DATE = re.compile(r"\d{4}(-\d\d(-\d\d([ T]\d\d:\d\d(:\d\d)?)?)?)?")
_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


@attrs.frozen
class Condition:
    """A `column`, a `sign` and the text of a `value`."""

    column: str
    sign: str
    value: str

    @classmethod
    def parse(cls, text: str, table: Table) -> "Condition":
        """Split at the first sign that follows a column's name."""
        fault = InputError(
            f"a condition is a column, one of = != < <= > >= ~ !~, and a value, not {text[:80]!r}"
        )
        for sign in reversed(list(_SIGN.finditer(text[:1000]))):
            try:
                column = table.find(_unquoted(text[: sign.start()]))
            except InputError as cause:
                fault = cause
            else:
                return cls(column, sign[0].replace("==", "="), _unquoted(text[sign.end() :]))
        raise fault

    def met(self, table: Table, options: Options) -> NDArray[np.bool_]:
        """Tell the rows that meet it. An empty cell is unequal to any value, and has no order."""
        codes, first = _distinct(table.frame[self.column])
        cells = attrs.evolve(table, frame=table.frame[[self.column]].iloc[first])
        met = self._met(cells, ColumnProfile(table).content(self.column), options)
        return np.asarray(met != self.sign.startswith("!"))[codes]

    def _met(self, cells: Table, content: str, options: Options) -> Any:
        """Compare distinct cells in their type, as if the sign had no '!'."""
        text = as_text(cells.frame[self.column]).str.lower()
        if self.sign.endswith("~"):
            return text.str.contains(self.value.lower(), regex=False).to_numpy(dtype=bool)
        if content == "date" and self.value:
            return self._dated(cells, (text != "").to_numpy(dtype=bool), options)
        boolean = pd.api.types.is_bool_dtype(cells.frame[self.column]) and not self.value.isdigit()
        if content in NUMERIC and self.value and not boolean:
            try:
                return self._numbered(cells, options)
            except InputError:  # codes such as C536019 among numbers are still equal or not
                if self.sign in _ORDERS:
                    raise
        found = _ORDERS.get(self.sign, operator.eq)(text, self.value.lower())
        return (found & ((text != "") | (self.sign not in _ORDERS))).to_numpy(dtype=bool)

    def _numbered(self, cells: Table, options: Options) -> Any:
        column = without_marks(cells, Options(na=options.na)).frame[self.column]
        numbers, mark = read_numbers(column, cells, options.decimal)
        numeral = read_numeral(self.value)
        readings = (numeral and numeral.value(one) for one in (mark or ".", ".", ","))
        if (value := next((one for one in readings if one is not None), None)) is None:
            raise InputError(f"{self.column!r} holds numbers, and {self.value!r} is none")
        return _ORDERS.get(self.sign, operator.eq)(numbers, value)

    def _dated(self, cells: Table, filled: NDArray[np.bool_], options: Options) -> Any:
        """Take a date for all of its day, month or year."""
        start, end = _period(self.value, self.column)
        reading = Options(
            time=self.column, date_order=options.date_order, timezone=options.timezone
        )
        times = read_times(attrs.evolve(cells, frame=cells.frame[filled]), reading)
        wall = np.full(len(filled), np.nan)
        wall[filled] = times.wall()
        if self.sign in _ORDERS:
            return _ORDERS[self.sign](wall, start if self.sign in ("<", ">=") else end)
        return (start <= wall) & (wall <= end)


def meeting(table: Table, options: Options) -> tuple[NDArray[np.bool_], tuple[str, ...]]:
    """Tell the rows that meet all of `options.where`, and count those that each leaves out."""
    kept, notes = np.ones(len(table.frame), dtype=bool), list[str]()
    for text in options.where:
        condition = Condition.parse(text, table)
        met = condition.met(table, options)
        note = f"rows left out by --where {text!r}: {np.count_nonzero(kept & ~met):,}"
        if met.all() or not met.any():  # perhaps a slip of spelling
            note += (
                f"; {condition.column!r} has {listed(ColumnProfile(table).cells(condition.column))}"
            )
        kept, notes = kept & met, [*notes, note]
    return kept, tuple(notes)


def _distinct(column: pd.Series) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Return the code of each cell, and the first row with each code."""
    codes, cells = pd.factorize(column, use_na_sentinel=False)
    first = np.empty(len(cells), np.intp)
    first[codes[::-1]] = np.arange(len(codes))[::-1]
    return codes, first


def _period(text: str, column: str) -> Array:
    """Return the first and the last stamp of a date."""
    if _ISO_DATE.fullmatch(text):
        with suppress(ValueError, OverflowError):
            period = pd.Period(text)
            return to_stamps([period.start_time, period.end_time])
    raise InputError(f"{column!r} holds dates; write {text[:40]!r} like 2024-01-31 or 2024-01")


def _unquoted(text: str) -> str:
    text = text.strip()
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] in "'\"`" else text
