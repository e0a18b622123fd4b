"""Keep old pickles working, such as those that sktime's ``save`` writes."""

from typing import Any, TypeVar

from fovecast.fields import declared

Class = TypeVar("Class", bound=type)


def grown(cls: Class) -> Class:
    """Decorate an attrs class that has gained fields, so that older pickles get their defaults.

    `fovecast.load` does this for any class by itself.
    """
    target: Any = cls
    restore = target.__setstate__

    def restore_with_defaults(self: object, state: dict[str, Any]) -> None:
        restore(self, state)
        for name, field in declared(target).items():
            if name not in state and field.default:
                object.__setattr__(self, name, field.default(self))

    target.__setstate__ = restore_with_defaults
    return cls
