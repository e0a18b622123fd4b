"""The root package is the sum of its parts, and imports point one way."""

import ast
import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import fovecast
from fovecast import registry

ROOT = Path(__file__).parents[1]
FOLDERS = [ROOT / "core", *sorted(ROOT.glob("plugins/*/")), *sorted(ROOT.glob("adapters/*/"))]
PARTS = {folder: tomllib.loads((folder / "pyproject.toml").read_text()) for folder in FOLDERS}
WHOLE = tomllib.loads((ROOT / "pyproject.toml").read_text())


def packages(settings):
    return settings["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]


def requirements(settings, *extras):
    project = settings["project"]
    optional = project["optional-dependencies"]
    listed = [*project["dependencies"], *(r for extra in extras for r in optional.get(extra, ()))]
    return {requirement for requirement in listed if not requirement.startswith("fovecast")}


def test_the_root_ships_every_part():
    wanted = [folder / name for folder, part in PARTS.items() for name in packages(part)]
    assert [ROOT / name for name in packages(WHOLE)] == wanted


def test_the_root_has_every_entry_point():
    projects = [part["project"] for part in PARTS.values()]
    plugins = [project.get("entry-points", {}).get("fovecast", {}) for project in projects]
    assert WHOLE["project"]["entry-points"]["fovecast"] == {
        k: v for p in plugins for k, v in p.items()
    }
    assert [WHOLE["project"]["scripts"]] == [p["scripts"] for p in projects if "scripts" in p]


@pytest.mark.parametrize("extras", [(), ("dask",), ("proba",)])
def test_the_root_has_every_dependency(extras):
    wanted = set().union(*(requirements(part, *extras) for part in PARTS.values()))
    assert requirements(WHOLE, "torch", *extras) == wanted


def test_all_parts_share_one_version():
    projects = [settings["project"] for settings in (WHOLE, *PARTS.values())]
    pins = {r.partition("==")[2] for p in projects for r in p["dependencies"] if "fovecast" in r}
    assert {project["version"] for project in projects} == pins == {fovecast.__version__}


def test_every_part_is_tested_alone_and_every_plugin_for_conformance():
    (line,) = [line for line in (ROOT / "tox.ini").read_text().splitlines() if ":alone-{" in line]
    assert set(line.partition("{")[2].rstrip("}]").split(",")) == {
        folder.name for folder in FOLDERS
    }
    for folder in ROOT.glob("plugins/*/"):
        assert f'plugin="{folder.name}"' in (folder / "tests/test_conformance.py").read_text()


def test_the_core_knows_where_each_of_our_components_lives():
    homes = {
        (plugin, name)
        for plugin, names in registry._PLUGIN_COMPONENTS.items()
        for name in names.split()
    }
    assert homes == {(c.plugin, c.name) for c in fovecast.components() if c.plugin != "core"}
    assert fovecast.plugin_problems() == []


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_a_part_imports_only_the_parts_that_it_declares(folder):
    imported = set()
    for path in folder.glob("src/**/*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                imported |= {getattr(node, "module", None) or alias.name for alias in node.names}
    ours = {
        name.split(".")[0].replace("_", "-") for name in imported if name.startswith("fovecast_")
    }
    project = PARTS[folder]["project"]
    extras = [one for extra in project["optional-dependencies"].values() for one in extra]
    declared = {requirement.partition("==")[0] for requirement in project["dependencies"] + extras}
    assert ours <= {project["name"], *declared}
    if folder.parent.name == "adapters":
        assert ours <= {project["name"], "fovecast-tables"}


def test_listing_components_imports_nothing_heavy():
    script = "import sys, fovecast; fovecast.components(); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"torch", "numba", "pandas", "sktime", "sklearn", "scipy.signal"} & set(loaded)


def test_a_model_imports_only_the_plugins_that_it_needs():
    script = "import sys, fovecast; fovecast.spec_of(fovecast.create('theta')); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert {name.partition(".")[0] for name in loaded if "fovecast_" in name} == {
        "fovecast_smoothing"
    }


def test_compiled_code_runs_with_nowhere_to_cache_it(tmp_path):
    import fovecast_smoothing

    copy = tmp_path / "fovecast_smoothing"
    ignore = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(fovecast_smoothing.__file__).parent, copy, ignore=ignore)
    (blocked := copy / "__pycache__").touch()  # not even root can make a folder where a file is
    homes = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(blocked))
    script = "import fovecast; print(fovecast.create('ets').fit(range(30)).forecast(1).point[0])"
    environment = {**os.environ, **homes, "PYTHONPATH": str(tmp_path)}
    printed = subprocess.check_output([sys.executable, "-c", script], env=environment)
    assert float(printed) == pytest.approx(30, abs=0.5)
