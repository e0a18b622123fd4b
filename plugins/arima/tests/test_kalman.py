import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.statespace.sarimax import SARIMAX

from fovecast import InputError
from fovecast_arima import Arma, Kalman

X = Arma(ar=(0.5, -0.7), std=2.0).sample(1000, seed=0)
Y = X + np.random.default_rng(1).normal(0, 1.5, 1000)


def test_known_parameters_match_statsmodels():
    y = np.where(np.arange(1000) % 50 // 3 == 7, np.nan, Y)
    peer = SARIMAX(y, order=(2, 0, 0), measurement_error=True).filter([0.5, -0.7, 1.5**2, 2.0**2])
    fitted = Kalman((0.5, -0.7), 2.0, 1.5, mean=10.0).fit(y[:100] + 10)
    assert_allclose(fitted.apply(y + 10) - 10, peer.filtered_state[0], atol=1e-7)


def test_estimates_match_statsmodels():
    found = Kalman(order=2, mean=0.0).fit(Y).summary()
    peer = SARIMAX(Y, order=(2, 0, 0), measurement_error=True).fit([0.5, -0.7, 2, 4], disp=False)
    ours = [*found["ar"], found["noise_std"] ** 2, found["process_std"] ** 2]
    assert_allclose(ours, peer.params, rtol=5e-3)


def test_bic_finds_the_order_and_given_values_are_kept():
    found = Kalman(noise_std=1.5).fit(Y).summary()
    assert (found["order"], found["noise_std"]) == (2, pytest.approx(1.5))


def test_without_noise_nothing_is_removed():
    assert_allclose(Kalman(noise_std=0, order=2).fit(Y).apply(Y), Y, atol=1e-12)


@pytest.mark.parametrize(
    ("settings", "cause"), [({"ar": (1.0,)}, "stationary"), ({"ar": (0.5,), "order": 2}, "order")]
)
def test_bad_settings_are_refused(settings, cause):
    with pytest.raises(InputError, match=cause):
        Kalman(**settings)


@pytest.mark.parametrize(("process", "noise", "most"), [(1, 0.1, 1.4), (0.4, 1, 1.2)])
def test_with_nothing_given_it_stays_near_the_filter_that_knows_the_model(process, noise, most):
    ar, errors = (0.5, -0.5, -0.1, 0.3), []
    for seed in range(100, 108):
        x = Arma(ar, std=process).sample(500, seed)
        y = x + np.random.default_rng([seed, 1]).normal(0, noise, 500)
        filters = Kalman(), Kalman(ar, process, noise, mean=0.0)
        errors.append([np.std(one.fit(y).apply(y) - x) for one in filters])
    own, least = np.mean(errors, axis=0)
    assert own < most * least
