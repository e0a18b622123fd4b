import numpy as np
import pytest
from numpy.testing import assert_allclose

from fovecast import InputError
from fovecast_arima import Ar, Arma
from fovecast_multiscale import AtrousHaar, Mar

Y = Arma(ar=(0.5, -0.7), mean=8.0).sample(1000, seed=0)


def test_the_fit_is_least_squares_on_the_coefficients():
    rows = np.column_stack([AtrousHaar(3, order=2).fit(Y).transform(Y), np.ones(1000)])
    wanted = np.linalg.lstsq(rows[15:-1], Y[16:], rcond=None)[0]
    fitted = Mar(3, order=2, trend="none").fit(Y)
    assert_allclose(np.ravel(fitted.summary()["weights"]), wanted[:-1], atol=1e-7)
    assert fitted.forecast(1).point[0] == pytest.approx(rows[-1] @ wanted)


def test_a_complete_basis_is_an_ordinary_autoregression():
    ours, plain = Mar(order=(4, 2, 1, 1), trend="none").fit(Y), Ar(8).fit(Y)
    new = [7.0, np.nan, 9.0]
    assert_allclose(*(fitted.update(new).forecast(20).interval() for fitted in (ours, plain)))


def test_bic_finds_planted_orders():
    ar = 0.7 * np.array([1, -1, 0, 0]) / 2 - 0.6 * np.array([0, 0, 1, -1]) / 2
    ar = np.append(ar, np.zeros(4)) + 0.8 * np.repeat([1, -1], 4) / 8
    found = Mar(4).fit(Arma(ar=ar).sample(5000, seed=0)).summary()
    assert (found["orders"], found["trend"]) == ((2, 0, 1, 0, 0), "none")
    assert_allclose(np.concatenate(found["weights"]), [0.7, -0.6, 0.8], atol=0.1)


def test_a_wandering_level_is_followed_and_a_line_goes_on():
    walk = np.random.default_rng(0).standard_normal(1000).cumsum()
    fitted = Mar().fit(walk)
    assert fitted.summary()["trend"] == "level"
    assert_allclose(fitted.update(walk + 500).forecast(50).point, walk[-1] + 500, atol=2)
    line = 0.5 * np.arange(1100)
    assert_allclose(Mar().fit(line[:1000] + Y).forecast(100).point[20:], line[1020:] + 8, atol=2)


def test_an_explosive_fit_is_shrunk_and_noted():
    fitted = Mar(1, order=1, trend="none").fit(1.1 ** np.arange(40))
    assert "stable" in fitted.summary()["notes"][0]
    assert abs(fitted.forecast(500).point).max() < 1e4


@pytest.mark.parametrize(
    "settings", [{"order": -1}, {"order": (1,)}, {"scales": 3, "order": (1, 1)}]
)
def test_bad_orders_are_refused(settings):
    with pytest.raises(InputError, match="order"):
        Mar(**settings)


def test_too_many_scales_are_refused():
    with pytest.raises(InputError, match="at least 73"):
        Mar(6, order=1).fit(Y[:50])


@pytest.mark.parametrize("seed", range(4))
def test_each_criterion_chooses_as_a_search_by_plain_least_squares_does(seed):
    y = Arma(ar=(0.5, -0.3, 0.15, 0.1)).sample(120, seed=seed)
    rows, target, n = AtrousHaar(1, order=4).fit(y).transform(y)[7:-1], y[8:], 112
    costs = {
        "aic": lambda k: 2 * (k + 1),
        "aicc": lambda k: 2 * (k + 1) * n / (n - k - 2),
        "bic": lambda k: k * np.log(n) * n / (n - k - 1),
    }
    for criterion, cost in costs.items():

        def score(orders, cost=cost):
            table = np.column_stack([rows[:, : orders[0]], rows[:, 4 : 4 + orders[1]], np.ones(n)])
            return n * np.log(np.linalg.lstsq(table, target)[1][0]) + cost(table.shape[1])

        a, b = Mar(1, trend="none", criterion=criterion).fit(y).summary()["orders"]
        rivals = [(other, b) for other in range(5)] + [(a, other) for other in range(5)]
        assert min(rivals, key=score) == (a, b)
