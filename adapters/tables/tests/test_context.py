"""What a model is told beside the values: dates, holidays and regressors."""

import attrs
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fovecast
from fovecast import InputError, Regressor
from fovecast_tables import forecast
from fovecast_tables.calendars.public_holidays import holidays_of


@attrs.define
class Recorder:
    uses: tuple = ("season", "exog", "any_exog", "dates")
    past: object = None
    future: object = None

    def fit(self, y, horizon=None):
        self.past = y
        return self

    def forecast(self, h, **known):
        self.future = known
        return fovecast.Forecast.from_std(np.arange(float(h)), np.ones(h))

    def summary(self):
        return {}


def shown(frame, horizon, **options):
    model = Recorder()
    return model, forecast(frame, horizon, model, **options)


def ones(times, **columns):
    return pd.DataFrame({"ds": times, "y": 1.0, **columns})


def days(times):
    return (pd.DatetimeIndex(times).tz_localize(None) - pd.Timestamp(0)) / pd.Timedelta(days=1)


@pytest.mark.parametrize("start", ["2021-03-26", "2021-10-29"])
@pytest.mark.parametrize("known", [30, 60])
def test_dates_are_the_local_clock_across_its_changes(start, known):
    times = pd.date_range(start, periods=72, freq="h", tz="Europe/Berlin")
    model, _ = shown(ones(times[:known].delete(5)), 72 - known)
    dates = model.past.dates.then(model.future["dates"])
    assert_allclose(dates.days, days(times), rtol=1e-13)
    assert_allclose(24 * dates.offsets, [time.utcoffset().seconds / 3600 for time in times])


def test_only_a_dated_table_and_a_model_that_asks_get_dates():
    assert shown(ones(range(5)), 1)[0].past.dates is None
    forecast(ones(pd.date_range("2024", periods=5)), 1, model := Recorder(uses=()))
    assert (model.past.dates, "dates" in model.future) == (None, False)


@pytest.mark.parametrize(("place", "kept"), [("DE", False), (" de-by", True), ("NYSE", False)])
def test_a_region_has_holidays_of_its_own(place, kept):
    model, _ = shown(ones(pd.date_range("2023", periods=9, freq="MS")), 1, holidays=place)
    holidays = {day for _, when in model.future["dates"].holidays for day in when}
    christmas, epiphany = days(["2030-12-25", "2025-01-06"])
    assert (christmas in holidays, epiphany in holidays) == (True, kept)


@pytest.mark.parametrize(
    ("times", "place", "message"),
    [
        (["2024-01", "2024-02"], "Narnia", "no holidays for 'Narnia'.*such as US"),
        (["2024-01", "2024-02"], "DE-XX", "no region 'XX'.*BY"),
        (["2024-01", "2024-02"], 49, "a code such as US"),
        ([1, 2], "US", "holidays need dates"),
    ],
)
def test_bad_holidays(times, place, message):
    with pytest.raises(InputError, match=message):
        forecast(ones(times), 1, "naive", holidays=place)


CLOSED = ["2024-11-28", "2024-12-25", "2025-01-01"]


@pytest.mark.parametrize(
    ("offset", "known", "horizon"),
    [
        (pd.offsets.CustomBusinessDay(holidays=CLOSED), 25, 12),
        (pd.offsets.CustomBusinessHour(holidays=CLOSED), 200, 90),
    ],
)
def test_business_calendars_skip_holidays_and_the_week_keeps_its_phase(offset, known, horizon):
    times = pd.date_range("2024-11-12", periods=known + horizon, freq=offset)
    frame = ones(times[:known]).assign(y=times[:known].day_of_week)
    week = 5 * known // 25
    found = forecast(frame, horizon, "seasonal_naive", holidays="US", season=week)
    assert list(found.ds) == list(times[known:])
    assert_allclose(found.forecast, found.ds.dt.day_of_week, atol=1e-9)


def test_a_calendar_that_never_closes_keeps_its_holidays():
    found = forecast(ones(pd.date_range(end="2024-12-24", periods=30)), 1, "naive", holidays="US")
    assert found.ds[0] == pd.Timestamp("2024-12-25")


def test_regressors_need_no_row_on_a_holiday():
    times = pd.bdate_range("2024-09-03", "2024-12-27", freq="C", holidays=CLOSED)
    price = np.random.default_rng(0).uniform(1, 2, len(times))
    frame = ones(times, price=price).assign(y=np.append(50 - 10 * price[:-4], [np.nan] * 4))
    found = forecast(frame, 4, "regression(lags(1))", exog="price", holidays="US")
    assert list(found.ds) == list(times[-4:])
    assert_allclose(found.forecast, 50 - 10 * price[-4:], atol=0.5)
    model, _ = shown(frame, 4, exog="price", holidays="US")
    assert_array_equal(model.future["exog"][:, 0], np.insert(price[-4:], 2, np.nan))


SHOP = pd.DataFrame(
    {
        "ds": pd.date_range("2024", periods=7).delete(2),
        "y": [1, 2, 3, 4, None, None],
        "price": [1, None, 3, 4, 5, None],
        "deal": ["TV", None, "tv", "radio", "web", "tv"],
        "visits": [9, 8, 7, 6, 5, 4],
    }
)


def test_words_and_gaps_reach_a_model_that_takes_them_but_an_unknown_future_does_not():
    model, _ = shown(SHOP, 2, exog=["price", "deal"], past_exog="visits")
    tv, none, radio, web = map(Regressor.code, ["tv", "", "radio", "web"])
    assert model.past.regressors == (
        Regressor("price"),
        Regressor("deal", ["", "radio", "tv"]),
        Regressor("visits", known=False),
    )
    gap = np.nan
    wanted = [[1, gap, gap, 3, 4, 5, gap], [tv, none, gap, tv, radio, web, tv], [9, 8, gap, 7, 6]]
    wanted[2] += [gap, gap]
    assert_array_equal(np.vstack([model.past.exog, model.future["exog"]]).T, wanted)


@pytest.mark.parametrize(("rows", "first"), [(4, "2024-01-06"), (6, "2024-01-08")])
def test_past_regressors_need_no_future_rows(rows, first):
    model, found = shown(SHOP[:rows], 3, past_exog="visits")
    assert found.ds[0] == pd.Timestamp(first)
    assert np.isnan(model.future["exog"]).all()


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        ("regression(lags(1))", {"exog": "price"}, "'price' is empty in a row that has a value"),
        ("regression(lags(1))", {"exog": "deal"}, "cannot use regressors that are words"),
        ("regression(lags(1))", {"past_exog": "visits"}, "whose future is unknown"),
        ("naive", {"exog": "price"}, "cannot use regressors; predictors that can"),
        (Recorder(), {"exog": "visits"}, "needed for 3 steps.*there for 2.*--past-exog"),
    ],
)
def test_refusals(model, options, message):
    with pytest.raises(InputError, match=message):
        forecast(SHOP, 3, model, **options)


@pytest.mark.parametrize(
    ("place", "easter"), [("US", "2024-03-31"), ("GR", "2024-05-05"), ("RU", "2024-05-05")]
)
def test_easter_is_the_countrys_own(place, easter):
    days = np.array(dict(holidays_of(place))["Easter Sunday"], dtype="M8[D]").astype(str)
    assert [day for day in days if day.startswith("2024")] == [easter]
