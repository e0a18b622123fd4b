"""Whatever befalls a command, its files are all old or all new."""

import itertools
import os
import random
import signal
import sys
import threading
from pathlib import Path

import pytest

import fovecast_cli
from fovecast_cli import delivery, outputs
from fovecast_tables.updates.locking import locked
from fovecast_tables.updates.saved_run import SavedRun

resource = pytest.importorskip("resource")
pytestmark = pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")

UPDATE = "update state new.csv -H 2"


@pytest.fixture(autouse=True)
def state(run):
    Path("new.csv").write_text("shop,month,sold\n007,2024-01-01,500\n")
    assert run("forecast sales.csv -H 1 -m naive --save state -o out.csv").status == 0


def listing():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


def has_learnt():
    return SavedRun.load("state").learnt["007"].fitted.forecast(1).point[0] == pytest.approx(500)


def in_child(line, prepare):
    """Run a command in a copy of this process, and return its exit status."""
    if not (child := os.fork()):
        try:
            prepare()
            os._exit(fovecast_cli.main(line.split()))
        finally:
            os._exit(99)
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])


def test_a_kill_at_any_moment_leaves_the_old_state_or_the_new(run):
    before, outcomes = listing(), set()

    def kill_at(moment):
        calls = itertools.count()

        def count(frame, event, _):
            at_work = frame.f_code.co_filename.endswith(("files.py", "storage.py", "locking.py"))
            if at_work and event == "c_call" and next(calls) == moment:
                os.kill(os.getpid(), signal.SIGKILL)

        return lambda: sys.setprofile(count)

    rng, moment = random.Random(0), 0
    while status := in_child(f"{UPDATE} -o out.csv", kill_at(moment := moment + rng.randint(1, 4))):
        assert status == -signal.SIGKILL
        outcomes.add((listing()["out.csv"] != before["out.csv"], has_learnt()))
        for name, content in before.items():
            Path(name).write_bytes(content)
    assert (
        {(False, False), (True, True)} <= outcomes <= {(False, False), (True, False), (True, True)}
    )
    assert not list(Path().glob(".state*"))


@pytest.mark.parametrize("room", [0, 600, 10_000])
def test_a_full_disk_leaves_every_file(room):
    before = listing()

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    assert in_child("update state new.csv -H 500 -o out.csv", limit) == 2
    assert listing() == before


@pytest.mark.filterwarnings("ignore::ResourceWarning")  # pandas drops its wrapper of a broken pipe
@pytest.mark.parametrize("flag", ["", "-o -", "-o /dev/fd/{}"])
def test_the_state_is_saved_though_no_one_reads_the_table_or_the_notes(run, monkeypatch, flag):
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "w") as out, os.fdopen(os.dup(writer), "w") as err:
        with monkeypatch.context() as patch:
            patch.setattr(sys, "stdout", out)
            patch.setattr(sys, "stderr", err)
            status = fovecast_cli.main(f"{UPDATE} {flag.format(writer)}".split())
        assert (status, has_learnt()) == (0, True)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_table_that_finds_no_room_leaves_the_state(run):
    before = listing()
    result = run(f"{UPDATE} -o /dev/full")
    assert (result.status, "No space" in result.err, listing()) == (2, True, before)


@pytest.mark.parametrize(
    "line",
    [
        "forecast sales.csv -H 1 -o out.xls",
        "forecast sales.csv -H 1 -o out.csv.zip",
        "forecast sales.csv -H 1 --plot-components x.gif",
        "forecast sales.csv -H 1 --save .",
        "update state new.csv -H 1 -o state",
        "backtest sales.csv -H 1 --plot x.bmp",
        "filter sales.csv -o nowhere/x.csv",
        "generate absent.fovecast -n 5 --save g.fovecast -o x.mp3",
        "generate absent.fovecast -n 5 -o absent.fovecast",
    ],
)
def test_a_bad_output_is_refused_before_anything_is_read(run, monkeypatch, line):
    monkeypatch.delattr(delivery, "Dataset")
    before, result = listing(), run(line)
    assert (result.status, listing()) == (2, before)
    assert "cannot read" not in result.err


@pytest.mark.parametrize("line", ["update link new.csv -H 1", "forecast all.csv -H 1 --save link"])
def test_a_second_writer_waits_by_whatever_name_it_knows_the_state(monkeypatch, line):
    Path("link").symlink_to("state")
    Path("all.csv").write_text(Path("sales.csv").read_text() + "007,2024-01-01,500\n")
    waiting, words = threading.Event(), line.replace("--save", "-m naive --save").split()
    monkeypatch.setattr(outputs, "note", lambda _: waiting.set())
    second = threading.Thread(target=fovecast_cli.main, args=[words])
    with locked(Path("state"), pytest.fail):
        second.start()
        assert waiting.wait(60)
        assert not has_learnt()
    second.join()
    assert has_learnt()
