import numpy as np
import pytest

from fovecast import InputError
from fovecast_decomposition import NeuralDecomposition

T = np.arange(260)
WAVE = np.sin(2 * np.pi * T / 13)
TRENDS = {"linear": 0.05 * T, "sigmoid": 8 / (1 + np.exp((90 - T) / 15))}


@pytest.mark.parametrize("kind", TRENDS)
def test_a_planted_trend_is_continued_by_its_own_kind_of_unit_alone(kind):
    y, errors = WAVE + TRENDS[kind], {}
    for chosen in TRENDS:
        fitted = NeuralDecomposition(trend=chosen).fit(y[:200])
        assert set(fitted.summary()["trend"]["units"]) == {chosen}
        errors[chosen] = np.abs(fitted.forecast(60).point - y[200:]).max()
    assert errors[kind] == min(errors.values()) < 0.1


def test_the_training_as_written_takes_the_choice_too():
    model = NeuralDecomposition(solver="sgd", epochs=5, trend=["linear", "softplus"])
    assert set(model.fit(WAVE[:40]).summary()["trend"]["units"]) == {"linear", "softplus"}
    with pytest.raises(InputError, match="some of"):
        NeuralDecomposition(trend="cubic")
