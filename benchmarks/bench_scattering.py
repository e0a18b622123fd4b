"""Scattering inverse networks on spoken digits and synthetic notes (Andreux 2018, section 4.5).

The speech networks train two at a time, on one thread each, for the same number of epochs.
The default one is saved in build/, where benchmarks/pictures/scattering.py finds it.
"""

import argparse
import functools
import multiprocessing
import resource
from collections.abc import Iterator
from pathlib import Path

import attrs
import numpy as np
import scipy
import soundfile
import torch
from kymatio.scattering1d.frontend.torch_frontend import ScatteringTorch1D

import common
import fovecast
from fovecast import Array
from fovecast_scattering import Autoencoder, MorletScattering, ScatteringInverse

RATE = 8000
TRAINING, TEST = range(4, 20), range(4)
VARIANTS = {
    "default": ScatteringInverse(),
    "thesis": ScatteringInverse(form="thesis"),
    "thesis, MSE": ScatteringInverse(form="thesis", loss="mse"),
    "thesis, first order": ScatteringInverse(form="thesis", order=1),
    "thesis, no moment matching": ScatteringInverse(form="thesis", moment_weight=0),
}
MORLET = MorletScattering(scale=5, per_octave=12)

Trained = tuple[Autoencoder, float, float]


def digits(folder: Path, takes: range) -> list[Array]:
    """Read the given takes of every digit."""
    names = (f"{digit}_jackson_{take}.wav" for digit in range(10) for take in takes)
    return [soundfile.read(folder / "speech" / name)[0] for name in names]


def train(model: ScatteringInverse, clips: list[Array]) -> Trained:
    """Return the fitted model, its CPU seconds, and the peak gigabytes of this process."""
    torch.set_num_threads(1)
    fitted, seconds = common.timed(lambda: model.fit(clips))
    return fitted, seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


@functools.cache
def speech_models(folder: Path, quick: bool) -> dict[str, Trained]:
    """Train every variant, each in a process of its own."""
    clips = digits(folder, TRAINING[:2] if quick else TRAINING)
    jobs = [(attrs.evolve(m, epochs=2) if quick else m, clips) for m in VARIANTS.values()]
    if quick:
        return {name: train(*job) for name, job in zip(VARIANTS, jobs, strict=True)}
    with multiprocessing.get_context("spawn").Pool(2, maxtasksperchild=1) as pool:
        trained = dict(zip(VARIANTS, pool.starmap(train, jobs, chunksize=1), strict=True))
    Path("build").mkdir(exist_ok=True)
    fovecast.save(trained["default"][0], "build/scattering.fovecast")
    return trained


def scatter(clips: list[Array]) -> Array:
    """Return S_K of the clips, one after another."""
    return np.hstack([MORLET(clip) for clip in clips])


def errors(fitted: Autoencoder, clips: list[Array], units: Array) -> tuple[float, float]:
    """Return the relative error of equation 4.47: as it is, and with channels in `units`."""
    real = scatter(clips)
    missed = np.abs(scatter([fitted.reconstruct(clip) for clip in clips]) - real).sum(axis=1)
    return missed.sum() / real.sum(), (missed / units).sum() / (real.sum(axis=1) / units).sum()


def reconstruction(options: argparse.Namespace) -> Iterator[common.Row]:
    """Relative perceptual error (tables 4.1, 4.3, 4.4); 'equal' scales each band to mean 1."""
    training, test = digits(options.data, TRAINING), digits(options.data, TEST)
    units = scatter(training).mean(axis=1)
    for name, (fitted, seconds, memory) in speech_models(options.data, options.quick).items():
        plain, equal = errors(fitted, test, units)
        yield {
            "network": name,
            "channels": fitted.summary()["channels"],
            "epochs": fitted.summary()["epochs"],
            "training": errors(fitted, training[:: 16 if options.quick else 1], units)[0],
            "test": plain,
            "test, equal": equal,
            "CPU s": seconds,
            "peak GB": memory,
        }


def gaussian_ar(clips: list[Array], order: int, count: int, length: int) -> list[Array]:
    """Draw from the Yule-Walker autoregression of the clips."""
    x = np.concatenate(clips)
    covariance = np.array([x[lag:] @ x[: len(x) - lag] for lag in range(order + 1)]) / len(x)
    phi = scipy.linalg.solve_toeplitz(covariance[:-1], covariance[1:])
    deviation = np.sqrt(covariance[0] - phi @ covariance[1:])
    noise = np.random.default_rng(0).normal(0, deviation, (count, length))
    return list(scipy.signal.lfilter([1], np.append(1, -phi), noise))


