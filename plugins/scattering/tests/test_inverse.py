import subprocess
import sys

import attrs
import numpy as np
import pytest
import scipy
import torch

import fovecast
from fovecast import InputError, PluginError, Series
from fovecast_scattering import MorletScattering, ScatteringInverse, autoencoder
from fovecast_scattering.corpus import Corpus
from fovecast_scattering.joint import JointScattering
from fovecast_scattering.network import CONTEXT, layer_widths, rectify, upsample
from fovecast_scattering.phases import scrambled
from fovecast_scattering.trainable import TrainableNetwork

STRIDE = 16
TINY = ScatteringInverse(epochs=3, scale=4, per_octave=2, width=16, learning_rate=0.01)
CLIPS = [np.hanning(200) * np.sin(w * np.arange(200)) for w in np.linspace(0.6, 2.4, 8)]


def fit_with_reports(model, clips=CLIPS):
    reports = []
    with fovecast.show_progress(lambda task, done, total, losses: reports.append((done, losses))):
        return model.fit(clips), dict(reports)


@pytest.fixture(scope="module")
def trained():
    return fit_with_reports(attrs.evolve(TINY, epochs=80))


@pytest.fixture(scope="module")
def fitted(trained):
    return trained[0]


def test_training_lowers_the_loss(trained):
    fitted, reports = trained
    assert list(reports) == list(range(81))
    assert reports[80]["perceptual"] < 0.6 * reports[1]["perceptual"]
    assert fitted.summary()["losses"] == reports[80]


def test_a_deep_network_is_not_silent_after_one_step():
    clip = np.random.default_rng(0).standard_normal(1024)
    assert ScatteringInverse(epochs=1, width=16).fit(clip).sample(2000, seed=0).std() > 0.05


def test_the_mse_can_be_trained_alone():
    _, reports = fit_with_reports(attrs.evolve(TINY, epochs=10, loss="mse", moment_weight=0))
    assert list(reports[10]) == ["mse"]
    assert reports[10]["mse"] < reports[1]["mse"]


def test_moment_matching_brings_samples_closer():
    morlet, hiss = MorletScattering(3), list(np.random.default_rng(0).standard_normal((4, 400)))
    wanted = np.hstack([morlet(clip) for clip in hiss]).mean(axis=1)
    plain, matched = (
        morlet(attrs.evolve(TINY, epochs=30, loss="mse", moment_weight=w).fit(hiss).sample(9000, 0))
        for w in (0, 1)
    )
    errors = [np.sum((x.mean(axis=1) - wanted) ** 2) / (wanted @ wanted) for x in (plain, matched)]
    assert errors[1] < min(errors[0] / 3, 0.1)  # silence would have the error 1


def test_a_new_sound_is_rebuilt_at_its_time_and_frequency(fitted):
    sound = np.pad(np.hanning(200) * np.sin(1.5 * np.arange(200)), (150, 57))
    rebuilt = fitted.reconstruct(sound)
    assert rebuilt.shape == sound.shape
    assert np.average(np.arange(407), weights=rebuilt**2) == pytest.approx(250, abs=STRIDE)
    assert np.abs(np.fft.rfft(rebuilt)).argmax() * 2 * np.pi / 407 == pytest.approx(1.5, abs=0.3)


def test_the_output_depends_on_no_later_noise_than_the_time_shifts_allow(fitted):
    codes = np.random.default_rng(0).standard_normal((12, fitted.summary()["channels"]))
    for n in (2, 7):
        changed = codes.copy()
        changed[n + 1] += 10
        differs = fitted.decode(changed) != fitted.decode(codes)
        assert np.flatnonzero(differs)[0] == STRIDE * (n - 1) + 2


def test_codes_are_causal(fitted):
    codes, other = (fitted.encode(CLIPS[0] + step * (np.arange(200) > 80)) for step in (0, 1))
    np.testing.assert_allclose(codes[:6], other[:6], atol=1e-12)
    assert not np.allclose(codes[6], other[6])


