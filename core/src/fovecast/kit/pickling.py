"""Keep old pickles working, such as those that sktime's ``save`` writes."""

from typing import Any, TypeVar

import attrs

Class = TypeVar("Class", bound=type)


def grown(cls: Class) -> Class:
    """Decorate an attrs class that has gained fields, so that older pickles get their defaults.

    `fovecast.load` does this for any class by itself.
    """
    target: Any = cls
    restore = target.__setstate__
    fields = attrs.fields(target)
    defaults = {field.name: field.default for field in fields if field.default is not attrs.NOTHING}
    target.__setstate__ = lambda self, state: restore(self, defaults | state)
    return cls
