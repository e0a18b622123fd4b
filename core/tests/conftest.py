import importlib
import shutil
import sys
from importlib import metadata

import pytest

from fovecast import registry

HOOK = """
import fovecast

@fovecast.hookimpl
def fovecast_plugin():
    return fovecast.Plugin(interface=1, former_names=globals().get("FORMER", {}))
"""


@pytest.fixture
def release(tmp_path, monkeypatch):
    """Install a plugin of the given modules in place of its last version, and import it."""
    site = tmp_path / "site"
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def forget():
        for module in [name for name in sys.modules if name.startswith("acme")]:
            del sys.modules[module]
        importlib.invalidate_caches()
        metadata.MetadataPathFinder().invalidate_caches()
        registry._registry.cache_clear()

    def release(top="", package="acme", **modules):
        shutil.rmtree(site, ignore_errors=True)
        (site / package).mkdir(parents=True)
        (info := site / f"{package}-1.dist-info").mkdir()
        (info / "METADATA").write_text(f"Name: {package}\nVersion: 1\n")
        (info / "entry_points.txt").write_text(f"[fovecast]\n{package} = {package}\n")
        for name, source in {"__init__": top + HOOK, **modules}.items():
            (site / package / f"{name}.py").write_text(f"import attrs, dataclasses\n{source}")
        monkeypatch.syspath_prepend(site)
        forget()
        return importlib.import_module(package)

    yield release
    forget()
