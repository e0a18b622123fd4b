"""Do one job for every series, on one process or several. A failure stops that series alone."""

import functools
import pickle
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from itertools import islice
from typing import Any, Generic, TypeAlias, TypeVar

import attrs
import pyarrow as pa
from threadpoolctl import ThreadpoolController

from fovecast import FovecastError, FovecastWarning, InputError, PluginError, kit

Stage: TypeAlias = Callable[[Any], Any]
Result = TypeVar("Result")

_LARGEST_CHUNK = 250


@attrs.frozen
class Outcome(Generic[Result]):
    """The results of the series that succeeded, and the cause for each that failed, by name."""

    results: dict[Any, Result]
    failures: dict[Any, str]


def run_all(
    job: Stage | Sequence[Stage],
    tasks: Iterable[tuple[Any, Any]],
    total: int,
    jobs: int = 1,
    on_results: Callable[[dict[Any, Any]], None] = lambda _: None,
) -> Outcome[Any]:
    """Call `job` on each named task, and show `on_results` each batch of results as it comes.

    `jobs` is the number of processes, or -1 for all cores. A job may be a sequence of stages,
    each of which hands its result to the next. A stage is run on a whole batch in one go, so that
    its code and data stay in the processor's cache.
    """
    if not isinstance(jobs, int) or not (jobs == -1 or 1 <= jobs <= 1024):
        raise InputError(f"jobs must be from 1 to 1,024, or -1 for all cores, not {jobs!r}")
    pa.default_memory_pool().release_unused()  # Arrow would keep what reading the table took
    remaining, size = iter(tasks), min(total // 50 + 1, _LARGEST_CHUNK)
    chunks = iter(lambda: list(islice(remaining, size)), [])
    stages = [job] if callable(job) else job
    done: Iterator[Outcome[Any]]
    if jobs == 1 or total == 1:
        done = (_run_chunk(stages, chunk) for chunk in chunks)
    else:
        import joblib

        workers = min(joblib.effective_n_jobs(jobs), total)
        with joblib.parallel_config("loky", inner_max_num_threads=1):
            pool = joblib.Parallel(workers, return_as="generator", batch_size=1, max_nbytes=None)
            calls = (joblib.delayed(_run_packed)(stages, pickle.dumps(chunk)) for chunk in chunks)
            done = map(pickle.loads, pool(calls))
    whole: Outcome[Any] = Outcome({}, {})
    for part in done:
        on_results(part.results)
        whole.results.update(part.results)
        whole.failures.update(part.failures)
        if total > 1:
            kit.report_progress("series", len(whole.results) + len(whole.failures), total)
    return whole


def one_thread() -> AbstractContextManager[Any]:
    """Hold the linear algebra to one thread within a block."""
    limit: AbstractContextManager[Any] = _thread_pools().limit(limits=1, user_api="blas")
    return limit


@functools.cache
def _thread_pools() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401, it brings a BLAS of its own, which must be seen

    return ThreadpoolController()


def _run_packed(stages: Sequence[Stage], chunk: bytes) -> bytes:
    """Take and give plain pickles, since joblib's own pickler is slow on many small arrays."""
    return pickle.dumps(_run_chunk(stages, pickle.loads(chunk)))


def _run_chunk(stages: Sequence[Stage], chunk: list[tuple[Any, Any]]) -> Outcome[Any]:
    values, failures = dict(chunk), {}
    with one_thread():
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
