import numpy as np
import pytest
from hmmlearn.hmm import GaussianHMM
from numpy.testing import assert_allclose

from fovecast import InputError
from fovecast_hmm import (
    Gaussian,
    HiddenMarkov,
    Hmm,
    MultivariateGaussian,
    baum_welch,
    smoothed_states,
    viterbi,
)

TRANSITIONS = [[0.95, 0.05], [0.1, 0.9]]
MEANS, COVARIANCES = [[0, 1], [1, -1]], [[[1, 0.8], [0.8, 1]], [[2, -1], [-1, 1]]]
MODEL = HiddenMarkov(TRANSITIONS, MultivariateGaussian(MEANS, COVARIANCES))
Y = MODEL.sample(3000, seed=0)


def peer():
    model = GaussianHMM(2, "full", covars_prior=0, init_params="", n_iter=1)
    model.startprob_, model.transmat_ = MODEL.start, np.array(TRANSITIONS)
    model.means_, model.covars_ = np.array(MEANS, float), np.array(COVARIANCES)
    return model


def test_inference_and_a_round_of_learning_match_hmmlearn():
    assert MODEL.log_likelihood(Y) == pytest.approx(peer().score(Y))
    assert_allclose(smoothed_states(MODEL, Y), peer().predict_proba(Y), atol=1e-9)
    assert (viterbi(MODEL, Y) == peer().predict(Y)).all()
    ours, theirs = baum_welch(MODEL, Y, 1).emissions, peer().fit(Y)
    assert_allclose(ours.means, theirs.means_, atol=1e-8)
    assert_allclose(ours.covariances, theirs.covars_, atol=1e-8)


def test_a_planted_model_is_found_despite_gaps():
    y = np.where(np.random.default_rng(1).random(Y.shape) < 0.05, np.nan, Y)
    found = Hmm().estimate(y)
    assert_allclose(found.transitions, TRANSITIONS, atol=0.03)
    assert_allclose(found.emissions.means, MEANS, atol=0.15)
    assert_allclose(found.emissions.covariances, COVARIANCES, atol=0.25)
    assert_allclose(MODEL.expected(Y, 200)[-1], MODEL.start @ MEANS)


def test_a_missing_channel_is_integrated_out():
    single = HiddenMarkov(TRANSITIONS, Gaussian([0, 1], [1, 2**0.5]))
    y = Y.copy()
    y[1:, 1] = y[0, 0] = np.nan
    wanted = single.filtered_states(y[:, 0])[500:]
    assert_allclose(MODEL.filtered_states(y)[500:], wanted, atol=1e-9)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: MODEL.log_likelihood(Y[:, 0]), "each of its 2 channels"),
        (lambda: Hmm(emission="discrete").estimate(Y), "Gaussian emissions"),
        (lambda: MultivariateGaussian(MEANS, np.ones((2, 2, 2))), "positive definite"),
    ],
)
def test_refusals(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
