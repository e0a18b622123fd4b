import hashlib
import json
import subprocess
import sys
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

import fovecast
from fovecast import FovecastError, InputError, limits

quick = settings(derandomize=True, max_examples=100, deadline=None, database=None)
atoms = st.none() | st.booleans() | st.integers() | st.floats() | st.text() | st.complex_numbers()
blocks = arrays.arrays(
    arrays.floating_dtypes() | arrays.integer_dtypes() | arrays.boolean_dtypes(),
    arrays.array_shapes(min_dims=0, min_side=0),
)
data = st.recursive(
    atoms | blocks,
    lambda inner: st.lists(inner) | st.tuples(inner, inner) | st.dictionaries(st.text(), inner),
    max_leaves=6,
)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("saved") / "model.fovecast"
    fovecast.save(fovecast.Naive().fit([1.0, 2.0, 5.0]), path)
    return path


def forge(path, tree, version=1):
    model = json.dumps(tree).encode()
    header = {"format": version, "sha256": hashlib.sha256(model).hexdigest()}
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("header.json", json.dumps(header))
        archive.writestr("model.json", model)
        archive.writestr("arrays.bin", b"")
    return path


@quick
@given(data)
def test_plain_data_come_back_as_they_were(saved, value):
    fovecast.save(value, path := saved.with_name("data"))
    with np.printoptions(precision=20, floatmode="unique"):
        assert repr(fovecast.load(path)) == repr(value)


@quick
@given(st.data())
def test_a_cut_or_altered_file_is_refused_or_unharmed(saved, draws):
    content = bytearray(saved.read_bytes())
    at = draws.draw(st.integers(0, len(content) - 1))
    if draws.draw(st.booleans()):
        del content[at:]
    else:
        content[at] ^= draws.draw(st.integers(1, 255))
    (path := saved.with_name("damaged")).write_bytes(content)
    try:
        fitted = fovecast.load(path)
    except InputError as error:
        assert "cannot load" in str(error)
    else:  # the change hit a part of the archive that is not read, such as a date
        wanted = fovecast.load(saved).forecast(2).interval()
        np.testing.assert_array_equal(fitted.forecast(2).interval(), wanted)


def test_an_edit_with_a_valid_archive_is_refused(saved, tmp_path):
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile(tmp_path / "edited", "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b'"count":1', b'"count":2'))
    with pytest.raises(InputError, match="checksum"):
        fovecast.load(tmp_path / "edited")


def test_a_newer_format_is_refused(tmp_path):
    with pytest.raises(InputError, match="upgrade Fovecast"):
        fovecast.load(forge(tmp_path / "newer", None, version=3))


@pytest.mark.parametrize(
    "name",
    [
        "os:mkdir",
        "subprocess:Popen",
        "fovecast.saving.files:os.mkdir",
        "fovecast.saving.files:Path",
        "fovecast:load",
    ],
)
def test_only_data_classes_of_plugins_are_built(tmp_path, name):
    path = forge(tmp_path / "forged", {"object": [name, {"path": str(tmp_path / "made")}]})
    with pytest.raises(FovecastError, match="plugin"):
        fovecast.load(path)
    assert not (tmp_path / "made").exists()


def test_the_size_is_limited(saved, monkeypatch):
    monkeypatch.setattr(limits, "SAVED_BYTES", 100)
    with pytest.raises(InputError, match="limit"):
        fovecast.load(saved)


def test_what_is_not_data_is_refused_before_anything_is_written(tmp_path):
    with pytest.raises(InputError, match="cannot save a builtins:function"):
        fovecast.save({"f": lambda: 0}, tmp_path / "model")
    assert not list(tmp_path.iterdir())


def test_a_process_killed_while_it_saves_leaves_the_earlier_file(tmp_path):
    fovecast.save("earlier", path := tmp_path / "model")
    script = """
import sys, time, zipfile, fovecast
write = zipfile.ZipFile.writestr
def stall(archive, name, *args, **kwargs):
    write(archive, name, *args, **kwargs)
    if name == "model.json":
        archive.fp.flush()
        print("halfway", flush=True)
        time.sleep(60)
zipfile.ZipFile.writestr = stall
fovecast.save("later", sys.argv[1])
"""
    with subprocess.Popen([sys.executable, "-c", script, path], stdout=subprocess.PIPE) as process:
        assert process.stdout.readline().strip() == b"halfway"
        process.kill()
    assert fovecast.load(path) == "earlier"
