import numpy as np
import pytest
import pywt
import scipy
from sklearn.linear_model import Lasso, orthogonal_mp

from fovecast import InputError
from fovecast_sparse import Coder, dictionary, learn_dictionary

LASSOS = ["ista", "fista", "admm", "cd", "lars"]
CODERS = [Coder(method, 3) for method in ("omp", "mp", "iht")]
CODERS += [Coder(method, penalty=0.1) for method in LASSOS]


def planted(length, size, nonzeros, count, noise=0.0):
    rng = np.random.default_rng(0)
    atoms = rng.standard_normal((length, size))
    atoms /= np.linalg.norm(atoms, axis=0)
    codes = rng.uniform(1, 2, (count, size)) * rng.choice([-1, 1], (count, size))
    codes *= rng.random((count, size)).argsort(axis=1) < nonzeros
    return codes @ atoms.T + rng.normal(0, noise, (count, length)), atoms, codes


@pytest.mark.parametrize("name", ["fourier", "dct", "haar", "wavelet"])
def test_single_families_are_orthonormal_bases(name):
    atoms = dictionary(name, 32)
    np.testing.assert_allclose(atoms.T @ atoms, np.eye(32), atol=1e-10)


def test_atoms_give_the_transforms_of_scipy_and_pywavelets():
    x = np.random.default_rng(0).standard_normal(64)
    np.testing.assert_allclose(x @ dictionary("dct", 64), scipy.fft.dct(x, norm="ortho"))
    details = np.concatenate(pywt.wavedec(x, "db4", "periodization", level=3)[1:])
    np.testing.assert_allclose((x @ dictionary("wavelet", 64))[8:], details)


@pytest.mark.parametrize("length", [2, 13, 48])
@pytest.mark.parametrize("name", ["fourier", "gabor", "sym4", "dct+polynomial+haar"])
def test_dictionaries_span_frames_of_any_length_without_repeats(name, length):
    atoms = dictionary(name, length, oversampling=2)
    gram = atoms.T @ atoms
    assert np.linalg.matrix_rank(atoms) == length
    np.testing.assert_allclose(gram.diagonal(), 1)
    assert np.abs(np.triu(gram, 1)).max() < 1 - 1e-11


def test_polynomials_span_their_degree_and_no_more():
    atoms, t = dictionary("polynomial", 20, degree=2), np.arange(20.0)
    np.testing.assert_allclose(atoms @ (t**2 @ atoms), t**2, atol=1e-9)
    assert atoms.shape == (20, 3)


@pytest.mark.parametrize(
    "coder",
    [Coder("omp", 3), Coder("omp", penalty=0.1), Coder("mp", 60), Coder("iht", 3)]
    + [Coder(method, penalty=0.003, iterations=5000) for method in LASSOS],
    ids=lambda coder: coder.method,
)
def test_planted_codes_are_recovered(coder):
    frames, atoms, codes = planted(64, 96, 3, 20)
    np.testing.assert_allclose(coder.encode(frames, atoms), codes, atol=0.02)


def test_omp_equals_scikit_learn():
    frames, atoms, _ = planted(32, 100, 6, 50, noise=0.1)
    wanted = orthogonal_mp(atoms, frames.T, n_nonzero_coefs=6).T
    np.testing.assert_allclose(Coder("omp", 6).encode(frames, atoms), wanted, atol=1e-10)


@pytest.mark.parametrize("method", LASSOS)
def test_lassos_equal_scikit_learn_on_atoms_of_any_norm(method):
    frames, atoms, _ = planted(24, 40, 4, 10, noise=0.1)
    atoms = atoms * np.linspace(2, 5, 40)
    peer = Lasso(alpha=0.6 / 24, fit_intercept=False, tol=1e-12, max_iter=10**5)
    found = Coder(method, penalty=0.6, iterations=10**5, tolerance=1e-11).encode(frames, atoms)
    np.testing.assert_allclose(found, peer.fit(atoms, frames.T).coef_, atol=1e-6)


@pytest.mark.parametrize("method", ["omp", "mp", "iht"])
def test_pursuits_keep_the_largest_coefficients_of_a_basis(method):
    atoms, z = 2 * dictionary("dct", 6), np.array([[1, -5, 0.2, 3, -2, 0]])
    for coder in (Coder(method, 3), Coder(method, penalty=3.0)):
        np.testing.assert_allclose(coder.encode(z @ atoms.T, atoms), z * (abs(z) > 1), atol=1e-9)


@pytest.mark.parametrize("coder", CODERS, ids=lambda coder: coder.method)
def test_a_code_does_not_depend_on_the_other_frames(coder):
    frames, atoms, _ = planted(16, 30, 3, 6, noise=0.2)
    frames[1], frames[2], frames[3, :4], frames[5], atoms[:, 7] = 0, np.nan, np.nan, 1e3, 0
    together = coder.encode(frames, atoms)
    alone = np.vstack([coder.encode([frame], atoms) for frame in frames[:5]])
    np.testing.assert_allclose(together[:5], alone, atol=1e-9, equal_nan=False)
    assert not together[1:3].any()


def test_omp_stops_at_the_rank_of_the_atoms():
    frames, atoms, _ = planted(8, 3, 2, 5, noise=1)
    repeated = np.hstack([atoms, atoms, atoms @ np.ones((3, 1))])
    rebuilt = Coder("omp", 100).encode(frames, repeated) @ repeated.T
    np.testing.assert_allclose(rebuilt, frames @ atoms @ np.linalg.pinv(atoms), atol=1e-9)


@pytest.mark.parametrize("method", ["ksvd", "gradient", "online"])
@pytest.mark.parametrize("coder", [Coder("omp", 2), Coder("cd", penalty=0.3)], ids=["omp", "cd"])
def test_learning_recovers_planted_atoms(method, coder):
    frames, atoms, _ = planted(16, 20, 2, 600, noise=0.02)
    learned = learn_dictionary(frames, 20, coder, method=method, passes=40)
    misses = 1 - np.abs(atoms.T @ learned).max(axis=1)
    assert np.median(misses) < 0.002
    assert misses.mean() < 0.03  # a local minimum may blend a pair of atoms


@pytest.mark.parametrize("method", ["ksvd", "gradient", "online"])
def test_learning_from_zeros_gives_unit_atoms(method):
    atoms = learn_dictionary(np.zeros((3, 5)), 4, Coder("omp", 1), method=method, passes=15)
    np.testing.assert_allclose(np.linalg.norm(atoms, axis=0), 1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: dictionary("dct+furier", 8), "no dictionary named 'furier'"),
        (lambda: dictionary("dct", 10**6), "from 2 to"),
        (lambda: Coder("omp"), "nonzeros or a penalty"),
        (lambda: Coder("fista", nonzeros=3), "give it a penalty"),
        (lambda: CODERS[0].encode(np.ones((2, 5)), np.eye(4)), "do not match"),
        (lambda: CODERS[0].encode(np.ones(4), np.eye(4)), "rows by columns"),
        (lambda: CODERS[0].encode([[1], [1, 2]], np.eye(2)), "one length"),
        (lambda: CODERS[0].encode([[1, np.inf]], np.eye(2)), "infinity"),
        (lambda: learn_dictionary([[1, np.nan]], 1, CODERS[0]), "lack a value"),
        (lambda: learn_dictionary([[1, 2]], 1, CODERS[0], method="svd"), "one of"),
    ],
)
def test_bad_input_is_refused_with_its_cause(call, message):
    with pytest.raises(InputError, match=message):
        call()
