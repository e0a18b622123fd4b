"""One panel, spelt as many publishers and programs would: it is read back, or refused by cause."""

import json
import re

import numpy as np
import pandas as pd
import pytest

import fovecast_tables
from fovecast import InputError
from fovecast_tables.layout.panel import Panel
from fovecast_tables.reading.formats import read_table

MONTHS = pd.date_range("2021-01-01", periods=36, freq="MS")
QUARTERS = pd.date_range("2019-01-01", periods=16, freq="QS")
DAYS = pd.date_range("2024-01-20", periods=45)
HOURS = pd.date_range("2024-01-30", periods=96, freq="h")
HALVES = pd.date_range("2024-01-30", periods=192, freq="30min")
WEEKS = pd.date_range("2020-11-02", periods=60, freq="7D")
YEARS = pd.Index(range(2001, 2021))
STEPS = pd.Index(range(1, 31))
FRENCH = "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc."


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "data").write_text(text, "utf-8")
        return fovecast_tables.read(tmp_path / "data", **options)

    return read


def value(i, series=0):
    return 40.5 + (7 * i) % 31 + 100 * series


def spelt(form, time, i=0, **more):
    """Fill a template in with a time t, its quarter q, and the values a and b of two series."""
    quarter = getattr(time, "quarter", 0)
    return form.format(t=time, q=quarter, i=i, a=value(i), b=value(i, 1), **more)


def down(head, row, times, foot=""):
    return head + "\n" + "".join(spelt(row, t, i) + "\n" for i, t in enumerate(times)) + foot


def across(head, heading, times, labels=("north", "south"), cell="{}", sep=",", foot=""):
    lines = [sep.join([head, *(spelt(heading, time) for time in times)])]
    for series, label in enumerate(labels):
        cells = (cell.format(value(i, series)) for i in range(len(times)))
        lines.append(sep.join([label, *cells]))
    return "\n".join(lines) + "\n" + foot


def split(head, label, times, size, sep=",", tail=""):
    rows = (
        sep.join([spelt(label, times[i]), *(str(value(i + j)) for j in range(size))]) + tail
        for i in range(0, len(times), size)
    )
    return "\n".join([head, *rows]) + "\n"


def pivot(head, labels, foot=""):
    size = len(labels)
    years = range(len(head.split(",")) - 1 - head.endswith("Total"))
    rows = (
        ",".join([label, *(str(value(size * year + i)) for year in years)])
        + ",999" * head.endswith("Total")
        for i, label in enumerate(labels)
    )
    return "\n".join([head, *rows]) + "\n" + foot


def series(form, times):
    return ",".join(spelt(form, time) for time in times)


def records(times, **more):
    return [{"date": f"{t:%F}", "level": value(i), **more} for i, t in enumerate(times)]


