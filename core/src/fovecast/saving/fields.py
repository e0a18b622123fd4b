"""Read and restore the fields of data classes, without converters and validators."""

import dataclasses
import functools
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from itertools import repeat
from types import MemberDescriptorType
from typing import Any

import attrs

from fovecast.compatibility import default_of, former_name
from fovecast.errors import PluginError
from fovecast.saving.naming import name_of

_HASH_CACHE = "_attrs_cached_hash"  # of cache_hash=True; a hash is good for one process only


@attrs.frozen
class Field:
    """A declared field; `default` gives its value for an instance, and `init` if it is passed."""

    name: str
    former_name: str
    init: bool
    default: Callable[[Any], Any] | None


@functools.cache
def declared(cls: Any) -> dict[str, Field]:
    """Return the fields of an attrs class, a dataclass or a named tuple."""
    if attrs.has(cls):
        found = [Field(f.name, former_name(f), f.init, default_of(f)) for f in attrs.fields(cls)]
    elif dataclasses.is_dataclass(cls):
        own = dataclasses.fields(cls)
        found = [Field(f.name, former_name(f), f.init, _default(f)) for f in own]
    else:
        found = [Field(name, name, True, None) for name in getattr(cls, "_fields", ())]
    return {field.name: field for field in found}


def is_frozen(cls: type) -> bool:
    """Tell whether instances refuse assignment."""
    name = next(iter(declared(cls)), "_")
    if issubclass(cls, tuple):
        return True
    try:
        setattr(object.__new__(cls), name, None)
    except (attrs.exceptions.FrozenInstanceError, dataclasses.FrozenInstanceError):
        return True
    except Exception:  # a converter or validator objects to None, so assignment is allowed
        return False
    return False


def is_uniform(cls: type) -> bool:
    """Tell whether all instances hold the same fields."""
    return not cls.__dictoffset__ and all(field.init for field in declared(cls).values())


def held_by(instance: object) -> tuple[str, ...]:
    """Name the fields that are set and any other attributes, but for caches."""
    cls: type = type(instance)
    others = (
        name
        for name in getattr(instance, "__dict__", ())
        if name not in declared(cls)
        and name != _HASH_CACHE
        and not isinstance(getattr(cls, name, None), functools.cached_property)
    )
    return (*(name for name in declared(cls) if hasattr(instance, name)), *others)


def is_derived(cls: type, name: str) -> bool:
    """Tell whether a class works out this attribute from its other fields."""
    field = declared(cls).get(name)
    if field and field.init:
        return False
    default = getattr(attrs.fields(cls), name).default if field and attrs.has(cls) else None
    return _has_post_init(cls) or getattr(default, "takes_self", False)


def restore(cls: Any, count: int, columns: Mapping[str, list[Any]], whole: bool) -> list[Any]:
    """Make `count` instances that hold exactly the values in `columns`.

    A field with no column gets its default. If the instances were not saved `whole`, or lack a
    field that is not passed to the class, the class derives the rest as it does when called.
    """
    fields = declared(cls)
    names = {field.former_name: name for name, field in fields.items()} | {
        name: name for name in fields
    }
    columns = {names.get(name, name): column for name, column in columns.items()}
    if not cls.__dictoffset__ and (unknown := columns.keys() - fields.keys()):
        raise _mismatch(cls, f"has no field {min(unknown)}")
    if issubclass(cls, tuple):
        return _named_tuples(cls, count, columns)
    instances = list(map(object.__new__, repeat(cls, count)))
    for name, column in columns.items():
        _assign(cls, instances, name, column)
    with suppress(AttributeError):
        if _HASH_CACHE in cls.__hash__.__code__.co_names:
            _assign(cls, instances, _HASH_CACHE, repeat(None))
    missing = [field for name, field in fields.items() if name not in columns]
    for field in missing:
        if field.default:
            _assign(cls, instances, field.name, map(field.default, instances))
        elif field.init:
            raise _mismatch(cls, f"has no default for its new field {field.name}")
    lacking = any(not field.init for field in missing) or (cls.__dictoffset__ and not whole)
    if lacking and _has_post_init(cls):
        deque(map(_derive, instances), maxlen=0)
        for name, column in columns.items():
            _assign(cls, instances, name, column)
    return instances


def _assign(cls: type, instances: list[Any], name: str, values: Iterable[Any]) -> None:
    slot = getattr(cls, name, None)
    if isinstance(slot, MemberDescriptorType):
        deque(map(slot.__set__, instances, values), maxlen=0)  # a loop at the speed of C
    else:
        for instance, value in zip(instances, values, strict=False):
            vars(instance)[name] = value


def _named_tuples(cls: Any, count: int, columns: Mapping[str, list[Any]]) -> list[Any]:
    columns = {name: [value] * count for name, value in cls._field_defaults.items()} | dict(columns)
    if missing := set(cls._fields) - columns.keys():
        raise _mismatch(cls, f"has no default for its new field {min(missing)}")
    return [cls._make(columns[name][row] for name in cls._fields) for row in range(count)]


def _has_post_init(cls: type) -> bool:
    return hasattr(cls, "__attrs_post_init__") or hasattr(cls, "__post_init__")


def _derive(instance: Any) -> None:
    if hasattr(instance, "__attrs_post_init__"):
        instance.__attrs_post_init__()
    else:  # the __init__ of a dataclass converts nothing, and it knows the hook's arguments
        passed = (field.name for field in dataclasses.fields(instance) if field.init)
        instance.__init__(**{name: getattr(instance, name) for name in passed})


def _default(field: Any) -> Callable[[Any], Any] | None:
    if field.default_factory is not dataclasses.MISSING:
        return lambda _: field.default_factory()
    return None if field.default is dataclasses.MISSING else lambda _: field.default


def _mismatch(cls: type, problem: str) -> PluginError:
    return PluginError(
        f"the installed {name_of(cls)} {problem}; install the version of its plugin that saved it"
    )
