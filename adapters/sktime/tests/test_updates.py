import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sktime.datasets import load_airline

import fovecast
from fovecast_sktime import FovecastForecaster, FovecastTransformer

Y = load_airline()
SPEC = "regression(lags(3) + seasonal_lags(), anchor=1)"
X = np.random.default_rng(0).normal(size=(63, 1))


def core(y, trained):
    fitted = fovecast.create(SPEC).fit(fovecast.Series(y[:trained], (12,)))
    return fitted.update(y[trained:]).forecast(2).point


@pytest.mark.parametrize("update_params", [False, True])
@pytest.mark.parametrize("at", [95, 108, 118], ids=["in training", "in an update", "at the end"])
@pytest.mark.parametrize("first", [np.nan, 1.0], ids=["late", "revised"])
def test_a_value_that_changes_counts_as_if_it_had_been_right(first, at, update_params):
    wrong = Y.mask(Y.index == Y.index[at], first)
    forecaster = FovecastForecaster(SPEC).fit(wrong[:100])
    forecaster.update(wrong[100:119], update_params=False)
    forecaster.update(Y[at:120], update_params=update_params)
    assert_allclose(forecaster.predict([1, 2]), core(Y[:120], 120 if update_params else 100))


def test_an_empty_value_erases_nothing_and_earlier_rows_are_taken():
    forecaster = FovecastForecaster(SPEC).fit(Y[20:100])
    forecaster.update(Y[:110].mask(Y.index[:110] == Y.index[98]), update_params=False)
    assert_allclose(forecaster.predict([1, 2]), core(Y[:110], 100))


@pytest.mark.parametrize("start", [30, 0], ids=["new rows", "the whole series"])
@pytest.mark.parametrize("shape", [(-1,), (-1, 1), (1, 1, -1)])
def test_arrays_go_on_from_the_cutoff(shape, start):
    forecaster = FovecastForecaster("naive").fit(np.arange(30.0).reshape(shape))
    forecaster.update(np.arange(start, 35.0).reshape(shape), update_params=False)
    found = forecaster.update(np.array([35.0, 36]).reshape(shape)).predict([1])
    assert isinstance(found, np.ndarray)
    assert (found.item(), forecaster.cutoff[0]) == (pytest.approx(36), 36)


def test_arrays_of_several_variables_and_arrays_after_dates():
    both = np.outer(np.arange(35.0), [1, 2])
    forecaster = FovecastForecaster("naive").fit(both[:30]).update(both[30:])
    assert_allclose(forecaster.predict([1]), [[34, 68]])
    dated = FovecastForecaster("naive").fit(Y[:100]).update(Y.to_numpy()[100:110])
    assert dated.cutoff[0] == Y.index[109]
    assert_allclose(np.ravel(dated.update_predict_single(np.array([7.0]), fh=[1])), 7)


@pytest.mark.parametrize("start", [60, 0], ids=["future rows", "all rows"])
def test_regressors_as_arrays(start):
    forecaster = FovecastForecaster("regression(lags(1))").fit(3 * X[:50, 0], X[:50])
    forecaster.update(3 * X[50:60, 0], X[50:60], update_params=False)
    assert_allclose(forecaster.predict([1, 2, 3], X[start:]).ravel(), 3 * X[60:, 0], atol=0.01)


def test_a_regressor_keeps_its_last_value_where_it_has_none():
    holed = pd.DataFrame(X).copy()
    holed.iloc[[10, 50, 60, 62]] = np.nan
    y = 3 * holed.ffill()[0]
    forecaster = FovecastForecaster("regression(lags(1))").fit(y[:50], holed[:50])
    forecaster.update(y[50:60], holed[50:60], update_params=False)
    assert_allclose(forecaster.predict([-9, 1, 2, 3], holed[60:]), y[[50, 60, 61, 62]], atol=0.01)
    with pytest.raises(fovecast.InputError, match="no value at all"):
        forecaster.fit(y, holed * np.nan)


def test_a_transformer_remembers_an_update_that_keeps_its_parameters():
    transformer = FovecastTransformer("lags(2)").fit(Y[:100])
    transformer.update(Y[100:110], update_params=False)
    assert_allclose(transformer.transform(Y[110:111]), [Y.iloc[[110, 109]]])


def test_estimators_pickled_by_the_first_release_go_on():
    """Each has learnt the first 34 of these quarters."""
    saved = pickle.loads((Path(__file__).parent / "saved" / "0.1.0.pickle").read_bytes())
    ramp = pd.Series(np.arange(40.0), pd.period_range("2000", periods=40, freq="Q"))
    x = pd.DataFrame({"x": X[:40, 0]}, ramp.index)
    assert_allclose(saved["naive"].predict([-1, 1]), [31, 33])
    assert_allclose(saved["naive"].update(ramp[32:]).predict([1]), 39)
    regression = saved["regression"].update(3 * x.x[34:38], x[34:38], update_params=False)
    assert_allclose(regression.predict([1, 2], x[38:]), 3 * x.x[38:], atol=0.01)
    assert_allclose(saved["lags"].transform(ramp[34:35]), [[34, 33]])