FRAME = pd.DataFrame({"north": map(value, range(45)), "south": value(np.arange(45), 1)}, DAYS)
TWO = ["north", "south"]
CASES = {
    # Times across
    "months as 2021M01": (across("geo", "{t:%YM%m}", MONTHS), MONTHS, TWO),
    "months as Jan-21": (across("Account", "{t:%b-%y}", MONTHS), MONTHS, TWO),
    "months as 202101": (across("Account", "{t:%Y%m}", MONTHS), MONTHS, TWO),
    "quarters as T1": (across("Serie", "{t:%Y}T{q}", QUARTERS), QUARTERS, TWO),
    "quarters with notes": (across("Line", "Q{q} {t:%Y} (p)", QUARTERS), QUARTERS, TWO),
    "days as R writes them": (across("place", "X{t:%Y.%m.%d}", DAYS), DAYS, TWO),
    "years with a letter": (across("Area", "Y{t}", YEARS), YEARS, TWO),
    "years after a word": (across("Area", "POPESTIMATE{t}", YEARS), YEARS, TWO),
    "fiscal years": (across("Line", "FY{t}", YEARS), YEARS, TWO),
    "every fifth year": (across("Area", "{t}", YEARS[::5]), YEARS[::5], TWO),
    "years with flag columns": (across("Area", "Y{t},Y{t}F", YEARS, cell="{},A"), YEARS, TWO),
    "years with blank flags": (across("Area", "{t},", YEARS, cell="{},e"), YEARS, TWO),
    "no name over the labels": (across("", "{t}", YEARS), YEARS, TWO),
    "numbered weeks": (across("sku", "Week {t}", STEPS), STEPS, TWO),
    "names in the run of numbers": (across("V0", "V{t}", STEPS), STEPS, TWO),
    "numbered days of numbered items": (across("id", "d_{t}", STEPS, "12"), STEPS, "12"),
    "bare numbers": (across("sku", "{t}", STEPS), STEPS, TWO),
    "many labels": (
        across("id,rank,name,kind,state", "{t:%F}", MONTHS, ["7,0,north,a,", "9,1,south,a,NY"]),
        MONTHS,
        TWO,
    ),
    "an empty first label": (across(",Line", "{t}", YEARS, [",north", ",south"]), YEARS, TWO),
    "a date among the labels": (
        across("shop,opened", "{t:%F}", DAYS, ["north,2001-05-06", "south,2003-01-02"]),
        DAYS,
        TWO,
    ),
    "flags and a legend": (
        "Dataset:,Prices\nLast updated:,12/03/2024 23:00\n\n"
        + across("TIME", "{t:%Y-%m}", MONTHS, cell="{} (e)", foot="\nSpecial value\n:,not there\n"),
        MONTHS,
        TWO,
    ),
    "years over quarters": (
        "," + ",,,,".join(map(str, range(2019, 2023))) + ",,,\n" + across("", "Q{q}", QUARTERS),
        QUARTERS,
        TWO,
    ),
    "years in full over months": (
        f"Year,{series('{t:%Y}', MONTHS)}\n" + across("Month", "{t:%b}", MONTHS),
        MONTHS,
        TWO,
    ),
    "one year over months": (
        ",2021" + "," * 11 + "\n" + across("Shop", "{t:%B}", MONTHS[:12]),
        MONTHS[:12],
        TWO,
    ),
    "a pivot table with totals": (
        "Sum of Sales,Column Labels\n"
        + across("Row Labels", "{t:%b %Y}", MONTHS, [*TWO, "Grand Total"])
        .replace("\n", ",9\n")
        .replace("2023,9", "2023,Grand Total"),
        MONTHS,
        TWO,
    ),
    # Split over the rows and the header
    "years by numbered months": (
        split("year," + series("{t.month}", MONTHS[:12]), "{t:%Y}", MONTHS, 12),
        MONTHS,
        [],
    ),
    "years by French months": (
        split(";" + FRENCH.replace(" ", ";"), "{t:%Y}", MONTHS, 12, ";"),
        MONTHS,
        [],
    ),
    "years by aligned months": (
        split(f"YEAR  {series('{t:%b}', MONTHS[:12])} ANN", "{t:%Y}", MONTHS, 12, "  ", " 5.5")
        .replace(",", "   ")
        .upper(),
        MONTHS,
        [],
    ),
    "years by quarters": (
        split("Year,Qtr1,Qtr2,Qtr3,Qtr4,Annual", "{t:%Y}", QUARTERS, 4, tail=",9.5"),
        QUARTERS,
        [],
    ),
    "months by years": (
        pivot("Month,2021,2022,2023,Total", [f"{t:%B}" for t in MONTHS[:12]], "Total,1,2,3,6\n"),
        MONTHS,
        [],
    ),
    "numbered months by two years": (
        pivot("Month,2021,2022", list(map(str, range(1, 13)))),
        MONTHS[:24],
        [],
    ),
    "quarters by years": (pivot(",2019,2020,2021,2022", ["Q1", "Q2", "Q3", "Q4"]), QUARTERS, []),
    "days by half hours": (
        split(
            f"Day,Date,{series('{t:%H:%M}', HALVES[:48])},Total", "{t:%a,%F}", HALVES, 48, tail=",9"
        ),
        HALVES,
        [],
    ),
    "days by ranges": (
        split("Date," + series("{t:%H:%M}-{t:%H}:59", HOURS[:24]), "{t:%F}", HOURS, 24),
        HOURS,
        [],
    ),
    "days by periods": (
        split("Date," + series("P{t}", range(1, 49)), "{t:%d/%m/%Y}", HALVES, 48),
        HALVES,
        [],
    ),
    "days by hours that end": (
        split("Date," + series("HE{t}", range(1, 25)), "{t:%F}", HOURS, 24),
        HOURS.shift(1),
        [],
    ),
    "hours by days": (
        pivot("Time," + series("{t:%F}", HOURS[::24]), [f"{t:%H:%M}" for t in HOURS[:24]]),
        HOURS,
        [],
    ),
    # Dates in parts
    "year and day of the year": (down("YEAR,DOY,T2M", "{t:%Y,%j},{a}", DAYS), DAYS, []),
    "short names": (down("YR,MO,DY,HR,T2M", "{t:%Y,%m,%d,%H},{a}", HOURS), HOURS, []),
    "day before year": (down("Día;Mes;Año;Lluvia", "{t:%d;%m;%Y};{a}", DAYS), DAYS, []),
    "no names": (down("", "{t:%Y %m %d} {a}", DAYS), DAYS, []),
    "year and named quarter": (down("Year,Period,GDP", "{t:%Y},Q0{q},{a}", QUARTERS), QUARTERS, []),
    "year, quarter and month": (
        down("Year,Quarter,Month,n", "{t:%Y},{q},{t:%B},{a}", MONTHS),
        MONTHS,
        [],
    ),
    "a year written once": (
        re.sub(r"\d{4}(?=,(?!Jan))", "", down("Year,Month,n", "{t:%Y,%b},{a}", MONTHS)),
        MONTHS,
        [],
    ),
    "months under their year": (
        re.sub(
            r"(\d{4}) (?=Jan)",
            r"\1,9\n",
            re.sub(r"\d{4} (?!Jan)", "", down("Row Labels,n", "{t:%Y %b},{a}", MONTHS)),
        ),
        MONTHS,
        [],
    ),
    "weeks as 202101": (down("week,n", "{t:%G%V},{a}", WEEKS), WEEKS, []),
    "weeks as ranges": (
        "Week,n\n"
        + "".join(
            f'"{t:%b %d} - {t + 6 * DAYS.freq:%b %d, %Y}",{value(i)}\n' for i, t in enumerate(WEEKS)
        ),
        WEEKS,
        [],
    ),
    "periods of a ledger": (down("Posted;n", "0{t:%m.%Y};{a}", MONTHS), MONTHS, []),
    "the date of the export": (
        down("LAST UPDATE,TIME_PERIOD,OBS_VALUE", "12/03/24 23:00:00,{t},{a}", YEARS),
        YEARS,
        [],
    ),
    "a label beside the parts": (
        down("Series ID,Year,Period,Label,Value", "north,{t:%Y,M%m,%Y %b},{a}", MONTHS),
        MONTHS,
        ["north"],
    ),
    "hours as numbers": (down("Date,Hour,load", "{t:%F,%H}00,{a}", HOURS), HOURS, []),
    "a compact hour": (down("ID;DATUM;T", "44;{t:%Y%m%d%H};{a}", HOURS), HOURS, ["44"]),
    "start and end": (down("Start,End,kWh", "{t:%F %H:%M,%F %H}:59,{a}", HOURS), HOURS, []),
    "a range of clocks": (down("Date,Slot,kWh", "{t:%F,%H:%M - %H}:59,{a}", HOURS), HOURS, []),
    "a range of days": (down("Week,n", "{t:%F} - {t:%F},{a}", DAYS), DAYS, []),
    "a date twice": (down("DATE,TIME PERIOD,rate", "{t:%F,%Y%b},{a}", MONTHS), MONTHS, []),
    "the date again": (
        down("date,year,month,decimal,sales", "{t:%F,%Y,%m,%Y.%j},{a}", MONTHS),
        MONTHS,
        [],
    ),
    "a month that sums the year": (
        down("YYYYMM,Value", "{t:%Y%m},{a}", MONTHS, "202113,5\n202213,6\n"),
        MONTHS,
        [],
    ),
    "years, then quarters": (
        down("Period,n\n2019,5\n2020,6\n2021,7", "{t:%Y} Q{q},{a}", QUARTERS),
        QUARTERS,
        [],
    ),
    # Surroundings
    "a header in a comment": (
        down("# site 4\n# date,north,south\n#", "{t:%F},{a},{b}", DAYS),
        DAYS,
        TWO,
    ),
    "names over units in comments": (
        down("#YY MM DD north south\n#yr mo dy m/s m/s", "{t:%Y %m %d} {a} {b}", DAYS),
        DAYS,
        TWO,
    ),
    "a row of formats": (
        down("site\tdatetime\tflow\tcode\n15s\t20d\t14n\t10s", "0329\t{t:%F}\t{a}\tA", DAYS),
        DAYS,
        [],
    ),
    "a logger's four rows": (
        down(
            "TOA,a,b,7\nTIMESTAMP,RECORD,north,south\nTS,RN,mm,mm\n,,Avg,Avg",
            "{t},{i},{a},{b}",
            HOURS,
        ),
        HOURS,
        TWO,
    ),
    "a table of metadata first": (
        down("lat,lon,height\n52.5,13.4,38\n\ntime,north,south", "{t:%FT%R},{a},{b}", HOURS),
        HOURS,
        TWO,
    ),
    "metadata with blank rows": (
        down(
            "RATES\nTitle,north rate,south rate\nUnits,%,%\n\n\nSource,Bank,Bank\n"
            "Publication date,03-Jan-2024,03-Jan-2024\nSeries ID,F1X,F2X",
            "{t:%d-%b-%Y},{a},{b}",
            MONTHS,
        ),
        MONTHS,
        TWO,
    ),
    "codes over a time's name": (
        down(
            "Description,north,south\nUnit:,%,%\nMultiplier:,1,1\nTime Period,,",
            "{t:%F},{a},{b}",
            DAYS,
        ),
        DAYS,
        TWO,
    ),
    "merged names over measures": (
        down("Date,north,\n,Low,High", "{t:%F},{a},{b}", DAYS),
        DAYS,
        ["north Low", "north High"],
    ),
    "names over units": (down(",north,south\nDate,°C,mm", "{t:%F},{a},{b}", DAYS), DAYS, TWO),
    "numbered footnotes": (
        down("Year,n", "{t},{a}", YEARS, "\nNotes\n1,Figures for 2020 are early ones.\nRows,20\n"),
        YEARS,
        [],
    ),
    "a second table of years": (
        down(",n", "{t:%Y%m},{a}", MONTHS, "\nAnnual figures\n,n\n2021,5\n2022,6\n2023,7\n"),
        MONTHS,
        [],
    ),
    "a total with no label": (down("Day Index,Users", "{t:%F},{a}", DAYS, ",9999\n"), DAYS, []),
    "a bar within quotes": (down('"Day","Area","MW"', '"{t:%F}","BZN|FR","{a}"', DAYS), DAYS, []),
    "a long preamble": (
        down("# about the data, at length\n" * 300 + "date,n", "{t:%F},{a}", DAYS),
        DAYS,
        [],
    ),
    # JSON
    "JSON by columns": (FRAME.to_json(date_format="iso"), DAYS, TWO),
    "JSON by index": (FRAME.to_json(orient="index", date_format="iso"), DAYS, TWO),
    "JSON split": (FRAME.to_json(orient="split", date_format="iso"), DAYS, TWO),
    "JSON with a schema": (FRAME.to_json(orient="table"), DAYS, TWO),
    "JSON after paging": (json.dumps([{"page": 1}, records(DAYS, area={"code": "n"})]), DAYS, []),
    "JSON of lists": (
        json.dumps(
            {"lat": 5, "daily": {"time": list(DAYS.strftime("%F")), **FRAME.to_dict("list")}}
        ),
        DAYS,
        TWO,
    ),
    "JSON of named series": (
        json.dumps({"series": [{"name": "north", "data": records(DAYS)}]}),
        DAYS,
        ["north"],
    ),
    "JSON keyed by series": (
        json.dumps({n: [[f"{t:%F}", y] for t, y in FRAME[n].items()] for n in TWO}),
        DAYS,
        TWO,
    ),
    "JSON with times apart": (
        json.dumps({"time": list(DAYS.strftime("%F")), "more": {"quote": [FRAME.to_dict("list")]}}),
        DAYS,
        TWO,
    ),
    "JSON with lists in its records": (json.dumps(records(DAYS, tags=[{"a": 1}] * 2)), DAYS, []),
    "JSON pairs": (json.dumps([list(row.values()) for row in records(DAYS)]), DAYS, []),
    "tsf": (
        "@attribute name string\n@attribute start date\n@frequency half_hourly\n@data\n"
        + "north:2024-01-30 00-00-00:"
        + ",".join(str(value(i)) for i in range(192)),
        HALVES,
        ["north"],
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_a_layout_gives_the_panel(read, case):
    text, times, names = CASES[case]
    frame = read(text)
    count = max(len(names), 1)
    assert list(frame.ds) == list(times) * count
    assert list(frame.y) == [value(i, s) for s in range(count) for i in range(len(times))]
    found = frame.unique_id.unique() if "unique_id" in frame else []
    assert all(name in one for name, one in zip(names, found, strict=True))


def test_months_by_days_have_no_thirtieth_of_february(read):
    days = pd.date_range("2023-01-01", "2023-04-30")
    lines = ["Year,Month," + series("{t}", range(1, 32))]
    for month in range(1, 5):
        cells = [str(value(day.day_of_year)) for day in days[days.month == month]]
        lines.append(",".join([f"2023,{month}", *cells, *["-999"] * (31 - len(cells))]))
    frame = read("\n".join(lines))
    assert (list(frame.ds), list(frame.y)) == (list(days), list(value(days.day_of_year)))


def test_measures_under_each_month_are_series_of_their_own(read):
    top = "Shop," + series("{t:%b %Y},", MONTHS[:4])
    frame = read(f"{top}\n{',Units,Net' * 4}\na,1,5.5,2,6.5,3,7.5,4,8.5\nb,4,1.5,3,2.5,2,3.5,1,4.5")
    last = frame.groupby("unique_id").y.last().to_dict()
    assert last == {"a/Units": 4, "a/Net": 8.5, "b/Units": 1, "b/Net": 4.5}


def test_a_name_that_is_a_number_does_not_hide_the_rows_above_it(read):
    text = "Shop,2020,2021,2022,2023\nnorth,..,..,..,5\n007,1,2,3,4\n008,5,6,7,8\n"
    assert list(read(text).unique_id.unique()) == ["north", "007", "008"]


def test_a_group_written_once_names_the_rows_under_it(read):
    text = across("Region,Item", "{t}", YEARS, ["n,tea", ",jam", "s,tea", ",jam"])
    assert list(read(text).unique_id.unique()) == ["n/tea", "n/jam", "s/tea", "s/jam"]


def test_a_gap_in_aligned_columns_keeps_its_place(read):
    text = "Year    Q1    Q2    Q3    Q4\n2020               5.5   7.5\n"
    frame = read(text + "2021   6.5   9.5   8.5   3.5\n2022   1.5   4.5   2.5   7.5\n2023   4.5\n")
    assert (frame.ds[0], list(frame.y[:3])) == (pd.Timestamp("2020-07-01"), [5.5, 7.5, 6.5])


@pytest.mark.parametrize("day", ["2023-03-12", "2023-11-05"])
@pytest.mark.parametrize("row", ["{t:%F},{hour:02}:00", "{t:%F},{hour}"])
def test_hours_that_end_cross_a_clock_change(read, day, row):
    starts = pd.date_range(day, periods=60, freq="h", tz="America/Chicago")
    lines = [spelt(row + ",{a}\n", t, i, hour=t.hour + 1) for i, t in enumerate(starts)]
    frame = read("Date,Hour Ending,MW\n" + "".join(lines), timezone="America/Chicago")
    assert (list(frame.ds), list(frame.y)) == (list(starts.shift(1)), list(value(np.arange(60))))


def test_a_long_day_has_fifty_half_hours(read):
    times = pd.date_range("2023-10-28", periods=146, freq="30min", tz="Europe/London")
    slots = pd.Series(times).groupby(times.date).cumcount() + 1
    lines = [f"{t:%F},{slot},{value(slot)}\n" for t, slot in zip(times, slots, strict=True)]
    text = "SETTLEMENT_DATE,SETTLEMENT_PERIOD,ND\n" + "".join(lines)
    assert list(read(text, timezone="Europe/London").ds) == list(times)


def test_a_zone_in_the_header_settles_the_doubled_hour(read):
    times = pd.date_range("2023-10-28", periods=60, freq="h", tz="Europe/Paris")
    assert list(read(down("Zeit (MEZ/MESZ),MW", "{t:%d.%m.%Y %R},{a}", times)).ds) == list(times)


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["57.3K", "1.2M", "950", "2bn"], [57_300, 1_200_000, 950, 2e9]),
        (["$1.5K", "$900", "$2.25M"], [1500, 900, 2_250_000]),
        (["12 kWh", "0", "13.5 kWh"], [12, 0, 13.5]),
        (["21.5°C", "-3°C"], [21.5, -3]),
        (["300 K", "301.5 K"], [300, 301.5]),
        (["5.5 p", "6.5*", "7(e)", "8 bp", "9[1]", "4E"], [5.5, 6.5, 7, 8, 9, 4]),
        (["<1", "3", ">99"], [0.5, 3, 99]),
        *(
            (["5", mark, "7"], [5, np.nan, 7])
            for mark in ("…", "***", ": c", "#DIV/0!", "#WERT!", "x", "(D)", "[c]", "n/e", "-999")
        ),
        (["-900", "-999", "7"], [-900, -999, 7]),
    ],
)
def test_cells(read, cells, values):
    text = "day,level\n" + "".join(f"{t:%F},{cell}\n" for t, cell in zip(DAYS, cells, strict=False))
    np.testing.assert_array_equal(read(text).y, values)


