"""Validators and converters for the attrs fields of a component.

Each validator also accepts None where that is the field's default.
"""

import math
import warnings
from collections.abc import Callable
from numbers import Integral, Real
from typing import Any, TypeAlias

import attrs
import numpy as np

from fovecast.checks import as_vector
from fovecast.errors import FovecastWarning, InputError
from fovecast.protocols import Filter, Predictor, Representation
from fovecast.spec import resolve

Validator: TypeAlias = Callable[[Any, Any, Any], None]


def satisfies(test: Callable[[Any], bool], wanted: str) -> Validator:
    """Require that `test` holds; `wanted` completes the sentence "it must be ..."."""

    def validate(_: Any, field: Any, value: Any) -> None:
        if not ((value is None and field.default is None) or test(value)):
            raise InputError(f"{field.alias} must be {wanted}, not {value!r}")

    return validate


def whole(low: int = 0, high: int = 1_000_000) -> Validator:
    """Require a whole number from `low` to `high`."""
    return satisfies(
        lambda value: _is(value, Integral) and low <= value <= high,
        f"a whole number from {low:,} to {high:,}",
    )


def number(low: float = -math.inf, high: float = math.inf, *, strict: bool = False) -> Validator:
    """Require a finite number from `low` to `high`; `strict` excludes both ends."""

    def test(value: Any) -> bool:
        if not (_is(value, Real) and math.isfinite(value)):
            return False
        return bool(low < value < high if strict else low <= value <= high)

    words = ("above", "below") if strict else ("at least", "at most")
    ends = [
        f" {w} {end:g}" for w, end in zip(words, (low, high), strict=True) if math.isfinite(end)
    ]
    return satisfies(test, "a finite number" + " and".join(ends))


def one_of(*choices: object) -> Validator:
    """Require one of the `choices`."""
    return satisfies(lambda value: value in choices, "one of " + ", ".join(map(repr, choices)))


flag = satisfies(lambda value: isinstance(value, bool | np.bool_), "True or False")
seed = whole(0, 2**64 - 1)


def numbers(values: Any) -> tuple[float, ...]:
    """Convert a number or a sequence of them to a tuple of finite floats."""
    converted = as_vector(values, "the settings")
    if np.isnan(converted).any():
        raise InputError(f"the settings must be finite numbers, not {values!r}")
    return tuple(converted.tolist())


def predictor(model: Predictor | str) -> Predictor:
    """Convert a spec to a predictor, and refuse any other kind of component."""
    resolved: Predictor = resolve(model, "predictor")
    return resolved


def representation(model: Representation | str) -> Representation:
    """Convert a spec to a representation, and refuse any other kind of component."""
    resolved: Representation = resolve(model, "representation")
    return resolved


def filter(model: Filter | str) -> Filter:
    """Convert a spec to a filter, and refuse any other kind of component."""
    resolved: Filter = resolve(model, "filter")
    return resolved


def warn_if_set(component: Any, *names: str, because: str) -> None:
    """Warn of each of these settings that is not at its default, since it cannot act.

    Call it from ``__attrs_post_init__``, where the other settings leave them nothing to do.
    """
    fields = attrs.fields_dict(type(component))
    for name in names:
        if (value := getattr(component, name)) != fields[name].default:
            message = f"{name}={value!r} has no effect, because {because}; leave it out"
            warnings.warn(message, FovecastWarning, stacklevel=4)


def _is(value: object, kind: type) -> bool:
    return isinstance(value, kind) and not isinstance(value, bool)
