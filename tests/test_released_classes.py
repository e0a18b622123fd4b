"""Every class that a release could save keeps its name, and loads with the fields that it had.

Each folder of ``saved/`` with a ``names.txt`` pins a release or a format, and is never rewritten.
To add one, run this module with the name of a new folder.
"""

import importlib.util
import json
import pkgutil
import sys
import tempfile
import zipfile
from contextlib import suppress
from importlib import import_module
from pathlib import Path

import attrs
import numpy as np
import pytest

import fovecast
from fovecast import Series, testing
from fovecast.saving.fields import declared
from fovecast.saving.naming import class_named, is_data_class, name_of

SAVED = Path(__file__).parent / "saved"
RELEASES = [path.parent for path in sorted(SAVED.glob("*/names.txt"))]
WITH_CONTENTS = [release for release in RELEASES if (release / "classes").exists()]
NEVER_SAVED = set((SAVED / "never_saved.txt").read_text().split())  # they live within one call
UNTESTED = () if importlib.util.find_spec("torch") else ("fovecast_mlp:", "fovecast_scattering:")
T = np.arange(400)
WAVE = 50 + 6 * np.sin(2 * np.pi * T / 24) + 3 * (T % 168 > 119) + np.sin(T**2)
X = np.cos(T**3.0)[:, None]
RARE = [  # the fitted classes that no example of a component reaches
    ("foveal", Series(np.full(30, 7.0))),
    ("auto", Series(WAVE, (24, 168))),
    ("auto", Series(WAVE[:60] + 9 * X[:60, 0], (1,), exog=X[:60])),
    ("auto", Series(np.where(T[:60] == 30, 500, WAVE[:60]), (1,))),
]


def point(fitted):
    exog = X[:5] if fitted.intake.regressors else None
    return fitted.forecast(5, exog=exog).point


def contents(value):
    """Write out all that a value holds, as plain data."""
    if attrs.has(type(value)):
        fields = declared(type(value)).values()
        own = {field.name: contents(getattr(value, field.name)) for field in fields}
        return own | {field.former_name: own[field.name] for field in fields}
    if isinstance(value, dict):
        return {key: contents(part) for key, part in value.items()}
    if isinstance(value, tuple | list):
        return tuple(map(contents, value))
    return value


def saveable_classes():
    """Find every class of the core and the plugins that `fovecast.save` would take, by its name."""
    classes = {}
    for package in {one.cls.__module__.partition(".")[0] for one in fovecast.components()}:
        for found in pkgutil.walk_packages(import_module(package).__path__, f"{package}."):
            with suppress(ImportError):  # it needs torch
                members = vars(import_module(found.name)).values()
                own = (cls for cls in members if getattr(cls, "__module__", "") == found.name)
                classes |= {name_of(c): c for c in own if isinstance(c, type) and is_data_class(c)}
    return classes


def pins_of(release):
    """Return the fields of each class by its name. The first releases pinned only the names."""
    lines = map(str.split, (release / "names.txt").read_text().splitlines())
    return {name: fields for name, *fields in lines if not name.startswith(UNTESTED)}


def write(folder):
    assert not (folder / "names.txt").exists(), "a release is never pinned again"
    folder.mkdir(exist_ok=True)
    fits = [fovecast.create(spec).fit(y, 5) for spec, y in RARE]
    settings = [one for c in fovecast.components() for one in testing.examples(c.name)]
    series = Series(WAVE[:72], (24,))
    with tempfile.TemporaryDirectory() as scratch:
        (trainee,) = testing.examples("scattering_inverse")
        attrs.evolve(trainee, checkpoint=f"{scratch}/checkpoint").fit(series)
        checkpoint = fovecast.load(f"{scratch}/checkpoint")
    others = [series, checkpoint, fovecast.create("lags(2) + lags(3)")]
    objects = {"fits": fits, "settings": settings, "others": others}
    record = {"points": list(map(point, fits)), "contents": contents(objects)}
    fovecast.save({"objects": objects, **record}, folder / "classes")
    pinned = {name: cls for name, cls in saveable_classes().items() if name not in NEVER_SAVED}
    lines = (" ".join([name, *declared(cls)]) + "\n" for name, cls in sorted(pinned.items()))
    (folder / "names.txt").write_text("".join(lines))


def assert_holds(found, recorded):
    """Require every recorded field; a class may have gained others since."""
    if isinstance(recorded, dict):
        for key, part in recorded.items():
            assert_holds(found[key], part)
    elif isinstance(recorded, tuple):
        for pair in zip(found, recorded, strict=True):
            assert_holds(*pair)
    else:
        np.testing.assert_array_equal(found, recorded, strict=True)


@pytest.mark.parametrize("release", WITH_CONTENTS, ids=lambda path: path.name)
def test_fields_are_as_they_were_saved_and_stay_so_in_the_current_format(release, tmp_path):
    saved = fovecast.load(release / "classes")
    fovecast.save(saved["objects"], tmp_path / "again")
    for objects in (saved["objects"], fovecast.load(tmp_path / "again")):
        assert_holds(contents(objects), saved["contents"])
        np.testing.assert_allclose(list(map(point, objects["fits"])), saved["points"], rtol=1e-6)


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_each_pinned_name_finds_one_class_that_takes_the_pinned_fields(release):
    classes = {name: class_named(name, last_seen="") for name in pins_of(release)}
    assert len(set(classes.values())) == len(classes)
    for name, pinned in pins_of(release).items():
        fields = declared(classes[name]).values()
        kept = [field for field in fields if {field.name, field.former_name} & set(pinned)]
        assert len(kept) == len(pinned), f"{name} has lost a field"
        added = [field.name for field in fields if field.init and not field.default]
        if pinned and not issubclass(classes[name], tuple):
            assert set(added) <= {field.name for field in kept}, f"{name} needs a default"


def test_every_class_that_can_be_saved_is_pinned():
    pinned = {name_of(class_named(name, "")) for release in RELEASES for name in pins_of(release)}
    unpinned = saveable_classes().keys() - pinned - NEVER_SAVED
    unpinned = {name for name in unpinned if not name.startswith(UNTESTED)}
    assert not unpinned, "pin these, or list them in saved/never_saved.txt if no fit keeps them"
    assert not pinned & NEVER_SAVED


def test_no_fit_keeps_a_class_that_is_listed_as_never_saved(tmp_path):
    spec = importlib.util.spec_from_file_location("formats", SAVED.parent / "test_saved_formats.py")
    spec.loader.exec_module(formats := importlib.util.module_from_spec(spec))
    fits = [fovecast.create(spec).fit(y, 5) for spec, y in RARE]
    fovecast.save([fits, formats.with_regressors(), formats.with_attributes()], tmp_path / "fits")
    with zipfile.ZipFile(tmp_path / "fits") as archive:
        tables = json.loads(archive.read("model.json"))["tables"]
    held = {table["class"] for table in tables if "class" in table}
    assert "fovecast_auto:Response" in held
    assert not held & NEVER_SAVED


def test_the_first_release_wrote_format_1():
    with zipfile.ZipFile(SAVED / "0.1.0/classes") as archive:
        assert json.loads(archive.read("header.json"))["format"] == 1


if __name__ == "__main__":
    write(SAVED / sys.argv[1])
