import numpy as np
import pytest

import fovecast
from fovecast_gabor import SparseGabor


def tone(seed, n):
    rng = np.random.default_rng(seed)
    return rng.uniform(1, 100) * np.cos(rng.uniform(0.5, 2.5) * np.arange(n) + rng.uniform(0, 6))


@pytest.mark.parametrize("combine", ["weak", "strong"])
def test_a_combination_from_many_short_clips_continues_new_tones(combine, tmp_path):
    learnt = fovecast.pretrain(SparseGabor(32, combine), [tone(s, 60) for s in range(80)], 2)
    fovecast.save(learnt, tmp_path / "model")
    learnt = fovecast.load(tmp_path / "model")
    clips = [tone(seed, 34) for seed in range(100, 120)]
    misses = [(learnt.fit(y[:32], 2).forecast(2).point - y[32:]) / y.std() for y in clips]
    assert np.sqrt(np.mean(np.square(misses))) < 0.25
    assert np.isfinite(learnt.fit([1.0, 2.0]).forecast(5).interval()).all()


def test_one_clip_or_a_single_window_teaches_nothing():
    for model, count in ((SparseGabor(), 1), (SparseGabor(combine="single"), 3)):
        assert fovecast.pretrain(model, [tone(s, 60) for s in range(count)]) is model
