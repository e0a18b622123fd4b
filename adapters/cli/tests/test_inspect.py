"""What `inspect` shows, and that an update is read as the first file was."""

import re
from pathlib import Path

import pandas as pd
import pytest

import fovecast_tables


def rows(result):
    return [re.split(r"  +", line) for line in result.out.splitlines()]


def test_it_shows_the_layout_the_roles_and_the_series(run):
    years = ",".join(map(str, range(2010, 2020)))
    Path("f").write_text(
        f"Title\nArea,Lat,{years}\n\x1b[2Ja,5.5,,4,5,..,7,8,9,1,2.5,..\nSource: us\n"
    )
    result = run("inspect f")
    assert (result.status, result.err) == (0, "")
    assert result.out.startswith("layout: times across the header\n")
    assert "line 4 was skipped as a footer" in result.out
    assert ["Lat", "skipped", "neither a time nor a name"] in rows(result)
    assert ["2010 to 2019 (10 columns)", "value", "headed by its year"] in rows(result)
    assert [r"\x1b[2Ja", "steps of 1", "2011", "2018", "7", "1", "4", "2.5"] in rows(result)


def test_it_takes_the_line_of_a_forecast_and_writes_nothing(run):
    result = run("inspect -H 3 sales.csv -m naive --level 80 --alone -o out.csv --id shop")
    assert ["shop", "id", "named in the options"] in rows(result)
    assert not Path("out.csv").exists()
    assert run("inspect sales.csv --tme month").status == 2


def test_it_names_the_series_that_cannot_be_used(run):
    with Path("sales.csv").open("a") as file:
        file.write("007,2023-12-01,5\n")
    result = run("inspect sales.csv")
    assert result.status == 1
    assert "failed: series '007': line 98" in result.err


def test_a_frame_can_be_inspected():
    frame = pd.DataFrame({"day": pd.date_range("2024", periods=9), "n": range(9)}).drop(4)
    found = fovecast_tables.inspect(frame)
    assert list(found.columns.role) == ["time", "value"]
    assert found.series.iloc[0].tolist() == ["n", "daily", "2024-01-01", "2024-01-09", 8, 1, 0, 8]


DAYS = "".join(f"9,2024-01-0{day},{day},{day % 3}\n" for day in range(1, 10))
QUARTERS = "".join(f"{2020 + i // 4},{i % 4 + 1},{i}.5\n" for i in range(9))


@pytest.mark.parametrize(
    ("first", "later", "wanted"),
    [
        ("item,2020,2021,2022\na,1,2,3\nb,4,5,6\n", "item,2023\na,7\nb,8\n", (2024, [7, 8])),
        (
            "item,price,2024-01,2024-02,2024-03\na,1.5,1,2,3\nb,2.5,4,5,6\n",
            "item,price,2024-04\na,2,7\nb,3,8\n",
            ("2024-05-01", [7, 8]),
        ),
        (
            "Year,Q1,Q2,Q3,Q4\n2020,1,2,3,4\n2021,5,6,..,..\n",
            "Year,Q1,Q2,Q3,Q4\n2021,5,6,7,..\n",
            ("2021-10-01", [7]),
        ),
        ("height,date,a,b\n" + DAYS, "height,date,a,b\n9,2024-01-10,7,8\n", ("2024-01-11", [7, 8])),
        (QUARTERS, "2022,2,7.5\n", ("2022-07-01", [7.5])),
    ],
    ids=["a year", "a month", "a split row", "a constant column", "unnamed parts"],
)
def test_an_update_too_short_to_show_its_layout_is_read_as_the_first_file(
    run, first, later, wanted
):
    Path("first").write_text(first)
    Path("later").write_text(later)
    assert run("forecast first -H 1 -m naive --save state").status == 0
    table = run("update state later -H 1").table()
    assert (table.ds[0], list(table.forecast)) == wanted
