"""Typed columns keep their types."""

from datetime import date
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from fovecast import InputError
from fovecast_tables import Dataset, Options, forecast, read

DAYS = pd.date_range("2024-03-11", periods=20)
VALUES = np.arange(20.0)
PARIS = "Europe/Paris"


def naive(frame, horizon=1, **options):
    return forecast(frame, horizon, "naive", **options)


def as_kind(frame, kind):
    table = pa.Table.from_pandas(frame, preserve_index=False)
    return {
        "pandas": lambda: frame,
        "categorical": lambda: frame.astype("category"),
        "objects": lambda: frame.astype(object),
        "arrow-backed": lambda: table.to_pandas(types_mapper=pd.ArrowDtype),
        "arrow": lambda: table,
        "polars": lambda: pl.from_arrow(table),
        "lazy": lambda: pl.from_arrow(table).lazy(),
    }[kind]()


def cells(column):
    return column.to_pylist() if hasattr(column, "to_pylist") else column.to_list()


KINDS = ["pandas", "categorical", "objects", "arrow-backed", "arrow", "polars", "lazy"]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("days", "zone"),
    [
        (DAYS, PARIS),
        (DAYS.tz_localize(PARIS), None),
        (DAYS.tz_localize(PARIS).tz_convert("UTC"), PARIS),
    ],
    ids=["clock readings", "its own zone", "another zone"],
)
def test_midnights_go_on_in_the_zone_past_a_clock_change(kind, days, zone):
    found = naive(as_kind(pd.DataFrame({"ds": days, "y": VALUES}), kind), 2, timezone=zone)
    wanted = ["2024-03-31T00:00:00+01:00", "2024-04-01T00:00:00+02:00"]
    assert [time.isoformat() for time in cells(found["ds"])] == wanted


@pytest.mark.parametrize("kind", ["arrow-backed", "arrow", "polars"])
@pytest.mark.parametrize("zone", [None, PARIS, "America/Denver"])
def test_dates_stay_dates(kind, zone):
    found = naive(as_kind(pd.DataFrame({"ds": DAYS.date, "y": VALUES}), kind), timezone=zone)
    assert cells(found["ds"]) == [date(2024, 3, 31)]


def test_periods_stay_periods_in_a_zone():
    found = naive(pd.Series(VALUES, DAYS.to_period()), timezone=PARIS)
    assert cells(found.ds) == [pd.Period("2024-03-31")]


def test_the_doubled_hour_follows_each_series_own_direction():
    hours = pd.date_range("2024-10-26 20:00", periods=8, freq="h", tz=PARIS).tz_localize(None)
    frame = pd.DataFrame(
        {
            "unique_id": list("aaaaaaaabb"),
            "ds": [*hours, *hours[:2] - pd.Timedelta("1D")],
            "y": range(10),
        }
    )
    assert naive(frame, timezone=PARIS).forecast[0] == pytest.approx(7)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("number", [float, Decimal])
@pytest.mark.parametrize("decimal", [None, ","])
def test_no_decimal_mark_bears_on_typed_numbers(kind, number, decimal):
    frame = pd.DataFrame({"ds": DAYS, "y": [number("250"), number("1.125")] * 10})
    assert cells(naive(as_kind(frame, kind), decimal=decimal)["forecast"]) == [pytest.approx(1.125)]


def test_typed_numbers_among_text(tmp_path):
    given = [1.125, "1.250,5", "NA", 7, 2.5]
    book = openpyxl.Workbook()
    for row in [("t", "y"), *enumerate(given)]:
        book.active.append(row)
    book.save(tmp_path / "mixed.xlsx")
    for decimal in (None, ","):
        found = read(tmp_path / "mixed.xlsx", decimal=decimal).y
        np.testing.assert_array_equal(found, [1.125, 1250.5, np.nan, 7, 2.5])
        last = naive(pd.DataFrame({"y": given[::-1]}), decimal=decimal).forecast[0]
        assert last == pytest.approx(1.125)


@pytest.mark.parametrize("kind", ["pandas", "arrow-backed", "arrow", "polars"])
@pytest.mark.parametrize(
    "cell",
    [lambda i: bytes([255, i]), lambda i: [i, 2], lambda i: {"a": i}, lambda i: f"remark {i}"],
    ids=["binary", "list", "struct", "text"],
)
def test_a_spare_column_is_passed_over(kind, cell):
    frame = pd.DataFrame(
        {"extra": map(cell, range(40)), "region": list("ns") * 20, "ds": DAYS.repeat(2), "y": 1.0}
    )
    assert cells(naive(as_kind(frame, kind))["unique_id"]) == ["n", "s"]
    with pytest.raises(InputError, match="column 'extra'"):
        naive(as_kind(frame, kind), value="extra", id="region")


def test_categorical_whole_numbers_name_series_as_numbers():
    frame = pd.DataFrame({"unique_id": pd.Categorical([7, 3] * 20), "ds": DAYS.repeat(2), "y": 1})
    assert cells(naive(frame).unique_id) == [7, 3]


@pytest.mark.parametrize("years", [range(2000, 2020), np.arange(2019, 1999, -1)])
def test_an_unnamed_index_of_years_is_the_time(years, tmp_path):
    wide = pd.DataFrame({"a": np.subtract(years, 2000), "b": np.multiply(years, 2.0)}, years)
    wide.to_parquet(tmp_path / "wide")
    for found in (naive(wide), naive(read(tmp_path / "wide"))):
        np.testing.assert_allclose(found[["ds", "forecast"]], [[2020, 19], [2020, 4038]])


def test_an_index_that_numbers_rows_is_not():
    frame = pd.DataFrame({"date": DAYS, "sales": VALUES}, range(2000, 2020))
    assert naive(frame).iloc[:, :2].to_numpy().tolist() == [[DAYS.shift(1)[-1], pytest.approx(19)]]
    assert cells(naive(pd.Series(VALUES, range(100, 120))).ds) == [20]


@pytest.mark.parametrize("kind", [pa.timestamp("s"), pa.timestamp("us", PARIS)])
@pytest.mark.parametrize("name", ["ds", "date"])
def test_times_past_the_calendar_are_refused(kind, name):
    times = pa.array([0, 1, 10**15 if kind.unit == "s" else 2**62], kind)
    with pytest.raises(InputError, match=rf"row 3, column '{name}'.*no year"):
        naive(pa.table({name: times, "y": [1, 2, 3]}))


def test_the_narrowest_and_the_widest_numbers():
    half = pd.DataFrame({"code": np.float16([1, 2] * 20), "ds": DAYS.repeat(2), "y": np.float16(3)})
    assert cells(naive(half).unique_id) == [1, 2]
    wide = pl.DataFrame({"y": [1, 1250]}).cast(getattr(pl, "Int128", pl.Int64))
    assert cells(naive(wide)["forecast"]) == [pytest.approx(1250)]


@pytest.mark.parametrize(
    ("cells", "expected"), [("ABC", ["a", "b", "c"]), ("1x3", [1.0, None, 3.0])]
)
def test_letters_are_attributes_unless_they_stand_among_numbers(cells, expected):
    table = pd.DataFrame({"unique_id": list("pqr"), "ds": 1, "y": 1.0, "class": list(cells)})
    found = Dataset.from_frame(table, Options(static="class", time="ds")).frame()["class"]
    assert found.astype(object).where(found.notna(), None).tolist() == expected
