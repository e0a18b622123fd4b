"""The report, as a file and in a browser (``tox -e browser``)."""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fovecast_tables
from fovecast_tables.report import render

NASTY = "</script><b>x"
COMMAND = "forecast shops.csv -H 14 -m seasonal_naive --holidays US --report out.html -o out.csv"


@pytest.fixture
def shops(run):
    days, rng = pd.date_range("2024-03-04", periods=200), np.random.default_rng(0)
    week = np.resize([100, 90, 90, 100, 120, 150, 70], 200)
    names = {NASTY: "East", "=1+1": "East", "shifted": "West", "young": "West"}
    values = {name: week + rng.normal(0, 3, 200) for name in names}
    values["shifted"][-10:] += 80
    values["=1+1"][100] += 90
    frame = pd.DataFrame(values, days).stack().rename_axis(["day", "shop"]).reset_index(name="sold")
    frame = frame[(frame["shop"] != "young") | (frame["day"] > days[-20])]
    frame.assign(region=frame["shop"].map(names)).to_csv("shops.csv", index=False)
    return run


def opened(path="out.html"):
    page = Path(path).read_text("utf-8")
    data = re.search(r'<script id="data" type="application/json">(.*?)</script>', page)[1]
    return " ".join(page.partition('<script id="data"')[0].split()), json.loads(data)


def test_the_page_tells_how_the_file_was_read_and_leads_with_what_needs_a_look(shops):
    result = shops(COMMAND)
    text, data = opened()
    assert result.status == 0
    assert "time &#39;day&#39;, id &#39;shop&#39;" in text
    assert "its errors were <b>about the same</b>" in text
    assert [row[1] for row in data["rows"][:2]] == [["shifted"], ["young"]]
    assert data["rows"][0][2].startswith("shifted on 2024-09-10")
    assert data["rows"][1][2] == "too little history"
    assert NASTY not in Path("out.html").read_text("utf-8")
    chart = data["charts"][[row[1] for row in data["rows"]].index(["=1+1"])]
    table = pd.read_csv("out.csv")
    assert chart["ahead"][0] == pytest.approx(table["forecast"][14:28], rel=1e-3)
    assert "2024-06-12" in chart["odd"][0]
    assert data["charts"][0]["holidays"]["2024-07-04"] == "Independence Day"


def test_an_ended_series_says_why_its_forecast_is_zero(shops):
    frame = pd.read_csv("shops.csv")
    frame.query("shop != 'shifted' or day < '2024-07'").to_csv("shops.csv", index=False)
    shops(f"{COMMAND} --hierarchy region/shop")
    rows = {row[1][-1]: row[2:4] for row in opened()[1]["rows"]}
    assert rows["shifted"] == ["it has ended, so its forecast is zero", 0]


def test_the_trial_is_the_backtest(shops):
    shops(COMMAND.replace("seasonal_naive", "naive"))
    scores = shops("backtest shops.csv -H 14 -m naive --windows 3 --step 14").table().iloc[-1]
    text = opened()[0]
    assert f"<b>{100 * (scores['relative'] - 1):.0f}% larger</b>" in text
    assert f"held {scores['coverage-80']:.0f}% of the time" in text


@pytest.mark.parametrize("hierarchy", ["", "--hierarchy region"])
def test_the_trial_is_of_running_totals_if_those_are_shown(run, hierarchy):
    values = 100 + np.random.default_rng(0).normal(0, 9, 210).cumsum() ** 2 / 50
    days = pd.date_range("2024", periods=210)
    pd.DataFrame({"day": days, "region": "a", "sold": values}).to_csv("one.csv", index=False)
    run(f"forecast one.csv -H 14 -m naive --cumulative --report out.html {hierarchy}")
    naive = seasonal = 0
    for origin in (168, 182, 196):
        came = values[origin : origin + 14]
        naive += np.abs((came - values[origin - 1]).cumsum()).sum()
        seasonal += np.abs((came - np.tile(values[origin - 7 : origin], 2)).cumsum()).sum()
    assert "it gave mean running totals" in opened()[0]
    assert f"<b>{100 * abs(naive / seasonal - 1):.0f}% " in opened()[0]


