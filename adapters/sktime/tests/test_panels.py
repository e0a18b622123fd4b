"""Panels and hierarchies: learning across them, and sktime's tools on them."""

import pickle

import attrs
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from sktime.forecasting.model_evaluation import evaluate
from sktime.forecasting.model_selection import ForecastingGridSearchCV
from sktime.forecasting.reconcile import ReconcilerForecaster
from sktime.performance_metrics.forecasting import MeanAbsoluteError
from sktime.split import ExpandingWindowSplitter
from sktime.transformations.hierarchical.aggregate import Aggregator
from sktime.transformations.series.boxcox import LogTransformer

import fovecast
from fovecast import InputError
from fovecast_sktime import FovecastForecaster

SHOWN = []


@attrs.frozen
class Flat:
    """Forecasts one `level`, plus the first regressor."""

    level: float = 0.0
    uses = ("exog", "any_exog", "dates", "static")

    def fit(self, y, horizon=None):
        return self.update(y)

    def update(self, new):
        SHOWN.append(new)
        return self

    def forecast(self, h, *, time=None, exog=None, dates=None):
        SHOWN.append(fovecast.Series(np.zeros(h), dates=dates))
        point = self.level + (np.zeros(h) if exog is None else exog[:, 0])
        return fovecast.Forecast.from_std(point, np.ones(h))

    def summary(self):
        return {}


@attrs.frozen
class Highest(Flat):
    """Learns the highest value of all series."""

    def pretrain(self, series, horizon):
        return Flat(max(np.nanmax(one.values) for one in series))


def panel(sizes, months=12):
    """Series that count the months, times their sizes."""
    times = pd.period_range("2020-01", periods=months, freq="M")
    series = {k: pd.Series(size * np.arange(1.0, months + 1), times) for k, size in sizes.items()}
    return pd.concat(series).to_frame("y")


Y = panel({"b": 1, "a": 10})


def points(forecaster, fh=1, X=None):
    return forecaster.predict(fh, X)["y"].tolist()


def test_fit_learns_across_the_panel_and_a_second_fit_forgets_it():
    forecaster = FovecastForecaster(Highest()).fit(Y)
    assert points(forecaster) == points(pickle.loads(pickle.dumps(forecaster))) == [120, 120]
    assert points(forecaster.fit(Y / 10)) == [12, 12]
    assert points(forecaster.clone().fit(Y.loc["a"])) == [0]


def test_alone_and_a_pretrained_forecaster_learn_nothing_in_fit():
    assert points(FovecastForecaster(Highest(), alone=True).fit(Y)) == [0, 0]
    assert points(FovecastForecaster(Highest()).pretrain(Y / 10).fit(Y)) == [12, 12]


def test_steps_in_sample_know_nothing_of_the_later_values_of_other_series():
    assert points(FovecastForecaster(Highest()).fit(Y), [-3, 0, 1]) == [0, 0, 120] * 2


def test_totals_neither_teach_nor_learn():
    y = Aggregator().fit_transform(Y)
    found = FovecastForecaster(Highest()).fit(y).predict(1)["y"].droplevel(-1)
    assert found.to_dict() == {"__total": 0, "a": 120, "b": 120}


@pytest.mark.parametrize("columns", [["y"], ["y", "z"]])
def test_each_series_gets_what_it_would_on_its_own(columns):
    y = pd.concat([Y.loc[["b"]], Y.loc[["a"]].iloc[2:-3]]).assign(z=lambda frame: frame.y**2)
    y, fh = y[columns], [1, 3]
    whole = FovecastForecaster("naive").fit(y, fh=fh)
    for method in ("predict", "predict_interval", "predict_quantiles", "predict_var"):
        for name in "ab":
            own = FovecastForecaster("naive").fit(y.loc[name], fh=fh)
            assert_frame_equal(getattr(whole, method)().loc[name], getattr(own, method)())
    own = whole.forecasters_.loc["a"].iloc[0]
    assert own.predict([1])["y"].item() == own.fitted_.forecast(1).point.item() == 90


def test_regressors_and_new_rows_go_to_their_series_in_any_order():
    X = panel({"a": -1, "b": -100}, 14).rename(columns={"y": "price"})
    forecaster = FovecastForecaster(Flat()).fit(Y, X)
    assert forecaster.predict(1, X)["y"].droplevel(-1).to_dict() == {"a": -13, "b": -1300}
    forecaster.update(panel({"a": 10}, 13).iloc[-1:], X)
    assert forecaster.predict(1, X)["y"].droplevel(-1).to_dict() == {"a": -14, "b": -1300}
    with pytest.raises(InputError, match="'c' was not in fit"):
        forecaster.update(panel({"c": 1}), panel({"c": 1}))
    with pytest.raises(InputError, match="X has no rows for the series 'b'"):
        forecaster.fit(Y, X.loc[["a"]])


def test_attributes_come_from_columns_and_levels_and_holidays_reach_every_step():
    y = Y.rename_axis(["store", "month"])
    X = pd.DataFrame({"size": [2] * 12 + [5] * 12, "kind": "Big  Box"}, y.index)
    settings = {"static": ["size", "kind", "store"], "holidays": {"fair": ["1970-01-03"]}}
    SHOWN.clear()
    forecaster = FovecastForecaster(Flat(), **settings).fit(y, X)
    assert [one.static for one in SHOWN] == [
        {"size": 2, "kind": "big box", "store": "b"},
        {"size": 5, "kind": "big box", "store": "a"},
    ]
    assert points(forecaster.update(y * 2)) == [0, 0]  # there is no regressor to give
    assert {one.dates.holidays for one in SHOWN} == {(("fair", (2,)),)}


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"static": "price"}, "'price' changes within a series"),
        ({"static": "brand"}, "no column of X and no level of y"),
        ({"holidays": ["2020-01-01"]}, "dates by name"),
        ({"holidays": {"fair": [3]}}, "dates by name"),
    ],
)
def test_bad_attributes_and_holidays_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        FovecastForecaster(Flat(), **settings).fit(Y, Y.rename(columns={"y": "price"}))


def test_evaluate_and_grid_search_learn_from_each_training_fold_alone():
    folds = ExpandingWindowSplitter(fh=1, initial_window=10)
    scores = evaluate(FovecastForecaster(Highest()), folds, Y, scoring=MeanAbsoluteError())
    expected = [(abs(10 * n - (n + 1)) + 10) / 2 for n in (10, 11)]
    assert_allclose(scores["test_MeanAbsoluteError"], expected)
    grid = {"model": [Highest(), "naive"]}
    search = ForecastingGridSearchCV(FovecastForecaster(), folds, grid, backend=None)
    assert search.fit(Y).best_params_ == {"model": "naive"}


def test_pipelines_and_reconcilers_hand_on_the_whole_panel():
    assert_allclose(points((LogTransformer() * FovecastForecaster(Highest())).fit(Y)), 120)
    reconciler = ReconcilerForecaster(FovecastForecaster(Highest()), method="ols")
    found = reconciler.fit(Aggregator().fit_transform(Y)).predict([1])["y"].droplevel(-1)
    assert found.to_dict() == pytest.approx({"__total": 80, "a": 40, "b": 40})
