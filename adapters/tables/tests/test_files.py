"""Each kind of file gives the clean file's values, or a message that names the cause."""

import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest

import fovecast_tables
from fovecast import InputError
from fovecast_tables.reading import budget


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "data"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return fovecast_tables.read(path, **options)

    return read


def rows(n, date="%Y-%m-%d", number="{}".format, sep=","):
    dates, values = clean(n)
    return "".join(
        f"{d.strftime(date)}{sep}{number(v)}\n" for d, v in zip(dates, values, strict=True)
    )


def clean(n):
    return pd.date_range("2020-01-01", periods=n), 990.5 + 7 * np.arange(n)


def european(value):
    return f"{value:,.2f}".translate(str.maketrans(",.", ".,"))


def zipped(text):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("data.csv", text)
    return buffer.getvalue()


def exported(n, method, **options):
    frame = pd.DataFrame(dict(zip(["date", "sales"], clean(n), strict=True)))
    getattr(frame, method)(buffer := io.BytesIO(), **options)
    return buffer.getvalue()


KINDS = {
    "clean": lambda n: "date,sales\n" + rows(n),
    "byte-order mark": lambda n: ("date,sales\n" + rows(n)).encode("utf-8-sig"),
    "utf-16": lambda n: ("date\tsales\n" + rows(n, sep="\t")).encode("utf-16"),
    "utf-16 with no mark": lambda n: ("date,sales\n" + rows(n)).encode("utf-16-be"),
    "code page": lambda n: (
        "Datum;Erlös\n" + rows(n, "%d.%m.%Y", lambda v: european(v) + " €", ";")
    ).encode("cp1252"),
    "windows line ends": lambda n: ("date,sales\n" + rows(n)).replace("\n", "\r\n"),
    "old mac line ends": lambda n: ("date,sales\n" + rows(n)).replace("\n", "\r"),
    "bars": lambda n: "date|sales\n" + rows(n, sep="|"),
    "spaces": lambda n: "date   sales\n" + rows(n, sep="   "),
    "padded": lambda n: "date , sales\n" + rows(n, sep=" , "),
    "sep line": lambda n: "sep=;\ndate;sales\n" + rows(n, sep=";"),
    "thousands and dollars": lambda n: "date,sales\n" + rows(n, number='"${:,.2f}"'.format),
    "thin spaces": lambda n: (
        "date;sales\n" + rows(n, number=lambda v: european(v).replace(".", "\u202f"), sep=";")
    ),
    "percent": lambda n: "date,sales\n" + rows(n, number="{}%".format),
    "title": lambda n: "Sales report\nExported,2024-05-01\n\ndate,sales\n" + rows(n),
    "padded title": lambda n: "Sales, by day,\n,\ndate,sales\n" + rows(n),
    "comments": lambda n: "# from the warehouse\ndate,sales\n" + rows(n) + "# end\n",
    "units": lambda n: "date,sales\n,EUR\n" + rows(n),
    "no header": rows,
    "blank rows": lambda n: "date,sales\n\n" + rows(n).replace("\n", "\n\n", 3) + ",\n\n",
    "totals": lambda n: "date,sales\n" + rows(n) + "Total,123456\n",
    "source": lambda n: "date,sales\n" + rows(n) + "\nSource: the office\n",
    "trailing delimiters": lambda n: ("date,sales\n" + rows(n)).replace("\n", ",\n"),
    "repeated header": lambda n: "date,sales\n" + rows(n).replace("\n", "\ndate,sales\n", 1),
    "capitals": lambda n: "DATE,SALES\n" + rows(n, "%d-%b-%Y").upper(),
    "month first": lambda n: "date,sales\n" + rows(n, "%m/%d/%y"),
    "long dates": lambda n: "date,sales\n" + rows(n, '"%A, %B %d, %Y"'),
    "compact dates": lambda n: "date,sales\n" + rows(n, "%Y%m%d"),
    "date in parts": lambda n: "year,month,day,sales\n" + rows(n, "%Y,%m,%d"),
    "serial dates": lambda n: (
        "date,sales\n" + "".join(f"{43831 + i},{v}\n" for i, v in enumerate(clean(n)[1]))
    ),
    "newest first": lambda n: "date,sales\n" + "".join(rows(n).splitlines(True)[::-1]),
    "row numbers": lambda n: exported(n, "to_csv"),
    "gzip": lambda n: gzip.compress(("date,sales\n" + rows(n)).encode()),
    "zip": lambda n: zipped("date,sales\n" + rows(n)),
    "excel": lambda n: exported(n, "to_excel", index=False, startrow=2, startcol=1),
    "parquet": lambda n: exported(n, "to_parquet"),
}


@pytest.mark.parametrize("n", [40, 300], ids=["short", "long"])
@pytest.mark.parametrize("kind", KINDS)
def test_a_file_gives_the_clean_values(read, kind, n):
    frame, (dates, values) = read(KINDS[kind](n)), clean(n)
    assert list(frame) == ["ds", "y"]
    assert list(frame.ds) == list(dates)
    assert list(frame.y) == list(values)


