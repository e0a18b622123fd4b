"""A forecast runs across a gap that ends the series, and draws in gaps do not bias estimates."""

import pickle

import attrs
import numpy as np
import pytest
import scipy.signal
from numpy.testing import assert_allclose

import fovecast
from fovecast import Forecast, InputError, Series, kit

WALK = 100 + np.random.default_rng(0).normal(size=200).cumsum()
GAP = np.full(9, np.nan)


def view(forecast):
    return np.array([forecast.point, *forecast.interval(0.9)])


@attrs.frozen
class Counting:
    """A random walk of unit steps that counts the steps since its last value itself."""

    @kit.predictor(scaling="none", takes_gaps=True)
    def fit(self, data):
        return Counted(0.0, 0).advance(data)


@attrs.frozen
class Counted:
    last: float
    age: int

    def forecast(self, future):
        steps = self.age + 1 + np.arange(len(future))
        return Forecast.from_std(np.full(len(future), self.last), np.sqrt(steps))

    def advance(self, new):
        state = self
        for value in new.with_gaps:
            state = Counted(state.last, state.age + 1) if np.isnan(value) else Counted(value, 0)
        return state


@pytest.mark.parametrize("model", [fovecast.Naive(), fovecast.Regression(), Counting()])
def test_a_final_gap_is_the_start_of_the_forecast(model):
    wanted = view(model.fit(WALK).forecast(12))[:, 9:]
    for fitted in (
        model.fit(np.append(WALK, GAP)),
        model.fit(WALK).update(GAP),
        model.fit(np.append(WALK, GAP[:4])).update(GAP[4:6]).update(GAP[6:]),
    ):
        assert_allclose(view(fitted.forecast(3)), wanted)
        assert fitted.summary()["missing"] == 9


def test_a_method_that_takes_gaps_gets_them_at_once():
    assert Counting().fit(np.append(WALK, GAP)).update(GAP).state.age == 18


def test_a_value_closes_the_gap():
    fitted = fovecast.Naive().fit(WALK)
    assert_allclose(
        view(fitted.update(GAP).update([5]).forecast(3)), view(fitted.update([5]).forecast(3))
    )


def test_the_regressors_of_a_gap_still_act():
    x = np.random.default_rng(1).normal(size=212)
    fitted = fovecast.Regression().fit(Series(WALK + 3 * x[:200], exog=x[:200]))
    later = fitted.update(Series(GAP, exog=x[200:209])).forecast(3, exog=x[209:])
    assert_allclose(view(later), view(fitted.forecast(12, exog=x[200:]))[:, 9:])


def test_paths_share_the_error_of_the_gap():
    paths = fovecast.Naive().fit(WALK).update(GAP).forecast(2).paths(4000, seed=0)
    assert np.corrcoef(paths.T)[0, 1] > 0.85


def test_an_endless_gap_keeps_the_state_bounded_and_says_so():
    long = fovecast.Naive().fit(WALK).update(np.full(12_000, np.nan))
    longer = long.update(np.full(12_000, np.nan))
    assert len(pickle.dumps(longer)) < len(pickle.dumps(long)) + 100
    assert "10,000" in longer.summary()["notes"][0]


def test_an_open_gap_is_saved(tmp_path):
    fitted = fovecast.Naive().fit(WALK).update(GAP)
    fovecast.save(fitted, tmp_path / "model")
    assert_allclose(view(fovecast.load(tmp_path / "model").forecast(3)), view(fitted.forecast(3)))


def test_the_kit_cannot_widen_what_takes_its_own_gaps():
    with pytest.raises(InputError, match="leave one out"):
        kit.predictor(takes_gaps=True, reverts=True)


@pytest.mark.parametrize("ar", [(0.0,), (-0.6,), (1.2, -0.8)])
@pytest.mark.parametrize("share", [0.2, 0.5])
def test_draws_keep_the_autocovariance(ar, share):
    rng = np.random.default_rng(2)
    y = scipy.signal.lfilter([1], [1, *np.negative(ar)], rng.normal(size=20_000))
    holed = np.where(rng.random(len(y)) < share, np.nan, y)
    holed[0] = y[0]
    data, *_ = kit.prepare(fovecast.Naive(), holed, scaling="none")
    drawn = data.drawn().values
    assert np.array_equal(drawn[data.observed], y[data.observed])
    found, wanted = ([x[k:] @ x[: len(x) - k] for k in range(4)] for x in (drawn, y))
    assert_allclose(found, wanted, atol=0.06 * wanted[0])


def test_a_readout_fills_a_gap_with_its_forecast():
    wave = np.sin(np.arange(220) / 3)
    holed = np.where(np.isin(np.arange(220), [197, 198, 205, 207, 208]), np.nan, wave)
    fitted = fovecast.create("regression(lags(4))").fit(Series(holed[:200], season=1))
    assert_allclose(fitted.forecast(5).point, wave[200:205], atol=0.05)
    assert_allclose(fitted.update(holed[200:210]).forecast(10).point, wave[210:], atol=0.05)
