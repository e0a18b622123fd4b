"""The grammar of specs: names, calls, literals and ``+``, read without evaluating code."""

import ast
import inspect
import sys
import warnings
from typing import Any

import attrs
import numpy as np

from fovecast import limits, registry
from fovecast.errors import InputError, PluginError
from fovecast.protocols import Kind
from fovecast.union import Union


def create(spec: str, kind: Kind | None = None) -> Any:
    """Build the component that a spec describes, such as ``"log(regression(lags(12)))"``.

    Parameters
    ----------
    spec
        A bare name, which means its defaults, or a call whose arguments are literals and other
        specs. Representations are joined with ``+``.
    kind
        Refuse a component of any other kind.

    Examples
    --------
    >>> import fovecast
    >>> model = fovecast.create("seasonal_naive(period=2)")
    >>> model.fit([1, 9, 2, 8]).forecast(3).point.round(1)
    array([2., 8., 2.])
    """
    component = _build(_parse(spec), depth=0)
    found = kind_of(component)
    if found is None:
        raise InputError(f"the spec {spec!r} names no component; see `fovecast plugins`")
    if kind not in (None, found):
        raise InputError(f"{spec.strip()} is a {found}, but a {kind} is needed here")
    return component


def resolve(model: object, kind: Kind) -> Any:
    """Return the component for `model`, which is a spec or already a component of that `kind`."""
    if isinstance(model, str):
        return create(model, kind)
    if hasattr(model, "get_params"):
        raise InputError(f"{model!r} is not a {kind}; wrap it with fovecast_sktime.SktimePredictor")
    if isinstance(model, type) or not hasattr(model, "fit") or kind_of(model) not in (None, kind):
        raise InputError(f"a {kind} is needed here, not {spec_of(model)}")
    return model


def kind_of(component: object) -> Kind | None:
    """Return the kind of a registered component, or None for anything else."""
    if isinstance(component, Union):
        return "representation"
    record = registry.record_of(component)
    return record.kind if record else None


def spec_of(component: Any) -> str:
    """Write the spec that `create` turns into `component`, leaving out default settings."""
    if isinstance(component, Union):
        return " + ".join(map(spec_of, component.parts))
    if isinstance(component, np.ndarray | np.generic):
        return spec_of(component.tolist())
    if isinstance(component, tuple | list):
        return f"({', '.join(map(spec_of, component))}{',' * (len(component) == 1)})"
    record = registry.record_of(component)
    if record is None:
        return repr(component)
    settings = (
        f"{field.alias}={spec_of(value)}"
        for field in attrs.fields(record.cls)
        if field.init and not _same(value := getattr(component, field.name), field.default)
    )
    return f"{record.name}({', '.join(settings)})"


def _same(value: object, default: object) -> bool:
    return value is default or (not isinstance(value, np.ndarray) and value == default)


def _parse(spec: str) -> ast.expr:
    if not isinstance(spec, str):
        raise InputError(f"a spec is a string such as 'naive()', not {spec!r}")
    if len(spec) > limits.SPEC_LENGTH:
        raise InputError(f"the spec is longer than the limit of {limits.SPEC_LENGTH:,} characters")
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(spec.strip(), mode="eval").body
    except (RecursionError, MemoryError):
        raise _too_deep() from None
    except (SyntaxError, ValueError) as cause:
        shown = spec if len(spec) <= 200 else f"{spec[:200]}..."
        raise InputError(f"cannot read the spec {shown!r}: {cause.args[0]}") from None


def _too_deep() -> InputError:
    return InputError(f"the spec is nested deeper than the limit of {limits.SPEC_DEPTH} levels")


def _build(node: ast.expr, depth: int) -> Any:
    if depth > limits.SPEC_DEPTH:
        raise _too_deep()
    match node:
        case ast.Constant(value=int(huge)) | ast.UnaryOp(operand=ast.Constant(value=int(huge))) if (
            huge > sys.float_info.max
        ):
            raise InputError(f"the number at column {node.col_offset + 1} of the spec is too large")
        case ast.Constant(value=bool() | int() | float() | complex() | str() | None as value):
            return value
        case ast.UnaryOp(ast.USub(), ast.Constant(value=int() | float() as number)):
            return -number
        case ast.Tuple(elts=items) | ast.List(elts=items):
            return tuple(_build(item, depth + 1) for item in items)
        case ast.Name(id=name):
            return _call(name, [], {})
        case ast.Call(ast.Name(id=name), args, keywords) if all(word.arg for word in keywords):
            settings = {str(word.arg): _build(word.value, depth + 1) for word in keywords}
            if len(settings) < len(keywords):
                raise InputError(f"{name} is given the same setting twice")
            return _call(name, [_build(arg, depth + 1) for arg in args], settings)
        case ast.BinOp(left, ast.Add(), right):
            terms = _build(left, depth + 1), _build(right, depth + 1)
            for term in terms:
                if kind_of(term) != "representation":
                    raise InputError(f"+ joins representations, and {spec_of(term)} is not one")
            return Union(terms)
    raise InputError(
        f"a spec holds only names, calls, literals and +; see its column {node.col_offset + 1}"
    )


def _call(name: str, args: list[Any], settings: dict[str, Any]) -> Any:
    cls = registry.find(name).cls
    signature = inspect.signature(cls)
    try:
        signature.bind(*args, **settings)
    except TypeError as cause:
        known = ", ".join(field.alias for field in attrs.fields(cls) if field.init) or "none"
        raise InputError(f"{name}: {cause} (its settings: {known})") from None
    try:
        return cls(*args, **settings)
    except PluginError:
        raise
    except Exception as cause:  # a plugin's converters may fail in any way on an odd setting
        raise InputError(f"{name}: {cause}") from None
