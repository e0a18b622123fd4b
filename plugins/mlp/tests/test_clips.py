import numpy as np
import pytest

import fovecast
from fovecast import Series
from fovecast_mlp import Mlp


def tone(seed, n):
    rng = np.random.default_rng(seed)
    return rng.uniform(1, 100) * np.cos(2 * np.pi * (np.arange(n) / 6 + rng.random()))


def test_a_network_from_many_short_clips_continues_one_too_short_to_train_on(tmp_path):
    learnt = fovecast.pretrain(Mlp("lags(2)", epochs=20), [tone(s, 18) for s in range(40)], 3)
    fovecast.save(learnt, tmp_path / "model")
    y = tone(99, 9)
    forecast = fovecast.load(tmp_path / "model").fit(y[:6]).forecast(3)
    assert forecast.point == pytest.approx(y[6:], abs=0.02 * y.std())


def test_series_that_the_network_does_not_suit_get_their_own():
    model = Mlp("seasonal_lags()", hidden=4, epochs=1)
    learnt = fovecast.pretrain(model, [Series(tone(s, 60), 6) for s in range(3)], 2)
    other = Series(tone(9, 60), 12)
    assert learnt is not model
    assert (learnt.fit(other).forecast(2).point == model.fit(other).forecast(2).point).all()
    with_regressors = [Series(tone(s, 60), 6, exog=tone(9, 60)) for s in range(3)]
    assert fovecast.pretrain(model, with_regressors) is model
