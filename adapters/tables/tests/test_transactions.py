"""Totals by period; pandas' resample is the reference."""

import dask
import dask.dataframe
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import fovecast_tables
from fovecast import InputError
from fovecast_tables import Dataset, Options, backtest, forecast

RULES = {"hour": "h", "day": "D", "week": "W-MON", "month": "MS", "quarter": "QS", "year": "YS"}


def orders(start, end, n=600, zone=None):
    """Orders at random times, of which the tea's end halfway."""
    rng = np.random.default_rng(0)
    start, end = pd.Timestamp(start, tz=zone), pd.Timestamp(end, tz=zone)
    shares = np.append([0, 1], rng.uniform(size=n - 2))
    names = np.where(shares < 0.5, rng.choice(["mug", "tea"], n), "mug")
    times = start + pd.to_timedelta(np.rint(shares * (end - start).total_seconds()), "s")
    return pd.DataFrame({"unique_id": names, "ds": times, "y": rng.integers(1, 9, n)})


def totals(frame, **options):
    return Dataset.from_frame(frame, Options(**options)).frame()


def ones(times):
    return pd.DataFrame({"ds": times, "y": 1.0})


@pytest.mark.parametrize("zone", [None, "America/New_York", "Asia/Kolkata"])
@pytest.mark.parametrize("every", RULES)
def test_totals_are_those_of_resample_without_the_incomplete_ends(every, zone):
    short = {"hour": "2021-11-09 10:20", "day": "2021-12-01 10:20"}
    frame = orders("2021-11-03 23:59:59", short.get(every, "2025-05-07 10:20"), zone=zone)
    found = totals(frame, every=every)

    def resampled(rows):
        return rows.resample(RULES[every], on="ds", closed="left", label="left").y.sum()

    whole = resampled(frame).index[1:-1]
    for name, rows in frame.groupby("unique_id"):
        own = resampled(rows)
        wanted = own.reindex(whole[whole >= own.index[0]], fill_value=0)
        assert dict(found[found.unique_id == name].set_index("ds").y) == dict(wanted)
    assert sum("incomplete" in note for note in found.attrs["notes"]) == 2
    ahead = forecast(frame, 1, "naive", every=every)
    assert set(ahead.ds) == {resampled(frame).index[-1]}


@pytest.mark.parametrize(
    ("times", "every", "wanted"),
    [
        (["2024-01-01", "2024-01-01", "2024-01-04"], "day", [2, 0, 0, 1]),
        (["2024-01-01", "2024-01-03", "2024-01-14"], "week", [2, 1]),
        (["2024-01-02", "2024-01-09", "2024-01-10", "2024-01-20"], "week", [2]),
        (["2024-01-01 08:00", "2024-01-09 09:30", "2024-01-14 18:00"], "week", [1]),
        (["2024-01-01 15:00", "2024-01-02 09:30", "2024-01-03 10:00"], "day", [1]),
        (pd.date_range("2024-01-01", periods=48, freq="h"), "day", [24, 24]),
        (pd.date_range("2024-01-01 01:00", periods=70, freq="h"), "day", [24]),
        (pd.date_range("2024-03-30", "2024-03-31 23:00", freq="h", tz="CET"), "day", [24, 23]),
        (pd.bdate_range("2024-01-01", periods=15), "week", [5, 5, 5]),
        (pd.date_range("2020", periods=24, freq="MS"), "year", [12, 12]),
        (pd.date_range("2020", periods=8, freq="ME"), "quarter", [3, 3]),
    ],
)
def test_a_period_is_whole_if_no_more_rows_could_fall_in_it(times, every, wanted):
    assert list(totals(ones(times), every=every).y) == wanted


def test_one_whole_period_and_a_product_that_is_newer_still_go_on():
    frame = ones(["2024-01-01", "2024-01-20", "2024-02-02"]).assign(unique_id=["a", "a", "new"])
    found = forecast(frame, 1, "naive", every="month", id="unique_id")
    assert (list(found.forecast), set(found.ds)) == ([2, 0], {pd.Timestamp("2024-02-01")})


def test_gaps_empty_values_and_repeats():
    frame = ones(pd.to_datetime("2024-01-01") + pd.to_timedelta([0, 0, 1, 2, 14, 27], "D"))
    frame["y"] = [1, 5, 2, np.nan, np.nan, 4]
    assert_allclose(totals(frame, every="week").y, [8, 0, np.nan, 4])
    assert_allclose(totals(frame, every="week", duplicates="mean").y, [5, 0, np.nan, 4])
    notes = forecast(frame, 1, "naive", every="week", absent="gap").attrs["notes"]
    assert "missing values: 2" in notes[0]
    assert "no value in the whole periods: 2" in str(notes)


