"""Whatever a spec or a saved file holds, the only error that comes out is a `FovecastError`."""

import hashlib
import json
import random
import zipfile
from contextlib import suppress

import attrs
import numpy as np
import pytest

import fovecast
from fovecast import FovecastError, InputError, limits

ATOMS = (
    *"0 1 -1 2 3 12 0.5 -0.0 1e308 1e999 -1e999 1e-320 2j True None () [] '' 'a' b'a' ...".split(),  # noqa: SIM905
    *("(1, 2)", "((1, 2), (3,))", "((0.5, 0.5), (0.5, 0.5))", "(None, 'a')", "((),)", "'naive'"),
    *("9" * 30, "9" * 400, "0x" + "f" * 4000, "'\\0'", "'\\ud800'", "-True", "{}", "'lags(('"),
)
MARKS = "()[],+-=*'\". \n\t\0\\#:é\ud800"
ODD = (None, True, -1, 0, 1, 3, 2**31, 10**30, 0.5, "", "O", "<U9", "os:system", [], [-1], {}, [[]])


def random_spec(rng, records, depth=0):
    if depth and rng.random() < 0.8:
        return rng.choice(ATOMS)
    record = rng.choice(records)
    names = [field.alias for field in attrs.fields(record.cls)] or ["other"]
    parts = [random_spec(rng, records, depth + 1) for _ in range(rng.choice([0, 0, 0, 1, 2]))]
    for name in rng.sample(names, min(len(names), rng.choice([0, 1, 1, 2]))):
        parts.append(f"{name}={random_spec(rng, records, depth + 1)}")
    joined = f" + {random_spec(rng, records, depth + 1)}" if rng.random() < 0.1 else ""
    return f"{record.name}({', '.join(parts)}){joined}"


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.filterwarnings("ignore:.*has no effect:fovecast.FovecastWarning")
@pytest.mark.parametrize("seed", range(3))
def test_specs(seed):
    rng, records, built = random.Random(seed), fovecast.components(), 0
    for _ in range(2000):
        spec = random_spec(rng, records)
        if rng.random() < 0.2:
            at = rng.randrange(len(spec))
            spec = spec[:at] + rng.choice(MARKS) + spec[at + rng.randrange(3) :]
        with suppress(FovecastError):
            fovecast.spec_of(fovecast.create(spec))
            built += 1
    assert 100 < built < 1900


def forge(path, version, model, arrays=b"", packing=zipfile.ZIP_STORED):
    """Write a file whose checksum is right, so that the loader must cope with its content."""
    text = json.dumps(model).encode()
    header = {"format": version, "sha256": hashlib.sha256(text + arrays).hexdigest()}
    with zipfile.ZipFile(path, "w", packing) as archive:
        archive.writestr("header.json", json.dumps(header))
        archive.writestr("model.json", text)
        archive.writestr("arrays.bin", arrays)
    return path


def places(tree):
    for key in range(len(tree)) if isinstance(tree, list) else tree:
        yield tree, key
        if isinstance(tree[key], list | dict):
            yield from places(tree[key])


def contents(version, path):
    if version == 1:
        array, pairs = {"array": ["<f8", [2], 0]}, [[{"tuple": [1, "a"]}, {"float": "nan"}]]
        state = {"object": ["fovecast.kit.predicting:LastValue", {"value": 1.5}]}
        return json.dumps({"list": [array, state, {"dict": pairs}, {"complex": "1j"}]}), bytes(16)
    fitted = fovecast.create("log(regression(lags(2)))").fit(np.arange(1.0, 30))
    fovecast.save({(1, "a"): fitted, "more": [frozenset({1j}), np.int8(1)]}, path)
    with zipfile.ZipFile(path) as archive:
        return archive.read("model.json"), archive.read("arrays.bin")


@pytest.mark.parametrize("version", [1, 2])
def test_saved_files(version, tmp_path):
    rng, path, loaded = random.Random(version), tmp_path / "saved", 0
    text, rows = contents(version, path)
    for _ in range(600):
        model, arrays = json.loads(text), bytearray(rows)
        if rng.random() < 0.3:
            arrays[rng.randrange(len(arrays))] = rng.randrange(256)
        else:
            (holder, key), (other, its) = rng.choices(list(places(model)), k=2)
            holder[key] = rng.choice([rng.choice(ODD), json.loads(json.dumps(other[its]))])
        with suppress(FovecastError):
            fovecast.load(forge(path, version, model, arrays))
            loaded += 1
    assert 50 < loaded < 550


def test_a_small_file_cannot_ask_for_much(tmp_path):
    def tables(*tables):
        return {"tables": list(tables), "root": 0}

    pair, one = {"kind": "tuple", "width": 2, "count": 1}, {"kind": "literal", "values": [1]}
    doubling = tables({**one, "count": 1}, *[pair] * 80, {**pair, "kind": "frozenset"})
    overlapping = {"list": [{"array": ["<f8", [1000], 0]}] * 1000}
    for cause, *content in [
        ("does not hold", 2, tables({"kind": "list", "width": 0, "count": 10**9})),
        (f"{limits.SAVED_KEY_PARTS:,} parts", 2, doubling, np.arange(81, dtype="<u4").repeat(2)),
        ("overlap", 1, overlapping, bytes(8000)),
        ("unpacks to more", 1, None, bytes(10**7), zipfile.ZIP_DEFLATED),
    ]:
        content = [part.tobytes() if isinstance(part, np.ndarray) else part for part in content]
        with pytest.raises(InputError, match=cause):
            fovecast.load(forge(tmp_path / "small", *content))