def test_standard_input(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(rows(5).encode())))
    assert list(fovecast_tables.read("-").y) == list(clean(5)[1])


@pytest.mark.parametrize("mark", ["NA", "na", ".", "-", "#N/A", "", "null", "NaN"])
def test_marks_of_a_missing_value(read, mark):
    frame = read(f"t,y\n1,{mark}\n2,5\n3,{mark}\n4,7\n")
    np.testing.assert_array_equal(frame.y, [np.nan, 5, np.nan, 7])


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("5\n3\n9\n", [5, 3, 9]),
        ("```\nt,y\n1,１２．５\n2,3\n```\n", [12.5, 3]),
        ("y\n5\n\n9\n\n", [5, np.nan, 9]),
        ("sales\n5,5\n3\n9,25\n", [5.5, 3, 9.25]),
        ("sales\n1 500\n900\n2 000\n", [1500, 900, 2000]),
        ("t,y\n1,(5.5)\n2,\u22123\n3,4-\n4,1e2\n", [-5.5, -3, -4, 100]),
        ('t,y\n1,"1,234"\n2,987\n3,"2,000"\n', [1234, 987, 2000]),
        ("t;y\n1;1.234.567\n2;987\n3;2.000\n", [1234567, 987, 2000]),
        ("t,y\n1,1.234\n2,2.500\n3,3.125\n", [1.234, 2.5, 3.125]),
    ],
)
def test_numbers(read, text, values):
    np.testing.assert_array_equal(read(text).y, values)


def test_an_ambiguous_number_needs_the_option(read):
    text = "t;y\n1;1.234\n2;987\n3;2.000\n"
    with pytest.raises(InputError, match=r"line 2.*'1.234'.*--decimal"):
        read(text)
    assert list(read(text, decimal=",").y) == [1234, 987, 2000]
    assert list(read(text, decimal=".").y) == [1.234, 987, 2]


def test_ambiguous_dates_need_the_option(read):
    text = "date,y\n" + "".join(f"01/{month:02}/2020,{month}\n" for month in range(1, 13))
    with pytest.raises(InputError, match="--date-order dmy or --date-order mdy"):
        read(text)
    assert read(text, date_order="dmy").ds.iloc[-1] == pd.Timestamp("2020-12-01")
    assert read(text, date_order="mdy").ds.iloc[-1] == pd.Timestamp("2020-01-12")
    assert read(text + "01/01/2021,13\n").ds.iloc[-2] == pd.Timestamp("2020-12-01")


@pytest.mark.parametrize(
    ("cells", "first"),
    [
        (["Jan-49", "Feb-49", "Mar-49"], "1949-01-01"),
        (["Dec-99", "Jan-00", "Feb-00"], "1999-12-01"),
        (["März 2021", "April 2021", "Mai 2021"], "2021-03-01"),
        (["2021Q2", "2021Q3", "2021Q4"], "2021-04-01"),
        (["Q2 2021", "Q3 2021", "Q4 2021"], "2021-04-01"),
        (["2021M02", "2021M03", "2021M04"], "2021-02-01"),
        (["09.2021", "10.2021", "11.2021"], "2021-09-01"),
        (["202111", "202112", "202201"], "2021-11-01"),
        (["2020-W53", "2021-W01", "2021-W02"], "2020-12-28"),
        (["1/13/2021 11:00 PM", "1/14/2021 12:00 AM", "1/14/2021 1:00 AM"], "2021-01-13 23:00"),
        (["2021-01-01T05:00:00Z", "2021-01-01T06:00:00Z"], "2021-01-01 05:00Z"),
        (["2021-01-01 05:00+05:30", "2021-01-01 06:00+05:30"], "2020-12-31 23:30Z"),
        (["44197.5", "44197.75", "44198"], "2021-01-01 12:00"),
        (["1609459200", "1609462800", "1609466400"], "2021-01-01 00:00Z"),
    ],
)
def test_ways_to_write_dates(read, cells, first):
    frame = read("date,y\n" + "".join(f"{cell},{5 * i}\n" for i, cell in enumerate(cells)))
    assert frame.ds[0] == pd.Timestamp(first)
    assert list(frame.y) == [5 * i for i in range(len(cells))]


def test_a_date_and_a_time_in_two_columns(read):
    frame = read("Date,Time,Load\n2021-01-01,23:00,5\n2021-01-02,00:00,7\n")
    assert list(frame.ds.astype(str)) == ["2021-01-01 23:00:00", "2021-01-02 00:00:00"]


@pytest.mark.parametrize(
    "text",
    [
        "unique_id,ds,y\n007,2019,1\n007,2020,2\n007,2021,3\nNA,2019,4\nNA,2020,5\nNA,2021,6\n",
        "year,item,sold\n2019,007,1\n2019,NA,4\n2020,007,2\n2020,NA,5\n2021,007,3\n2021,NA,6\n",
        "year,007,NA\n2019,1,4\n2020,2,5\n2021,3,6\n",
        "item,2019,2020,2021\n007,1,2,3\nNA,4,5,6\n",
    ],
    ids=["long", "interleaved", "wide", "times across"],
)
def test_layouts_of_many_series_keep_their_names(read, text):
    frame = read(text)
    assert list(frame.unique_id) == ["007"] * 3 + ["NA"] * 3
    assert list(frame.ds) == [2019, 2020, 2021] * 2
    assert list(frame.y) == [1, 2, 3, 4, 5, 6]


