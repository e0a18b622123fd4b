"""Work out a value such as ``Quantity * (Price - Discount)``. It is parsed, and never run."""

import ast
import operator
import re
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np
import pandas as pd

from fovecast import Array, InputError
from fovecast_tables.layout.columns import without_marks
from fovecast_tables.options import Options
from fovecast_tables.reading.numbers import read_values
from fovecast_tables.reading.table import Table, as_text, listed

_OPERATIONS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_MAX_PARTS = 200  # names, numbers and signs; it bounds the depth of the syntax tree


def is_arithmetic(text: str, table: Table) -> bool:
    """Tell arithmetic from the name of a column, which may hold the same signs."""
    return bool(re.search(r"[-+*/]", text)) and not table.has(text)


def with_result(table: Table, text: str, options: Options) -> tuple[Table, Options]:
    """Add a column named `text` with its result, and settle the decimal mark if it shows."""
    tree, names = _parse(text, table)
    cells = without_marks(attrs.evolve(table, frame=table.frame[names]), Options(na=options.na))
    read = {name: read_values(cells.frame[name], table, options.decimal) for name in names}
    percent = {name: _in_percent(table.frame[name]) for name in names}
    operands = [one.values / np.where(percent[name], 100, 1) for name, one in read.items()]
    with np.errstate(all="ignore"):
        result = _evaluate(tree, operands)
    failed = ~np.isfinite(result) & ~np.any([np.isnan(one) for one in operands], axis=0)
    if failed.any():
        place = table.place(table.frame.index[failed.argmax()])
        raise InputError(f"{place}: {text} divides by zero or overflows; leave it out with --where")
    notes = [note for one in read.values() for note in one.notes]
    notes += [f"in {name!r}, 10% counts as 0.1" for name in names if np.any(percent[name])]
    marks = {one.mark for one in read.values()} - {None}
    return attrs.evolve(
        table,
        frame=table.frame.assign(**{text: result}),
        notes=(*table.notes, *dict.fromkeys(notes)),
        notations=table.notations | {name: one.notation for name, one in read.items()},
        spare=table.spare | set(names),
    ), attrs.evolve(options, decimal=marks.pop() if len(marks) == 1 else options.decimal)


def _parse(text: str, table: Table) -> tuple[ast.expr, list[str]]:
    """Return the syntax tree, in which ``c0`` stands for the first of the columns in the list."""
    columns = sorted(table.frame, key=len, reverse=True)
    named = "|".join(re.escape(name) for name in columns if name.casefold() in text.casefold())
    part = re.compile(
        rf"""\s*(?:(?P<quote>['"`])(?P<quoted>.+?)(?P=quote)|(?P<name>{named or "(?!)"})(?![\w.])"""
        r"|(?P<number>[0-9]*\.?[0-9]+)|(?P<sign>[-+*/()]))\s*",
        re.IGNORECASE,
    )
    names, words, at = dict[str, int](), list[str](), 0
    while at < len(text) and len(words) < _MAX_PARTS:
        if (found := part.match(text, at)) is None:
            unknown = re.split(r"[-+*/()]", text[at:])[0].strip()
            raise InputError(
                f"there is no column {unknown[:60]!r}; there are {listed(list(table.frame))}"
            )
        if name := found["quoted"] or found["name"]:
            words.append(f"c{names.setdefault(table.find(name), len(names))}")
        else:
            words.append(found["sign"] or repr(float(found["number"])))
        at = found.end()
    try:
        tree = ast.parse(" ".join(words), mode="eval").body
        with np.errstate(all="ignore"):
            _evaluate(tree, [np.empty(0)] * len(names))
    except (SyntaxError, KeyError, ValueError):
        names = {}
    if at < len(text) or not names:
        raise InputError(
            f"{text[:80]!r} is neither a column, nor arithmetic on columns with + - * /"
        )
    return tree, list(names)


def _evaluate(node: ast.expr, operands: list[Array]) -> Any:
    match node:
        case ast.Name(id=name):
            return operands[int(name[1:])]
        case ast.Constant(value=float(number)):
            return np.float64(number)
        case ast.UnaryOp(op=sign, operand=only):
            return _OPERATIONS[type(sign)](_evaluate(only, operands))
        case ast.BinOp(op=sign, left=left, right=right):
            return _OPERATIONS[type(sign)](_evaluate(left, operands), _evaluate(right, operands))
    raise SyntaxError


def _in_percent(column: pd.Series) -> Any:
    if pd.api.types.is_numeric_dtype(column):
        return False
    return as_text(column).str.endswith("%").to_numpy(dtype=bool)
