"""Read Parquet: a file, or a folder whose subfolders may be named ``column=value``."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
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
from fovecast_tables.reading.table import Table

_PIECE_ROWS = 2_000_000  # a worker holds a few hundred MB while it forecasts this many
_BYTES_PER_CELL = 32  # about what a cell of numbers takes on its way to a model


@attrs.frozen(eq=False)
class Parquet:
    """Parquet files, or parts of them, with the schema of the whole table's flat columns."""

    name: str
    fragments: list[Any]
    schema: pa.Schema

    @classmethod
    def from_bytes(cls, data: bytes, name: str) -> "Parquet":
        """Open the content of one file."""
        with _errors(name):
            fragment = ds.ParquetFileFormat().make_fragment(pa.py_buffer(data))
            return cls(name, [fragment], _flat(fragment.physical_schema))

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
            stored = [_flat(fragment.physical_schema) for fragment in found]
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
            # Not the metadata of column chunks: where those are damaged, pyarrow ends the process.
            files = [fragment.metadata for fragment in self.fragments]
            groups = [file.row_group(i) for file in files for i in range(file.num_row_groups)]
            rows, size = sum(g.num_rows for g in groups), sum(g.total_byte_size for g in groups)
            cells = rows * len(self.schema)
            check_size(max(size, 8 * cells))
            budget.check_cells(rows, len(self.schema))
            spare = (budget.cells() - cells) * _BYTES_PER_CELL
            if size > spare or sum(map(_text_bytes, self.fragments)) > spare:
                raise InputError(
                    f"the cells of {self.name} are longer than the limit for a file of "
                    f"{budget.size:,} bytes; leave out the columns of long text"
                )

    def read(self) -> pd.DataFrame:
        """Read all rows."""
        with _errors(self.name):
            dataset = ds.FileSystemDataset(self.fragments, self.schema, ds.ParquetFileFormat())
            table = dataset.to_table()
            table.validate(full=True)
            frame = table.to_pandas(date_as_object=False)
        del table
        pa.default_memory_pool().release_unused()  # or Arrow keeps more than the frame takes
        if frame.index.name == "__null_dask_index__":
            frame.index.name = None
        return frame


def read_parquet(data: bytes, name: str, budget: Budget) -> Table:
    """Read the bytes of one file."""
    return _table(Parquet.from_bytes(data, name), budget)


def read_parquet_folder(folder: Path) -> Table:
    """Read all files of a folder as one table."""
    files = Parquet.from_path(folder)
    size = sum(Path(fragment.path).stat().st_size for fragment in files.fragments)
    return _table(files, Budget(size))


def _table(files: Parquet, budget: Budget) -> Table:
    files.check(budget)
    return Table.from_frame(files.read())


@contextmanager
def _errors(name: str) -> Iterator[None]:
    try:
        yield
    except FovecastError:
        raise
    except Exception as cause:  # damaged pandas metadata raise errors of any class
        reason = str(cause).partition("\n")[0]
        raise InputError(f"cannot read {name} as Parquet: {reason}") from None


def _flat(schema: pa.Schema) -> pa.Schema:
    """Leave out lists and records, which are no times, names or values, and may have any size."""
    kept = [
        field for field in schema if not getattr(field.type, "storage_type", field.type).num_fields
    ]
    return pa.schema(kept, schema.metadata)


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


def _text_bytes(fragment: Any) -> int:
    """Measure text as it will be when spelt out, though a dictionary stores each word once."""
    metadata, flat = fragment.metadata, set(_flat(fragment.physical_schema).names)
    columns = [column for column in metadata.schema if column.path in flat]
    size: int = sum(max(column.length, 0) for column in columns) * metadata.num_rows
    names = [column.path for column in columns if column.physical_type == "BYTE_ARRAY"]
    file = pq.ParquetFile(fragment.open(), metadata=metadata, read_dictionary=names)
    # Some encodings cannot be read as a dictionary, and damage is reported when the rows are read.
    with file, suppress(OSError, pa.ArrowException):
        for i in range(metadata.num_row_groups):
            for column in file.read_row_group(i, names).columns:
                size += sum(map(_spelt_out, column.chunks))
    return size


def _spelt_out(cells: pa.Array) -> int:
    if not pa.types.is_dictionary(cells.type):
        return int(cells.nbytes)
    return int(pc.sum(pc.binary_length(cells.dictionary).take(cells.indices)).as_py() or 0)
