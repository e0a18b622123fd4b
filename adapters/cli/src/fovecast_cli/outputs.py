"""The files that a command writes: checked and locked before the work starts."""

import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from fovecast import InputError
from fovecast.saving import files
from fovecast_cli import audio, plots
from fovecast_cli.terminal import STANDARD, note
from fovecast_tables import Options, check_page_path, check_table_path, locked


def inputs(paths: list[Path], options: Options) -> list[Path]:
    """List all files that a command reads, so that none is overwritten."""
    joined = (Path(name) for given in options.join for name in (given, given.rpartition("#")[0]))
    return [*paths, *joined]


@contextmanager
def claiming(
    sources: Iterable[Path],
    *,
    table: Path | None = None,
    page: Path | None = None,
    sound: Path | None = None,
    pictures: Iterable[Path | None] = (),
    state: Path | None = None,
) -> Iterator[None]:
    """Refuse any path that cannot be written, and hold the lock of the state during the block."""
    endings = [(table, check_table_path), (page, check_page_path), (sound, audio.format_of)]
    endings += [(picture, plots.format_of) for picture in pictures]
    for path, check in endings:
        if path:
            check(path)
    targets = [path for path, _ in endings if path and path != STANDARD]
    _check_paths([path for path in sources if path != STANDARD], filter(None, [*targets, state]))
    with ExitStack() as stack:
        if state and not files.is_stream(state):
            waiting = f"waiting for another command to finish with {state}"
            stack.enter_context(locked(state, lambda: note(waiting)))
        yield


def _check_paths(sources: Iterable[Path], targets: Iterable[Path]) -> None:
    taken = set(map(os.path.realpath, sources))
    for target in targets:
        files.check_writable(target)
        if os.path.realpath(target) in taken and not files.is_stream(target):
            raise InputError(f"{target} is named twice, so one would overwrite the other")
        taken.add(os.path.realpath(target))
