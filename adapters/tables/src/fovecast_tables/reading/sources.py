"""From a path to bytes, unpacked within a limit, and from bytes to UTF-8."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import sys
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from fovecast import InputError
from fovecast_tables.reading.budget import Budget, check_size

_CHUNK = 2**20
_PACKERS: dict[bytes, Callable[[Any], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gb18030", "cp949"]
_SCRIPTS = {"gb18030": "Chinese", "cp949": "Korean", "cp932": "Japanese", "cp1251": "Cyrillic"}
_LAST_HANGUL = 0xC8  # the highest first byte of a syllable in EUC-KR


def read_bytes(path: str | os.PathLike[str]) -> tuple[bytes, Budget]:
    """Return the unpacked content of a file or, for ``'-'``, of standard input, and its budget."""
    try:
        if os.fspath(path) == "-":
            data = _drain(sys.stdin.buffer)
        else:
            check_size(Path(path).stat().st_size)
            with Path(path).open("rb") as file:
                data = _drain(file)
    except OSError as cause:
        raise InputError(f"cannot read {path}: {cause.strerror}") from None
    budget = Budget(len(data))
    try:
        return _unpacked(data, budget), budget
    except InputError:
        raise
    except (
        ValueError,
        OSError,
        EOFError,
        RuntimeError,
        zlib.error,
        lzma.LZMAError,
        zipfile.BadZipFile,
    ) as cause:
        raise InputError(f"cannot unpack {path}, which may be cut short: {cause}") from None


def _drain(stream: Any) -> bytes:
    whole = io.BytesIO()
    while chunk := stream.read(_CHUNK):
        check_size(whole.tell() + len(chunk))
        whole.write(chunk)
    return whole.getvalue()


def _unpacked(data: bytes, budget: Budget) -> bytes:
    for magic, opener in _PACKERS.items():
        if data.startswith(magic):
            return _unzipped(_measured(opener(io.BytesIO(data)), budget), budget)
    return _unzipped(data, budget)


def _measured(stream: Any, budget: Budget) -> bytes:
    """Unpack a stream twice: first only to count, so that a refusal takes no memory."""
    while stream.read(_CHUNK):
        budget.check_unpacked(stream.tell())
    stream.seek(0)
    return _drain(stream)


def _unzipped(data: bytes, budget: Budget, nested: bool = False) -> bytes:
    """Return the only file in a zip archive, or the archive itself, which may be a workbook."""
    if not data.startswith(b"PK\x03\x04"):
        return data
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        budget.check_unpacked(sum(member.file_size for member in archive.infolist()))
        files = [n for n in archive.namelist() if not n.endswith("/") and "__MACOSX" not in n]
        if nested or len(files) != 1:
            return data
        return _unzipped(_drain(archive.open(files[0])), budget, nested=True)


def to_utf8(data: bytes, encoding: str | None) -> tuple[bytes, list[str]]:
    """Return text as UTF-8 with plain line ends, and any guesses at its encoding, best first."""
    guesses = []
    encoding = encoding or _marked_encoding(data)
    if encoding is None and not data.isascii():
        try:
            data.decode()
        except UnicodeDecodeError as cause:
            _refuse_damaged_utf8(data, cause.start)
            guesses = _guess_code_pages(data)
            encoding = guesses[0]
    if encoding:
        try:
            data = data.decode(encoding).lstrip("\ufeff").encode()
        except LookupError:
            raise InputError(f"{encoding!r} is not the name of a text encoding") from None
        except UnicodeError as cause:
            raise InputError(
                f"the file is not valid {encoding} ({cause}); give --encoding"
            ) from None
    data = data.rstrip(b"\x1a\0")
    if b"\0" in data:
        raise InputError("the file is not a table: it is neither text, a workbook nor Parquet")
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data, guesses


def _refuse_damaged_utf8(data: bytes, first_fault: int) -> None:
    """Refuse text that is mostly UTF-8, since any code page would garble all of its names."""
    text = data[: 2**24].decode(errors="replace")
    faults = text.count("\ufffd")
    if len(text) - len(text.encode("ascii", "ignore")) > 10 * faults:
        line = data.count(b"\n", 0, first_fault) + 1
        raise InputError(
            f"line {line} is not UTF-8, though the rest is; mend it, or give --encoding"
        )


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    for start, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if (
            head[start::2].count(0) > len(head) / 3
            and head[1 - start :: 2].count(0) < len(head) / 20
        ):
            return encoding
    return None


def guess_note(guesses: list[str]) -> str:
    """Say which encoding was guessed, and which others fit as well."""
    if len(guesses) == 1:
        return f"the text was read as {guesses[0]}; if names look wrong, give --encoding"
    named = ", ".join(f"{one} ({_SCRIPTS[one]})" for one in guesses)
    return (
        f"the encoding is uncertain, and the first of these was used: {named}; if names look "
        "wrong, give --encoding"
    )


def _guess_code_pages(data: bytes) -> list[str]:
    """Prefer Western European, unless whole words are in another script.

    A few Chinese, Korean or Japanese names fit each other's encodings, so all that do are listed.
    """
    import charset_normalizer

    lines = dict.fromkeys(line for line in data[: 2**24].splitlines() if not line.isascii())
    sample = b"\n".join(list(lines)[:200])
    guesses = charset_normalizer.from_bytes(sample, cp_isolation=_CODE_PAGES, threshold=1.0)
    best = guesses.best()
    if best is None or b"\0" in data:
        return ["latin-1"]
    western = [guess for guess in guesses if "cp1252" in guess.could_be_from_charset]
    other_script = re.search(rb"[\x80-\xff]{3}", sample)
    asian = best.encoding in ("cp932", "cp949")
    if asian and _is_chinese(sample):
        first = "gb18030"
    else:
        first = "cp1252" if western and not other_script else best.encoding
    if first not in _SCRIPTS:
        return [first]
    fitting = [one for one in _SCRIPTS if "\ufffd" not in sample.decode(one, "replace")]
    return list(dict.fromkeys([first, *fitting]))


def _is_chinese(sample: bytes) -> bool:
    """Tell GBK by having only its commonest characters, some of them past the Korean syllables."""
    common = re.fullmatch(rb"(?:[\0-\x7f]|[\xa1-\xa3\xb0-\xd7][\xa1-\xfe])*+", sample)
    leads = [pair[0] for pair in re.findall(rb"[\xa1-\xfe]{2}", sample)]
    return common is not None and max(leads, default=0) > _LAST_HANGUL
