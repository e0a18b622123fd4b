"""Where a guess has no evidence the command asks, and every command that it prints works."""

import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from fovecast_cli import main

RNG, N = np.random.default_rng(0), 400
DAYS = pd.date_range("2024-01-01", "2024-03-03")
WHEN = np.sort(np.append(DAYS, RNG.choice(DAYS, N - len(DAYS))))
COLUMNS = {
    "Date": WHEN,
    "Receipt": 5000 + np.arange(N),
    "seq": 1 + np.arange(N) // 2,
    "Product": RNG.choice(["tea", "jam", "mug"], N),
    "Payment": RNG.choice(["cash", "card"], N),
    "Quantity": RNG.integers(1, 6, N),
    "Price": RNG.choice([2.5, 4.0], N),
    "Rating": RNG.integers(1, 6, N),
    "returned": RNG.integers(0, 2, N),
    "nights": RNG.integers(1, 9, N),
    "adults": RNG.integers(1, 4, N),
    "lead": RNG.integers(1, 90, N),
}
TABLE = pd.DataFrame(COLUMNS)


def feed(run, columns, options=""):
    TABLE[["Date", *columns.split()]].to_csv("in.csv", index=False)
    return run(f"forecast in.csv -H 1 -m naive {options}")


def commands(text):
    return [shlex.split(line)[1:] for line in re.findall(r"(?m)^ *(fovecast .*)", text)]


@pytest.mark.parametrize(
    ("columns", "options", "first"),
    [
        ("Product", "--every day", "--count"),
        ("Product", "", "--count --every day"),
        ("seq Product", "--every day", "--count"),
        ("Receipt Rating returned", "--every day", "--count"),
        ("Receipt Price", "--every day", "--value Price"),
        ("nights adults lead", "--every week", "--count"),
        ("Payment Quantity", "--every day", "--total"),
        ("Receipt Quantity", "", "--every day"),
        ("Product Quantity Price", "", "--value 'Quantity * Price' --every day"),
        ("Receipt", "--count", "--every day"),
    ],
)
def test_the_likeliest_command_comes_first_and_all_work(run, capsys, columns, options, first):
    result = feed(run, columns, options)
    asked = commands(result.err)
    assert (result.status, result.out) == (2, "")
    assert 1 <= len(asked) == result.err.count("\n  # ") <= 3
    assert shlex.join(asked[0]).endswith(f"naive {options} {first}".replace("  ", " "))
    assert [main(words) for words in asked] == [0] * len(asked), capsys.readouterr().err


@pytest.mark.parametrize("others", ["Price", "Rating returned", "Receipt seq Price"])
def test_only_amounts_are_added_up_unasked(run, others):
    result = feed(run, f"Quantity {others}", "--every day")
    assert result.table()["forecast"].tolist() == [TABLE["Quantity"][DAYS[-1] == WHEN].sum()]
    assert f"'{others.split()[-1]}'" in result.err.partition("not forecast")[2]


def test_what_is_asked_for_is_added_up_and_several_amounts_stay_several_series(run):
    assert feed(run, "Quantity Price", "--every day --value Price").status == 0
    assert feed(run, "Quantity nights", "--every day").table()["unique_id"].tolist() == [
        "Quantity",
        "nights",
    ]
    assert len(feed(run, "Quantity Product", "--every day").table()) == 3


def test_advice_that_leads_nowhere_is_not_given(run):
    TABLE[["Date", "Quantity"]].to_csv("in.csv", index=False)
    assert "--id" not in run("forecast in.csv -H 1 -m naive").err


def test_an_odd_cell_in_a_column_that_was_not_asked_for_stops_nothing(run):
    wide = pd.DataFrame(
        {"date": DAYS[:30], "sold": [5, 7] * 15, "stock": [*range(20), "check", *range(9)]}
    )
    wide.to_csv("in.csv", index=False)
    result = run("forecast in.csv -H 1 -m naive")
    assert result.table()["forecast"].tolist() == [7]
    assert "not forecast: 'stock', since in line 22" in result.err
    assert run("forecast in.csv -H 1 -m naive --value stock").status == 2


FILES = {
    "orders": (TABLE[["Date", "Receipt", "Quantity", "Price"]].to_csv(index=False), "--every week"),
    "counted": (
        TABLE[["Date", "Product"]].to_csv(index=False),
        "--every day --count --where Product!=jam",
    ),
    "German": (
        "Tag;Filiale;Umsatz\n"
        + "".join(f"{d}.01.2024;Köln {k};{d},5\n" for d in range(9, 20) for k in "ab"),
        "",
    ),
    "across": ("item,price,2024-01,2024-02,2024-03\na,1.5,1,2,3\nb,2.5,4,5,6\n", ""),
    "split": ("Year,Q1,Q2,Q3,Q4\n2020,1,2,3,4\n2021,5,6,7,8\n", ""),
    "parts": (
        "year,month,a,b\n" + "".join(f"2020,{m},{m % 3},{m % 5}\n" for m in range(1, 13)),
        "",
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_inspect_ends_with_a_command_that_pins_its_reading(run, capsys, name):
    text, options = FILES[name]
    Path("in.csv").write_bytes(text.encode("cp1252"))
    wanted = run(f"forecast in.csv -H 2 -m naive {options}").out
    (pinned,) = commands(run(f"inspect in.csv -H 2 {options}").out.splitlines()[-1])
    assert {"--time", "--across"} & set(pinned)
    assert (main([*pinned, "-m", "naive"]), capsys.readouterr().out) == (0, wanted)


def test_the_help_has_groups(run):
    text = run("forecast --help").out
    assert text.index("What to forecast:") < text.index("--where") < text.index("Reading the file:")


def test_an_update_follows_the_options_and_the_latest_plan(run, tmp_path, monkeypatch):
    table = TABLE.assign(Status="open")[["Date", "Receipt", "Status", "Quantity", "Price"]]
    days = pd.date_range(DAYS[0], periods=len(DAYS) + 1)
    plan = pd.DataFrame({"Date": days, "heat": np.arange(len(days)) ** 2 % 17})
    options = (
        "-H 1 --every day --value Quantity*Price --where Status!=lost --join plan.csv --exog heat"
    )
    line = f"forecast in.csv {options} -m regression(lags(1))"
    table[table["Date"] < DAYS[-3]].to_csv("in.csv", index=False)
    plan[:-3].to_csv("plan.csv", index=False)
    assert run(f"{line} --save state").status == 0

    table.loc[100, "Status"] = "lost"
    table[(table["Date"] >= DAYS[-3]) | (table["Status"] == "lost")].to_csv("new.csv", index=False)
    plan[-4:].to_csv("plan.csv", index=False)
    (tmp_path / "elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    result = run("update ../state ../new.csv -H 1")
    monkeypatch.chdir(tmp_path)
    table.to_csv("in.csv", index=False)
    plan.to_csv("plan.csv", index=False)
    assert "1 past value changed: 1 cancelled" in result.err
    assert result.out == run(line).out


def test_a_saved_through_holds_until_later_rows_come(run):
    TABLE[np.datetime64("2024-01-31") > WHEN].to_csv("old.csv", index=False)
    TABLE.to_csv("all.csv", index=False)
    first = run(
        "forecast old.csv -H 1 -m naive --every month --count --through 2024-01-31 --save s"
    )
    assert run("update s old.csv -H 1").out == first.out
    assert (
        run("update s all.csv -H 1").table()["forecast"][0] == (TABLE["Date"].dt.month == 2).sum()
    )
