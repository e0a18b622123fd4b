import numpy as np
import pytest

import fovecast
from fovecast import InputError
from fovecast_sparse import Classifier, Coder, SparseCodes, SparseDenoise


def tone(period, seed, n=200, noise=0.0):
    rng = np.random.default_rng(seed)
    wave = np.sin(2 * np.pi * (np.arange(n) / period + rng.random()))
    return rng.uniform(1, 50) * (wave + noise * rng.standard_normal(n))


def test_atoms_from_several_series_code_each_of_their_kinds_causally(tmp_path):
    table = [tone(period, seed) for period in (4, 16) for seed in range(3)]
    settings = SparseCodes(16, "ksvd", nonzeros=2, size=8)
    fovecast.save(settings.pretrain(table), tmp_path / "codes")
    shared = fovecast.load(tmp_path / "codes")

    def error(fitted, y):
        row, window = fitted.transform(y)[-1], fitted.scale.apply(y[-16:])
        return np.abs(row[0] + fitted.state.atoms @ row[1:] - window).max()

    for y in (tone(4, 9), tone(16, 9)):
        fitted = shared.fit(y[:16])  # too short to learn from
        assert error(fitted, y) < 1e-3
        np.testing.assert_allclose(fitted.transform(y[:50]), fitted.transform(y)[:50], atol=1e-9)
    assert error(settings.fit(table[0]), tone(16, 9)) > 1
    assert fovecast.Regression(shared).fit(y[:-4], 4).forecast(4).point == pytest.approx(
        y[-4:], abs=3
    )


def test_atoms_from_several_series_remove_noise_from_another():
    shared = SparseDenoise(32, "ksvd", size=4).pretrain([tone(11, s, noise=0.3) for s in range(4)])
    clean, noisy = tone(11, 9), tone(11, 9, noise=0.3)
    left = shared.fit(noisy).apply(noisy) - clean
    assert left[32:].std() < 0.5 * (noisy - clean).std()
    with pytest.raises(InputError, match="fixed dictionary"):
        SparseDenoise().pretrain([noisy])


@pytest.mark.parametrize("coder", [Coder("omp", 2), Coder("cd", penalty=1.0)], ids=str)
def test_signals_are_classified_by_the_dictionary_that_codes_them_best(coder):
    periods = {"low": 13, "middle": 8, "high": 5}
    signals = {name: [tone(p, s, noise=0.5) for s in range(3)] for name, p in periods.items()}
    classifier = Classifier.learn(signals, 24, 4, coder)
    for name, period in periods.items():
        assert [classifier.classify(tone(period, s, 60, 0.5)) for s in range(5, 9)] == [name] * 4


def test_the_cost_in_an_orthonormal_basis_is_that_of_thresholding():
    y = np.array([2.0, -2, 0.5, -0.5])
    z = np.abs(y / y.std())
    wanted = np.where(z > 1, z - 0.5, z**2 / 2).sum()  # Huber's function
    costs = Classifier({"a": np.eye(4)}, Coder("cd", penalty=1.0)).costs(y)
    assert costs["a"] == pytest.approx(wanted)
