"""Read and write sound."""

import io
from pathlib import Path

import numpy as np
import scipy

from fovecast import Array, InputError, kit, limits
from fovecast_cli.terminal import note

ENDINGS = (".wav", ".flac", ".ogg", ".aif", ".aiff", ".mp3")
_MARKS = (b"RIFF", b"RF64", b"fLaC", b"OggS", b"FORM")
_SILENCE = 2**-15  # one step of 16-bit sound


def is_audio(path: Path) -> bool:
    """Tell a sound file by its name or by its first bytes."""
    if path.suffix.lower() in ENDINGS or not path.is_file():
        return path.suffix.lower() in ENDINGS
    with path.open("rb") as file:
        return file.read(4) in _MARKS


def read_clip(path: Path, rate: int | None) -> tuple[Array, int]:
    """Return the mean of a file's channels, resampled to `rate` if one is given, and its rate."""
    import soundfile

    try:
        with path.open("rb") as file, soundfile.SoundFile(file) as sound:
            rate = rate or sound.samplerate
            if sound.frames * max(sound.channels, rate / sound.samplerate) > limits.SAMPLE_SIZE:
                raise InputError(
                    f"{path} has more than the limit of {limits.SAMPLE_SIZE:,} samples"
                )
            channels, native = sound.read(always_2d=True), sound.samplerate
    except OSError as cause:
        raise InputError(f"cannot read {path}: {cause.strerror}") from None
    except soundfile.SoundFileError:
        raise InputError(f"{path} is not audio that can be read; use WAV or FLAC") from None
    clip = channels.mean(axis=1)
    if not np.isfinite(clip).all():
        raise InputError(f"{path} holds samples that are not finite")
    if not len(clip) or np.ptp(channels, axis=0).max() <= 2 * _SILENCE:
        raise InputError(f"{path} is silent, so there is nothing to learn from it")
    if clip.std() < 0.1 * channels.std(axis=0).max():  # channels in opposite phase cancel
        clip = channels[:, channels.std(axis=0).argmax()]
    return scipy.signal.resample_poly(clip, rate, native), rate


def format_of(path: Path) -> str:
    """Return the format that the ending of `path` names, if it can be written."""
    kind = path.suffix.upper().lstrip(".")
    if kind not in ("WAV", "FLAC"):
        raise InputError(f"cannot write {path.suffix} files; name a .wav or .flac file")
    return kind


def write_clip(values: Array, rate: int, path: Path) -> None:
    """Write 16-bit WAV or FLAC, made quieter if it would clip."""
    import soundfile

    if (peak := np.abs(values).max()) > 1:
        note(f"the sample was divided by {peak:.3g} so that it does not clip")
    sound = io.BytesIO()
    soundfile.write(sound, values / max(peak, 1), rate, "PCM_16", format=format_of(path))
    with kit.replacing(path) as file:
        file.write(sound.getvalue())
