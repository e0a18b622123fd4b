import numpy as np
import pytest
import scipy
import torch

from fovecast import InputError
from fovecast_scattering import MorletScattering, Scattering
from fovecast_scattering.gammatone import gammatone_bank
from fovecast_scattering.joint import JointScattering

TIME = np.arange(4096)
NOISE = np.random.default_rng(0).standard_normal(len(TIME))


@pytest.mark.parametrize(
    ("scale", "per_octave", "epsilon"),
    [(2, 1, 0.2), (4, 2, 0.2), (6, 1, 0.2), (5, 4, 0.12), (8, 8, 0.12), (10, 12, 0.12)],
)
def test_the_bank_keeps_energy_at_every_frequency(scale, per_octave, epsilon):
    bank, impulse = gammatone_bank(scale, per_octave), scipy.signal.unit_impulse(32 << scale)
    power = sum(np.abs(np.fft.fft(f(impulse))) ** 2 for f in (bank.low_pass, *bank.wavelets))
    kept = (power + np.roll(power[::-1], 1)) / 2
    assert 1 - epsilon <= kept.min() <= kept.max() <= 1.001


def test_gammatone_wavelets_have_no_mean_and_are_nearly_analytic():
    for psi in gammatone_bank(8, 8).wavelets[2:-1]:  # those at the ends meet their mirror images
        power = np.abs(np.fft.fft(psi(scipy.signal.unit_impulse(4096)))) ** 2
        assert power[0] < 1e-12
        assert power[2048:].sum() < 0.03 * power.sum()


@pytest.mark.parametrize("channel", [1, 10, 25, 36])
def test_a_tone_excites_its_own_channel(channel):
    tone = np.cos(gammatone_bank(8, 8).centres[channel] * TIME)
    assert JointScattering(8, 8, 1).scalogram(tone, 256)[:, -1].argmax() == channel
    morlet = MorletScattering()
    response = morlet(np.cos(morlet.bands[0][channel] * TIME))[:, 64]
    assert response.argmax() == channel
    assert response.max() == pytest.approx(0.5, rel=1e-3)


@pytest.mark.parametrize("cut", [512, 513, 700])
def test_the_encoder_is_causal(cut):
    fitted = Scattering(scale=8, per_octave=8).fit(NOISE)
    rows, other = (fitted.transform(y) for y in (NOISE, NOISE + (cut <= TIME)))
    first_changed = np.flatnonzero((rows != other).any(axis=1))[0]
    assert first_changed == -(-cut // 256) * 256


def test_frames_are_held_and_the_first_order_comes_first():
    full, first = (Scattering(5, 4, order).fit(NOISE).transform(NOISE) for order in (2, 1))
    np.testing.assert_array_equal(full, np.repeat(full[::32], 32, axis=0))
    np.testing.assert_array_equal(full[:, : first.shape[1]], first)
    assert Scattering(5, 4).fit(NOISE).summary()["channels"] == full.shape[1] > first.shape[1]


def test_a_constant_shows_in_the_average_alone():
    rows = Scattering().fit(NOISE).transform(np.full(50, 3.5))
    assert (rows[:, 0] == 3.5).all()
    assert not rows[:, 1:].any()


def test_only_the_second_order_sees_a_tremolo():
    tone = np.cos(2.0 * TIME)
    steady, trembling = (
        JointScattering(8, 8, 2).frames(x, 256)[-8:].mean(axis=0)
        for x in (tone, tone * (1 + 0.8 * np.cos(0.04 * TIME)))
    )
    split = JointScattering(8, 8, 1).frames(tone, 256).shape[1]
    np.testing.assert_allclose(trembling[:split], steady[:split], atol=0.1 * steady.max())
    assert trembling[split:].max() > 50 * steady[split:].max()


def test_the_second_order_tells_rising_from_falling():
    rising = scipy.signal.chirp(TIME[:1024], 0.05, 1024, 0.4, "logarithmic")
    split = JointScattering(8, 8, 1).frames(rising, 256).shape[1]
    balances = []
    for x in (rising, rising[::-1]):
        frames = JointScattering(8, 8, 2).frames(np.pad(x, (0, 1024)), 256)
        by_atom = frames[:, split:].reshape(-1, 8).sum(axis=0)
        balances.append(np.log(by_atom[1:4].sum() / by_atom[5:].sum()))
    assert balances[0] * balances[1] < 0
    assert np.abs(balances).min() > 0.2


@pytest.mark.parametrize(("scale", "per_octave"), [(5, 12), (4, 4)])
def test_morlet_scattering_equals_convolutions_in_time(scale, per_octave):
    morlet, x = MorletScattering(scale, per_octave), NOISE[:1000]
    t = np.arange(-400, 401)
    phi = np.exp(-0.5 * (t * 0.2 * np.pi / 2**scale) ** 2)
    wanted = []
    for centre, width in zip(*morlet.bands, strict=True):
        envelope = np.exp(-0.5 * (t * width) ** 2 / (4 * np.log(2)))
        wave = np.exp(1j * centre * t)
        psi = envelope / envelope.sum() * (wave - np.average(wave, weights=envelope))
        modulus = np.abs(scipy.signal.fftconvolve(x, psi))
        wanted.append(scipy.signal.fftconvolve(modulus, phi / phi.sum())[800 : 1800 : 2**scale])
    assert np.abs(morlet(x) - wanted).sum() < 0.01 * np.sum(wanted)


def test_morlet_gradients_match_differences_and_survive_silence():
    morlet = MorletScattering(2, 2)
    assert torch.autograd.gradcheck(morlet, torch.tensor(NOISE[:12], requires_grad=True))
    silence = torch.zeros(2, 3, 16, requires_grad=True)
    morlet(silence).sum().backward()
    assert silence.grad.isfinite().all()


@pytest.mark.parametrize("bad", [[], [1.0, np.nan], [1.0, np.inf], torch.arange(9), "text"])
def test_morlet_refuses_bad_input(bad):
    with pytest.raises(InputError):
        MorletScattering()(bad)
