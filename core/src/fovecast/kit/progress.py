"""Progress reports from long fits, for whoever wants to show them."""

import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeAlias

Listener: TypeAlias = Callable[[str, int, int, Mapping[str, float]], None]

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def report_progress(task: str, done: int, total: int, **figures: float) -> None:
    """Tell the listener, if there is one, how far `task` has come, with figures such as losses."""
    if listener := _listener.get():
        listener(task, done, total, figures)


def _draw(task: str, done: int, total: int, figures: Mapping[str, float]) -> None:
    bar = "#" * (20 * done // total)
    shown = " ".join(f"{name}={value:.4g}" for name, value in figures.items())
    sys.stderr.write(f"\r{task} [{bar:<20}] {done}/{total} {shown}" + "\n" * (done >= total))


@contextmanager
def show_progress(listener: Listener = _draw) -> Iterator[None]:
    """Within this block, draw progress on standard error, or hand it to `listener`.

    The listener is called with the task's name, the steps done, their total and any figures.
    """
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
