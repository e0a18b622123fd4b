"""The future continues the pattern of the past; pandas' own offsets are the reference."""

import numpy as np
import pandas as pd
import pytest

import fovecast_tables
from fovecast import InputError


def forecast(times, horizon, values=None, model="naive", **options):
    values = np.arange(len(times), dtype=float) if values is None else values
    frame = pd.DataFrame({"ds": times, "y": values})
    return fovecast_tables.forecast(frame, horizon, model, **options)


def monthly(day):
    return pd.DatetimeIndex(
        [pd.Timestamp(2019, 1, day) + pd.DateOffset(months=k) for k in range(80)]
    )


FREQUENCIES = "MS ME BME BMS QS QE YS YE 2MS SMS SME WOM-2TUE W-SUN 2W 28D D B bh 15min 6h s"
PATTERNS = {
    name: pd.date_range("2019-01-01", periods=80, freq=name) for name in FREQUENCIES.split()
}
PATTERNS |= {
    "last Fridays": pd.date_range("2019", periods=80, freq=pd.offsets.LastWeekOfMonth(weekday=4)),
    "the 15th": monthly(15),
    "the 30th": monthly(30),
    "six days a week": pd.bdate_range("2019-01-01", periods=80, freq="C", weekmask="1111110"),
    "years": pd.Index(range(1900, 1980)),
    "every fifth step": pd.Index(range(0, 400, 5)),
    "periods": pd.period_range("2019Q1", periods=80, freq="Q"),
    "spring": pd.date_range("2021-03-25 12:00", periods=80, freq="h", tz="Europe/Berlin"),
    "autumn": pd.date_range("2021-11-04 12:00", periods=80, freq="h", tz="America/New_York"),
    "local midnights": pd.date_range("2021-01-20", periods=80, freq="D", tz="Europe/Berlin"),
}


@pytest.mark.parametrize("known", [50, 70])
@pytest.mark.parametrize("name", PATTERNS)
def test_the_pattern_goes_on(name, known):
    times = PATTERNS[name]
    result = forecast(times[:known], 80 - known)
    assert list(result.ds) == list(times[known:])
    assert result.ds.dtype == times.dtype
    assert "no gaps" in result.attrs["notes"][0]


@pytest.mark.parametrize("name", ["MS", "ME", "D", "15min", "spring", "years", "the 30th"])
def test_absent_rows_are_gaps_and_the_order_does_not_matter(name):
    times = PATTERNS[name]
    kept = np.random.default_rng(0).permutation(np.delete(np.arange(76), [20, 21, 73]))
    result = forecast(times[kept], 4, kept % 4, "seasonal_naive", season=4)
    assert list(result.ds) == list(times[76:])
    assert list(result.forecast) == [0, 1, 2, 3]
    assert "missing values: 3" in result.attrs["notes"][0]


def test_holidays_are_closed_days_and_the_week_keeps_its_phase():
    days = pd.bdate_range("2021-01-04", periods=60).delete([9, 30, 57])
    result = forecast(days, 5, days.day_of_week, "seasonal_naive")
    assert list(result.forecast) == list(result.ds.dt.day_of_week) == [0, 1, 2, 3, 4]
    assert "business days" in result.attrs["notes"][0]
    assert "missing" not in result.attrs["notes"][0]


@pytest.mark.parametrize("written", ["%Y-%m-%dT%H:%M%z", "%Y-%m-%d %H:%M"])
def test_written_times_cross_both_clock_changes(written):
    times = pd.date_range("2021-03-20", "2022-03-28", freq="h", tz="Europe/Berlin")
    zone = None if "%z" in written else "Europe/Berlin"
    result = forecast(times[:-48].strftime(written), 48, timezone=zone)
    assert list(map(str, result.ds)) == list(map(str, times[-48:]))
    assert "no gaps" in result.attrs["notes"][0]


def test_jitter_and_rounded_decimal_years_are_regular():
    exact = pd.date_range("2021-01-01", periods=52, freq="min")
    late = exact + pd.to_timedelta(np.random.default_rng(0).integers(-2, 3, 52), "s")
    assert list(forecast(late[:50], 2).ds) == list(exact[50:])
    years = (2000 + np.arange(62) / 12).round(3)
    np.testing.assert_allclose(forecast(years[:60], 2).ds, years[60:], atol=1e-3)


@pytest.mark.parametrize(
    ("frequency", "periods", "words"),
    [
        ("h", (24, 168), "a daily and a weekly season"),
        ("D", (7, 365.25), "a weekly and a yearly season"),
        ("B", (5, 260.89), "a weekly and a yearly season"),
        ("W", (52.18,), "a yearly season"),
        ("QS", (4,), "a yearly season"),
    ],
)
def test_seasons_follow_from_the_calendar(frequency, periods, words):
    times = pd.date_range("2000-01-01", periods=400, freq=frequency)
    assert f"; {words};" in forecast(times, 1, model="seasonal_naive").attrs["notes"][0]
    unused = forecast(times, 1, model="naive").attrs["notes"][1:]
    assert [float(note.split()[3]) for note in unused] == pytest.approx(periods)


@pytest.mark.parametrize(("rule", "value"), [("sum", 8), ("mean", 4), ("last", 5)])
def test_repeated_times_need_a_rule(rule, value):
    times, values = [1, 2, 3, 3], [1, 2, 3, 5]
    with pytest.raises(InputError, match=r"row 4 \(3\) repeats the time of row 3.*--duplicates"):
        forecast(times, 1, values)
    assert forecast(times, 1, values, duplicates=rule).forecast[0] == value


def test_uneven_times_are_refused_by_a_method_that_cannot_use_them():
    with pytest.raises(InputError, match="cannot use uneven sample times; predictors that can"):
        forecast(np.random.default_rng(0).uniform(1, 9, 40).cumsum(), 2)


def test_a_slip_in_a_year_is_not_taken_for_a_gap():
    times = [
        *pd.date_range("2021-01-01", periods=30, freq="min").astype(str),
        "2201-01-01 00:30:00",
    ]
    with pytest.raises(InputError, match=r"row 31.*mistyped"):
        forecast(times, 1)


def test_missing_values_at_the_end_keep_their_times():
    result = forecast([1, 2, 3, 4, 5], 2, [1, 2, 1, 2, np.nan], "seasonal_naive", season=2)
    assert (list(result.ds), list(result.forecast)) == ([6, 7], [2, 1])