def test_marks_at_the_end_close_a_series_unless_the_table_is_long(read):
    assert len(read(down("Month,n", "{t:%F},{a}", MONTHS, "2024-01-01,...\n"))) == 36
    assert len(read(down("Month,n", "{t:%F},{a}", MONTHS, "2024-01-01,\n"))) == 37
    assert len(read(down("id,Month,n", "a,{t:%F},{a}", MONTHS, "a,2024-01-01,...\n"))) == 37


def test_names_are_one_only_if_they_never_share_a_time(read):
    text = "shop,t,y\nCafe\u0301 A,1,5\nCAFÉ  A,2,6\nb,1,1\nB,1,2\nb,2,3\nB,2,4\n"
    frame = read(text)
    assert list(frame.unique_id) == ["Cafe\u0301 A"] * 2 + ["b", "b", "B", "B"]
    assert "never share a time" in frame.attrs["notes"][-1]


def test_a_column_of_numbers_is_not_dropped_without_a_word(read):
    frame = read(down("date,height,north,south", "{t:%F},312,{a},{b}", DAYS))
    assert "not forecast: 'height' (the same in every row)" in frame.attrs["notes"]
    rare = "".join(f"{t:%F},{i % 9},{'closed' if i % 3 else i}\n" for i, t in enumerate(DAYS))
    with pytest.raises(InputError, match=r"'closed'.*--na"):
        read("date,a,b\n" + rare)
    assert read("date,a,b\n" + rare, na="Closed").unique_id.nunique() == 2


