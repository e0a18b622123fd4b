"""The files that a command writes: checked before the work, and replaced all or none after it."""

import os
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from fovecast import InputError, files
from fovecast_cli import audio, plots
from fovecast_cli.terminal import STANDARD, note
from fovecast_tables.locking import locked
from fovecast_tables.writing import check_table_path


@contextmanager
def writing(
    sources: Iterable[Path],
    *,
    table: Path | None = None,
    sound: Path | None = None,
    pictures: Iterable[Path | None] = (),
    state: Path | None = None,
) -> Iterator[None]:
    """Refuse any path that cannot be written, lock the state, and hold back what the block writes.

    The block should write the state first, so that it is replaced last. A kill between two files
    then leaves the old state, from which the same command gives the same results again.
    """
    endings = [(table, check_table_path), (sound, audio.format_of)]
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
        with files.together():
            yield


def _check_paths(sources: Iterable[Path], targets: Iterable[Path]) -> None:
    taken = set(map(os.path.realpath, sources))
    for target in targets:
        files.check_writable(target)
        if os.path.realpath(target) in taken and not files.is_stream(target):
            raise InputError(f"{target} is named twice, so one would overwrite the other")
        taken.add(os.path.realpath(target))
