import gc
import importlib
import os
from pathlib import Path

import pytest

numba = pytest.importorskip("numba")

LOOPS = """
from fovecast import kit
from acme import inner
import acme_constants

@kit.compiled
def outer(x):
    return inner.times(x) + acme_constants.SHIFT
"""
INNER = "from fovecast import kit\n@kit.compiled\ndef times(x):\n    return {} * x\n"


@pytest.fixture
def run(release, tmp_path, monkeypatch):
    """Import a plugin afresh, and return what its loop gives and whether that was in the cache."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.syspath_prepend(tmp_path)

    def run(factor=2, shift=0):
        (tmp_path / "acme_constants.py").write_text(f"SHIFT = {shift}")
        release(loops=LOOPS, inner=INNER.format(factor))
        outer = importlib.import_module("acme.loops").outer
        return outer(10), bool(outer.dispatcher.stats.cache_hits)

    return run


def test_the_cache_serves_until_a_callee_or_a_constant_elsewhere_changes(run):
    found = [run(), run(), run(factor=3), run(factor=3, shift=1), run(factor=3, shift=1)]
    assert found == [(20, False), (20, True), (30, False), (31, False), (31, True)]


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
def test_a_damaged_cache_heals(run, tmp_path, ending):
    run()
    for file in tmp_path.rglob(f"*.{ending}"):
        content, middle = file.read_bytes(), file.stat().st_size // 2
        file.write_bytes(content[:middle] + bytes(8) * (ending == "nbc") + content[middle + 8 :])
    assert [run(), run()] == [(20, False), (20, True)]


def test_a_disk_that_fills_after_the_index_is_written_revives_no_old_code(run, monkeypatch):
    def full(draft, target, replace=os.replace):
        if Path(target).suffix == ".nbc":
            raise OSError(28, "No space left on device")
        replace(draft, target)

    run()
    monkeypatch.setattr(os, "replace", full)
    assert [run(factor=3), run(factor=3)] == [(30, False), (30, False)]


def test_a_callee_is_compiled_once_whatever_constants_it_is_given(caplog, monkeypatch):
    from fovecast import kit
    from fovecast.kit import jit

    @kit.compiled
    def plus(x, shift):
        return x + shift

    @kit.compiled
    def both(x):
        return plus(x, 1) * plus(x, 2)

    monkeypatch.setattr(jit, "_PATIENCE", -1)
    monkeypatch.setattr(jit._announcer, "announced", False)
    both.dispatcher._cache = numba.core.caching.NullCache()
    assert both(3) == 20
    assert len(plus._callee.signatures) == 1
    assert plus(1.5, 2) == 3.5
    (record,) = caplog.records
    assert "fovecast warmup" in record.message
    assert gc.isenabled()
