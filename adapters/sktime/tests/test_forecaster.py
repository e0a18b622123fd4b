import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sktime.datasets import load_airline
from sktime.forecasting.compose import TransformedTargetForecaster
from sktime.forecasting.model_evaluation import evaluate
from sktime.forecasting.model_selection import ForecastingGridSearchCV
from sktime.forecasting.naive import NaiveForecaster
from sktime.forecasting.trend import PolynomialTrendForecaster
from sktime.split import ExpandingWindowSplitter
from sktime.transformations.boxcox import LogTransformer

import fovecast
import fovecast_sktime
from fovecast_sktime import FovecastForecaster, FovecastTransformer, SktimePredictor

Y = load_airline()
SPEC = "regression(lags(3) + seasonal_lags(), anchor=1)"
INDICES = pytest.mark.parametrize(
    "index",
    [Y.index, Y.index.to_timestamp(), pd.RangeIndex(5, 149)],
    ids=["periods", "dates", "steps"],
)


def core(n, spec=SPEC):
    return fovecast.create(spec).fit(fovecast.Series(Y.to_numpy()[:n], (12,)))


@INDICES
def test_points_intervals_and_quantiles_are_the_core_s(index):
    y = Y.set_axis(index)
    forecaster, wanted = FovecastForecaster(SPEC).fit(y[:140]), core(140).forecast(4)
    assert list(forecaster.predict([1, 2, 3, 4]).index) == list(index[140:])
    assert_allclose(forecaster.predict(), wanted.point)
    assert_allclose(forecaster.predict_interval(coverage=0.8).T, wanted.interval(0.8))
    assert_allclose(forecaster.predict_quantiles(alpha=[0.1]).T, wanted.quantile([0.1]))


@INDICES
def test_the_distribution_is_the_core_s(index):
    pytest.importorskip("skpro")
    found = FovecastForecaster(SPEC).fit(Y.set_axis(index)[:140]).predict_proba([1, 2, 3, 4])
    assert_allclose(found.quantile([0.1]).T, core(140).forecast(4).quantile([0.1]), rtol=0.01)


@pytest.mark.parametrize("update_params", [False, True])
def test_overlapping_updates_move_the_forecast_and_learn_each_point_once(update_params):
    forecaster = FovecastForecaster(SPEC).fit(Y[:100])
    for rows in (Y[90:110], Y[105:110], Y[:120]):
        forecaster.update(rows, update_params=update_params)
    assert forecaster.cutoff[0] == Y.index[119]
    assert forecaster.get_fitted_params()["observations"] == 120
    wanted = core(120) if update_params else core(100).update(Y[100:120])
    assert_allclose(forecaster.predict([1, 2]), wanted.forecast(2).point)


def test_absent_rows_are_gaps():
    forecaster = FovecastForecaster("seasonal_naive").fit(Y[:100].drop(Y.index[[50, 97]]))
    forecaster.update(Y[103:106])
    assert forecaster.fitted_.summary()["missing"] == 5
    assert forecaster.predict([1]).item() == Y.iloc[94]


def test_a_step_does_not_depend_on_the_rest_of_fh():
    together = FovecastForecaster(SPEC).fit(Y, fh=[-60, -2, 0, 3, 7]).predict()
    alone = [FovecastForecaster(SPEC).fit(Y, fh=[k]).predict().item() for k in (-60, -2, 0, 3, 7)]
    assert_allclose(together, alone)


def test_in_sample_forecasts_cannot_see_their_own_step_or_later():
    changed = Y.copy()
    changed.iloc[100:] *= 3
    first, second = (FovecastForecaster(SPEC).fit(y).predict(range(-142, 1)) for y in (Y, changed))
    assert np.isfinite(first).all()
    assert_allclose(first[:100], second[:100])
    assert_allclose(FovecastForecaster("naive").fit(Y).predict([-2, -1, 0]), Y[-4:-1])


def test_regressors_and_their_tag():
    x = pd.DataFrame({"x": np.random.default_rng(0).standard_normal(144)}, Y.index)
    forecaster = FovecastForecaster("regression").fit(4 * x.x[:130], x[:130])
    forecaster.update(4 * x.x[130:140], x[130:140])
    assert_allclose(
        forecaster.predict([-1, 2, 4], x[140:]), 4 * x.x.iloc[[138, 141, 143]], atol=0.01
    )
    with pytest.raises(fovecast.InputError, match="a row for each of the 5 steps"):
        forecaster.predict([5], x[140:])
    assert not FovecastForecaster("log(naive)").get_tag("capability:exogenous")


def test_in_a_pipeline_with_sktime_s_logarithm():
    pipeline = TransformedTargetForecaster([LogTransformer(), FovecastForecaster(SPEC)])
    wanted = core(144, f"log({SPEC})").forecast(3).point
    assert_allclose(pipeline.fit(Y).predict([1, 2, 3]), wanted)


def test_a_grid_search_over_a_real_setting_finds_the_season():
    cv = ExpandingWindowSplitter(fh=range(1, 13), initial_window=108, step_length=12)
    search = ForecastingGridSearchCV(
        fovecast_sktime.SeasonalNaiveForecaster(), cv, {"period": [5, 12, 7]}
    )
    assert search.fit(Y).best_params_ == {"period": 12}


@pytest.mark.parametrize("strategy", ["refit", "update", "no-update_params"])
def test_evaluate_agrees_with_sktime_s_seasonal_naive(strategy):
    cv = ExpandingWindowSplitter(fh=[1, 2, 3], initial_window=120, step_length=6)
    ours = evaluate(
        FovecastForecaster("seasonal_naive"), cv, Y, strategy=strategy, error_score="raise"
    )
    assert_allclose(ours.iloc[:, 0], evaluate(NaiveForecaster(sp=12), cv, Y).iloc[:, 0])


@pytest.mark.parametrize("start", [130, 120], ids=["new rows", "rows that were learnt"])
def test_update_predict_never_sees_ahead(start):
    forecaster = FovecastForecaster("naive").fit(Y[:130])
    rolled = forecaster.update_predict(Y[start:], ExpandingWindowSplitter(fh=1, initial_window=1))
    assert_allclose(rolled.to_numpy().ravel(), Y[start:-1])


def test_hierarchical_data():
    y = pd.concat(
        {("n", "a"): Y, ("n", "b"): 2 * Y, ("s", "a"): 3 * Y}, names=["r", "k", "t"]
    ).to_frame()
    found = FovecastForecaster(SPEC).fit(y).predict([1, 2])
    assert_allclose(
        found.to_numpy().reshape(3, 2), np.outer([1, 2, 3], core(144).forecast(2).point)
    )


def test_a_transformer_continues_from_what_it_has_seen():
    transformer = FovecastTransformer("lags(2)").fit(Y[:100]).update(Y[100:110])
    assert_allclose(transformer.transform(Y[110:112]), [Y.iloc[[110, 109]], Y.iloc[[111, 110]]])
    assert_allclose(transformer.transform(Y[120:121]), [Y.iloc[[120, 109]]])


def test_an_sktime_forecaster_is_a_predictor_once_wrapped():
    line = np.arange(30.0)
    fitted = SktimePredictor(PolynomialTrendForecaster()).fit(line[:20]).update(line[20:])
    assert_allclose(fitted.forecast(2).point, [30, 31])
    bounded = fovecast_sktime.BoundedForecaster(PolynomialTrendForecaster(), upper=30.5)
    assert_allclose(bounded.fit(pd.Series(line)).predict([1, 2]), [30, 30.5])
    with pytest.raises(fovecast.InputError, match="SktimePredictor"):
        fovecast.Log(NaiveForecaster())
