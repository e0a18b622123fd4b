import attrs
import numpy as np
import pytest

import fovecast
from fovecast import InputError, Series

SERIES = [Series([1.0, 2, 3], (2,)), Series([4.0, 0, 8])]


@attrs.frozen(eq=False)
class Pupil:
    """Records what it is shown, and learns to forecast 7."""

    shown: list = attrs.Factory(list)

    def pretrain(self, series, horizon):
        self.shown[:] = [horizon, *(list(one.values) for one in series)]
        return Taught()

    def fit(self, y, horizon=None):
        return fovecast.Naive().fit(y, horizon)


@attrs.frozen
class Taught:
    def fit(self, y, horizon=None):
        return fovecast.Bounded(lower=7, upper=7).fit(y, horizon)


def point(model):
    return model.fit(np.ones(30)).forecast(1).point[0]


def test_arrays_become_series_and_what_has_learnt_is_left_alone():
    learnt = fovecast.pretrain(pupil := Pupil(), iter([[1, 2], [3]]), 5)
    assert (pupil.shown, point(learnt)) == ([5, [1, 2], [3]], 7)
    assert fovecast.pretrain(learnt, SERIES) is learnt
    assert fovecast.pretrain("log(naive())", SERIES) == fovecast.create("log(naive())")


@pytest.mark.parametrize(("series", "horizon"), [(SERIES[0], 1), ("y", 1), (3, 1), (SERIES, 0)])
def test_bad_arguments(series, horizon):
    with pytest.raises(InputError):
        fovecast.pretrain(Pupil(), series, horizon)


def test_log_shows_the_logarithms_of_the_series_that_have_them():
    learnt = fovecast.pretrain(fovecast.Bounded(fovecast.Log(pupil := Pupil())), SERIES, 2)
    assert pupil.shown == [2, pytest.approx(np.log([0.5, 1, 1.5]))]
    assert point(learnt) == pytest.approx(np.exp(7))


def test_filtered_shows_the_filtered_series():
    pytest.importorskip("fovecast_arima")
    kalman, y = fovecast.create("kalman"), np.random.default_rng(0).standard_normal(40)
    learnt = fovecast.pretrain(fovecast.Filtered(kalman, pupil := Pupil()), [y])
    assert pupil.shown == [None, pytest.approx(kalman.fit(y).apply(y))]
    assert point(learnt.model) == 7


def test_each_expert_of_a_mixture_learns():
    adaptive = pytest.importorskip("fovecast_adaptive")
    pupils = Pupil(), Pupil()
    learnt = fovecast.pretrain(adaptive.Aggregate(*pupils, "naive"), SERIES, 3)
    assert [pupil.shown for pupil in pupils] == [[3, [1, 2, 3], [4, 0, 8]]] * 2
    assert learnt.experts == (Taught(), Taught(), fovecast.Naive())