def test_years_down_and_quarters_across_are_one_series(read):
    frame = read("Year,Q1,Q2,Q3,Q4,Total\n2020,5,7,6,9,27\n2021,8,3,,,11\n")
    assert list(frame.ds) == list(pd.date_range("2020", periods=6, freq="QS"))
    assert list(frame.y) == [5, 7, 6, 9, 8, 3]


def test_a_numeric_code_can_name_a_series(read):
    lines = [f"{code},2020-01-0{d},{d * 7 % 5}\n" for code in ("007", "12") for d in range(1, 7)]
    assert list(read("branch,day,sold\n" + "".join(lines)).unique_id.unique()) == ["007", "12"]


def test_two_columns_can_name_a_series(read):
    lines = [f"2020-01-0{d},{s},{i},{d}\n" for s in "ab" for i in "xy" for d in (1, 2)]
    assert set(read("day,town,fruit,n\n" + "".join(lines)).unique_id) == {
        "a/x",
        "a/y",
        "b/x",
        "b/y",
    }


@pytest.mark.parametrize(("name", "page"), [("Café Zürich", "cp1252"), ("Москва центр", "cp1251")])
def test_names_in_a_code_page(read, name, page):
    text = f"unique_id,ds,y\n{name},1,5\n{name},2,6\n"
    assert read(text.encode(page)).unique_id[0] == name


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("date,sales\n", "no rows"),
        ("date,note\n2020-01-01,a\n2020-01-02,b\n", "no numeric column"),
        ("date,y\n" + rows(9).replace("1004.5", "oops"), "line 4, column 'y': 'oops'"),
        ("date,y\n" + rows(300).replace("1004.5", "oops"), "line 4, column 'y': 'oops'"),
        ("date,y\n" + rows(9).replace("990.5", "oops"), "line 2.*'oops'"),
        (rows(9).replace("990.5", "oops"), "line 1.*'oops'"),
        ("date,y\n" + rows(9).replace("2020-01-03", "2020-02-30"), "line 4.*not a date"),
        ("date,y\n" + rows(9).replace("2020-01-03", "03/01/2020"), "line 4.*not a date"),
        ("date,y\n" + rows(9).replace("2020-01-03", ""), "line 4.*no time"),
        ("date,y\n" + rows(9).replace("1004.5", "1,004.5"), "line 4 has 3 cells"),
        ("date,y\n" + rows(9).replace("1004.5", '"1004.5'), "line 4.*never closed"),
        ("t;y\n1;1,5\n2;2.5\n3;3,5\n", "line 3.*decimal mark"),
        ("t,y\n1,$5\n2,€6\n3,$7\n", "use one"),
        ("id,t,a,b\nx,1,5,6\nx,2,5,6\nz,1,5,6\nz,2,5,6\n", "--value"),
        ('{"a": [1, 2]}', "JSON"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not a table"),
        (gzip.compress(rows(300).encode())[:200], "cut short"),
        (("id,t,y\n" + "Zürich,1,2\n" * 30).encode() + b"\xe9,2,3\n", "line 32 is not UTF-8"),
        (b"PAR1 and no more", "as Parquet"),
    ],
    ids=lambda value: None if len(value) < 35 and isinstance(value, str) else "",
)
def test_what_cannot_be_read_is_refused_with_its_cause(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_a_workbook_with_two_tables_needs_the_sheet(read):
    with pd.ExcelWriter(buffer := io.BytesIO(), engine="openpyxl") as book:
        for name, values in {"old": [1.5, 2], "new": [1.234, 987]}.items():
            pd.DataFrame({"y": values}).to_excel(book, sheet_name=name, index=False)
    with pytest.raises(InputError, match="--sheet"):
        read(buffer.getvalue())
    assert list(read(buffer.getvalue(), sheet="New").y) == [1.234, 987]


@pytest.mark.parametrize("kind", ["clean", "gzip", "zip", "excel", "parquet"])
def test_the_size_is_limited_before_and_after_unpacking(read, monkeypatch, kind):
    content = KINDS[kind](3000)
    monkeypatch.setattr(budget, "MAX_BYTES", 47_000)
    with pytest.raises(InputError, match="limit"):
        read(content)


@pytest.mark.parametrize(
    ("content", "values"),
    [
        ("hour,y\n2024-03-30,1\n2024-03-30,2\n2024-03-31,3\n", [1, 2, 3]),
        ("value,2020,2021,2022\na,1,2,3\nb,4,5,6\n", [1, 2, 3, 4, 5, 6]),
    ],
)
def test_a_column_may_have_the_name_of_another_role(read, content, values):
    assert list(read(content).y) == values
