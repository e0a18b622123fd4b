from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fovecast


@pytest.fixture
def sales(run):
    """Save models of the first 40 months, and return all 48."""
    frame = pd.read_csv("sales.csv", dtype={"shop": str})
    frame[frame.month < "2023-05"].to_csv("old.csv", index=False)
    assert run("forecast old.csv -H 3 -m regression(lags(2)) --save state").status == 0
    return frame


def wanted(values):
    fitted = fovecast.create("regression(lags(2))").fit(fovecast.Series(values[:40], (12,)), 3)
    return fitted.update(values[40:]).forecast(3).point


def test_rows_are_learnt_once_however_often_they_come(run, sales):
    first = run("update state sales.csv -H 3")
    np.testing.assert_allclose(first.table().forecast[:3], wanted(sales.sold.to_numpy()[:48]))
    assert "new rows: 16; rows already learnt: 80" in first.err
    assert run("update state sales.csv -H 3").out == first.out
    assert run("update state old.csv -H 3").out == first.out


def test_workers_save_what_one_process_saves(run, sales):
    Path("twin").write_bytes(Path("state").read_bytes())
    assert run("update state sales.csv -H 3").out == run("update twin sales.csv -H 3 --jobs 2").out
    assert run("update twin old.csv -H 3").out == run("update state old.csv -H 3").out
    assert Path("twin").stat().st_size == pytest.approx(Path("state").stat().st_size, rel=0.02)


def test_one_row_at_a_time_with_a_gap_and_a_late_value(run, sales):
    values = sales.sold.to_numpy()[:44].copy()
    values[41] = np.nan
    for row in ("2023-05-01,{40}", "2023-07-01,", "2023-07-01,{42}", "2023-08-01,{43}"):
        Path("new.csv").write_text("shop,month,sold\n007," + row.format(*values))
        result = run("update state new.csv -H 3")
    table = result.table().set_index("unique_id")
    np.testing.assert_allclose(table.forecast["007"], wanted(values))
    assert (table.ds["007"].iloc[0], table.ds["'=SUM(A1)"].iloc[0]) == ("2023-09-01", "2023-05-01")


def test_a_new_series_is_fitted_and_a_failed_one_keeps_its_state(run, sales):
    added = sales[:48].assign(shop="new")
    off = pd.DataFrame({"shop": ["007"], "month": ["2023-05-17"], "sold": [1]})
    pd.concat([added, off]).to_csv("new.csv", index=False)
    result = run("update state new.csv -H 3")
    assert (result.status, set(result.table().unique_id)) == (1, {"new", "'=SUM(A1)"})
    assert "not on the series' calendar (monthly)" in result.err
    np.testing.assert_allclose(
        run("update state sales.csv -H 3").table().forecast[:3], wanted(sales.sold.to_numpy()[:48])
    )


def test_the_conventions_of_the_first_file_settle_an_ambiguous_row(run):
    days = pd.date_range("2021-01-10", "2021-02-02").strftime("%d/%m/%Y")
    Path("first.csv").write_text("Tag;Menge\n" + "".join(f"{day};1.200,5\n" for day in days))
    Path("next.csv").write_text("Tag;Menge\n03/02/2021;1.234\n")
    run("forecast first.csv -H 1 -m naive --save state")
    table = run("update state next.csv -H 1").table()
    assert (table.ds[0], table.forecast[0]) == ("2021-02-04", 1234)


def test_without_times_the_whole_series_is_needed(run):
    for name, text in {"first": "5\n9\n7\n", "part": "8\n", "whole": "5\n9\n7\n8\n"}.items():
        Path(name).write_text(text)
    run("forecast first -H 1 -m naive --save state")
    assert "whole series" in run("update state part -H 1").err
    assert run("update state whole -H 1").table().iloc[0, :2].tolist() == [4, 8]


def test_a_bad_file_leaves_the_state_and_a_bad_state_is_refused(run, sales):
    before = Path("state").read_bytes()
    Path("bad.csv").write_text("shop,month,sold\n007,2023-05-01,12x\n")
    assert run("update state bad.csv -H 3").status == 2
    assert Path("state").read_bytes() == before
    Path("state").write_bytes(before[:-30])
    assert "cut short" in run("update state sales.csv -H 3").err
    fovecast.save(fovecast.Naive().fit([1, 2]), "state")
    assert "holds no calendar" in run("update state sales.csv -H 3").err


def test_a_new_item_grows_into_a_season_that_it_did_not_span(run):
    pytest.importorskip("fovecast_net")
    days = np.arange(900)
    frame = pd.DataFrame({"ds": pd.date_range("2020", periods=900), "y": 9 + np.sin(days / 58.13)})
    frame[:4].to_csv("first.csv", index=False)
    frame.to_csv("all.csv", index=False)
    run("forecast first.csv -H 3 -m foveal_net --save young")
    assert (
        run("update young all.csv -H 3").out
        == run("forecast all.csv -H 3 -m foveal_net --alone").out
    )
