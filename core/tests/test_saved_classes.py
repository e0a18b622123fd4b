"""Saved objects come back exactly, and once, while their classes move and grow."""

import copy
import hashlib
import json
import pickle
import zipfile
from collections import Counter, OrderedDict

import numpy as np
import pytest

import fovecast
from fovecast import InputError, PluginError

STATE = "@attrs.frozen\nclass State:\n    level: float\n"
NET = """
@attrs.frozen(eq=False)
class Net:
    layers: dict

@attrs.frozen(eq=False)
class Model:
    net: Net
    level: float

@attrs.define
class Tally:
    counts: object
"""


@pytest.fixture
def path(tmp_path):
    return tmp_path / "saved"


@pytest.fixture
def again(path):
    def again(value):
        fovecast.save(value, path)
        return fovecast.load(path)

    return again


def format_1(path, name, **fields):
    model = json.dumps({"object": [name, fields]}).encode()
    header = {"format": 1, "sha256": hashlib.sha256(model).hexdigest()}
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("header.json", json.dumps(header))
        archive.writestr("model.json", model)
        archive.writestr("arrays.bin", b"")
    return path


def test_a_class_may_move_within_its_package_even_to_a_module_that_is_not_imported(release, path):
    fovecast.save(release("from acme.old import State", old=STATE).State(2.0), path)
    release(new=STATE, broken="import no_such_extra", __main__="raise SystemExit")
    for file in (path, format_1(path.with_name("one"), "acme.old:State", level=2.0)):
        loaded = fovecast.load(file)
        assert (type(loaded).__module__, loaded.level) == ("acme.new", 2.0)


def test_a_former_name_covers_a_new_name_in_a_new_package(release, path):
    fovecast.save(release(STATE).State(2.0), path)
    source = STATE.replace("State", "Level") + "FORMER = {'acme:State': Level}"
    acme = release(source, package="acme_two")
    assert fovecast.load(path) == acme.Level(2.0)


def test_two_classes_of_one_name_are_told_apart_and_never_guessed(release, path, again):
    acme = release("from acme import a, b", a=STATE, b=STATE)
    assert again([acme.a.State(1), acme.b.State(1)]) == [acme.a.State(1), acme.b.State(1)]
    release(c=STATE, d=STATE)
    with pytest.raises(PluginError, match="acme:State, and its plugin has 2"):
        fovecast.load(path)


def test_a_new_field_gets_its_default(release, path):
    fovecast.save([release(STATE).State(2.0)], path)
    acme = release(
        STATE
        + "    periods: tuple = attrs.field(default=[1], converter=tuple)\n"
        + "    twice: float = attrs.Factory(lambda self: 2 * self.level, takes_self=True)\n"
    )
    assert fovecast.load(path) == [acme.State(2.0, (1,), 4.0)]


def test_a_renamed_field_is_found_by_its_alias(release, path):
    fovecast.save(release(STATE).State(2.0), path)
    release(STATE.replace("level: float", "height: float = attrs.field(alias='level')"))
    assert fovecast.load(path).height == 2


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (STATE + "    slope: float\n", "no default for its new field slope"),
        (STATE.replace("level", "height"), "no field level"),
        ("", "has no data classes of that name"),
    ],
)
def test_a_class_that_no_longer_fits_is_named(release, path, source, cause):
    fovecast.save(release(STATE).State(2.0), path)
    release(source)
    with pytest.raises(PluginError, match=f"acme:State.*{cause}"):
        fovecast.load(path)


@pytest.mark.parametrize("slots", [True, False])
def test_no_converter_validator_or_hook_runs_again(release, path, again, slots):
    acme = release(f"""
@attrs.define(slots={slots})
class State:
    _level: float = attrs.field(converter=lambda x: 2 * x, validator=attrs.validators.lt(3))
    seen: int = attrs.field(init=False, default=0)
    def __attrs_post_init__(self):
        self.seen += round(self._level)
""")
    state = acme.State(1.0)
    state.seen = 7
    loaded = again(state)
    assert (loaded._level, loaded.seen) == (2, 7)
    old = fovecast.load(format_1(path, "acme:State", level=4.0))  # it did not store `seen`
    assert (old._level, old.seen) == (4, 4)


