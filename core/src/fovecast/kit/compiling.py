"""Compile a plugin's loops with numba, on their first call."""

import functools
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Decorate a loop as ``numba.njit`` does, but import numba only when it is first called.

    The machine code is cached on disk wherever numba finds a writable folder, and compiled anew
    if it is damaged or any code or constant in it has changed. Division by zero follows NumPy, and
    compiled functions may call each other. The plugin must depend on numba.
    """
    return cast(Function, _Compiled(function))


class _Compiled:
    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        functools.update_wrapper(self, function)

    @functools.cached_property
    def dispatcher(self) -> Any:
        import numba

        dispatcher = numba.njit(error_model="numpy")(self.function)
        with suppress(Exception):  # no writable folder, or a numba that keeps its cache otherwise
            from fovecast.kit.caching import cache_for

            dispatcher._cache = cache_for(self.function)
        return dispatcher

    @property
    def _numba_type_(self) -> Any:
        """Let numba resolve a call to this function from another compiled one."""
        return self.dispatcher._numba_type_

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return self.dispatcher(*args, **kwargs)
