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
    assert "new rows: 16; rows that were saved already: 80" in first.err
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
    assert "was not saved by" in run("update state sales.csv -H 3").err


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


def feed(run, text, line="update state new.csv -H 1"):
    Path("new.csv").write_text(text)
    return run(line)


def daily(cells, names="a", start="2024-01-01"):
    days = pd.date_range(start, periods=len(cells))
    rows = (
        f"{name},{day.date()},{cell}\n"
        for name in names
        for day, cell in zip(days, cells, strict=True)
    )
    return "shop,date,sold\n" + "".join(rows)


START = "forecast new.csv -H 1 -m naive --id shop --value sold --save state"


def test_a_revised_series_is_fitted_again_and_the_other_is_only_advanced(run, sales):
    sales.loc[5, "sold"] += 3
    sales.to_csv("new.csv", index=False)
    result = run("update state new.csv -H 3")
    assert "1 past value changed: 1 revised" in result.err
    assert "it was fitted again" in result.err
    fresh = run("forecast new.csv -H 3 -m regression(lags(2))").table().forecast
    np.testing.assert_allclose(result.table().forecast[:3], fresh[:3])
    np.testing.assert_allclose(result.table().forecast[3:], wanted(sales.sold.to_numpy()[48:]))


def test_an_older_file_with_empty_values_erases_nothing(run):
    feed(run, daily([1, 2, 3, 4]), START)
    assert feed(run, daily([1, 2, "", ""])).table().forecast[0] == 4


@pytest.mark.parametrize(
    ("first", "then", "value"),
    [
        (["1.2 kWh", "1.3 kWh"], "1.4 kWh", 1.4),
        (["1.2 kWh", "1.3 kWh"], "950 Wh", None),
        (["1.2 kWh", "1.3 kWh"], "950", None),
        (["1.2", "1.3"], "950 Wh", None),
        (["$5", "$6"], "€7", None),
        (["900 K", "1.2 M"], "1.5 M", 1.5e6),
        (["5", "6", "7"], "8B", 8),
        (["5", "6", "7"], "-999", 7),
    ],
)
def test_a_cell_is_read_as_it_would_be_in_the_first_file(run, first, then, value):
    feed(run, daily(first), START)
    result = feed(run, daily([then], start=f"2024-01-0{len(first) + 1}"))
    if value is None:
        assert (result.status, "not in the unit of earlier rows" in result.err) == (2, True)
    else:
        assert result.table().forecast[0] == value


def test_a_regressor_of_numbers_stays_one_in_a_file_of_ones_and_blanks(run):
    rows = pd.DataFrame({"ds": range(30), "promo": np.arange(30) % 3 // 2})
    rows["y"] = (10 + 5 * rows.promo).where(rows.ds < 28)
    line = "forecast new.csv -H 1 -m regression(lags(1)) --exog promo --save state"
    feed(run, rows.to_csv(index=False), line)
    result = feed(run, "ds,y,promo\n28,10,0\n29,,1\n")
    assert feed(run, "ds,y,promo\n29,,1\n30,,\n").out == result.out
    assert result.table().forecast[0] == pytest.approx(15, abs=0.3)


@pytest.mark.parametrize("options", ["", "--hierarchy shop", "--every day"])
@pytest.mark.parametrize("start", ["2025-02-10", "2042-02-10", "2004-02-10"])
def test_a_mistyped_year_is_refused_and_changes_nothing(run, options, start):
    feed(run, daily(range(40), "abc"), f"{START} {options}")
    before, result = Path("state").read_bytes(), feed(run, daily([5], start=start))
    assert (result.status, "mistyped" in result.err) == (2, True)
    assert Path("state").read_bytes() == before


@pytest.mark.parametrize("options", ["--hierarchy shop", "--every day", "--absent zero"])
def test_a_month_of_one_shop_must_come_with_the_others(run, options):
    feed(run, daily(range(1, 41), "abc"), f"{START} {options}")
    for name in "abc":
        Path(name).write_text(daily([7] * 30, name, "2024-02-10"))
    before, result = Path("state").read_bytes(), run("update state a -H 1")
    assert (result.status, "would count as zero: 'b', 'c'" in result.err) == (2, True)
    assert Path("state").read_bytes() == before
    assert run("update state a b c -H 1").table().forecast.tolist()[-3:] == [7, 7, 7]


def test_a_files_own_total_stays_one_whatever_later_files_hold(run):
    feed(run, daily([1] * 30, "ab") + daily([2] * 30, ["Total"])[15:], f"{START} --hierarchy shop")
    later = daily([4], "ab", "2024-01-31") + daily([3], ["Total"], "2024-01-31")[15:]
    assert feed(run, later).table().forecast.tolist() == [8, 4, 4]


def test_the_state_is_smaller_than_twice_its_values(run):
    values = np.random.default_rng(0).normal(100, 9, (1000, 20))
    pd.DataFrame(values, pd.date_range("2020", periods=1000)).add_prefix("s").to_parquet("wide")
    assert run("forecast wide -H 7 -m naive --save state").status == 0
    assert Path("state").stat().st_size < 2 * values.nbytes