@pytest.mark.parametrize(
    "names",
    [
        ["Day", "Night"],
        ["hours", "min", "mm"],
        ["April", "May", "June"],
        ["sales_2019", "sales_2020", "sales_2021"],
        [f"H{i}" for i in range(1, 6)],
        [f"T{i}" for i in range(1, 25)],
        [f"store_{i}" for i in range(1, 25)],
        list(map(str, range(1, 31))),
    ],
)
def test_series_may_have_names_like_times(read, names):
    counts = np.random.default_rng(0).integers(1, 12, (len(DAYS), len(names)))
    text = pd.DataFrame(counts, DAYS, names).to_csv(index_label="date")
    assert list(read(text).unique_id.unique()) == names


def orders(columns):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(
        {
            "Order ID": [f"A-{i}" for i in range(300)],
            "InvoiceNo": 5000 + np.arange(300) // 2,
            "Date": np.sort(rng.choice(DAYS, 150)).repeat(2),
            "Customer": rng.choice([f"c{i}" for i in range(60)], 300),
            "Customer ID": rng.integers(100, 900, 300),
            "Status": rng.choice(["paid", "open"], 300),
            "Product": rng.choice(["tea", "jam"], 300),
            "Amount": rng.uniform(1, 99, 300).round(2),
        }
    )
    return frame[[*columns, "Date", "Amount"]].to_csv(index=False)


