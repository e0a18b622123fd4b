"""A disk cache for numba that is never stale, and whose failures cost only time.

Numba's own watches one source file, though machine code holds the loops and constants of others,
and it runs whatever it finds on the disk.
"""

import functools
import hashlib
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba.core import caching, serialize

_BUILT_IN = {"numba", "numpy", *sys.stdlib_module_names}  # their versions vouch for them


def cache_for(function: Callable[..., Any]) -> Any:
    """Return what a dispatcher keeps its machine code in."""
    cache = caching.FunctionCache(function)
    stamp = hashlib.sha256(np.__version__.encode())
    for part in (Path(__file__).with_name("jit.py").read_bytes(), *_inputs(function, set())):
        stamp.update(part)
    cache._cache_file = _Files(cache.cache_path, cache._impl.filename_base, stamp.digest())
    return _Forgiving(cache)


class _Forgiving(caching.NullCache):  # type: ignore[misc]
    """Takes any failure to read for a miss, and any failure to write for nothing."""

    def __init__(self, cache: Any) -> None:
        self.cache = cache

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):
            return self.cache.load_overload(signature, context)
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(Exception):
            self.cache.save_overload(signature, result)


class _Files(caching.IndexDataCacheFile):  # type: ignore[misc]
    """Seals each entry, since a full disk or a race can leave the index pointing at another."""

    def save(self, key: Any, data: Any) -> None:
        content = serialize.dumps((key, data))
        super().save(key, (self._seal(content), content))

    def load(self, key: Any) -> Any:
        seal, content = super().load(key) or (None, b"")
        if seal != self._seal(content):
            return None
        saved_key, data = pickle.loads(content)
        return data if saved_key == key else None

    def _load_index(self) -> Any:
        with suppress(Exception):  # a damaged index is written anew
            return super()._load_index()
        return {}

    def _seal(self, content: bytes) -> bytes:
        return hashlib.sha256(self._source_stamp + content).digest()


def _inputs(value: Any, seen: set[Any], names: tuple[str, ...] = ()) -> Iterator[bytes]:
    """Yield all that compiling takes from `value`, which a loop that uses `names` refers to."""
    value = getattr(value, "__wrapped__", value) if callable(value) else value
    if isinstance(value, FunctionType | ModuleType):
        module = value.__name__ if isinstance(value, ModuleType) else value.__module__
        package = (module or "").partition(".")[0]
        if package in _BUILT_IN or (value, names) in seen:
            return
        seen.add((value, names))
        yield _sources(package)
        if isinstance(value, FunctionType):
            yield from _inputs_of_function(value, seen)
        else:
            yield from _inputs([vars(value).get(name) for name in names], seen, names)
    elif isinstance(value, tuple | list):
        for item in value:
            yield from _inputs(item, seen, names)
    elif isinstance(value, np.ndarray | np.generic):
        yield f"{value.dtype}{value.shape}".encode() + value.tobytes()
    elif isinstance(value, int | float | complex | str | bytes):
        yield repr(value).encode()


def _inputs_of_function(function: FunctionType, seen: set[Any]) -> Iterator[bytes]:
    """Read the code as it was imported, since an upgrade may have replaced its file since."""
    codes = [function.__code__]
    for code in codes:
        codes += [inner for inner in code.co_consts if isinstance(inner, CodeType)]
        yield code.co_code
        used = [function.__globals__.get(name) for name in code.co_names]
        cells = [cell.cell_contents for cell in function.__closure__ or ()]
        constants = [code.co_names, code.co_consts, function.__defaults__]
        yield from _inputs([constants, used, cells], seen, code.co_names)


@functools.cache
def _sources(package: str) -> bytes:
    """Digest a package's source, for what a loop reaches through classes and overloads."""
    digest = hashlib.sha256()
    for folder in getattr(sys.modules.get(package), "__path__", ()):
        for file in sorted(Path(folder).rglob("*.py")):
            digest.update(file.read_bytes())
    return digest.digest()
