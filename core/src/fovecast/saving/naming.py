"""The names under which classes are saved, and the way back from a name to its class.

A class is called ``package:Class``, after the top-level package of its plugin, so it may move
anywhere within that. A plugin lists any other change in `Plugin.former_names`.
"""

import dataclasses
import enum
import importlib
import pkgutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from types import ModuleType
from typing import Any

import attrs

from fovecast import registry
from fovecast.errors import PluginError


def name_of(cls: type) -> str:
    """Return the stable name of a class."""
    return f"{cls.__module__.partition('.')[0]}:{cls.__qualname__}"


def is_data_class(cls: type) -> bool:
    """Allow a plugin's class that declares its content, or that is nothing but its attributes."""
    if "<locals>" in cls.__qualname__:
        return False
    declared = attrs.has(cls) or dataclasses.is_dataclass(cls) or hasattr(cls, "_fields")
    if declared or issubclass(cls, enum.Enum):
        return registry.is_plugin_module(cls.__module__)
    return all(
        registry.is_plugin_module(base.__module__)
        and base.__module__.partition(".")[0] != "fovecast"
        and not {"__slots__", "__call__", "__del__"} & vars(base).keys()
        for base in cls.__mro__[:-1] or [cls]
    )


def class_named(name: str, last_seen: str) -> type:
    """Find the data class called `name`.

    The module in which it was `last_seen` is only a hint. It spares the search, and tells apart
    two classes of one name.
    """
    if renamed := registry.formerly(name):
        return renamed
    package, _, path = name.partition(":")
    if not registry.is_plugin_module(package):
        raise PluginError(f"it needs {package.replace('_', '-')}, which is not an installed plugin")
    imported = [module for module in list(sys.modules) if module.partition(".")[0] == package]
    found = (
        _classes([last_seen], package, path)
        or {cls for cls in _classes(imported, package, path) if name_of(cls) == name}
        or {cls for cls in _classes(_modules(package), package, path) if name_of(cls) == name}
    )
    if len(found) != 1:
        raise PluginError(
            f"it needs {name}, and its plugin has {len(found) or 'no'} data classes of that name; "
            "install the version of the plugin that saved it, or a later one"
        )
    return found.pop()


def _classes(modules: Iterable[str], package: str, path: str) -> set[type]:
    """Return the data classes that the `modules` of a package hold under `path`."""
    classes = set()
    for module in modules:
        found: Any = _imported(module) if module.partition(".")[0] == package else None
        for part in path.split("."):
            found = vars(found).get(part) if isinstance(found, ModuleType | type) else None
        if isinstance(found, type) and is_data_class(found):
            classes.add(found)
    return classes


def _modules(package: str) -> Iterator[str]:
    yield package
    for child in pkgutil.iter_modules(getattr(_imported(package), "__path__", ()), f"{package}."):
        yield from _modules(child.name)


def _imported(module: str) -> ModuleType | None:
    if "__" not in module:  # to import __main__ is to run it
        with suppress(Exception):  # it has gone, or it needs an extra that is not installed
            return importlib.import_module(module)
    return None
