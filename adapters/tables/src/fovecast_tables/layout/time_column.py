"""Choose the time among several columns of dates."""

import re
from contextlib import suppress

import numpy as np

from fovecast import InputError
from fovecast_tables.layout.column_profile import ColumnProfile
from fovecast_tables.layout.times import read_times
from fovecast_tables.options import Options
from fovecast_tables.reading.table import Table, listed

_WORD_START = r"(?i)(.*[ _.-]|.*(?-i:[a-z](?=[A-Z])))?"
_END = re.compile(rf"{_WORD_START}(end(e|ing)?|to|until|bis|fin|stop)\b.*")
_SALE = re.compile(r"(?i)(order|invoice|transaction|sale|purchase)[ _-]?date")
_BOOKKEEPING = re.compile(
    rf"{_WORD_START}(updated?|modified|realtime|vintage|published|due|valuta|wertstellung).*"
)


def choose_time_column(profile: ColumnProfile, dates: list[str]) -> str:
    """Choose the event over its upkeep, the start over the end, and the finest that keeps step."""
    for lesser in (_BOOKKEEPING, _END):
        dates = [name for name in dates if not lesser.fullmatch(name.replace("_", " "))] or dates
    if len(dates) == 1:
        return dates[0]
    finest = max(dates, key=profile.variety)
    if all(profile.determines((finest,), name) for name in dates):
        with suppress(InputError):
            table = Table(profile.distinct(*dates))
            stamps = {name: read_times(table, Options(time=name)).stamps for name in dates}
            order = np.argsort(stamps[finest])
            if all((np.diff(one[order]) >= 0).all() for one in stamps.values()):
                return finest
    if len(sales := list(filter(_SALE.match, dates))) == 1:
        return sales[0]
    raise InputError(f"{listed(dates)} all hold dates; choose one with --time")
