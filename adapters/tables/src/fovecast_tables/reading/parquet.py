"""Read Parquet: a file, or a folder whose subfolders may be named ``column=value``."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import attrs
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.dataset as ds
import pyarrow.parquet as pq

from fovecast import FovecastError, InputError
from fovecast_tables.reading.budget import Budget, check_size

_PIECE_ROWS = 2_000_000  # a worker holds a few hundred MB while it forecasts this many
_BYTES_PER_CELL = 32  # about what a cell of numbers takes on its way to a model


@attrs.frozen(eq=False)
class Parquet:
    """Parquet files, or parts of them, with the schema of the whole table."""

    name: str
    fragments: list[Any]
    schema: pa.Schema

    @classmethod
    def from_bytes(cls, data: bytes, name: str) -> "Parquet":
        """Open the content of one file."""
        with _errors(name):
            fragment = ds.ParquetFileFormat().make_fragment(pa.py_buffer(data))
            return cls(name, [fragment], fragment.physical_schema)

    @classmethod
    def from_path(cls, path: Path) -> "Parquet":
        """Open a file or a folder. Values in the names of subfolders are text: 007 stays 007."""
        with _errors(str(path)):
            root = path.resolve()
            found = list(ds.dataset(root, format="parquet").get_fragments())
            if not found:
                raise InputError(f"there are no Parquet files in {path}")
            found.sort(key=lambda fragment: _natural(fragment.path))
            files = [fragment.path for fragment in found]
            stored = [fragment.physical_schema for fragment in found]
            schema = pa.unify_schemas(stored, promote_options="permissive")
            folders = (part for file in files for part in Path(file).relative_to(root).parts[:-1])
            keys = dict.fromkeys(unquote(part.split("=")[0]) for part in folders if "=" in part)
            named = pa.schema([(key, pa.string()) for key in keys if key not in schema.names])
            if named or files[1:]:
                schema = _of_many_files(pa.unify_schemas([schema, named]), named.names)
            hive = {"partitioning": ds.partitioning(named, flavor="hive")} if named else {}
            dataset = ds.dataset(files, schema, "parquet", partition_base_dir=str(root), **hive)
            return cls(str(path), list(dataset.get_fragments()), schema)

    def pieces(self) -> Iterator["Parquet"]:
        """Split into runs of row groups that a worker can hold."""
        for fragment in self.fragments:
            groups = fragment.row_groups
            each = max(_PIECE_ROWS // max([1, *(group.num_rows for group in groups)]), 1)
            for first in range(0, len(groups), each):
                ids = [group.id for group in groups[first : first + each]]
                yield attrs.evolve(self, fragments=[fragment.subset(row_group_ids=ids)])

    def check(self, budget: Budget) -> None:
        """Refuse data that are too large, though runs of equal values take no room in a file."""
        with _errors(self.name):
            files = [fragment.metadata for fragment in self.fragments]
            groups = [file.row_group(i) for file in files for i in range(file.num_row_groups)]
            chunks = [group.column(i) for group in groups for i in range(group.num_columns)]
            rows = sum(group.num_rows for group in groups)
            cells = sum(chunk.num_values for chunk in chunks)  # a list has many in one column
            size = sum(chunk.total_uncompressed_size for chunk in chunks)
            check_size(max(size, 8 * cells))
            budget.check_cells(rows, len(self.schema))
            spare = budget.cells() - max(cells, size // _BYTES_PER_CELL)
            if spare < 0 or sum(map(_dictionary_bytes, self.fragments)) > spare * _BYTES_PER_CELL:
                raise InputError(
                    f"the lists or the text in {self.name} are past the limit for a file of "
                    f"{budget.size:,} bytes; leave those columns out"
                )

    def read(self) -> pd.DataFrame:
        """Read all rows."""
        with _errors(self.name):
            dataset = ds.FileSystemDataset(self.fragments, self.schema, ds.ParquetFileFormat())
            table = dataset.to_table()
            table.validate(full=True)
            frame = table.to_pandas(date_as_object=False)
        return frame.rename_axis(None) if frame.index.name == "__null_dask_index__" else frame


@contextmanager
def _errors(name: str) -> Iterator[None]:
    try:
        yield
    except FovecastError:
        raise
    except Exception as cause:  # damaged pandas metadata raise errors of any class
        reason = str(cause).partition("\n")[0]
        raise InputError(f"cannot read {name} as Parquet: {reason}") from None


def _natural(path: str) -> list[Any]:
    """Sort part.2 before part.10, as they were written."""
    return [int(word) if i % 2 else word for i, word in enumerate(re.split(r"([0-9]+)", path))]


def _of_many_files(schema: pa.Schema, keys: list[str]) -> pa.Schema:
    """Drop what pandas noted of the first file alone: its range index, and the types of keys."""
    if not (noted := schema.pandas_metadata):
        return schema
    noted["columns"] = [column for column in noted["columns"] if column["name"] not in keys]
    noted["index_columns"] = [
        name for name in noted["index_columns"] if isinstance(name, str) and name not in keys
    ]
    return schema.with_metadata({"pandas": json.dumps(noted)})


def _dictionary_bytes(fragment: Any) -> int:
    """Measure the text that is stored once in a dictionary, as it will be when spelt out."""
    metadata, size = fragment.metadata, 0
    columns = [metadata.schema.column(place) for place in range(metadata.num_columns)]
    for i in range(metadata.num_row_groups):
        chunks = list(map(metadata.row_group(i).column, range(len(columns))))
        size += sum(max(a.length, 0) * b.num_values for a, b in zip(columns, chunks, strict=True))
        names = [
            chunk.path_in_schema
            for chunk in chunks
            if chunk.physical_type == "BYTE_ARRAY" and chunk.has_dictionary_page
        ]
        if names:
            with pq.ParquetFile(fragment.open(), metadata=metadata, read_dictionary=names) as file:
                coded = file.read_row_group(i, names).columns
            size += sum(_spelt_out(cells) for column in coded for cells in column.chunks)
    return size


def _spelt_out(cells: pa.Array) -> int:
    if pa.types.is_struct(cells.type):
        return sum(map(_spelt_out, cells.flatten()))
    if not pa.types.is_dictionary(cells.type):
        return _spelt_out(cells.values) if hasattr(cells, "values") else int(cells.nbytes)
    return int(pc.sum(pc.binary_length(cells.dictionary).take(cells.indices)).as_py() or 0)
