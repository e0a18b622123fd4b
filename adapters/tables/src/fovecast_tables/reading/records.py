"""Find the table in JSON or JSON Lines: records, rows or columns, in any envelope."""

import json
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any, TypeAlias

import attrs
import pandas as pd

from fovecast import InputError
from fovecast_tables.reading.budget import Budget
from fovecast_tables.reading.cells import TIME_NAME, content_of
from fovecast_tables.reading.periods import YEAR
from fovecast_tables.reading.table import Table, listed

Record: TypeAlias = dict[str, Any]

_CUBES = {"dimension", "dataSets"}  # JSON-stat and SDMX keep their values apart from their times
_WRAPPED_TIME = re.compile(r"/Date\((\d+)\)/")  # Unix time, as .NET and OData write it
_ASIDE = re.compile(rb"(?m)^(```|//|#).*")  # a comment or a fence; no line of JSON starts so
_SAMPLED_BYTES = 200  # these reach past a comment and the first brackets
_LONGEST_PATH = 200  # characters; each field under a key repeats it
_SAMPLED_KEYS = 20  # so many keys of an object show whether all are times


def is_json(data: bytes) -> bool:
    """Tell JSON by how it starts."""
    start = _ASIDE.sub(b"", data[:_SAMPLED_BYTES])
    return re.match(rb'\s*(\{\s*"|\[\s*[\[{]|\[\s*[-\d"][^\n]*\]\s*\n\s*\[)', start) is not None


def read_json(data: bytes, wanted: str | None, budget: Budget) -> Table:
    """Read the largest table in a document, or the one under the key `wanted`."""
    try:
        documents = list(_documents(_ASIDE.sub(b"", data).decode()))
        records = _Search(wanted, budget).records(documents if documents[1:] else documents[0])
    except InputError:
        raise
    except (ValueError, RecursionError) as cause:
        raise InputError(f"the file is not valid JSON: {cause}") from None
    names = list(dict.fromkeys(name for record in records for name in record))
    if len(names) < 2:
        raise InputError("the JSON holds no list of records, rows or columns with times and values")
    budget.check_cells(len(records), len(names), loose=True)
    if not _are_times(reversed(names)):
        budget.check_fields(len(names))
    columns = {name: _column([record.get(name) for record in records]) for name in names}
    return attrs.evolve(Table.from_frame(pd.DataFrame(columns)), unit="record")


def _documents(text: str) -> Iterator[Any]:
    decoder, end, filled = json.JSONDecoder(), 0, re.compile(r"\S")
    while start := filled.search(text, end):
        document, end = decoder.raw_decode(text, start.start())
        yield document


def _column(cells: list[Any]) -> pd.Series:
    """Type a column of numbers. True and false are words here, and no series."""
    if _WRAPPED_TIME.fullmatch(str(cells[0])):
        cells = [_WRAPPED_TIME.sub(r"\1", str(cell)) for cell in cells]
    if all(cell is None or (type(cell) in (int, float) and abs(cell) < 2**63) for cell in cells):
        return pd.Series(cells)
    text = [c if c is None or type(c) is float else str(c).encode(errors="replace") for c in cells]
    return pd.Series(text, dtype=object)