def test_training_excerpts_are_aligned_as_decoding_is():
    encoder = JointScattering(4, 2, 2)
    corpus = Corpus.of([np.random.default_rng(0).standard_normal(400)], encoder)
    every = np.tile(corpus.signal, 2)
    frames, values = corpus.excerpts(20, 8, np.random.default_rng(1))
    fine = encoder.frames(corpus.signal, 2) / corpus.units
    for own, excerpt in zip(frames[:, CONTEXT], values, strict=True):
        if own.any():
            time = 2 * np.abs(fine - own).sum(axis=1).argmin()
            np.testing.assert_array_equal(excerpt, np.roll(every, 2 * STRIDE - 2 - time)[:128])


def test_upsampling_is_zero_insertion_and_convolution():
    x, taps = np.random.default_rng(0).standard_normal(20), np.arange(1.0, 8)
    kernel = np.column_stack([taps[6::-2], np.append(0, taps[5::-2])])
    wanted = np.convolve(np.kron(x, [1, 0]), taps, "valid")
    np.testing.assert_allclose(upsample(x[:, None], kernel)[:, 0], wanted)


def test_folding_keeps_the_network():
    rng = np.random.default_rng(0)
    network, frames = TrainableNetwork([6, 12, 10, 1], rng), rng.standard_normal((3, 11, 6))
    network(torch.tensor(rectify(frames)))
    wanted = network.double().eval()(torch.tensor(rectify(frames)).double()).detach()
    np.testing.assert_allclose(network.folded()(frames), wanted, atol=1e-6)
    assert wanted.shape == (3, 8 * (11 - CONTEXT))


def test_a_long_sample_has_no_seams(fitted, monkeypatch):
    whole = fitted.sample(1000, seed=3)
    monkeypatch.setattr(autoencoder, "_PIECE", 16)
    np.testing.assert_allclose(fitted.sample(1000, seed=3), whole, atol=1e-5)


def test_interpolation_is_linear_in_the_code(fitted):
    first, second = CLIPS[1], CLIPS[5]
    halfway = fitted.decode((fitted.encode(first) + fitted.encode(second)) / 2)[:200]
    np.testing.assert_allclose(fitted.interpolate(first, second), halfway, atol=1e-5)
    end = fitted.interpolate(first[:90], second, 1)
    np.testing.assert_allclose(end, fitted.reconstruct(second), atol=1e-5)


@pytest.mark.parametrize("length", [1, 2, 3, 17, 18, 19])
def test_any_length_is_rebuilt(fitted, length):
    assert fitted.reconstruct(np.ones(length)).shape == (length,)
    assert fitted.reconstruct(np.append(np.nan, np.ones(length))).shape == (length + 1,)


def test_the_preset_has_the_sizes_of_the_thesis():
    sizes = ScatteringInverse(preset="thesis", epochs=5).sizes
    assert (sizes.scale, sizes.per_octave, sizes.learning_rate, sizes.epochs) == (10, 12, 1e-3, 5)
    assert layer_widths(1000, sizes.width, 10) == [*range(1000, 9, -110), 1]


def test_an_interrupted_training_goes_on_to_the_same_result(tmp_path):
    def interrupt(task, done, total, losses):
        if done == 2:
            raise KeyboardInterrupt

    model = attrs.evolve(TINY, epochs=5, checkpoint=tmp_path / "state")
    with pytest.raises(KeyboardInterrupt), fovecast.show_progress(interrupt):
        model.fit(CLIPS)
    wanted = attrs.evolve(model, checkpoint=None).fit(CLIPS).sample(100, seed=0)
    for epochs in ([2, 3, 4, 5], [5]):
        resumed, reports = fit_with_reports(model)
        assert list(reports) == epochs
        np.testing.assert_array_equal(resumed.sample(100, seed=0), wanted)


def test_another_checkpoint_is_refused_and_kept(tmp_path, fitted):
    path = tmp_path / "state"
    model = attrs.evolve(TINY, checkpoint=path)
    model.fit(CLIPS)
    before = path.read_bytes()
    with pytest.raises(InputError, match=r"other settings \(width=16\)"):
        attrs.evolve(model, width=12).fit(CLIPS)
    with pytest.raises(InputError, match="other data"):
        model.fit(CLIPS[1:])
    assert path.read_bytes() == before
    fovecast.save(fitted, path)
    with pytest.raises(InputError, match="not a checkpoint"):
        model.fit(CLIPS)
    path.write_bytes(before[:100])
    with pytest.raises(InputError, match="cut short"):
        model.fit(CLIPS)


