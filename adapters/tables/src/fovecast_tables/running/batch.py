"""Do one job for every series, on one process or several. A failure stops that series alone."""

import functools
import warnings
from collections.abc import Callable, Iterable, Sequence
from itertools import islice
from typing import Any, Generic, TypeAlias, TypeVar

import attrs
import pyarrow as pa

from fovecast import FovecastError, FovecastWarning, PluginError, kit
from fovecast_tables.running.workers import Jobs, map_chunks

Stage: TypeAlias = Callable[[Any], Any]
Result = TypeVar("Result")


@attrs.frozen
class Outcome(Generic[Result]):
    """The results of the series that succeeded, and the cause for each that failed, by name."""

    results: dict[Any, Result]
    failures: dict[Any, str]


def run_all(
    job: Stage | Sequence[Stage],
    tasks: Iterable[tuple[Any, Any]],
    total: int,
    jobs: Jobs = 1,
    on_results: Callable[[dict[Any, Any]], None] = lambda _: None,
) -> Outcome[Any]:
    """Call `job` on each named task, and show `on_results` each batch of results as it comes.

    A job may be a sequence of stages, each of which hands its result to the next. A stage is run
    on a whole batch in one go, so that its code and data stay in the processor's cache.
    """
    pa.default_memory_pool().release_unused()  # Arrow would keep what reading the table took
    run_chunk = functools.partial(_run_chunk, [job] if callable(job) else job)
    whole: Outcome[Any] = Outcome({}, {})
    for part in map_chunks(run_chunk, tasks, total, jobs):
        on_results(part.results)
        whole.results.update(part.results)
        whole.failures.update(part.failures)
        if total > 1:
            kit.report_progress("series", len(whole.results) + len(whole.failures), total)
    return whole


def _run_chunk(stages: Sequence[Stage], chunk: list[tuple[Any, Any]]) -> Outcome[Any]:
    values, failures = dict(chunk), {}
    for stage in stages:
        for name in list(values):
            try:
                values[name] = stage(values.pop(name))
            except PluginError:
                raise
            except FovecastError as cause:
                failures[name] = str(cause)
            except Exception as cause:  # a fault in a plugin must not cost the other series
                failures[name] = f"{type(cause).__name__}: {cause}"
    return Outcome(values, {name: failures[name] for name, _ in chunk if name in failures})


def warn_of(failures: dict[Any, str], warn: Callable[..., None] = warnings.warn) -> None:
    """Name the series that failed in one warning."""
    if failures:
        shown = "; ".join(f"{name!r}: {cause}" for name, cause in islice(failures.items(), 10))
        warn(f"{len(failures):,} series failed: {shown}", FovecastWarning, stacklevel=3)
