"""Every class that a release could save keeps its name, and loads with the fields that it had.

Each folder of ``saved/`` with a ``names.txt`` pins a release or a format, and is never rewritten.
To add one, run this module with the name of a new folder.
"""

import json
import sys
import tempfile
import zipfile
from pathlib import Path

import attrs
import numpy as np
import pytest

import fovecast
from fovecast import Series, testing

SAVED = Path(__file__).parent / "saved"
RELEASES = [path.parent for path in sorted(SAVED.glob("*/names.txt"))]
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
        return {name: contents(getattr(value, name)) for name in attrs.fields_dict(type(value))}
    if isinstance(value, dict):
        return {key: contents(part) for key, part in value.items()}
    if isinstance(value, tuple | list):
        return tuple(map(contents, value))
    return value


def names_in(value):
    if attrs.has(cls := type(value)):
        yield f"{cls.__module__.partition('.')[0]}:{cls.__qualname__}"
        value = [getattr(value, name) for name in attrs.fields_dict(cls)]
    if isinstance(value, dict | tuple | list):
        for part in value.values() if isinstance(value, dict) else value:
            yield from names_in(part)


def write(folder):
    folder.mkdir()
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
    everything = [objects, *map(fovecast.load, SAVED.glob("*/*.fovecast"))]
    (folder / "names.txt").write_text("\n".join(sorted(set(names_in(everything)))) + "\n")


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


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_fields_are_as_they_were_saved_and_stay_so_in_the_current_format(release, tmp_path):
    saved = fovecast.load(release / "classes")
    fovecast.save(saved["objects"], tmp_path / "again")
    for objects in (saved["objects"], fovecast.load(tmp_path / "again")):
        assert_holds(contents(objects), saved["contents"])
        np.testing.assert_allclose(list(map(point, objects["fits"])), saved["points"], rtol=1e-6)


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_each_released_name_finds_one_class_wherever_it_lives(release):
    from fovecast.naming import class_named

    names = (release / "names.txt").read_text().split()
    assert len({class_named(name, last_seen="") for name in names}) == len(names)


def test_the_first_release_wrote_format_1():
    with zipfile.ZipFile(SAVED / "0.1.0/classes") as archive:
        assert json.loads(archive.read("header.json"))["format"] == 1


if __name__ == "__main__":
    write(SAVED / sys.argv[1])
