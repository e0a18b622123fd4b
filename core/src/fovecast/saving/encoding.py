"""Turn fitted objects into tables of plain data.

A table holds values of one schema, such as the arrays of one shape or the instances of one class.
Values are numbered through all the tables, and the row of a container or an instance holds the
numbers of its parts, which come earlier. So what is shared is stored once.

The work goes by columns: one field of all instances at a time. Ten thousand models then take no
more calls than one does.
"""

import enum
import hashlib
from collections import Counter, OrderedDict, defaultdict
from collections.abc import Callable, Hashable
from itertools import chain, repeat
from operator import attrgetter
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from fovecast.errors import InputError
from fovecast.saving import fields
from fovecast.saving.naming import is_data_class, name_of

Numbers: TypeAlias = NDArray[np.uint32]
Schema: TypeAlias = dict[str, Any]

NUMBER = np.dtype("<u4")
NUMERIC = "biufc"
"""The kinds of dtype that an array may have."""

SCALARS: dict[type, str] = {float: "<f8", complex: "<c16"}
COLLECTIONS = (tuple, list, frozenset)
MAPPINGS = (dict, OrderedDict, Counter)

# An array of so few bytes is its own key, which is quicker than a digest and hardly larger.
_SMALL = 128


def encode(value: Any, buffer: bytearray) -> dict[str, Any]:
    """Return the JSON description of the tables of `value`, and append their rows to `buffer`."""
    encoder = _Encoder(buffer)
    try:
        (root,) = encoder.column([value], frozen=False)
    except RecursionError:
        raise InputError("cannot save a value that holds itself; break the cycle") from None
    return {"tables": encoder.tables, "root": int(root)}


class _Index:
    """The numbers of the values of one schema, by key; a dict would take ten times the memory."""

    def __init__(self, dtype: np.dtype[Any]) -> None:
        self.keys, self.numbers = np.empty(0, dtype), np.empty(0, NUMBER)

    def enter(self, keys: NDArray[Any], start: int) -> tuple[Numbers, NDArray[np.intp]]:
        """Return the number of each key, and the places of the new ones, numbered from `start`."""
        distinct, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
        at = np.searchsorted(self.keys, distinct)
        known = at < len(self.keys)
        known[known] = self.keys[at[known]] == distinct[known]
        new = np.flatnonzero(~known)
        in_order = new[np.argsort(first[new])]
        numbers = np.empty(len(distinct), NUMBER)
        numbers[known], numbers[in_order] = self.numbers[at[known]], start + np.arange(len(new))
        self.keys = np.insert(self.keys, at[new], distinct[new])
        self.numbers = np.insert(self.numbers, at[new], numbers[new])
        return numbers[inverse], first[in_order]


