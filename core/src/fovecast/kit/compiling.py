"""Import the heavy libraries of plugins, numba and torch, when they are first needed."""

import functools
import importlib
from collections.abc import Callable
from typing import Any, TypeVar, cast

from fovecast.errors import InputError, PluginError

Function = TypeVar("Function", bound=Callable[..., Any])


def load_torch(device: str | None = None) -> Any:
    """Return the module torch, or say how to install it. It must compute on any `device`."""
    try:
        torch = importlib.import_module("torch")
    except ImportError as cause:
        remedy = "install the extra fovecast[torch], or pip install torch"
        raise PluginError(f"this needs torch ({cause}); {remedy}") from None
    try:
        if device is not None:
            torch.zeros(1, device=device).cpu()
    except (RuntimeError, AssertionError, ImportError) as cause:
        why = str(cause).partition("\n")[0][:200]
        raise InputError(f"cannot use the device {device!r} ({why}); try device='cpu'") from None
    return torch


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
        from fovecast.kit import jit

        return jit.entry_point(self.function)

    @functools.cached_property
    def _callee(self) -> Any:
        from fovecast.kit import jit

        return jit.callee(self.function)

    @property
    def _numba_type_(self) -> Any:
        """Let numba resolve a call to this function from another compiled one."""
        return self._callee._numba_type_

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return self.dispatcher(*args, **kwargs)
