"""Seeded properties: what is written in one convention is read back, or refused, never misread."""

from datetime import datetime

import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from fovecast import InputError
from fovecast_tables.frequencies.zones import to_dates
from fovecast_tables.layout.date_parsing import read_dates
from fovecast_tables.reading.numbers import read_numbers
from fovecast_tables.reading.table import Table, as_text

quick = settings(derandomize=True, max_examples=150, deadline=None, database=None)
TABLE = Table(pd.DataFrame(), delimiter=";")
FORMATS = {
    "%Y-%m-%d %H:%M": "ymd",
    "%Y/%m/%d %H:%M:%S": "ymd",
    "%d/%m/%Y %H:%M": "dmy",
    "%m/%d/%Y %I:%M %p": "mdy",
    "%d.%m.%Y, %H:%M": "dmy",
    "%a %d %b %Y %H:%M": "dmy",
    "%B %d, %Y %H:%M": "mdy",
}


def column(cells):
    return as_text(pd.Series(cells, name="x", dtype=object))


@quick
@given(
    st.lists(st.integers(-(10**11), 10**11), min_size=1, max_size=6),
    st.integers(0, 4),
    st.sampled_from([("", "."), (",", "."), (".", ","), (" ", ","), ("'", "."), ("", ",")]),
    st.sampled_from(["{}", "${}", "{} €", "{}%", "EUR {}"]),
)
def test_numbers(units, decimals, marks, decoration):
    values = [unit / 10**decimals for unit in units]
    swap = str.maketrans(dict(zip(",.", marks, strict=True)))
    cells = column([decoration.format(f"{v:,.{decimals}f}".translate(swap)) for v in values])
    assert list(read_numbers(cells, TABLE, marks[1])[0]) == values
    try:
        assert list(read_numbers(cells, TABLE, None)[0]) == values
    except InputError as error:
        assert "--decimal" in str(error)


@quick
@given(
    st.datetimes(datetime(1700, 1, 1), datetime(2200, 1, 1)),
    st.sampled_from(["h", "D", "B", "W", "MS", "ME", "QS", "YS"]),
    st.integers(1, 30),
    st.sampled_from(list(FORMATS)),
)
def test_dates(start, frequency, n, form):
    dates = pd.date_range(start.replace(second=0, microsecond=0), periods=n, freq=frequency)
    cells = column(dates.strftime(form))
    assert list(to_dates(read_dates(cells, TABLE, FORMATS[form]).wall)) == list(dates)
    try:
        assert list(to_dates(read_dates(cells, TABLE, None).wall)) == list(dates)
    except InputError as error:
        assert "--date-order" in str(error)


@quick
@given(st.lists(st.text("0123456789-/.,: TQWjanpm+()$e²٣", max_size=12), min_size=1, max_size=3))
def test_any_text_is_read_or_refused_by_row(cells):
    for reader in (
        lambda c: read_dates(c, TABLE, None).wall,
        lambda c: read_numbers(c, TABLE, None)[0],
    ):
        try:
            assert len(reader(column(cells))) == len(cells)
        except InputError as error:
            assert "row" in str(error)
