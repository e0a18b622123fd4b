"""The command that draws samples."""

from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pandas as pd
from typer import Argument, Option

import fovecast
from fovecast import InputError, SeriesLike, kit
from fovecast.saving.files import together
from fovecast_cli import audio, plots
from fovecast_cli.outputs import claiming
from fovecast_cli.parameters import Output, Plot, with_table_options
from fovecast_cli.terminal import emit, progress_bars
from fovecast_tables import Dataset, Options

_DEFAULT_RATE = 8000


@with_table_options
def generate(
    spec: Annotated[str, Argument(help="A generator's spec, or a .fovecast file from --save.")],
    length: Annotated[int, Option("--length", "-n", help="The number of values.")],
    options: Options,
    more: Annotated[
        list[Path] | None, Argument(metavar="[FILE]...", help="More files, as in --fit *.wav.")
    ] = None,
    fit: Annotated[
        list[Path] | None, Option(metavar="FILE", help="A table, WAV or FLAC file to learn from.")
    ] = None,
    seed: Annotated[int | None, Option(help="One seed gives one result.")] = None,
    output: Output = None,
    plot: Plot = None,
    save: Annotated[
        Path | None, Option(metavar="FILE.fovecast", help="Save the fitted generator.")
    ] = None,
    after: Annotated[
        Path | None, Option(metavar="SOUND", help="Begin with this WAV or FLAC file, and go on.")
    ] = None,
) -> int:
    """Draw a series from a process, as a table or, with -o x.wav or x.flac, as sound."""
    if more and not fit:
        raise InputError(f"put --fit before the files to learn from, such as {more[0]}")
    files, length = [*(fit or ()), *(more or ())], kit.check_length(length)
    kit.random_source(seed)
    sound = output if output and output.suffix.lower() in audio.ENDINGS else None
    sources = [*files, Path(spec)] if spec.endswith(".fovecast") and save != Path(spec) else files
    with claiming(
        [*sources, *filter(None, [after])],
        table=None if sound else output,
        sound=sound,
        pictures=[plot],
        state=save,
    ):
        if after and not audio.is_audio(after):
            raise InputError(f"--after needs a WAV or FLAC file, not {after}")
        generator, own_rate = _generator(spec, files, options)
        if after is None:
            values = generator.sample(length, seed=seed)
        elif hasattr(generator, "extend"):
            given, own_rate = audio.read_clip(after, own_rate)
            values = np.append(given, generator.extend(given, length, seed=seed))
        else:
            raise InputError(f"{spec} cannot go on from a sound; scattering_inverse can")
        rate = own_rate or _DEFAULT_RATE
        with together():
            if save:
                fovecast.save({"generator": generator, "sample_rate": own_rate}, save)
            if plot:
                plots.write(plots.sample(values, rate if sound else own_rate, spec), plot)
            if sound:
                audio.write_clip(values, rate, sound)
            else:
                emit(pd.DataFrame({"ds": np.arange(len(values)), "y": values}), output)
    return 0


def _generator(spec: str, files: list[Path], options: Options) -> tuple[Any, int | None]:
    """Return a generator that is ready to sample, and its sample rate if it has one."""
    if spec.endswith(".fovecast"):
        generator, rate = _load(spec, files)
    else:
        generator = fovecast.create(spec, "generator")
        rate = getattr(generator, "sample_rate", None)
    if files:
        with progress_bars():
            generator, rate = _fit(generator, files, rate, options)
    if not hasattr(generator, "sample"):
        raise InputError(f"{spec} must learn from data first; give --fit FILE")
    return generator, rate


def _load(path: str, files: list[Path]) -> tuple[Any, int | None]:
    saved = fovecast.load(path)
    saved = saved if isinstance(saved, dict) else {"generator": saved}
    if files or not hasattr(saved.get("generator"), "sample"):
        raise InputError(f"{path} must hold a fitted generator, and then takes no --fit")
    return saved["generator"], saved.get("sample_rate")


def _fit(
    generator: Any, files: list[Path], rate: int | None, options: Options
) -> tuple[Any, int | None]:
    takes_clips = "clips" in fovecast.uses(generator)
    clips: list[SeriesLike] = []
    for path in files:
        if audio.is_audio(path):
            clip, rate = audio.read_clip(path, rate)
            clips.append(clip)
            continue
        try:
            data = Dataset.read(path, options)
        except InputError as cause:
            if takes_clips and path.exists():
                raise InputError(f"{path} is not audio, nor a table of numbers: {cause}") from None
            raise
        clips += data.series()
    if len(clips) > 1 and not takes_clips:
        raise InputError(f"{fovecast.spec_of(generator)} learns from one series, not {len(clips)}")
    return generator.fit(clips if len(clips) > 1 else clips[0]), rate