def test_clips_may_be_series_or_lists_and_leave_torchs_seed_alone():
    state = torch.get_rng_state()
    with torch.no_grad():
        mixed = TINY.fit([Series(CLIPS[0]), CLIPS[1].tolist(), np.zeros(64)])
    plain = TINY.fit((*CLIPS[:2], np.zeros(64)))
    np.testing.assert_array_equal(mixed.sample(50, 0), plain.sample(50, 0))
    assert mixed.summary()["clips"] == 3
    assert TINY.fit(CLIPS[0].tolist()).summary()["clips"] == 1
    assert torch.equal(state, torch.get_rng_state())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda _: TINY.fit([CLIPS[0], CLIPS[1][:63]]), "clip 2: .* needs at least 64"),
        (lambda _: TINY.fit([np.zeros(99), np.ones(99)]), "silent.*at least 1 clip"),
        (lambda _: attrs.evolve(TINY, device="abacus").fit(CLIPS), "device 'abacus'"),
        (lambda fitted: fitted.interpolate(CLIPS[0], CLIPS[1], 1.5), "from 0 to 1"),
        (lambda fitted: fitted.decode(np.zeros((9, 2))), "shape"),
        (lambda fitted: fitted.encode([]), "needs at least 1"),
    ],
)
def test_refusals(fitted, call, message):
    with pytest.raises(InputError, match=message):
        call(fitted)


def test_only_training_needs_torch(fitted, monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", None)
    assert np.isfinite(fitted.reconstruct(fitted.sample(100, seed=0))).all()
    with pytest.raises(PluginError, match=r"fovecast\[torch\]"):
        TINY.fit(CLIPS)


def test_importing_does_not_load_torch():
    code = "import sys, fovecast_scattering; assert 'torch' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_random_phases_keep_the_spectrum_and_end_the_repetition():
    rng = np.random.default_rng(0)
    buzz = np.tile(np.convolve(rng.standard_normal(135), np.hanning(8), "valid"), 500)
    sound = scrambled(buzz, 128, rng)
    assert abs(sound[128:] @ sound[:-128]) < 0.03 * (sound @ sound)
    before, after = (scipy.signal.welch(x, nperseg=16)[1][:3] for x in (buzz, sound))
    np.testing.assert_allclose(after, before, rtol=0.2)


def test_the_predicted_frame_is_the_one_with_no_innovation(fitted):
    frames = np.vstack([fitted.frames(CLIPS[3]), fitted.predict_frames(CLIPS[3], 2)])
    np.testing.assert_allclose(fitted.whitening.whiten(frames)[-2:], 0, atol=0.05)


@pytest.mark.parametrize("length", [97, 98, 112])
def test_a_continuation_is_in_step_with_decoding(fitted, length):
    whitening = attrs.evolve(fitted.whitening, root=1e-12 * fitted.whitening.root)
    calm, y = attrs.evolve(fitted, whitening=whitening, random_phases=False), CLIPS[3][:length]
    frames = np.vstack([calm.frames(y), calm.predict_frames(y, 6)])
    wanted = fitted.decode(fitted.whitening.whiten(frames))[length : length + 40]
    np.testing.assert_allclose(calm.extend(y, 40, seed=0), wanted, atol=0.02)


def test_a_continuation_begins_with_the_pitch_that_it_was_given(fitted):
    for w in (0.8, 2.0):
        starts = [fitted.extend(np.sin(w * np.arange(150)), 16, seed) for seed in range(10)]
        power = (np.abs(np.fft.rfft(starts, 256)) ** 2).sum(axis=0)
        assert power.argmax() * 2 * np.pi / 256 == pytest.approx(w, abs=0.4)


def test_a_checkpoint_that_names_no_form_goes_on_in_that_of_the_thesis(tmp_path):
    model = attrs.evolve(TINY, checkpoint=tmp_path / "state")
    wanted = attrs.evolve(model, form="thesis").fit(CLIPS)
    saved = fovecast.load(model.checkpoint)
    settings = {name: value for name, value in saved.settings.items() if name != "form"}
    fovecast.save(attrs.evolve(saved, settings=settings), model.checkpoint)
    np.testing.assert_array_equal(model.fit(CLIPS).sample(99, 0), wanted.sample(99, 0))