def test_an_update_shows_how_the_previous_forecast_did(shops):
    frame = pd.read_csv("shops.csv")
    frame[frame["day"] < "2024-09-17"].to_csv("old.csv", index=False)
    before = shops("forecast old.csv -H 7 -m naive --hierarchy region/shop --save s").table()
    assert shops("update s shops.csv -H 7 --report out.html").status == 0
    text, data = opened()
    before["shop"] = before["shop"].str.removeprefix("'")
    came = frame.merge(before, left_on=["shop", "day"], right_on=["shop", "ds"])
    error = (came["forecast"] - came["sold"]).abs().sum() / came["sold"].sum()
    held = came["sold"].between(came["lo-80"], came["hi-80"]).mean()
    assert "12 of the values that it forecast have come in since, in 4 series" in text
    assert f"add up to <b>{error:.1%}</b>" in text
    assert f"contained <b>{held:.0%}</b>" in text
    assert data["charts"][0]["before"][0] == ["2024-09-17", "2024-09-18", "2024-09-19"]
    shops("update s shops.csv -H 7 --report out.html")
    assert "has come in yet" in opened()[0]


def test_failures_are_listed_as_text(shops):
    with Path("shops.csv").open("a") as file:
        file.write("2024-03-04,<i>,1,East\n" * 2)
    assert shops(COMMAND).status == 1
    assert "<b>&lt;i&gt;</b>: line" in opened()[0]


def test_a_large_page_says_what_it_left_out(shops, monkeypatch):
    monkeypatch.setattr(render, "_FOR_DATA", 7000)
    shops(COMMAND)
    text, data = opened()
    assert 0 < len(data["charts"]) < len(data["rows"]) == 4
    assert f"small, {4 - len(data['charts'])} series" in text


@pytest.mark.parametrize("values", [[1.0, 2.0], [3.5] * 40, [1e300, -1e300] * 20])
def test_any_frame_gets_a_page(values, tmp_path):
    frame = pd.DataFrame({"y": values})
    fovecast_tables.forecast(frame, 1, "naive", report=tmp_path / "r.html")
    assert opened(tmp_path / "r.html")[1]["charts"][0]["past"] == values


def test_a_bad_name_is_refused_before_the_work(shops):
    result = shops(COMMAND.replace("out.html", "out.pdf"))
    assert (result.status, Path("out.csv").exists()) == (2, False)


def test_anomalies_are_listed_and_drawn_and_none_is_a_result(shops):
    table = shops("anomalies shops.csv -m seasonal_naive --plot a.png").table()
    assert table.loc[table["score"].idxmax(), ["unique_id", "ds"]].tolist() == [
        "'=1+1",
        "2024-06-12",
    ]
    Path("flat.csv").write_text("y\n" + "1\n" * 50)
    result = shops("anomalies flat.csv -m naive --plot b.png")
    assert (result.status, result.out) == (0, "ds,y,forecast,lo-99,hi-99,score\n")
    assert Path("a.png").exists()
    assert Path("b.png").exists()


def test_an_update_answers_as_the_saved_run_did(shops):
    first = shops("forecast shops.csv -H 3 -m naive --hierarchy region/shop --cumulative --save s")
    assert shops("update s shops.csv -H 3").out == first.out
    single = shops("update s shops.csv -H 3 --no-cumulative").table()
    assert single["forecast"][:3].sum() == pytest.approx(first.table()["forecast"][2])


@pytest.mark.browser
@pytest.mark.parametrize("width", [1280, 390])
def test_in_chromium(shops, width):
    from playwright.sync_api import expect, sync_playwright

    assert shops(f"{COMMAND} --hierarchy region/shop").status == 0
    address, complaints, requests = Path("out.html").resolve().as_uri(), [], []
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    assert chromium, "install Chromium, and put it on the PATH"
    with sync_playwright() as driver, driver.chromium.launch(executable_path=chromium) as browser:
        page = browser.new_page(viewport={"width": width, "height": 800})
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(error.message))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(address)
        name, names = page.locator("#name"), page.locator("#series td:first-child")
        expect(name).to_have_text("Total")
        assert page.locator("#chart path.js-line").first.get_attribute("d").count("L") > 20
        assert page.evaluate("document.documentElement.scrollWidth") <= width

        page.locator("#chart .nsewdrag").first.hover(force=True)
        expect(page.locator("#chart .hoverlayer")).to_contain_text(re.compile(r"history : \d"))

        page.locator("#ways").get_by_text("West").click()
        page.locator("#ways").get_by_text("young").click()
        expect(name).to_have_text("West / young")

        page.get_by_role("button", name="Forecast, in all").click()
        expect(names.first).to_have_text("Total")

        page.fill("#search", "SCRIPT")
        expect(names).to_have_text([f"East / {NASTY}"])
        page.press("#search", "Enter")
        expect(name).to_have_text(f"East / {NASTY}")
        assert not page.locator("#name b, #series b").count()
    assert (complaints, requests) == ([], [address])