def generation(options: argparse.Namespace) -> Iterator[common.Row]:
    """Relative moment error (4.46, table 4.2) of 400 s of sound; 'equal' as in reconstruction.

    The spread is the mean distance of half seconds from their own moments (section 4.5.3).
    """
    training, test = digits(options.data, TRAINING), digits(options.data, TEST)
    wanted = {"training": scatter(training).mean(axis=1), "test": scatter(test).mean(axis=1)}
    units = wanted["training"]
    count, length = 1 if options.quick else 20, 20 * RATE
    sounds = {"training clips": training, "test clips": test}
    for name, (fitted, *_) in speech_models(options.data, options.quick).items():
        sounds[name] = [fitted.sample(length, seed) for seed in range(count)]
    for order in (16, 256):
        sounds[f"Gaussian AR({order})"] = gaussian_ar(training, order, count, length)
    for name, clips in sounds.items():
        frames = scatter(clips)
        moments, span = frames.mean(axis=1), RATE // 2 >> MORLET.scale
        halves = frames[:, : frames.shape[1] // span * span].reshape(len(frames), -1, span)
        squares = {split: (moments - target) ** 2 for split, target in wanted.items()}
        yield {
            "sound": name,
            **{f"to {split}": e.sum() / np.sum(units**2) for split, e in squares.items()},
            **{f"to {split}, equal": np.mean(e / units**2) for split, e in squares.items()},
            "spread": np.linalg.norm((halves.mean(axis=2).T - moments) / units, axis=1).mean(),
        }


def liveliness(options: argparse.Namespace) -> Iterator[common.Row]:
    """The autocorrelation at one frame, and the share of frames under a fifth of the RMS."""
    sounds = {"test clips": np.concatenate(digits(options.data, TEST))}
    for name, (fitted, *_) in speech_models(options.data, options.quick).items():
        sounds[name] = fitted.sample(50 * RATE, seed=0)
    for name, sound in sounds.items():
        x, hop = sound - sound.mean(), 256
        levels = x[: len(x) // hop * hop].reshape(-1, hop).std(axis=1)
        yield {
            "sound": name,
            "buzz": x[hop:] @ x[:-hop] / (x @ x),
            "quiet %": 100 * np.mean(levels < x.std() / 5),
        }


def note(pitch: float, rng: np.random.Generator) -> Array:
    """Return half a second of a plucked MIDI pitch, with random loudness, decay and phases."""
    t, partials = np.arange(RATE // 2) / RATE, np.arange(1, 5)[:, None]
    phases = 2 * np.pi * (440 * 2 ** ((pitch - 69) / 12) * partials * t + rng.random((4, 1)))
    envelope = (
        np.minimum(t / 0.01, 1) * np.exp(-rng.uniform(2, 5) * t) * np.minimum(t[::-1] / 0.02, 1)
    )
    return rng.uniform(0.5, 1) * envelope * (np.sin(phases) / partials**1.5).sum(axis=0)


def pitch_of(sound: Array, low: float, high: float) -> tuple[float, float]:
    """Return the MIDI pitch of the strongest partial, and the share of power between two pitches.

    The share is that of the middle half of the interval, in the power from a quarter of the
    interval below it to a quarter above. It is 0 for a chord of the two, and 1 for a note between.
    """
    hertz, power = scipy.signal.periodogram(sound, RATE, "hann", nfft=1 << 15)
    pitches, power = 69 + 12 * np.log2(hertz[1:] / 440), power[1:]
    distance = np.abs(pitches - (low + high) / 2) / (high - low)
    return pitches[power.argmax()], power[distance < 0.25].sum() / power[distance < 0.75].sum()


def interpolation(options: argparse.Namespace) -> Iterator[common.Row]:
    """MIDI pitch of G((Z1 + Z2) / 2) for new notes 5 semitones apart (section 4.5.5)."""
    rng = np.random.default_rng(0)
    notes = [note(pitch, rng) for pitch in range(60, 82) for _ in range(3)]
    fitted, *_ = train(ScatteringInverse(epochs=1 if options.quick else 100), notes)
    for low in range(61, 76, 2):
        ends = note(low, rng), note(low + 5, rng)
        (first, _), (middle, share), (second, _) = (
            pitch_of(fitted.interpolate(*ends, weight), low, low + 5) for weight in (0, 0.5, 1)
        )
        yield {
            "notes": f"{low}, {low + 5}",
            "G(Z1)": first,
            "halfway": middle,
            "G(Z2)": second,
            "power between": share,
            "the same for mixed waveforms": round(pitch_of(sum(ends), low, low + 5)[1], 3),
        }


def speed(options: argparse.Namespace) -> Iterator[common.Row]:
    """First-order Morlet scattering, Q = 12, of 8 clips in float32, against kymatio."""
    torch.set_num_threads(1)
    for scale, length in [(5, 4096)] if options.quick else [(5, 4096), (8, 4096), (5, 32768)]:
        x = torch.randn(8, length, generator=torch.Generator().manual_seed(0), requires_grad=True)
        ours, peer = MorletScattering(scale, 12), ScatteringTorch1D(scale, length, 12, max_order=1)
        for work in (forward, with_gradient):
            (found, own), (wanted, theirs) = (
                common.timed(functools.partial(work, transform, x), 5) for transform in (ours, peer)
            )
            yield {
                "work": f"{work.__name__}, J = {scale}, {length} values",
                "wavelets": found.shape[1],
                "kymatio's": wanted.shape[1] - 1,
                "ms": 1e3 * own,
                "kymatio's ms": 1e3 * theirs,
                "times as fast": theirs / own,
            }


def forward(transform: MorletScattering | ScatteringTorch1D, x: torch.Tensor) -> torch.Tensor:
    """Transform `x`."""
    return transform(x.detach())


def with_gradient(transform: MorletScattering | ScatteringTorch1D, x: torch.Tensor) -> torch.Tensor:
    """Transform `x`, and differentiate the sum."""
    result = transform(x)
    torch.autograd.grad(result.sum(), x)
    return result


if __name__ == "__main__":
    common.main(reconstruction, generation, liveliness, interpolation, speed)
