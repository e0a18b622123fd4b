"""Run every Python example and every ``fovecast`` command in the manual, page by page."""

import re
import runpy
import shlex
import shutil
import sys
import types
from pathlib import Path

import pandas as pd
import pytest

from fovecast_cli import main

ROOT = Path(__file__).parents[1]
PATTERNS = ("*.md", "docs/**/*.md", "core/*.md", "plugins/*/*.md", "adapters/*/*.md")
PAGES = [page for pattern in PATTERNS for page in sorted(ROOT.glob(pattern))]


def blocks(page):
    return re.findall(
        r"^```(python|sh)\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE
    )


def name(page):
    return str(page.relative_to(ROOT))


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=name)
def test_the_examples_run(page, tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "example", module := types.ModuleType("example"))
    for language, code in blocks(page):
        if language == "python":
            exec(compile(code, name(page), "exec"), vars(module))
        for script in re.findall(r"^python (examples/\S+)", code, re.MULTILINE):
            runpy.run_path(script, run_name="__main__")
        for line in re.findall(r"^fovecast (.*)", code.replace("\\\n", ""), re.MULTILINE) * (
            language == "sh"
        ):
            assert main(shlex.split(line, comments=True)) == 0, capsys.readouterr().err


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_somewhere(page):
    text = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text("utf-8"), flags=re.DOTALL)
    links = re.findall(r"\]\((?!https?:)([^)#\s]+)", text)
    assert [link for link in links if not (page.parent / link).exists()] == []
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#([^)\s]+)", text):
        target = (page.parent / path if path else page).read_text("utf-8").lower()
        headings = re.findall(r"^#+ (.*)", target, re.MULTILINE)
        assert anchor in [re.sub(r"[^\w -]", "", one).replace(" ", "-") for one in headings], path


def test_the_planners_week_takes_its_revised_order(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(ROOT / "examples/make_orders.py"), run_name="__main__")
    options = "-H 1 -m seasonal_naive --every week --hierarchy Region/Shop*Tea --season 2"
    main(f"forecast orders.csv {options} --save tea".split())
    assert main(["update", "tea", "next_week.csv", "-H", "1", "-o", "plan.csv"]) == 0
    assert "1 past value changed: 1 revised" in capsys.readouterr().err
    orders = pd.concat(map(pd.read_csv, ["orders.csv", "next_week.csv"]))
    orders = orders.drop_duplicates("Order", keep="last")
    last_week = orders["Tins"][orders["Date"].between("2024-10-28", "2024-11-03")].sum()
    assert pd.read_csv("plan.csv")["forecast"][0] == pytest.approx(last_week)


def test_the_tables_of_accuracy_are_those_of_the_committed_results():
    headline = runpy.run_path(str(ROOT / "benchmarks/headline.py"))
    for page in headline["PAGES"]:
        text = page.read_text("utf-8")
        assert "<!-- results: " in text
        assert headline["filled"](text) == text


def test_the_headline_is_a_geometric_mean_over_the_tasks_in_common():
    ratios = runpy.run_path(str(ROOT / "benchmarks/headline.py"))["_ratios"]
    ours = pd.DataFrame({"mase": [1, 2, 9], "prob": [1, 1, 9]}, list("abc"))
    theirs = pd.DataFrame({"mase": [4, 2, 7], "prob": [0.5, 2, 7]}, list("abd"))
    assert ratios(ours, theirs) == (2, ["0.500", "1.000"])
