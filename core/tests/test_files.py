import os
from pathlib import Path

import pytest

from fovecast import InputError
from fovecast.saving import files


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("old").write_text("before")


def write(*names):
    with files.together():
        for name in names:
            with files.replacing(name) as file:
                file.write(b"after")


def listing():
    return {path.name: path.read_text() for path in Path().iterdir()}


def test_files_are_written_all_or_none():
    with pytest.raises(InputError, match="nowhere/x: its folder does not exist"):
        write("old", "new", "nowhere/x")
    assert listing() == {"old": "before"}
    write("new", "old", long := "é" * 120)
    assert listing() == {"old": "after", "new": "after", long: "after"}


def test_a_rename_that_fails_undoes_those_before_it(monkeypatch):
    rename = Path.replace

    def busy(draft, target):
        if target.name == "state":
            assert Path("old").read_text() == "after"
            raise OSError(16, "Device or resource busy")
        rename(draft, target)

    monkeypatch.setattr(Path, "replace", busy)
    with pytest.raises(InputError, match="state: Device"):
        write("state", "old", "new")
    assert listing() == {"old": "before"}


@pytest.mark.skipif(os.name != "posix", reason="needs modes and owners")
def test_a_file_keeps_its_link_mode_and_owner_and_its_draft_is_as_private():
    owner = (os.getuid(), os.getgid()) if os.getuid() else (1234, 5678)
    os.chown("old", *owner)
    os.utime("old", (0, 0))
    Path("old").chmod(0o640)
    Path("link").symlink_to("old")
    with files.replacing("link") as file:
        assert os.fstat(file.fileno()).st_mode & 0o777 == 0o640
    now = Path("old").stat()
    assert (now.st_mode & 0o777, now.st_uid, now.st_gid, now.st_size) == (0o640, *owner, 0)
    assert Path("link").is_symlink() and now.st_mtime > 0
