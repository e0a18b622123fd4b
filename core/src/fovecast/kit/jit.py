"""Set numba up to compile as little as it can, and say so when it takes a while."""

import gc
import logging
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any
from weakref import WeakSet

import numba
from numba.core import event, types

_PATIENCE = 1.0  # seconds of compiling, after which the user is told
_MESSAGE = (
    "Fovecast is compiling its numerical code, which may take a minute and is done once for each "
    "install; `fovecast warmup` does it ahead of time"
)

_ours: WeakSet[Any] = WeakSet()


def entry_point(function: Callable[..., Any]) -> Any:
    """Return a dispatcher for calls from Python, whose machine code is cached on disk."""
    dispatcher = _dispatcher(function)
    with suppress(Exception):  # no writable folder, or a numba that keeps its cache otherwise
        from fovecast.kit.caching import cache_for

        dispatcher._cache = cache_for(function)
    return dispatcher


def callee(function: Callable[..., Any]) -> Any:
    """Return a dispatcher for calls from compiled code, which is cached as a part of its callers.

    It has no wrapper for Python, which often takes longer to compile than the loop. A constant
    argument counts as any other number, or numba would compile the loop anew for each.
    """
    dispatcher = _dispatcher(function, no_cpython_wrapper=True)
    template_for = dispatcher.get_call_template

    def without_literals(arguments: Any, keywords: Any) -> Any:
        return template_for(tuple(map(types.unliteral, arguments)), keywords)

    dispatcher.get_call_template = without_literals
    return dispatcher


def _dispatcher(function: Callable[..., Any], **options: bool) -> Any:
    dispatcher = numba.njit(error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    _ours.add(dispatcher)
    return dispatcher


class _Announcer(event.Listener):  # type: ignore[misc]
    """Hears of each of our functions that is not in the cache. They nest, as their calls do."""

    def __init__(self) -> None:
        self.depth, self.announced, self.collecting = 0, False, True
        self.since: float | None = None

    def on_start(self, started: Any) -> None:
        if started.data["dispatcher"] not in _ours:
            return
        self.depth += 1
        self.since = self.since or time.monotonic()
        if self.depth == 1:
            self.collecting = gc.isenabled()
            gc.disable()  # its searches through the compiler's objects would add a tenth
        if not self.announced and time.monotonic() - self.since > _PATIENCE:
            self.announced = True
            logging.getLogger("fovecast").warning(_MESSAGE)

    def on_end(self, ended: Any) -> None:
        if ended.data["dispatcher"] not in _ours:
            return
        self.depth -= 1
        if self.collecting and not self.depth:
            gc.enable()


_announcer = _Announcer()
event.register("numba:compile", _announcer)
