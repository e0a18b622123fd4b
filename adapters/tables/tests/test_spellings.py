"""Other words and signs for the known layouts, and lookalikes that must keep their meaning."""

import json

import pandas as pd
import pytest

import fovecast_tables
from fovecast import InputError

DAYS = pd.date_range("2024-01-20", periods=16)
MONTHS = pd.date_range("2022-01-01", periods=29, freq="MS")
QUARTERS = pd.date_range("2022-01-01", periods=8, freq="QS")
HOURS = pd.date_range("2024-03-04", periods=72, freq="h")
ROMAN = "I II III IV V VI VII VIII IX X XI XII"
POLISH = "sty lut mar kwi maj cze lip sie wrz paź lis gru"
RUSSIAN = "январь февраль март апрель май июнь июль август сентябрь октябрь ноябрь декабрь"


@pytest.fixture
def read(tmp_path):
    def read(*lines, charset="utf-8", **options):
        (tmp_path / "data").write_text("\n".join(lines) + "\n", charset)
        return fovecast_tables.read(tmp_path / "data", **options)

    return read


def rows(form, times=DAYS):
    """Fill in a time t, the next hour u, a quarter q, an hour h from 1, and values a and b."""
    return [
        form.format(
            t=t, u=t + pd.Timedelta("1h"), q=t.quarter, h=t.hour + 1, a=i * 7 % 31 + 0.5, b=i % 5
        )
        for i, t in enumerate(times)
    ]


def years_by_months(names):
    cells = [str(i * 7 % 31 + 0.5) for i in range(len(MONTHS))] + [""] * 7
    years = (",".join([str(2022 + i), *cells[12 * i : 12 * i + 12]]) for i in range(3))
    return [",".join(["Year", *names.split()]), *years]


@pytest.mark.parametrize(
    ("head", "form", "times"),
    [
        ("day,sold", '"Fr., {t:%d.%m.%Y}",{a}', DAYS),
        ("day,sold", "Week ending {t:%m/%d/%Y},{a}", DAYS),
        ("day,sold", "{t:%d.%m.%Y}-{u:%d.%m.%Y},{a}", DAYS),
        ("when,sold", "{t:%Y}KW0{q},{a}", QUARTERS),
        ("when,sold", "{q}ème trimestre {t:%Y},{a}", QUARTERS),
        ("Jahr,Quartal,sold", "{t:%Y},{q}. Vj,{a}", QUARTERS),
        ("year,month,sold", "{t:%Y},MONAT{t:%m},{a}", MONTHS),
        ("when,sold", "{t:%m/%d/%Y %H:%M},{a}", HOURS),
        ("when,sold", "{t:%F à %H:%M},{a}", HOURS),
        ("when,sold", "{t:%F %H:%M} Uhr,{a}", HOURS),
        ("when,sold", "{t:%F %H:%M}–{u:%H:%M},{a}", HOURS),
        ("date,Hours,sold", "{t:%F},{t:%H}\xa0-\xa0{u:%H},{a}", HOURS),
        ("date,span,sold", "{t:%F},{t:%H.%M}-{u:%H.%M},{a}", HOURS),
        ("OPR_DT,OPR_HR,sold", "{t:%m/%d/%Y},{t.hour},{a}", HOURS),
        ("when,sold", "{t:%d.%m.%Y %H},{a}", HOURS),
        ("day,sold", "{t:%YM%mD%d},{a}", DAYS),
        ("// day sold", "{t:%F} {a}", DAYS),
        ("year,month,sold", "{t:%Y},{t:%m %B},{a}", MONTHS),
        ("when,area,sold", "{t:%F},BZN|DE,{a}", DAYS),
        ("realtime_start,date,sold", "2025-{t:%m-%d},{t:%F},{a}", DAYS),
    ],
)
def test_times_are_read_however_they_are_spelt(read, head, form, times):
    assert list(read(head, *rows(form, times)).ds) == list(times)


def test_three_months_are_a_quarter(read):
    lines = ["2022 Jan-Mar,4", "2022 Apr-Jun,2", "2022 Jul-Sep,7", "Jahr 2022,9", "2022 Oct-Dec,5"]
    assert list(read("period,sold", *lines).ds) == list(QUARTERS[:4])


@pytest.mark.parametrize("names", [ROMAN, POLISH, RUSSIAN, "J F M A M J J A S O N D"])
def test_months_across_have_many_names(read, names):
    assert list(read(*years_by_months(names), "Promedio" + ",1.5" * 12).ds) == list(MONTHS)


def test_months_of_an_unknown_language_are_asked_about(read):
    lines = years_by_months("Ion Chw Maw Ebr Mai Meh Gor Aws Med Hyd Tac Rha")
    with pytest.raises(InputError, match="--across"):
        read(*lines)
    assert list(read(*lines, across=True).ds) == list(MONTHS)


def test_roman_numerals_beside_days_are_series(read):
    assert read("date,I,II,III,IV", *rows("{t:%F},{a},{b},{a},{b}")).unique_id.nunique() == 4


