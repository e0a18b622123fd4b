"""Oddities of real business exports, on invented figures."""

import json

import numpy as np
import pandas as pd
import pytest

import fovecast_tables
from fovecast import InputError

DAYS = pd.date_range("2024-01-01", periods=40)
SOLD = (np.arange(40) ** 2 % 17 + 3).tolist()


@pytest.fixture
def read(tmp_path):
    def read(header, rows, encoding="utf-8", **options):
        (tmp_path / "file").write_text("\n".join([header, *rows, ""]), encoding)
        return fovecast_tables.read(tmp_path / "file", **options)

    return read


def lines(form, **odd):
    """Fill in each day d, its number k and its sales y; `odd` has the forms of some rows."""
    forms = [odd.get(f"row{k}", form) for k in range(40)]
    return [one.format(d=DAYS[k], k=k + 1, y=SOLD[k]) for k, one in enumerate(forms)]


@pytest.mark.parametrize(
    ("header", "rows", "options"),
    [
        ("instant,day,cnt", lines("{k},{d:%F},{y}"), {}),
        (
            "Date,Sales,Holiday",
            lines("{d:%F},{y},0", row9="{d:%F},{y},a", row22="{d:%F},{y},b"),
            {},
        ),
        (
            "InvoiceNo,Date,Qty",
            lines("5360{k},{d:%F},{y}", row20="C5360{k},{d:%F},{y}"),
            {"every": "day"},
        ),
        ("Date,Cups", lines("{d:%m/%d/%Y},{y}", row30="{d:%F}T00:00:00.000,{y}"), {}),
        ("date,amount", lines("{d:%y%m%d},{y}"), {}),
        (
            "date,money,drink",
            lines("{d:%F},0,tea") + lines("{d:%F},{y},mate", row5="{d:%F},{y},"),
            {"every": "day"},
        ),
        ("date,cost", ["cost in total,1234", *lines("{d:%F},{y}")], {}),
    ],
    ids=[
        "row counter",
        "letters among zeros",
        "cancelled invoice",
        "one ISO date",
        "short dates",
        "no product",
        "total first",
    ],
)
def test_one_series_is_read(read, header, rows, options):
    found = read(header, rows, **options)
    assert (found["ds"].tolist(), found["y"].tolist()) == (DAYS.tolist(), SOLD)


def test_negative_numbers_between_apostrophes(read):
    assert read("Date,Net", lines("{d:%F},'-{y}.5'"))["y"].tolist() == [-y - 0.5 for y in SOLD]


@pytest.mark.parametrize("form", ["%m-%y", "%y/%m"])
def test_months_with_two_digit_years(read, form):
    months = pd.date_range("1998-01", periods=40, freq="MS")
    rows = sorted(f"{month:{form}},{y}" for month, y in zip(months, SOLD, strict=True))
    assert read("date,volume", rows)["ds"].tolist() == months.tolist()


def test_days_with_no_year_are_not_taken_for_such_months(read):
    days = pd.date_range("2024-01-01", "2024-12-31")
    with pytest.raises(InputError, match="not a date with a year"):
        read("date,volume", [f"{day:%m-%d},5" for day in days])


def test_a_year_with_its_word_over_months(read):
    months = "Январь,Февраль,Март,Апрель,Май,Июнь,Июль,Август,Сентябрь,Октябрь,Ноябрь,Декабрь"
    rows = [
        f"Товар,{months},{months}",
        *(f"{name}," + ",".join(map(str, SOLD[:24])) for name in "аб"),
    ]
    found = read(",2022 год" + "," * 12 + "2021 год" + "," * 11, rows)
    assert found["y"].tolist() == (SOLD[12:24] + SOLD[:12]) * 2


def test_a_word_that_parts_a_few_repeats_names_no_series(read):
    weather = np.random.default_rng(0).choice(["Rain", "Clear", "Mist"], 40)
    rows = [f"{row},{word}" for row, word in zip(lines("{d:%F},{y}"), weather, strict=True)]
    rows += [row.rpartition(",")[0] + ",Snow" for row in rows[3::9]]
    assert "unique_id" not in read("date,cars,sky", rows, duplicates="last")
    with pytest.raises(fovecast_tables.UnclearTableError, match="'sky' may name series"):
        read("date,cars,sky", rows)


def test_a_rare_series_has_the_tables_calendar():
    rare = pd.DataFrame({"id": "rare", "ds": DAYS[[2, 11, 30]], "y": 1})
    table = pd.concat([pd.DataFrame({"id": "daily", "ds": DAYS, "y": 5}), rare])
    assert fovecast_tables.forecast(table, 1, "naive")["ds"].tolist()[1] == DAYS[31]


def test_a_unit_that_changes_within_a_series_is_pointed_out(read):
    found = read("date,value,unit", lines("{d:%F},{y},kWh", row39="{d:%F},950,Wh"))
    assert "the unit in 'unit' changes within a series" in " ".join(found.attrs["notes"])


def test_an_uncertain_encoding_names_its_candidates(read):
    notes = read("date,shop,y", lines("{d:%F},北京,{y}"), "gbk").attrs["notes"]
    (note,) = (note for note in notes if "encoding is uncertain" in note)
    assert "gb18030 (Chinese)" in note
    assert "cp949 (Korean)" in note


def test_a_long_json_key_is_not_repeated_whole_for_each_field(tmp_path):
    records = [{"t": k, "k" * 5000: {"a": k % 3, "b": 1 + k % 2}} for k in range(9)]
    (tmp_path / "file").write_text(json.dumps(records))
    assert fovecast_tables.read(tmp_path / "file")["unique_id"].str.len().max() < 300


def test_a_row_of_totals_under_the_header_is_no_part_of_the_names(read):
    total = f"Shop total,{sum(SOLD)},{sum(SOLD)}"
    frame = read("Shop,tea,mate", [total, *lines("{d:%F},{y},{y}")])
    assert frame.groupby("unique_id")["y"].agg(list).to_dict() == {"tea": SOLD, "mate": SOLD}


def test_json_with_thousands_of_fields_and_hardly_a_value_in_each_is_refused(read):
    with pytest.raises(InputError, match="5,000 fields are past the limit"):
        read(json.dumps({f"f{i}": [1, 2] for i in range(5000)}), [])


@pytest.mark.parametrize("rows", [2, 40])
def test_a_file_that_is_given_twice_is_refused(tmp_path, rows):
    (tmp_path / "a.csv").write_text("\n".join(["date,sold", *lines("{d:%F},{y}")[:rows]]))
    with pytest.raises(InputError, match="would count twice"):
        fovecast_tables.read([str(tmp_path / "a.csv")] * 2, every="day")