@pytest.mark.parametrize(
    ("columns", "names"),
    [
        (["Order ID", "Customer", "Status", "Product"], set()),
        (["InvoiceNo", "Customer ID"], set()),
        (["Customer"], set()),
        (["Customer", "Product"], {"tea", "jam"}),
    ],
)
def test_orders_and_customers_are_no_series(tmp_path, columns, names):
    (tmp_path / "orders").write_text(orders(columns))
    options = fovecast_tables.Options(every="week")
    panel = Panel.from_table(read_table(tmp_path / "orders", options), options)
    assert (set(panel.names) - {None}, panel.options.value) == (names, ("Amount",))


REFUSALS = {
    "months with no year": (across("Shop", "{t:%b}", MONTHS[:12]), "look like times"),
    "a column of months": (down("Mese,n", "{t:%b},{a}", MONTHS[:12]), "looks like times"),
    "days with no year across": (across("Shop", "{t:%d-%b}", DAYS), "a day with no year"),
    "unread times": (down("When,n", "{t} season,{a}", YEARS), "'When' looks like times"),
    "rows as series": (across("", "", STEPS, ["1.5", "2.5"]).split("\n", 1)[1], "--across"),
    "twelve columns with no names": (
        split("", "{t:%Y}", MONTHS, 12),
        "--across if they are months",
    ),
    "two years across": (across("Area", "{t}", YEARS[:2]), "--across"),
    "a fiscal year of months": (
        split("Year," + series("{t:%b}", MONTHS[6:18]), "{t:%Y}", MONTHS, 12),
        "into the next year",
    ),
    "hours as names": (down("Date,Block,n", "{t:%F,%H},{a}", HOURS), "--id 'Block'"),
    "two units": ("t,y\n1,5 kWh\n2,6 MWh\n3,7 kWh\n", "line 3.*one unit"),
    "a bad cell across": (
        across("a", "{t}", YEARS).replace(",147.5", ",oops"),
        "line 3, column '2002'",
    ),
    "two lists": (json.dumps({"a": records(DAYS), "b": records(DAYS, unit="m")}), "--sheet"),
    "broken JSON": ('[{"a": 1},\n{"a": }]', "not valid JSON.*line 2"),
}


@pytest.mark.parametrize("case", REFUSALS)
def test_a_refusal_names_the_true_cause(read, case):
    text, cause = REFUSALS[case]
    with pytest.raises(InputError, match=cause):
        read(text)


def test_the_options_settle_what_was_refused(read):
    assert list(read(REFUSALS["rows as series"][0], across=True).y[:2]) == [1.5, 40.5]
    assert list(read(REFUSALS["hours as names"][0], time=["Date", "Block"]).ds) == list(HOURS)
    assert list(read(REFUSALS["twelve columns with no names"][0], across=True).ds) == list(MONTHS)
    assert len(read(REFUSALS["two lists"][0], sheet="b")) == len(DAYS)
    text = down("a,b\n1,2\n3,4\n5,6\n7,8\nt,y", "{i},{a}", STEPS)
    assert list(read(text, header_row=6).y) == [value(i) for i in range(30)]
    assert list(read("7,3\n5,4\n", header_row=1).unique_id.unique()) == ["7", "3"]
    assert list(read("2020,2021,2022\n5,9,7\n3,1,4\n", header_row=0).y[:3]) == [2020, 5, 3]