def test_a_period_whose_last_values_are_late_has_no_total_yet():
    frame = pd.DataFrame({"ds": pd.date_range("2024", periods=28), "a": 1.0, "b": 2.0})
    frame = frame.assign(b=frame.b[:16]).melt("ds", var_name="unique_id")
    found = forecast(frame, 1, "naive", every="week")
    assert (list(found.forecast), list(found.ds.dt.day)) == ([7, 14], [29, 29])


def test_regressors_are_averaged_or_the_last_word_and_keep_their_future():
    days = pd.to_datetime("2024-01-01") + pd.to_timedelta([0, 3, 15, 22, 25, 29], "D")
    frame = ones(days).assign(y=[1, 2, 3, 4, None, None], price=[1, 3, 5, 6, 8, 9])
    found = totals(frame.assign(deal=list("abcdef")), every="week", exog=["price", "deal"])
    assert_allclose(found.y, [3, 0, 3, np.nan, np.nan])
    assert (list(found.price), "".join(found.deal)) == ([2, 2, 5, 7, 9], "bbcef")


SALES = orders("2024-01-01", "2024-04-30", 150).assign(ds=lambda rows: rows.ds.dt.floor("D"))
DAILY = SALES.groupby(["unique_id", "ds"], as_index=False).y.sum()


def test_absent_rows_are_zeros_on_request_and_a_note_suggests_it():
    assert_frame_equal(
        totals(DAILY, absent="zero"), totals(SALES.sort_values("unique_id"), every="day")
    )
    for frame, options, suggested in [
        (DAILY, {}, True),
        (DAILY, {"absent": "gap"}, False),
        (DAILY.assign(y=DAILY.y - DAILY.y.min()), {}, False),
        (ones(pd.bdate_range("2024", periods=60).delete([9, 30])), {}, False),
    ]:
        assert ("--absent zero" in str(totals(frame, **options).attrs["notes"])) is suggested


@pytest.mark.parametrize("frequency", ["D", "W", "MS", "ME", "h"])
def test_the_calendar_of_a_series_with_few_sales(frequency):
    times, sold = pd.date_range("2020", periods=32, freq=frequency), [0, 3, 8, 10, 17, 31]
    found = totals(ones(times[sold]), absent="zero")
    assert (list(found.ds), list(np.flatnonzero(found.y))) == (list(times), sold)


def test_a_short_series_keeps_the_table_s_business_days():
    days = pd.bdate_range("2024-01-01", periods=21)
    frame = pd.concat([ones(days).assign(unique_id="a"), ones(days[-2:-1]).assign(unique_id="b")])
    assert list(forecast(frame, 1, "naive", absent="zero").ds) == [pd.Timestamp("2024-01-30")] * 2


@pytest.mark.parametrize(
    "frame", [SALES, orders("2024-01-01", "2024-04-30")], ids=["days", "times"]
)
def test_an_order_list_is_refused_as_a_whole_although_its_rare_products_would_pass(frame):
    frame = pd.concat([frame, frame[:2].assign(unique_id="rare")], ignore_index=True)
    for run in (forecast, backtest, fovecast_tables.pretrain):
        with pytest.raises(InputError, match="--every"):
            run(frame, 1, "naive")


@pytest.mark.parametrize(
    ("times", "options", "message"),
    [
        ([1, 2, 3], {"every": "day"}, "needs dates"),
        (["2024-01-02", "2024-01-30"], {"every": "month"}, "no whole month"),
        (["2024-01-01", "2024-01-02"], {"every": "hour"}, "times of day"),
        (["2024-01-01", "2024-01-09", "2204-01-10"], {"every": "day"}, "2204-01-10.*mistyped"),
        (["2024-01-01", "2024-01-01", "2024-01-02"], {"absent": "zero"}, "repeats.*--every"),
        (orders("2024", "2025").ds, {"absent": "zero"}, "no calendar.*--every"),
    ],
)
def test_refusals(times, options, message):
    with pytest.raises(InputError, match=message):
        totals(ones(times), **options)


def test_backtests_see_the_totals():
    weekly = totals(SALES, every="week")
    assert_frame_equal(
        backtest(SALES, 2, "naive", windows=3, every="week"),
        backtest(weekly, 2, "naive", windows=3),
    )


@pytest.mark.parametrize(
    ("frame", "options"),
    [
        (orders("2024-01-03", "2024-04-30", zone="CET"), {"every": "week"}),
        (DAILY, {"absent": "zero"}),
    ],
)
def test_dask_runs_to_the_last_period_of_the_whole_table(frame, options):
    frame = frame.sort_values("unique_id", ignore_index=True)
    with dask.config.set(scheduler="synchronous"):
        parts = dask.dataframe.from_pandas(frame, npartitions=4)
        found = forecast(parts, 2, "regression(lags(1))", **options).compute()
    found = found.sort_values(["unique_id", "ds"], ignore_index=True)
    wanted = forecast(frame, 2, "regression(lags(1))", **options)
    assert_frame_equal(found, wanted, check_exact=True, check_dtype=False)