@attrs.frozen
class _Search:
    wanted: str | None
    budget: Budget

    def records(self, node: Any) -> list[Record]:
        """Return the rows of the table in `node`, or none."""
        if isinstance(node, list):
            return self._from_list(node)
        if not isinstance(node, dict):
            return []
        if _CUBES & set(node) and {"value", "structure", "structures"} & set(node):
            raise InputError("the JSON holds a cube, as JSON-stat or SDMX; export it as CSV")
        if _are_times(node):
            return [{_key_name(node): key, **_fields(row, "value")} for key, row in node.items()]
        return self._from_columns(node) or self._from_envelope(node)

    def _from_list(self, items: list[Any]) -> list[Record]:
        if items and all(map(_is_flat, items)):
            return _from_rows(items)
        if any(isinstance(item, list) for item in items):  # such as paging, and then the records
            return _with_its_like(list(map(self.records, items)))
        found: list[Record] = []
        for item in filter(lambda item: isinstance(item, dict), items):
            fields = _fields(item)
            nested = any(isinstance(part, list | dict) for part in item.values())
            inner = self.records(item) if nested else []
            inner = inner if inner and _is_timed(inner[0]) else []  # not the lines of an order
            self.budget.check_cells(len(found) + len(inner), len(fields), loose=True)
            found += [fields | record for record in inner] or [fields]
        return found

    def _from_columns(self, node: Record) -> list[Record]:
        """Read lists of one length, objects keyed by time, or rows beside a list of names."""
        lists = {name: part for name, part in node.items() if isinstance(part, list) and part}
        flat = {name: part for name, part in lists.items() if _is_flat(part)}
        by_length = {len(part): part for name, part in reversed(flat.items()) if name != "index"}
        for rows in (part for part in lists.values() if all(map(_is_flat, part))):
            if names := by_length.get(len(rows[0])):
                records = _from_rows([list(map(str, names)), *rows])
                keys = flat.get("index", [])
                keyed = [{_key_name(keys): k, **r} for k, r in zip(keys, records, strict=False)]
                return keyed or records
        keyed_by_time = {k: v for k, v in node.items() if isinstance(v, dict) and _are_times(v)}
        if keyed_by_time and all(_is_flat(list(part.values())) for part in keyed_by_time.values()):
            by_time: dict[str, Record] = {}
            for name, part in keyed_by_time.items():
                for key, cell in part.items():
                    by_time.setdefault(key, {_key_name(part): key})[name] = cell
            return list(by_time.values())
        longest = max(map(len, flat.values()), default=0)
        columns = {name: part for name, part in _columns_in(node) if len(part) == longest > 0}
        if len(columns) < 2 or longest < max(map(len, lists.values())):
            return []
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

    def _from_envelope(self, node: Record) -> list[Record]:
        if self.wanted in node:
            return self.records(node[str(self.wanted)])
        tables = {key: self.records(part) for key, part in node.items()}
        largest = max(tables.values(), key=len, default=[])
        candidates = [key for key, table in tables.items() if 2 * len(table) > len(largest) > 1]
        if len(candidates) < 2:
            return largest
        if any(tables[key][0].keys() != largest[0].keys() for key in candidates):
            raise InputError(
                f"{listed(candidates)} in the JSON all hold data; choose one with --sheet"
            )
        return _with_its_like([[{"series": key} | row for row in tables[key]] for key in tables])


def _with_its_like(tables: list[list[Record]]) -> list[Record]:
    """Join the largest table and those that have its fields."""
    largest = max(tables, key=len)
    return [row for rows in tables if rows and rows[0].keys() == largest[0].keys() for row in rows]


def _columns_in(node: Any, name: str = "") -> Iterator[tuple[str, list[Any]]]:
    """Yield the flat lists in a node, also from within objects and lists of one object."""
    if isinstance(node, dict):
        for key, part in node.items():
            yield from _columns_in(part, key)
    elif _is_flat(node):
        yield name, node
    elif isinstance(node, list) and len(node) == 1:
        yield from _columns_in(node[0], name)


def _from_rows(rows: list[list[Any]]) -> list[Record]:
    """Name the cells by the first row, if that holds words. Unnamed rows start with the time."""
    if all(isinstance(cell, str) for cell in rows[0]) and not _are_times(rows[0][:1]):
        return [dict(zip(rows[0], row, strict=False)) for row in rows[1:]]
    return [{f"column {j + 1}" if j else "time": c for j, c in enumerate(row)} for row in rows]


def _fields(node: Any, name: str = "") -> Record:
    """Flatten objects within a record, naming a field by its path. Lists are left out."""
    if not isinstance(node, dict):
        return {} if isinstance(node, list) else {name: node}
    prefix = "" if name in ("", "value") else f"{name[-_LONGEST_PATH:]}."
    parts = {} if _are_times(node) else node
    return {k: v for key, part in parts.items() for k, v in _fields(part, prefix + key).items()}


def _is_timed(record: Record) -> bool:
    return any(TIME_NAME.fullmatch(k) or content_of(str(v)) == "date" for k, v in record.items())


def _is_flat(node: Any) -> bool:
    return isinstance(node, list) and not any(isinstance(cell, list | dict) for cell in node)


def _are_times(keys: Any) -> bool:
    head = list(islice(keys, _SAMPLED_KEYS))
    return bool(head) and all(key.isdigit() or content_of(key) == "date" for key in head)


def _key_name(keys: Any) -> str:
    """Name the column of keys so that row numbers, years and Unix times are each read as such."""
    first = str(next(iter(keys), ""))
    return "year" if re.fullmatch(YEAR, first) else "row" if first in ("0", "1") else "date"
