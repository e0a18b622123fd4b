"""Learning across a table: the same sample however the rows lie, and none of the future."""

import attrs
import dask
import dask.dataframe
import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import fovecast
from fovecast_tables import backtest, forecast, pretrain
from fovecast_tables.forecasting import pretraining

DAYS = pd.date_range("2024-01-01", periods=30)


@attrs.frozen(eq=False)
class Pupil:
    """Records what it is shown. Its forecasts depend on every value that it has learnt from."""

    shown: list = attrs.field(factory=list, repr=False)
    forecasts: dict = attrs.field(factory=dict, repr=False)
    uses = ("season", "exog", "any_exog", "dates")

    def pretrain(self, series, horizon):
        self.shown[:] = series
        return Taught(sum(np.nansum(one.values) for one in series), self.forecasts)

    def fit(self, y, horizon=None):
        return Taught(0.0, self.forecasts).fit(y)


@attrs.frozen(eq=False)
class Taught:
    total: float
    forecasts: dict
    last: object = None
    uses = Pupil.uses

    def fit(self, y, horizon=None):
        return attrs.evolve(self, last=y)

    update = fit

    def forecast(self, h, **known):
        point = self.total + self.last.values[-1]
        self.forecasts[self.last.exog[-1, 0], self.last.dates.days[-1]] = point
        return fovecast.Forecast.from_std(np.full(h, point), np.ones(h))

    def summary(self):
        return {}


def table(lengths):
    rng = np.random.default_rng(0)
    parts = (
        pd.DataFrame({"unique_id": f"s{i}", "ds": DAYS[:n], "y": rng.uniform(1, 2, n), "code": i})
        for i, n in enumerate(lengths)
    )
    frame = pd.concat(parts, ignore_index=True)
    return frame.assign(deal="deal " + frame.unique_id)


OPTIONS = {"past_exog": ["code", "deal"]}


def contents(pupil):
    return [
        (list(one.values), one.season, one.exog.tolist(), one.regressors, list(one.dates.days))
        for one in pupil.shown
    ]


@pytest.mark.parametrize("totals", [{}, {"every": "week"}], ids=["rows", "totals"])
def test_the_sample_does_not_depend_on_the_order_or_the_partitions(monkeypatch, totals):
    monkeypatch.setattr(pretraining, "_MAX_ROWS", 100)
    frame, first, options = table(range(6, 31)), Pupil(), OPTIONS | totals
    pretrain(frame, 2, first, **options)
    assert len(first.shown) == 20
    shuffled = frame.sample(frac=1, random_state=0, ignore_index=True)
    parts = dask.dataframe.from_pandas
    for other in (shuffled, parts(frame, npartitions=1), parts(shuffled, npartitions=3)):
        with dask.config.set(scheduler="synchronous"):
            pretrain(other, 2, again := Pupil(), **options)
        assert contents(again) == contents(first)


def test_a_forecast_learns_unless_it_is_alone_or_its_model_has_learnt():
    frame = table([30, 20, 10])
    last = frame.groupby("unique_id").y.last().to_numpy()
    learnt = pretrain(frame[:5], 1, Pupil(), **OPTIONS)
    for model, alone, total in [
        (Pupil(), False, frame.y.sum()),
        (Pupil(), True, 0),
        (learnt, False, frame.y[:5].sum()),
    ]:
        found = forecast(frame, 1, model, alone=alone, **OPTIONS).forecast
        with dask.config.set(scheduler="synchronous"):
            parts = dask.dataframe.from_pandas(frame, npartitions=2)
            lazy = forecast(parts, 1, model, alone=alone, **OPTIONS).compute()
        np.testing.assert_allclose(
            [found, lazy.sort_values("unique_id").forecast], [last + total] * 2
        )


def test_workers_are_given_what_was_learnt():
    class Pinned:
        def fit(self, y, horizon=None):
            raise NotImplementedError

        def pretrain(self, series, horizon):
            return fovecast.Bounded(lower=float(sum(one.values.sum() for one in series)))

    frame = table([30, 20, 10])
    assert_frame_equal(forecast(frame, 2, Pinned(), jobs=2), forecast(frame, 2, Pinned()))


def test_a_series_that_cannot_be_read_is_left_out_of_the_sample():
    frame, pupil = table([30, 20, 10]), Pupil()
    frame.loc[55, "y"] = np.inf
    with pytest.warns(fovecast.FovecastWarning, match="infinite"):
        forecast(frame, 1, pupil, **OPTIONS)
    assert sorted(map(len, pupil.shown)) == [20, 30]


@pytest.mark.parametrize("lengths", [[30] * 3, [12, *range(19, 31)]], ids=["even", "ragged"])
def test_no_value_after_an_origin_changes_a_forecast_from_it(lengths):
    def forecasts(frame):
        pupil = Pupil()
        backtest(frame, 2, pupil, windows=3, **OPTIONS)
        assert pupil.shown
        return pupil.forecasts

    frame = table(lengths)
    before = forecasts(frame)
    assert max(before.values()) > 2 * len(lengths)
    for origin in {day for _, day in before}:
        later = frame.ds > pd.Timestamp(origin, unit="D")
        after = forecasts(frame.assign(y=frame.y + later))
        assert after != before or origin == max(day for _, day in before)
        assert all(after[key] == before[key] for key in before if key[1] <= origin)
