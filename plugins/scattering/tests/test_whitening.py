import numpy as np
import pytest

from fovecast_scattering.whitening import Whitening

MIXING = np.array([[1.0, 0.3, 0.0], [0.3, 2.0, -0.4], [0.0, -0.4, 0.7]])
LATEST = np.array([[0.5, 0.2, 0.0], [-0.3, 0.4, 0.1], [0.0, 0.5, -0.2]])
OLDEST = np.array([[-0.2, 0.0, 0.1], [0.0, 0.2, 0.0], [0.3, 0.0, 0.1]])


@pytest.fixture(scope="module")
def frames():
    x = np.random.default_rng(0).standard_normal((20_000, 3)) @ MIXING
    for t in range(2, len(x)):
        x[t] += LATEST @ x[t - 1] + OLDEST @ x[t - 2]
    return x + np.array([5, -1, 2])


@pytest.fixture(scope="module")
def whitening(frames):
    return Whitening.fit(frames[:, None], lags=2, shrinkage=1e-6)


def test_it_finds_a_planted_autoregression(whitening):
    np.testing.assert_allclose(whitening.regression, np.vstack([OLDEST.T, LATEST.T]), atol=0.04)
    np.testing.assert_allclose(whitening.root, MIXING, atol=0.03)


def test_colouring_undoes_whitening(frames, whitening):
    codes = whitening.whiten(frames[:200])
    np.testing.assert_allclose(whitening.colour(codes), frames[:200], atol=1e-10)
    np.testing.assert_allclose(whitening.colour(codes[50:], frames[:50]), frames[50:200])


def test_the_innovations_are_white(frames, whitening):
    z = whitening.whiten(frames)
    for lag in range(6):
        covariance = z[lag:].T @ z[: len(z) - lag] / len(z)
        np.testing.assert_allclose(covariance, np.eye(3) * (lag == 0), atol=0.03)


def test_draws_have_the_moments_of_the_frames(frames, whitening):
    drawn = whitening.draw(20, np.random.default_rng(1), paths=2000).reshape(-1, 3)
    np.testing.assert_allclose(drawn.mean(axis=0), frames.mean(axis=0), atol=0.1)
    np.testing.assert_allclose(np.cov(drawn.T), np.cov(frames.T), atol=0.25)


def test_it_is_stable_with_more_channels_than_frames():
    growing = 1.3 ** np.arange(12)[:, None] * np.random.default_rng(2).random((12, 30))
    growing[:, 7] = 0
    whitening = Whitening.fit(growing[:, None], lags=4, shrinkage=0.01)
    companion = np.vstack([np.eye(120)[30:], whitening.regression.T])
    assert np.abs(np.linalg.eigvals(companion)).max() < 1
    np.testing.assert_allclose(whitening.colour(whitening.whiten(growing)), growing, atol=1e-8)


def test_compressed_frames_are_whitened_as_their_logarithms_and_drawn_within_their_range(frames):
    moduli = np.column_stack([frames[:, 0], np.exp(frames[:, 1:])])
    whitening = Whitening.fit(moduli[:, None], lags=2, shrinkage=1e-6, floor=1e-9)
    np.testing.assert_allclose(whitening.regression, np.vstack([OLDEST.T, LATEST.T]), atol=0.04)
    np.testing.assert_allclose(whitening.colour(whitening.whiten(moduli[:99])), moduli[:99], 1e-6)
    assert (whitening.draw(9000, np.random.default_rng(0)) <= moduli.max(axis=0)).all()


def test_with_no_noise_it_predicts_as_the_planted_autoregression_does(frames, whitening):
    mean = np.array([5, -1, 2])
    wanted = mean + LATEST @ (frames[-1] - mean) + OLDEST @ (frames[-2] - mean)
    np.testing.assert_allclose(whitening.colour(np.zeros((1, 3)), frames)[0], wanted, atol=0.1)
