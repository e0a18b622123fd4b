"""Loops over series that a caller may spread over processes. The core itself starts none."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeAlias, TypeVar

from fovecast.kit.progress import report_progress

Item = TypeVar("Item")
Result = TypeVar("Result")
Mapper: TypeAlias = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]

_mapper: ContextVar[Mapper] = ContextVar("mapper", default=map)


def parallel_map(
    function: Callable[[Item], Result], items: Sequence[Item], task: str
) -> list[Result]:
    """Return the result for each item, in order, and report the progress of this `task`.

    The calls may run in other processes. So the function, the items and the results must pickle,
    and no call may depend on another.
    """
    results = []
    for result in _mapper.get()(function, items):
        results.append(result)
        report_progress(task, len(results), len(items))
    return results


@contextmanager
def parallel_backend(mapper: Mapper) -> Iterator[None]:
    """Within this block, let `parallel_map` use `mapper`, such as the ``map`` of an executor."""
    token = _mapper.set(mapper)
    try:
        yield
    finally:
        _mapper.reset(token)
