"""Let one process at a time work on a saved state."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from fovecast import InputError
from fovecast.saving import files


@contextmanager
def locked(state: Path, on_wait: Callable[[], None]) -> Iterator[None]:
    """Hold `state` from loading to saving; if another process has it, call `on_wait` and wait.

    The lock is the operating system's, so it ends with a process that is killed.
    """
    import filelock

    file = files.beside(state, "lock")
    lock = filelock.FileLock(file, mode=0o666)  # whoever may write the state must be able to wait
    try:
        try:
            lock.acquire(blocking=False)
        except filelock.Timeout:
            on_wait()
            lock.acquire()
    except OSError as cause:
        raise InputError(f"cannot lock {state} through {file}: {cause.strerror}") from None
    try:
        files.remove_drafts(state)
        yield
    finally:
        with suppress(OSError):  # safe while it is held: filelock retries on a file that has gone
            file.unlink()
        lock.release()
