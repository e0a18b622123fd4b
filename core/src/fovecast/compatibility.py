"""Keep old pickles, saved files and imports working when a class grows, moves or is renamed."""

import sys
from collections.abc import Callable, Mapping
from importlib import import_module
from types import ModuleType
from typing import Any, TypeVar

import attrs

Class = TypeVar("Class", bound=type)


def grown(cls: Class) -> Class:
    """Decorate an attrs class whose fields have changed, so that older pickles still load.

    A new field gets its default. A renamed one says ``metadata={"formerly": "old_name"}``.
    `fovecast.load` does both for any class by itself.
    """
    target: Any = cls
    restore = target.__setstate__

    def restore_older(self: object, state: dict[str, Any]) -> None:
        fields = attrs.fields(target)
        current = {former_name(field): field.name for field in fields}
        state = {current.get(name, name): value for name, value in state.items()}
        restore(self, state)
        for field in fields:
            if field.name not in state and (default := default_of(field)):
                object.__setattr__(self, field.name, default(self))

    target.__setstate__ = restore_older
    return cls


def former_name(field: Any) -> str:
    """Return the name under which earlier releases saved a field of an attrs class or dataclass."""
    return str(field.metadata.get("formerly", getattr(field, "alias", field.name)))


def default_of(field: Any) -> Callable[[Any], Any] | None:
    """Return what gives an instance the converted default of an attrs field, if it has one."""

    def default(instance: Any) -> Any:
        value, convert = field.default, field.converter
        if hasattr(value, "takes_self"):
            value = value.factory(*[instance] * value.takes_self)
        if hasattr(convert, "takes_field"):
            extras = [instance] * convert.takes_self + [field] * convert.takes_field
            return convert.converter(value, *extras)
        return convert(value) if convert else value

    return None if field.default is attrs.NOTHING else default


def renamed(package: str, changes: Mapping[str, str]) -> dict[str, Any]:
    """Let old pickles and imports find the modules and the classes of `package` by their old names.

    Parameters
    ----------
    changes
        The present name for each old one: ``{"old": "trend", "old:Line": "trend:Trend"}``.
        A module comes before its classes.

    Returns
    -------
    dict
        The classes by the names that saved files have for them, as `Plugin.former_names` takes it.
    """
    former_names = {}
    for old, new in changes.items():
        old_module, _, old_name = f"{package}.{old}".partition(":")
        new_module, _, new_name = f"{package}.{new}".partition(":")
        module = import_module(new_module)
        if old_name:
            former_names[f"{package}:{old_name}"] = found = getattr(module, new_name)
            setattr(_existing_or_empty(old_module), old_name, found)
        else:
            _register(old_module, module)
    return former_names


def moved(package: str, homes: Mapping[str, str]) -> None:
    """Do as `renamed` does, for modules that went into sub-packages under the same name.

    `homes` gives, for each sub-package, the names of its modules with spaces between them.
    """
    for home, names in homes.items():
        renamed(package, {name: f"{home}.{name}" for name in names.split()})


def _existing_or_empty(name: str) -> ModuleType:
    if name not in sys.modules:
        _register(name, ModuleType(name))
    return sys.modules[name]


def _register(name: str, module: ModuleType) -> None:
    parent, _, child = name.rpartition(".")
    sys.modules[name] = module
    vars(_existing_or_empty(parent)).setdefault(child, module)
