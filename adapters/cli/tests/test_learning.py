"""The command learns across series once, and keeps what it has learnt."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fovecast


@pytest.fixture
def lessons(run, monkeypatch):
    """Let `naive` learn to forecast the sum of all values, and list the sums."""
    sums = []

    def pretrain(self, series, horizon):
        sums.append(float(sum(one.values.sum() for one in series)))
        return fovecast.Bounded(self, sums[-1], sums[-1])

    monkeypatch.setattr(fovecast.Naive, "pretrain", pretrain, raising=False)
    Path("new.csv").write_text("shop,month,sold\nnew,2024-01-01,5\nnew,2024-02-01,6\n")
    return sums


def test_what_was_learnt_is_saved_and_serves_new_series_too(run, lessons):
    run("forecast sales.csv -H 1 -m naive --save state")
    table = run("update state new.csv -H 1").table()
    np.testing.assert_allclose(table.forecast, [pd.read_csv("sales.csv").sold.sum()] * 3)
    assert len(lessons) == 1


def test_alone_nothing_is_learnt_then_or_later(run, lessons):
    run("forecast sales.csv -H 1 -m naive --save state --alone")
    assert run("update state new.csv -H 1").table().forecast[2] == 6
    assert run("backtest sales.csv -H 1 -m naive --alone").status == 0
    assert not lessons


def test_the_holidays_that_a_series_works_are_remembered_and_relearnt(run):
    def ahead(line, start, end, closed=()):
        days = pd.bdate_range(start, end).drop(list(closed))
        pd.DataFrame({"ds": days, "y": 1}).to_csv("days.csv", index=False)
        return set(run(f"{line} days.csv -H 20").table().ds)

    first = "forecast -m naive --holidays US --save state"
    assert "2022-11-11" in ahead(first, "2021-10-01", "2022-11-01", ["2021-11-25"])
    days = ahead("update state", "2022-11-02", "2022-11-04")
    assert ("2022-11-11" in days, "2022-11-24" in days) == (True, False)
    days = ahead("update state", "2022-11-07", "2024-11-05", ["2022-11-11", "2023-11-10"])
    assert ("2024-11-11" in days, "2024-11-28" in days) == (False, True)
