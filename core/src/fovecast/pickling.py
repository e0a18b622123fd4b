"""Keep old pickles working, such as those that sktime's ``save`` writes."""

import sys
from collections.abc import Mapping
from importlib import import_module
from typing import Any, TypeVar

Class = TypeVar("Class", bound=type)


def grown(cls: Class) -> Class:
    """Decorate an attrs class that has gained fields, so that older pickles get their defaults.

    `fovecast.load` does this for any class by itself.
    """
    target: Any = cls
    restore = target.__setstate__

    def restore_with_defaults(self: object, state: dict[str, Any]) -> None:
        from fovecast.fields import declared  # it imports the classes that are decorated here

        restore(self, state)
        for name, field in declared(target).items():
            if name not in state and field.default:
                object.__setattr__(self, name, field.default(self))

    target.__setstate__ = restore_with_defaults
    return cls


def moved(package: str, homes: Mapping[str, str]) -> None:
    """Let old pickles and imports find the modules of `package` that went into sub-packages.

    `homes` gives, for each sub-package, the names of its modules with spaces between them.
    """
    for home, names in homes.items():
        for name in names.split():
            module = import_module(f"{package}.{home}.{name}")
            sys.modules[f"{package}.{name}"] = module
            vars(sys.modules[package]).setdefault(name, module)
