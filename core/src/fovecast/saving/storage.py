"""Save and load models in a versioned format that holds data only.

A file is a zip archive of ``header.json`` (the format's version and a SHA-256 digest of the
rest), ``model.json`` and ``arrays.bin``; `fovecast.saving.encoding` describes the last two.
"""

import gc
import hashlib
import json
import os
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from fovecast import limits
from fovecast.errors import FovecastError, InputError, PluginError
from fovecast.saving.decoding import decode
from fovecast.saving.encoding import encode
from fovecast.saving.files import replacing
from fovecast.saving.migrations import MIGRATIONS

FORMAT = len(MIGRATIONS) + 1


def save(fitted: object, path: str | os.PathLike[str]) -> None:
    """Write a fitted object, a component, or a dict or list of them, to `path`.

    The write is atomic: if it fails or is killed, a file that was there stays as it was.

    Examples
    --------
    >>> import fovecast
    >>> fovecast.save(fovecast.create("naive").fit([3, 5, 4]), "model.fovecast")
    >>> fovecast.load("model.fovecast").update([7]).forecast(1).point.round(1)
    array([7.])
    """
    arrays = bytearray()
    with _collector_paused():
        model = json.dumps(encode(fitted, arrays), separators=(",", ":")).encode()
    header = {"format": FORMAT, "sha256": _digest(model, arrays)}
    with replacing(path) as file, zipfile.ZipFile(file, "w") as archive:
        archive.writestr("header.json", json.dumps(header))
        archive.writestr("model.json", model, zipfile.ZIP_DEFLATED, compresslevel=1)
        archive.writestr("arrays.bin", arrays)


def load(path: str | os.PathLike[str]) -> Any:
    """Read what `save` wrote, refusing a file that is cut, altered or of a newer format."""
    try:
        file = Path(path).open("rb")  # noqa: SIM115
    except OSError as cause:
        raise InputError(f"cannot read {path}: {cause.strerror}") from None
    try:
        with file, zipfile.ZipFile(file) as archive, _collector_paused():
            return decode(*_read(archive, os.fstat(file.fileno()).st_size))
    except PluginError as cause:
        raise PluginError(f"cannot load {path}: {cause}") from None
    except FovecastError as cause:
        raise InputError(f"cannot load {path}: {cause}") from None
    except MemoryError:
        raise InputError(f"cannot load {path}: there is not enough memory for it") from None
    except Exception as cause:  # damage surfaces as many types, from zipfile, zlib, json and numpy
        raise InputError(
            f"cannot load {path}: it is cut short, altered or not a saved model ({cause})"
        ) from None


def _read(archive: zipfile.ZipFile, size: int) -> tuple[Any, bytes]:
    """Return the model and the arrays in the current format."""
    members = archive.infolist()
    most = min(limits.SAVED_BYTES, limits.SAVED_RATIO * size)
    if sum(member.file_size for member in members) > most:
        raise InputError(f"it unpacks to more than its limit of {most:,} bytes")
    header = json.loads(_unpack(archive, "header.json"))
    version = header["format"]
    if version > FORMAT:
        raise InputError(
            f"it has format {version}, newer than the format {FORMAT} that this "
            "Fovecast reads; upgrade Fovecast"
        )
    text, arrays = _unpack(archive, "model.json"), _unpack(archive, "arrays.bin")
    if version < 1 or header != {"format": version, "sha256": _digest(text, arrays)}:
        raise ValueError("its checksum does not match")
    model = json.loads(text)
    for migrate in MIGRATIONS[version - 1 :]:
        model, arrays = migrate(model, arrays)
    return model, arrays


def _unpack(archive: zipfile.ZipFile, name: str) -> bytes:
    """Unpack no more than the size that a member declares, which was checked."""
    member = archive.getinfo(name)
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError("it is packed in an unknown way")
    with archive.open(member) as stream:
        return stream.read(member.file_size)


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Spare the garbage collector from searching a million objects, over and over, in vain."""
    running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if running:
            gc.enable()


def _digest(model: bytes, arrays: bytes | bytearray) -> str:
    digest = hashlib.sha256(model)
    digest.update(arrays)
    return digest.hexdigest()
