"""Lists of orders, week after week; pandas' resample of all orders is the reference."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from fovecast_cli import plots

ROLES = "--time at --id sku --value sold"
FIRST = f"forecast first.csv -H 4 {ROLES} --every week -m seasonal_naive --season 4 --save state"


def orders(resolution):
    """Orders of one or two pieces, from a Monday to a Thursday. Tea is sold only in January."""
    rng = np.random.default_rng(0)
    seconds = np.sort(np.append(0, rng.integers(0, 74 * 86_400, 499)))
    times = (pd.Timestamp("2024-01-01") + pd.to_timedelta(seconds, "s")).floor(resolution)
    skus = np.where(times < "2024-02", rng.choice(["mug", "tea"], 500), "mug")
    return pd.DataFrame({"sku": skus, "at": times, "sold": rng.integers(1, 3, 500)})


def between(rows, start, stop):
    return rows[(rows["at"] >= f"2024-{start}") & (rows["at"] < f"2024-{stop}")]


def feed(run, rows, line="update state first.csv -H 4"):
    rows.to_csv("first.csv", index=False)
    return run(line)


def assert_repeats_the_last_four_weeks(result, rows):
    weeks = rows.groupby(["sku", rows["at"].dt.to_period("W")]).sold.sum().unstack(fill_value=0)
    table = result.table().pivot(index="unique_id", columns="ds", values="forecast")
    assert (result.status, table.columns[0]) == (0, "2024-03-11")
    np.testing.assert_allclose(table, weeks.iloc[:, -5:-1], atol=1e-9)


FILES = {
    "only new rows": [("02-15", "02-17"), ("02-17", "02-27"), ("02-27", "04-01")],
    "everything": [("01-01", "02-17"), ("01-01", "04-01")],
    "the last day again": [("02-14", "02-23"), ("02-22", "04-01")],
    "from inside a learnt week": [("02-08", "02-23"), ("02-13", "04-01")],
    "one file twice, and an old one": [("02-15", "04-01"), ("02-15", "04-01"), ("01-05", "03-13")],
}


@pytest.mark.parametrize("resolution", ["D", "s"])
@pytest.mark.parametrize("files", FILES)
def test_no_row_is_lost_or_counted_twice(run, files, resolution):
    rows = orders(resolution)
    assert "from 2024-02-12, is incomplete" in feed(run, between(rows, "01", "02-15"), FIRST).err
    for start, stop in FILES[files]:
        result = feed(run, between(rows, start, stop))
        assert "changed" not in result.err
    assert_repeats_the_last_four_weeks(result, rows)


def test_an_overlap_corrects_the_open_week_and_a_late_row_adds_to_it(run):
    rows = orders("D")
    old = between(rows, "01", "02-16")
    feed(run, pd.concat([old, old.tail(1).assign(sold=99)]), FIRST)  # it is cancelled later
    feed(run, between(rows, "02-10", "02-17"))
    late = between(rows, "02-13", "02-14").head(1).assign(sold=50)
    result = feed(run, pd.concat([late, between(rows, "02-17", "04")]))
    assert_repeats_the_last_four_weeks(result, pd.concat([rows, late]))
    result = feed(run, late.assign(sold=7))
    assert "1 past value changed: 1 late" in result.err
    assert_repeats_the_last_four_weeks(result, pd.concat([rows, late, late.assign(sold=7)]))


def test_a_file_with_a_late_order_counts_once_if_it_comes_twice(run):
    rows = orders("D")
    feed(run, between(rows, "01", "03-01"), FIRST)
    late = between(rows, "02-20", "02-21").head(1).assign(sold=50)
    for _ in range(2):
        result = feed(run, pd.concat([late, between(rows, "03-01", "04")]))
    assert_repeats_the_last_four_weeks(result, pd.concat([rows, late]))


def test_an_order_number_tells_a_revision_from_a_late_order(run):
    rows = orders("D").rename_axis("invoice no").reset_index()
    feed(run, rows, FIRST)
    rows.loc[400, "sold"] = 77
    late = rows[400:401].assign(**{"invoice no": 900})
    result = feed(run, pd.concat([rows[400:401], late]))
    assert "2 past values changed: 1 revised, 1 late" in result.err
    assert_repeats_the_last_four_weeks(result, pd.concat([rows, late]))


@pytest.mark.parametrize("cancelled", [0, 20, -1], ids=["first", "middle", "last"])
def test_an_export_cancels_the_orders_that_it_lacks(run, cancelled):
    rows = orders("D")
    feed(run, between(rows, "01", "03-06"), FIRST)
    rows = rows.drop(between(rows, "02-20", "03-06").index[cancelled])
    result = feed(run, between(rows, "02-20", "04"))
    assert "1 past value changed: 1 cancelled" in result.err
    assert_repeats_the_last_four_weeks(result, rows)


def test_an_export_of_one_product_leaves_the_others(run):
    rows = orders("D")
    rows = pd.concat([rows, between(rows, "03-01", "03-02").head(1).assign(sku="tea")])
    feed(run, rows, FIRST)
    result = feed(run, between(rows, "02-20", "04").query("sku == 'mug'"))
    assert "keep their saved ones: 'tea'" in result.err
    assert_repeats_the_last_four_weeks(result, rows)


def test_an_export_in_which_every_order_is_revised(run):
    rows = orders("D")
    feed(run, rows, FIRST)
    rows.loc[rows["at"] >= "2024-02-20", "sold"] += 10
    assert_repeats_the_last_four_weeks(feed(run, between(rows, "02-20", "04")), rows)


@pytest.mark.parametrize("overlap", ["add", "replace"])
def test_other_orders_for_saved_dates_are_a_question(run, overlap):
    rows = orders("D")
    feed(run, rows, FIRST)
    others = between(rows, "02-20", "04").sample(frac=0.8, random_state=0).assign(sold=9)
    result = feed(run, others)
    assert (result.status, f"--overlap {overlap}" in result.err) == (2, True)
    result = feed(run, others, f"update state first.csv -H 4 --overlap {overlap}")
    kept = rows if overlap == "add" else between(rows, "01", "02-20")
    assert_repeats_the_last_four_weeks(result, pd.concat([kept, others]))


def test_a_day_that_is_split_between_two_files(run):
    rows = orders("D").assign(sold=np.arange(500))
    feed(run, rows[:403], FIRST)
    assert rows["at"][402] == rows["at"][403]
    assert_repeats_the_last_four_weeks(feed(run, rows[403:]), rows)


def test_a_series_that_fails_keeps_its_rows_until_it_can_be_fitted(run):
    rows = orders("D")
    rows = pd.concat([rows, between(rows, "01-22", "04").assign(sku="new")])
    line = f"forecast first.csv -H 1 {ROLES} --every week -m regression(lags(1))"
    assert feed(run, between(rows, "01", "02-15"), f"{line} --save state").status == 1
    updated = feed(run, between(rows, "02-15", "04"), "update state first.csv -H 1").table()
    fresh = feed(run, rows, line).table()
    assert list(updated.iloc[2]) == list(fresh.iloc[2])


def test_absent_rows_stay_zeros_in_a_file_of_one_row(run):
    days = orders("D").groupby(["sku", "at"], as_index=False).sold.sum()
    feed(run, days, FIRST.replace("--every week", "--absent zero"))
    for _ in range(2):
        result = feed(run, pd.DataFrame({"sku": ["tea"], "at": "2024-03-17", "sold": 3}))
    assert list(result.table().forecast.round(9)[1:]) == [0, 0, 0, 0, 0, 0, 3]


def test_another_period_is_refused_and_leaves_the_state(run):
    feed(run, orders("D"), FIRST)
    before, result = Path("state").read_bytes(), run("update state first.csv -H 1 --every day")
    assert (result.status, "start a new run" in result.err) == (2, True)
    assert Path("state").read_bytes() == before


def test_plots_and_filters_show_the_totals(run, monkeypatch):
    pytest.importorskip("fovecast_arima")
    rows, figures = orders("D").assign(sku="all"), []
    monkeypatch.setattr(plots, "write", lambda figure, _: figures.append(figure))
    feed(run, rows, f"{FIRST} --plot x.png")
    weeks = list(rows.resample("W", on="at").sold.sum()[:-1])
    assert list(figures[0].axes[0].lines[0].get_ydata()) == weeks
    assert list(run(f"filter first.csv {ROLES} --every week -m kalman").table().y) == weeks
    assert run(f"forecast first.csv -H 1 {ROLES} -m naive").status == 2


def test_regressors_of_the_open_week_are_averaged_with_those_that_follow(run):
    rng = np.random.default_rng(0)
    rows = pd.DataFrame({"sku": "mug", "at": pd.date_range("2024", periods=147)})
    rows = rows.assign(price=(price := rng.uniform(1, 2, 147)), sold=50 - 10 * price)

    def known_until(start, stop):
        return rows[start:].assign(sold=rows.sold[:stop])

    line = f"forecast first.csv -H 1 {ROLES} --exog price --every week -m regression(lags(1))"
    feed(run, known_until(0, 129), f"{line} --save state")
    table = feed(run, known_until(129, 143), "update state first.csv -H 1").table()
    assert (table.ds[0], table.forecast[0]) == (
        "2024-05-20",
        pytest.approx(rows.sold[140:].sum(), abs=0.2),
    )
