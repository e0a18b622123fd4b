import sys
from importlib import metadata

import pytest

import fovecast
from fovecast import registry

PLUGIN = """
import attrs, fovecast

@attrs.frozen
class Model:
    "A model."
    def fit(self, y, horizon=None):
        return Model()

@fovecast.hookimpl
def fovecast_plugin():
    return fovecast.Plugin(interface={interface}, predictors={{"{name}": Model}})
"""


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Lay out distributions as pip does, and make the registry look again."""
    modules = []

    def install(plugin, source, version="1.0", project=None):
        modules.append(module := f"outside_{plugin}")
        (tmp_path / f"{module}.py").write_text(source)
        info = tmp_path / f"{project or module}-{version}.dist-info"
        info.mkdir()
        (info / "METADATA").write_text(f"Name: {project or module}\nVersion: {version}\n")
        (info / "entry_points.txt").write_text(f"[fovecast]\n{plugin} = {module}\n")
        monkeypatch.syspath_prepend(tmp_path)
        metadata.MetadataPathFinder().invalidate_caches()
        registry._registry.cache_clear()

    yield install
    for module in modules:
        sys.modules.pop(module, None)
    registry._registry.cache_clear()


def test_an_outside_plugin_is_listed_and_built(install):
    install("mine", PLUGIN.format(interface=1, name="my_model"))
    (record,) = [c for c in fovecast.components("predictor") if c.plugin == "mine"]
    assert (record.name, record.kind, record.about) == ("my_model", "predictor", "A model.")
    assert fovecast.spec_of(fovecast.create("log(my_model)")) == "log(model=my_model())"


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("import no_such_module", "No module named 'no_such_module'"),
        ("raise SystemExit(3)", "SystemExit"),
        ("x = 1", "does not implement"),
        (PLUGIN.format(interface=2, name="later"), "written for interface 2"),
        (PLUGIN.format(interface=1, name="not a name"), "must be a Python name"),
    ],
    ids=["import", "exit", "no hook", "interface", "name"],
)
def test_a_broken_plugin_is_reported_and_the_rest_work(install, source, cause):
    install("broken", source)
    (problem,) = [p for p in fovecast.plugin_problems() if "broken" in p]
    assert cause in problem
    assert fovecast.create("naive").fit([1, 2, 3]).forecast(1).point == [3]


def test_a_name_claimed_twice_goes_to_neither(install):
    install("one", PLUGIN.format(interface=1, name="same"))
    install("two", PLUGIN.format(interface=1, name="same"))
    assert "same" not in [record.name for record in fovecast.components()]
    assert any("one and two" in problem for problem in fovecast.plugin_problems())
    with pytest.raises(fovecast.PluginError, match="claimed by the plugins one and two"):
        fovecast.create("same")


def test_a_component_found_twice_is_listed_once_and_mixed_versions_warn(install):
    install("core", "from fovecast.builtin import fovecast_plugin", "9.9", "other_fovecast")
    with pytest.warns(fovecast.FovecastWarning, match="differ in version"):
        assert [record.name for record in fovecast.components()].count("naive") == 1


def test_a_missing_plugin_is_named(monkeypatch):
    monkeypatch.setitem(registry._PLUGIN_COMPONENTS, "absent", "lost")
    with pytest.raises(fovecast.InputError, match="package fovecast-absent"):
        fovecast.create("lost")


def test_a_model_of_a_plugin_that_has_gone_is_refused(install, tmp_path):
    install("gone", PLUGIN.format(interface=1, name="here"))
    fovecast.save(fovecast.create("here"), tmp_path / "model")
    (tmp_path / "outside_gone-1.0.dist-info" / "entry_points.txt").unlink()
    registry._registry.cache_clear()
    with pytest.raises(fovecast.PluginError, match="needs outside-gone"):
        fovecast.load(tmp_path / "model")


def test_every_plain_kind_of_class_in_a_plugin_can_be_saved(install, tmp_path):
    kinds = """
import dataclasses, typing
class Plain:
    def __init__(self, x):
        self.twice = 2 * x
@dataclasses.dataclass(frozen=True)
class Data:
    x: object
class Named(typing.NamedTuple):
    x: object
"""
    install("kinds", PLUGIN.format(interface=1, name="kinds") + kinds)
    module = sys.modules[type(fovecast.create("kinds")).__module__]
    fovecast.save(module.Named(module.Data(module.Plain(4))), tmp_path / "model")
    loaded = fovecast.load(tmp_path / "model")
    assert (type(loaded), type(loaded.x), loaded.x.x.twice) == (module.Named, module.Data, 8)