def test_what_a_class_derives_and_cannot_be_saved_is_derived_again(release, path, again):
    acme = release("""
import functools
@dataclasses.dataclass
class State:
    level: float
    def __post_init__(self):
        self.times, self.calls = lambda x: self.level * x, 0
    @functools.cached_property
    def lazy(self):
        return iter([self.level])
""")
    state = acme.State(3.0)
    state.calls = next(state.lazy)
    loaded = again(state)
    assert (loaded.times(2), loaded.calls, next(loaded.lazy)) == (6, 3, 3)
    assert fovecast.load(format_1(path, "acme:State", level=5.0)).times(2) == 10


def test_types_are_kept(release, again):
    acme = release("""
import enum
class Mode(enum.StrEnum):
    FAST = "fast"
@attrs.frozen(cache_hash=True)
class Key:
    name: str
""")
    ordered = OrderedDict(a=1, b=2)
    ordered.move_to_end("a")
    values = [np.float32(0.1), np.int8(1), 1, 1.0, True, 0.0, -0.0, np.True_, acme.Mode.FAST]
    values += [ordered, Counter("aab"), {acme.Key("a"): frozenset({(1, 2)})}, [], (), {}]
    assert repr(again(values)) == repr(values)


def test_what_would_come_back_changed_is_refused(release, again):
    loop = []
    loop.append(loop)
    with pytest.raises(InputError, match="holds itself"):
        again(loop)
    with pytest.raises(InputError, match="differ only in identity"):
        again({float("nan"): 1, float("nan"): 2})
    with pytest.raises(InputError, match=r"MaskedArray.*State\.level"):
        again(release(STATE).State(np.ma.masked_equal([1, 2], 2)))


def test_equal_frozen_objects_are_stored_once_and_shared_again(release, path, again):
    acme, rng = release(NET), np.random.default_rng(0)
    net = acme.Net({"weights": rng.random((500, 500)), "bias": rng.random(3)})
    nets = [net, copy.deepcopy(net), copy.deepcopy(net)]
    loaded = again({"net": net, "models": [acme.Model(nets[i % 3], i / 2) for i in range(300)]})
    assert path.stat().st_size < 1.01 * net.layers["weights"].nbytes
    assert all(model.net is loaded["net"] for model in loaded["models"])
    assert [model.level for model in loaded["models"]] == [i / 2 for i in range(300)]
    np.testing.assert_array_equal(loaded["net"].layers["weights"], net.layers["weights"])


def test_a_shared_array_is_not_read_for_each_holder(release, again, monkeypatch):
    acme, hashed, sha256 = release(NET), [], hashlib.sha256
    monkeypatch.setattr(hashlib, "sha256", lambda data: hashed.append(len(data)) or sha256(data))
    net = acme.Net({"weights": np.ones(1234)})
    again([acme.Model(net, float(i)) for i in range(50)])
    assert hashed.count(8 * 1234) == 1


def test_mutable_values_are_shared_only_if_they_were(release, again):
    acme, one = release(NET), np.zeros(2)
    tallies = [acme.Model(acme.Tally(np.zeros(2)), 0.0) for _ in range(2)]
    a, (b,), c, d, e, (f, g) = again([one, (one,), np.zeros(2), [], [], tallies])
    a += 1
    d.append(1)
    f.net.counts += 1
    assert (list(b), list(c), e, list(g.net.counts)) == ([1, 1], [0, 0], [], [0, 0])


def test_an_older_pickle_gets_the_defaults_that_an_older_file_does(release):
    old = pickle.dumps(release(STATE).State(2.0))
    acme = release(
        "from fovecast import kit\n@kit.grown\n"
        + STATE
        + "    periods: tuple = attrs.field(default=[1], converter=tuple)\n"
        + "    twice: float = attrs.Factory(lambda self: 2 * self.level, takes_self=True)\n"
    )
    assert pickle.loads(old) == acme.State(2.0, (1,), 4.0)
