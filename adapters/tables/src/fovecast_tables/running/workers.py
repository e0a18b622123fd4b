"""Spread a loop over processes, when that is asked for or when the work repays their start."""

import functools
import logging
import os
import pickle
import statistics
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from itertools import chain, islice
from typing import Any, TypeAlias

import attrs
from threadpoolctl import ThreadpoolController

from fovecast import InputError

Jobs: TypeAlias = int | None
"""The number of processes, -1 for one on each core, or None for as many as the work repays."""

_LARGEST_CHUNK, _CHUNKS = 250, 50
_START = 3.0  # seconds that a new process takes to import the libraries and load compiled code
_HANDOVER = 0.3  # seconds of work that repay sending it to processes that are running


@attrs.define
class _Usage:
    """The `seconds` of work that this process has done alone, and the `workers` it has started."""

    seconds: float = 0.0
    workers: int = 1
    process: int = attrs.Factory(os.getpid)

    @property
    def forked(self) -> bool:
        """Whether this is a copy of that process. It would wait for ever on its parent's pool."""
        return os.getpid() != self.process

    def workers_for(self, remaining: float) -> int:
        """Return how many processes so many seconds repay. Work so far hints at more to come."""
        import joblib

        if remaining < _HANDOVER:
            return 1
        repaid = min(int((remaining + self.seconds / 2) / _START), joblib.cpu_count())
        self.workers = max(self.workers, repaid)
        return self.workers


_usage = _Usage()  # one for the process, as the pool of workers is


def check_jobs(jobs: Jobs) -> Jobs:
    """Return a valid number of processes."""
    if not (jobs is None or (isinstance(jobs, int) and (jobs == -1 or 1 <= jobs <= 1024))):
        raise InputError(f"jobs must be from 1 to 1,024, or -1 for all cores, not {jobs!r}")
    return jobs


def map_chunks(
    function: Callable[[list[Any]], Any], items: Iterable[Any], total: int, jobs: Jobs
) -> Iterator[Any]:
    """Yield the result of `function` for each chunk of the `total` items, in order."""
    remaining, size = iter(items), min(total // _CHUNKS + 1, _LARGEST_CHUNK)
    chunks, left = iter(lambda: list(islice(remaining, size)), []), -(-total // size)
    if check_jobs(jobs) is None and _usage.forked:
        jobs = 1
    workers = _usage.workers if jobs is None else jobs
    if jobs is not None and jobs > left:
        workers = max(left, 1)
    seconds: deque[float] = deque(maxlen=5)  # their median leaves out any time spent compiling
    while left and (workers == 1 or left == 1):
        start = time.perf_counter()
        with one_thread():
            result = function(next(chunks))
        seconds.append(time.perf_counter() - start)
        left -= 1
        yield result
        if jobs is None and len(seconds) > 1:
            _usage.seconds += statistics.median_low(seconds)
            workers = _usage.workers_for(left * statistics.median_low(seconds))
    if left:
        yield from _on_workers(function, chunks, workers)


def map_items(jobs: Jobs, function: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[Any]:
    """Yield the result of `function` for each item, in order."""
    each = functools.partial(_each, function)
    return chain.from_iterable(map_chunks(each, items, len(items), jobs))


def _each(function: Callable[[Any], Any], items: list[Any]) -> list[Any]:
    return list(map(function, items))


def _on_workers(
    function: Callable[[list[Any]], Any], chunks: Iterator[list[Any]], workers: Jobs
) -> Iterator[Any]:
    import joblib

    with joblib.parallel_config("loky", inner_max_num_threads=1):
        pool = joblib.Parallel(workers, return_as="generator", batch_size=1, max_nbytes=None)
        call = joblib.delayed(_in_worker)
        results = pool(call(function, pickle.dumps(chunk), os.getpid()) for chunk in chunks)
    return map(pickle.loads, results)


def _in_worker(function: Callable[[list[Any]], Any], chunk: bytes, parent: int) -> bytes:
    """Take and give plain pickles, since joblib's own pickler is slow on many small arrays."""
    if parent == os.getppid():
        _serve(parent)
    with one_thread():
        return pickle.dumps(function(pickle.loads(chunk)))


@functools.cache
def _serve(parent: int) -> None:
    """Leave the talking to the `parent`, and end if it is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    logging.getLogger("fovecast").setLevel(logging.ERROR)
    threading.Thread(target=watch, daemon=True).start()


def one_thread() -> AbstractContextManager[Any]:
    """Hold the linear algebra to one thread within a block, since sums depend on their number."""
    limit: AbstractContextManager[Any] = _thread_pools().limit(limits=1, user_api="blas")
    return limit


@functools.cache
def _thread_pools() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401, it brings a BLAS of its own, which must be seen

    return ThreadpoolController()