def test_estimated_years_count_and_a_source_does_not(read):
    head = "name,2020,2021,2022,2023f,2024 Estimate"
    frame = read(head, "Max,1,5,2,7,3", "Media,4,1,8,2,6", "Source: Bureau, 2024")
    assert (list(frame.unique_id.unique()), frame.ds.max()) == (["Max", "Media"], 2024)


@pytest.mark.parametrize("form", ["3{}", "03{}"])
def test_a_letter_may_mark_the_hour_that_comes_twice(read, form):
    hours = [1, 2, form.format("A"), form.format("B"), *range(4, 25)]
    lines = [f"2023-10-28,{hour},{hour % 5}.5" for hour in range(1, 25)]
    lines += [f"2023-10-29,{hour},{i % 7}.5" for i, hour in enumerate(hours)]
    frame = read("Datum,Stunde,Last", *lines, timezone="Europe/Berlin")
    assert list(frame.ds.diff().dropna()) == [pd.Timedelta("1h")] * 48


@pytest.mark.parametrize(
    ("name", "form"), [("created_at", "{}"), ("x", "{}000"), ("Date", "/Date({}000)/")]
)
def test_unix_times_need_no_telling_name(read, name, form):
    stamps = [form.format(int(t.timestamp())) for t in DAYS]
    frame = read(json.dumps([{name: t, "sold": i % 5} for i, t in enumerate(stamps)]))
    assert list(frame.ds) == list(DAYS.tz_localize("UTC"))


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["57 K", "1.2 M", "80 K"], [57e3, 1.2e6, 80e3]),
        (["57k", "1.2m", "80k"], [57e3, 1.2e6, 80e3]),
        (["57 K", "58 K", "80 K"], [57, 58, 80]),
        (["5B", "7B", "6B"], [5e9, 7e9, 6e9]),
        (["5", "7B", "6"], [5, 7, 6]),
        (["5", "7B", "6C"], [5, 7, 6]),
        (["5 p/", "7", "6"], [5, 7, 6]),
        (["5 kWh*", "7 kWh (estimated)", "6 kWh"], [5, 7, 6]),
        (["2 days", "1 day", "6 days"], [2, 1, 6]),
        (["2 sq ft", "1 sq ft", "6 sq ft"], [2, 1, 6]),
        (["5", "#¡DIV/0!", ": @C", "－", "6"], [5, 6]),
    ],
)
def test_a_column_settles_what_follows_its_numbers(read, cells, values):
    lines = (f"{day:%F},{cell}" for day, cell in zip(DAYS, cells, strict=False))
    assert list(read("date,sold", *lines).y.dropna()) == values


@pytest.mark.parametrize(
    "head",
    [
        ["Date,Report of sales,Acme", "day,gold,tin"],
        ["Date range,All time,Weekly", "Week starting,gold,tin"],
        ["Date,gold,tin", "Ticker,XAU,SN"],
        ["TIMESTAMP,gold,tin", "TS,Volts,Deg C"],
        ["Serie,gold,tin", "Número,12345,12346", "Frecuencia,DIARIA,DIARIA"],
        ["Name,gold,tin", "Start,1990,1991", "Count,16,16"],
    ],
)
def test_the_names_are_told_from_titles_and_metadata(read, head):
    assert list(read(*head, *rows("{t:%F},{a},{b}")).unique_id.unique()) == ["gold", "tin"]


def test_chinese_is_not_taken_for_korean(read):
    frame = read("日期,销售额,数量", *rows("{t:%F},{a},{b}"), charset="gbk")
    assert list(frame.unique_id.unique()) == ["销售额", "数量"]


def test_three_codes_name_a_series(read):
    keys = [f"{a},{b},{c}" for a in (10, 20) for b in (1, 2) for c in (1, 2)]
    lines = [line for key in keys for line in rows(f"{{t:%F}},{key},{{a}}")]
    assert read("date,plant,line,shift,output", *lines).unique_id.nunique() == 8


@pytest.mark.parametrize("number", ["id", "Bon"])
def test_numbered_sales_are_one_series_by_the_date_of_the_order(read, number):
    sales = [(DAYS[i // 3], DAYS[i // 3] + pd.Timedelta(days=i % 4), i) for i in range(48)]
    lines = [f"{i},{day:%F},{sent:%F},{'ab'[i % 2]},2" for day, sent, i in sales]
    head = f"{number},Order Date,Ship Date,product,total"
    frame = read(head, *lines, value="total", every="day")
    assert (list(frame.ds), set(frame.y)) == (list(DAYS), {6})


@pytest.mark.parametrize(("above", "below"), [("```json", "```"), ("// exported", "")])
def test_json_may_have_a_comment_or_a_fence(read, above, below):
    text = json.dumps([{"date": f"{day:%F}", "sold": day.day % 5} for day in DAYS], indent=1)
    assert list(read(above, text, below).ds) == list(DAYS)