class _Encoder:
    """Writes columns of values, and returns the number of each.

    Equal values are merged where nothing can tell: if they are immutable, or lie within a
    `frozen` object. Others are known by their identity.
    """

    def __init__(self, buffer: bytearray) -> None:
        self.buffer, self.count = buffer, 0
        self.tables: list[Schema] = []
        self.indices: dict[Hashable, _Index] = {}
        self.literals: dict[type, dict[Any, int]] = defaultdict(dict)

    def column(self, values: list[Any], frozen: bool) -> Numbers:
        return _grouped(values, type, lambda group: self._of_one_type(group, frozen))

    def _of_one_type(self, values: list[Any], frozen: bool) -> Numbers:
        example, cls = values[0], type(values[0])
        if isinstance(example, enum.Enum) and is_data_class(cls):
            rows = self.column([member.value for member in values], frozen)
            return self._rows({"kind": "enum", **_class(cls)}, rows)
        if isinstance(example, int | str | None):
            return self._literals(values)
        if isinstance(example, np.generic) and example.dtype.kind in NUMERIC:
            return self._rows({"kind": "scalar", "dtype": example.dtype.str}, np.array(values))
        for scalar, dtype in SCALARS.items():
            if isinstance(example, scalar):
                return self._rows({"kind": scalar.__name__}, np.array(values, dtype))
        identities = _identities(values)
        ranks, first = _Index(identities.dtype).enter(identities, 0)
        if len(first) < len(values):
            values = [values[place] for place in first.tolist()]
        return self._distinct(values, frozen)[ranks]

    def _distinct(self, values: list[Any], frozen: bool) -> Numbers:
        cls = type(values[0])
        if issubclass(cls, np.ndarray) and not hasattr(cls, "mask"):
            return _grouped(values, attrgetter("dtype", "shape"), lambda g: self._arrays(g, frozen))
        if cls in COLLECTIONS or issubclass(cls, dict):
            return _grouped(values, len, lambda group: self._containers(group, frozen))
        if not is_data_class(cls):
            raise _refusal(f"{cls.__module__}:{cls.__qualname__}")
        if fields.is_uniform(cls):
            return self._instances(values)
        return _grouped(values, fields.held_by, self._instances)

    def _literals(self, values: list[Any]) -> Numbers:
        known = self.literals[type(values[0])]
        if new := [value for value in dict.fromkeys(values) if value not in known]:
            known.update(zip(new, range(self.count, self.count + len(new)), strict=True))
            self._table({"kind": "literal", "values": new}, len(new))
        return np.fromiter(map(known.__getitem__, values), NUMBER)

    def _arrays(self, arrays: list[NDArray[Any]], frozen: bool) -> Numbers:
        dtype, shape = arrays[0].dtype, arrays[0].shape
        if dtype.kind not in NUMERIC:
            raise _refusal(f"numpy:ndarray of {dtype}")
        schema = {"kind": "array", "dtype": dtype.str, "shape": shape}
        if frozen and arrays[0].nbytes <= _SMALL:
            return self._rows(schema, np.array(arrays, dtype))
        numbers, new = self._enter(schema, _digests(arrays) if frozen else _identities(arrays))
        for place in new.tolist():
            self.buffer += arrays[place].tobytes()
        return numbers

    def _containers(self, values: list[Any], frozen: bool) -> Numbers:
        cls = type(values[0])
        parts = [values, map(cls.values, values)] if issubclass(cls, dict) else [values]
        columns = [self.column(list(chain.from_iterable(part)), frozen) for part in parts]
        columns = [column.reshape(len(values), len(values[0])) for column in columns]
        if cls not in (tuple, list) and not np.diff(np.sort(columns[0])).all():
            raise InputError("cannot save two keys that differ only in identity; use other keys")
        rows = np.hstack(columns)
        kind = cls if cls in COLLECTIONS + MAPPINGS else dict
        keys = None if frozen or cls in (tuple, frozenset) else _identities(values)
        return self._rows({"kind": kind.__name__, "width": rows.shape[1]}, rows, keys)

    def _instances(self, values: list[Any]) -> Numbers:
        cls = type(values[0])
        frozen, names, columns = fields.is_frozen(cls), fields.held_by(values[0]), {}
        for name in names:
            try:
                columns[name] = self.column(list(map(getattr, values, repeat(name))), frozen)
            except InputError as cause:
                if not fields.is_derived(cls, name):
                    raise InputError(f"{cause}; it is in {cls.__qualname__}.{name}") from None
        rows = np.array(list(columns.values()), NUMBER).reshape(len(columns), len(values)).T
        whole = len(columns) == len(names)
        schema = {"kind": "object", **_class(cls), "fields": list(columns), "whole": whole}
        return self._rows(schema, rows, None if frozen and whole else _identities(values))

    def _rows(
        self, schema: Schema, rows: NDArray[Any], keys: NDArray[Any] | None = None
    ) -> Numbers:
        """Store the rows whose `keys` are new. By default a row is its own key."""
        rows = np.ascontiguousarray(rows)
        if keys is None:
            width = rows[:1].nbytes
            keys = np.frombuffer(rows, f"S{width}") if width else np.zeros(len(rows), "S1")
        numbers, new = self._enter(schema, keys)
        self.buffer += rows[new].tobytes()
        return numbers

    def _enter(self, schema: Schema, keys: NDArray[Any]) -> tuple[Numbers, NDArray[np.intp]]:
        index = self.indices.setdefault((repr(schema), keys.dtype), _Index(keys.dtype))
        numbers, new = index.enter(keys, self.count)
        if len(new):
            self._table(schema, len(new))
        return numbers, new

    def _table(self, schema: Schema, count: int) -> None:
        self.tables.append({**schema, "count": count})
        self.count += count


def _grouped(
    values: list[Any], key: Callable[[Any], Hashable], write: Callable[[list[Any]], Numbers]
) -> Numbers:
    """Write each group of `values` that have one key, and return the numbers in their order."""
    if len(set(map(key, values))) == 1:
        return write(values)
    groups = defaultdict(list)
    for place, label in enumerate(map(key, values)):
        groups[label].append(place)
    numbers = np.empty(len(values), NUMBER)
    for places in groups.values():
        numbers[places] = write([values[place] for place in places])
    return numbers


def _identities(values: list[Any]) -> NDArray[np.uint64]:
    return np.fromiter(map(id, values), np.uint64)


def _digests(arrays: list[NDArray[Any]]) -> NDArray[np.bytes_]:
    digests = (hashlib.sha256(array.tobytes()).digest() for array in arrays)
    return np.fromiter(digests, "S16", len(arrays))  # 128 bits rule out a collision by chance


def _class(cls: type) -> Schema:
    return {"class": name_of(cls), "last_seen": cls.__module__}


def _refusal(name: str) -> InputError:
    return InputError(
        f"cannot save a {name}: a saved model holds only numbers, strings, numeric arrays, "
        "tuples, lists, dicts, and instances of the classes of installed plugins"
    )
