"""Bring what an earlier format holds to the next format, one step at a time.

A step works on plain data, and knows no class and no other format. So it never changes.
"""

import math
import struct
from collections import defaultdict
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

Migration: TypeAlias = Callable[[Any, bytes], tuple[Any, bytes]]


def tree_to_tables(tree: Any, arrays: bytes) -> tuple[Any, bytes]:
    """Take format 1 to 2. It was a tree of ``{type: content}``, which named ``module:Class``."""
    tables: list[dict[str, Any]] = []
    rows, total, unread = bytearray(), 0, len(arrays)

    def numbers_of(nodes: list[Any]) -> bytes:
        nonlocal total, unread
        groups: dict[Any, tuple[list[int], list[Any]]] = defaultdict(lambda: ([], []))
        for place, node in enumerate(nodes):
            schema, content = _split(node, arrays)
            places, contents = groups[tuple(schema.items())]
            places.append(place)
            contents += content
        numbers = np.empty(len(nodes), "<u4")
        for items, (places, contents) in groups.items():
            table = {key: list(v) if isinstance(v, tuple) else v for key, v in items}
            if table["kind"] == "array" and (unread := unread - sum(map(len, contents))) < 0:
                raise ValueError("its arrays overlap")
            if table["kind"] == "literal":
                table["values"] = contents
            elif table["kind"] in ("float", "complex", "array"):
                rows.extend(b"".join(contents))
            else:
                rows.extend(numbers_of(contents))
            tables.append({**table, "count": len(places)})
            numbers[places] = total + np.arange(len(places))
            total += len(places)
        return numbers.tobytes()

    numbers_of([tree])
    return {"tables": tables, "root": total - 1}, bytes(rows)


def _split(node: Any, arrays: bytes) -> tuple[dict[str, Any], list[Any]]:
    """Return the schema of a node of format 1, and its value, its bytes or its parts."""
    match node:
        case None | int() | str():
            return {"kind": "literal"}, [node]
        case float(number) | {"float": str(number)}:
            return {"kind": "float"}, [struct.pack("<d", float(number))]
        case {"object": [str(name), dict(fields)]}:
            module, _, path = name.partition(":")
            where = {"class": f"{module.partition('.')[0]}:{path}", "last_seen": module}
            schema = {"kind": "object", **where, "fields": tuple(fields), "whole": False}
            return schema, list(fields.values())
        case {"array": [str(dtype), list(shape), int(start)]}:
            stop = start + np.dtype(dtype).itemsize * math.prod(map(int, shape))
            if 0 <= start <= stop <= len(arrays):
                schema = {"kind": "array", "dtype": dtype, "shape": tuple(shape)}
                return schema, [memoryview(arrays)[start:stop]]
        case {"tuple": list(items)} | {"list": list(items)} | {"frozenset": list(items)}:
            return {"kind": next(iter(node)), "width": len(items)}, items
        case {"dict": list(pairs)}:
            keys_then_values = [pair[side] for side in (0, 1) for pair in pairs]
            return {"kind": "dict", "width": 2 * len(pairs)}, keys_then_values
        case {"complex": str(text)}:
            return {"kind": "complex"}, [np.array(complex(text), "<c16").tobytes()]
    raise ValueError("it holds an entry of an unknown type")


MIGRATIONS: tuple[Migration, ...] = (tree_to_tables,)
"""The step from each format to the next, starting at format 1."""
