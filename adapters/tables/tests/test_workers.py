import os
import types

import joblib
import pytest

from fovecast import InputError
from fovecast_tables.running import workers


@pytest.fixture
def spread(monkeypatch):
    """Run 40 items that each seem to take some seconds, and say how they were shared out."""

    def spread(seconds, cores, jobs=None, first=None):
        now, started = [0.0], []

        def work(item):
            now[0] += first if first and not item else seconds
            return 2 * item

        def on_workers(function, chunks, count):
            started.append(count)
            return map(function, chunks)

        monkeypatch.setattr(workers, "_usage", workers._Usage())
        monkeypatch.setattr(workers, "_on_workers", on_workers)
        monkeypatch.setattr(workers, "time", types.SimpleNamespace(perf_counter=lambda: now[0]))
        monkeypatch.setattr(joblib, "cpu_count", lambda: cores)
        assert list(workers.map_items(jobs, work, range(40))) == list(range(0, 80, 2))
        return started

    return spread


def test_processes_are_started_only_as_far_as_the_work_repays_them(spread):
    assert spread(0.05, cores=8) == []
    assert spread(0.35, cores=8) == [4]
    assert spread(10, cores=8) == [8]
    assert spread(10, cores=1) == []
    assert spread(10, cores=8, jobs=1) == []
    assert spread(0.01, cores=8, jobs=3) == [3]


def test_time_spent_compiling_is_not_taken_for_the_cost_of_a_series(spread):
    assert spread(0.05, cores=8, first=60) == []


def test_the_work_is_done_elsewhere_and_comes_back_in_order():
    found = list(workers.map_items(2, lambda item: (item, os.getpid()), range(120)))
    assert [item for item, _ in found] == list(range(120))
    assert os.getpid() not in {process for _, process in found}


@pytest.mark.parametrize("jobs", [0, -2, 1.5, 5000])
def test_a_number_of_processes_that_makes_no_sense_is_refused(jobs):
    with pytest.raises(InputError, match="jobs must be"):
        list(workers.map_items(jobs, abs, [1]))


def test_a_forked_copy_does_not_wait_on_its_parents_pool(monkeypatch):
    monkeypatch.setattr(workers, "_usage", workers._Usage(workers=2, process=-1))
    monkeypatch.setattr(workers, "_on_workers", None)
    assert list(workers.map_items(None, abs, range(-99, 0))) == list(range(99, 0, -1))
