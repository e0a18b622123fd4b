"""The states that `forecast --save` wrote in earlier releases still open and update.

Each folder of ``saved/runs/`` is a release's, and is never rewritten. To add one, run this module
with the name of a new folder.
"""

import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from fovecast_cli import main

RUNS = Path(__file__).parent / "saved" / "runs"
DAYS = pd.date_range("2024-01-01", periods=80)
SAVED_DAYS = 59  # the last is a Wednesday, so a week is open
OPTIONS = {
    "plain": "",
    "hierarchy": "--hierarchy shop",
    "orders": "--every week",
    "orders-hierarchy": "--every week --hierarchy shop",
}
STATES = sorted(RUNS.glob("*/*.state"))


def sales(kind):
    """Three shops and their total; in a list of orders, each day has two rows."""
    shops = {
        name: size + np.arange(80) ** 2 % 13
        for name, size in zip("abc", (100, 200, 300), strict=True)
    }
    wide = pd.DataFrame(shops, DAYS.rename("date")).assign(Total=sum(shops.values()))
    rows = wide.reset_index().melt("date", var_name="shop", value_name="sold")
    return pd.concat([rows, rows.assign(sold=2 * rows["sold"])]) if "orders" in kind else rows


def run(folder, rows, *words):
    rows.to_csv(folder / "rows.csv", index=False)
    words = [*words[:-1], folder / "rows.csv", "-H", "1", "-o", folder / "out.csv", *words[-1]]
    assert main(list(map(str, words))) == 0
    return pd.read_csv(folder / "out.csv").set_index("unique_id")["forecast"].to_dict()


def fresh(folder, rows, kind, *more):
    options = f"-m naive --id shop --value sold {OPTIONS[kind]}".split()
    return run(folder, rows, "forecast", [*options, *more])


def write(folder):
    folder.mkdir(parents=True)
    with tempfile.TemporaryDirectory() as scratch:
        for kind in OPTIONS:
            rows = sales(kind).query(f"date < '{DAYS[SAVED_DAYS]}'")
            fresh(Path(scratch), rows, kind, "--save", folder / f"{kind}.state")


@pytest.mark.parametrize("saved", STATES, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_new_rows_and_their_revisions_count(saved, tmp_path, capsys):
    state, rows = shutil.copy(saved, tmp_path), sales(saved.stem)
    for first, stop in [(SAVED_DAYS, 66), (30, 80)]:
        made = run(tmp_path, rows[rows["date"].isin(DAYS[first:stop])], "update", state, [])
        assert made == pytest.approx(
            fresh(tmp_path, rows[rows["date"].isin(DAYS[:stop])], saved.stem)
        )
    lacks_values = "without its values" in capsys.readouterr().err
    assert lacks_values == (saved.parent.name not in ("with-rows", "0.2.0"))

    rows.loc[(rows["shop"] == "a") & rows["date"].isin(DAYS[[76, 79]]), "sold"] += 50
    made = run(tmp_path, rows[rows["date"] >= DAYS[70]], "update", state, [])
    assert made == pytest.approx(fresh(tmp_path, rows, saved.stem))


@pytest.mark.parametrize(
    "saved", sorted(RUNS.glob("*/hierarchy.state")), ids=lambda path: path.parent.name
)
def test_a_new_shop_joins_a_saved_hierarchy(saved, tmp_path):
    rows = sales("hierarchy").query(f"date <= '{DAYS[SAVED_DAYS]}'")
    rows = pd.concat([rows, rows[rows["shop"] == "c"].assign(shop="new")])
    report = ["--report", tmp_path / "page.html"]
    made = run(tmp_path, rows, "update", shutil.copy(saved, tmp_path), report)
    assert made == pytest.approx({"(all)": 940, "a": 110, "b": 210, "c": 310, "new": 310})


if __name__ == "__main__":
    write(RUNS / sys.argv[1])
