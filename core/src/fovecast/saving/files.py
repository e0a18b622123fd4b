"""Write files whole or not at all, and several files all or none."""

import errno
import glob
import os
import secrets
import shutil
import stat
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import BinaryIO, TypeAlias

from fovecast.errors import FovecastWarning, InputError

PathLike: TypeAlias = str | os.PathLike[str]

_NAME_LENGTH = 55  # characters of up to 4 bytes, which leave room in a file name of 255
_drafts: ContextVar[dict[Path, PathLike]] = ContextVar("drafts")


@contextmanager
def replacing(path: PathLike) -> Iterator[BinaryIO]:
    """Open a file that takes the place of `path` only once the block has ended without error.

    A read-only file is refused, and a replaced one keeps its mode and its owner.
    """
    with _failing_as(path):
        if is_stream(path):
            with Path(path).open("ab") as stream:
                yield stream
            return
        with together(), ExitStack() as undo:
            draft = _new_draft(path)
            undo.callback(_remove, draft)
            with draft.open("xb") as file:
                _take_after(path, draft)
                yield file
                file.flush()
                os.fsync(file.fileno())
            _drafts.get()[draft] = path
            undo.pop_all()


@contextmanager
def together() -> Iterator[None]:
    """Hold back what `replacing` writes until the block ends well. The first goes in last."""
    if _drafts.get(None) is not None:
        yield
        return
    drafts: dict[Path, PathLike] = {}
    token = _drafts.set(drafts)
    try:
        yield
        _commit(drafts)
    finally:
        _drafts.reset(token)
        for draft in drafts:
            _remove(draft)


def check_writable(path: PathLike) -> None:
    """Refuse now a path that `replacing` would refuse after the work."""
    with _failing_as(path):
        if not is_stream(path):
            draft = _new_draft(path)
            draft.touch(exist_ok=False)
            _remove(draft)
        elif not os.access(path, os.W_OK):
            raise OSError(errno.EACCES, os.strerror(errno.EACCES))


def is_stream(path: PathLike) -> bool:
    """Tell a pipe, a device or an open descriptor, which is written to and never replaced."""
    try:
        mode = Path(path).stat().st_mode
    except OSError:
        return False
    descriptor = os.fspath(path).startswith(("/dev/std", "/dev/fd/"))
    return descriptor or not (stat.S_ISREG(mode) or stat.S_ISDIR(mode))


def beside(path: PathLike, ending: str) -> Path:
    """Name a hidden file next to the one that `path` leads to."""
    target = _real(path)
    return target.with_name(f".{target.name[:_NAME_LENGTH]}.{ending}")


def remove_drafts(path: PathLike) -> None:
    """Remove what killed writers of `path` left behind. No other may be at work."""
    stem = beside(path, "")
    for draft in stem.parent.glob(f"{glob.escape(stem.name)}{'[0-9a-f]' * 8}.part"):
        _remove(draft)


def _new_draft(path: PathLike) -> Path:
    target = _real(path)
    if target.is_dir():
        raise InputError(f"cannot write {path}: it is a folder")
    if not target.parent.is_dir():
        raise InputError(f"cannot write {path}: its folder does not exist")
    with suppress(FileNotFoundError):  # a rename would not ask the file's own permission
        os.close(os.open(target, os.O_WRONLY))
    return beside(path, f"{secrets.token_hex(4)}.part")


def _take_after(path: PathLike, draft: Path) -> None:
    """Give a draft the access rights of the file that it replaces, before it holds anything."""
    if not Path(path).exists():
        return
    old, new = Path(path).stat(), draft.stat()
    if old.st_gid != new.st_gid:
        with suppress(OSError):
            os.chown(draft, -1, old.st_gid)
    with suppress(OSError):  # some file systems have no modes
        shutil.copystat(path, draft)
        os.utime(draft)
    if old.st_uid != new.st_uid:
        with suppress(OSError):
            os.chown(draft, old.st_uid, -1)
    new = draft.stat()
    if (new.st_uid, new.st_gid) != (old.st_uid, old.st_gid):
        message = f"{path} changes its owner or group, since this user may not give files away"
        warnings.warn(message, FovecastWarning, stacklevel=2)


def _commit(drafts: dict[Path, PathLike]) -> None:
    """Rename each draft. If one fails, put back the files that were replaced before it."""
    with ExitStack() as tidy, ExitStack() as undo:
        for place, (draft, path) in enumerate(reversed(drafts.items()), start=1):
            target = _real(path)
            with _failing_as(path):
                if place < len(drafts) and target.exists():
                    backup = _new_draft(path)
                    tidy.callback(_remove, backup)
                    _duplicate(target, backup)
                    undo.callback(backup.replace, target)
                elif place < len(drafts):
                    undo.callback(_remove, target)
                draft.replace(target)
            _sync(target.parent)
        undo.pop_all()


def _duplicate(file: Path, copy: Path) -> None:
    try:
        copy.hardlink_to(file)
    except OSError:
        shutil.copy2(file, copy)


def _sync(folder: Path) -> None:
    """Let a rename survive a power cut, on systems where a folder can be opened."""
    with suppress(OSError), ExitStack() as stack:
        descriptor = os.open(folder, os.O_RDONLY)
        stack.callback(os.close, descriptor)
        os.fsync(descriptor)


def _real(path: PathLike) -> Path:
    return Path(os.path.realpath(path))


def _remove(file: Path) -> None:
    with suppress(OSError):
        file.unlink()


@contextmanager
def _failing_as(path: PathLike) -> Iterator[None]:
    try:
        yield
    except OSError as cause:
        raise InputError(f"cannot write {path}: {cause.strerror or cause}") from cause
