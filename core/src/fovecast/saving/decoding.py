"""Rebuild values from the tables of `encoding`, without running anything from the data."""

import math
from collections.abc import Sequence
from enum import Enum
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from fovecast import limits
from fovecast.saving import fields
from fovecast.saving.encoding import (
    COLLECTIONS,
    MAPPINGS,
    NUMBER,
    NUMERIC,
    SCALARS,
    Numbers,
    Schema,
)
from fovecast.saving.naming import class_named

_SCALARS = {cls.__name__: dtype for cls, dtype in SCALARS.items()}
_CONTAINERS: dict[str, Any] = {cls.__name__: cls for cls in COLLECTIONS + MAPPINGS}

# Rows of no bytes, such as empty lists, cost a file nothing. It may have this many values more
# than bytes, which take 300 MB at worst.
_FREE_VALUES = 2_000_000


def decode(model: dict[str, Any], buffer: bytes) -> Any:
    """Rebuild what `encode` was given. Only classes of the core and of plugins are built."""
    counts = [table["count"] for table in model["tables"]]
    literals = sum(len(table.get("values", ())) for table in model["tables"])
    if min(counts) < 1 or sum(counts) > len(buffer) + literals + _FREE_VALUES:
        raise ValueError("it counts values that it does not hold")
    decoder = _Decoder(buffer, sum(counts))
    for table in model["tables"]:
        decoder.read(table)
    return decoder.values[: decoder.count][int(model["root"])]


class _Decoder:
    """Holds the values so far by number, and the `size` of each if it were written out."""

    def __init__(self, buffer: bytes, total: int) -> None:
        self.buffer, self.offset, self.count = buffer, 0, 0
        self.values, self.sizes = np.empty(total, object), np.ones(total, np.uint32)

    def read(self, table: Schema) -> None:
        count = table["count"]
        values = np.fromiter(self._build(table, count), object, count)
        self.values[self.count : self.count + count] = values
        self.count += count

    def _build(self, table: Schema, count: int) -> Sequence[Any]:
        match table:
            case {"kind": "literal", "values": list(values)}:
                return values
            case {"kind": kind} if kind in _SCALARS:
                return list(self._take(_SCALARS[kind], count).tolist())
            case {"kind": "scalar", "dtype": str(dtype)}:
                return list(self._take(dtype, count))
            case {"kind": "array", "dtype": str(dtype), "shape": list(shape)}:
                rows = self._take(dtype, count, *shape)
                return [rows[row, ...].copy() for row in range(count)]
            case {"kind": kind, "width": int(width)} if kind in _CONTAINERS:
                return self._containers(_CONTAINERS[kind], self._parts(count, width))
            case {"kind": "enum", "class": str(name), "last_seen": str(module)}:
                if issubclass(cls := class_named(name, module), Enum):
                    return list(map(cls, self.values[self._keys(self._parts(count, 1))[:, 0]]))
            case {"kind": "object", "class": str(name), "fields": list(names)}:
                columns = self.values[self._parts(count, len(names)).T].tolist()
                cls = class_named(name, table["last_seen"])
                return fields.restore(
                    cls, count, dict(zip(names, columns, strict=True)), table["whole"]
                )
        raise ValueError("it holds a table of an unknown kind")

    def _containers(self, cls: Any, parts: Numbers) -> list[Any]:
        if cls in MAPPINGS:
            keys, values = np.hsplit(parts, 2)
            pairs = map(zip, self.values[self._keys(keys)].tolist(), self.values[values].tolist())
            return list(map(dict, pairs) if cls is dict else map(cls, map(dict, pairs)))
        return list(
            map(cls, self.values[self._keys(parts) if cls is frozenset else parts].tolist())
        )

    def _parts(self, count: int, width: int) -> Numbers:
        parts = self._take(NUMBER, count, width)
        if parts.size and parts.max() >= self.count:
            raise ValueError("it refers to a value that it does not hold")
        sizes = 1 + self.sizes[parts].sum(axis=1, dtype=np.uint64)
        self.sizes[self.count : self.count + count] = np.minimum(sizes, limits.SAVED_KEY_PARTS + 1)
        return parts

    def _keys(self, parts: Numbers) -> Numbers:
        if (self.sizes[parts] > limits.SAVED_KEY_PARTS).any():
            raise ValueError(f"a key has more than the limit of {limits.SAVED_KEY_PARTS:,} parts")
        return parts

    def _take(self, dtype: DTypeLike, *shape: int) -> NDArray[Any]:
        if np.dtype(dtype).kind not in NUMERIC or not all(
            isinstance(side, int) and side >= 0 for side in shape
        ):
            raise ValueError("it holds an array of an unknown kind")
        rows = np.frombuffer(self.buffer, dtype, math.prod(shape), self.offset)
        self.offset += rows.nbytes
        return rows.reshape(shape)
