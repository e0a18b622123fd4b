"""Read the files that people export: text in any dialect, JSON, workbooks and Parquet."""

import os
from pathlib import Path

import attrs

from fovecast_tables.options import Options
from fovecast_tables.reading import sources
from fovecast_tables.reading.delimited import read_delimited
from fovecast_tables.reading.records import is_json, read_json
from fovecast_tables.reading.table import Table
from fovecast_tables.reading.tsf import is_tsf, read_tsf
from fovecast_tables.reading.workbooks import read_workbook


def read_table(path: str | os.PathLike[str], options: Options) -> Table:
    """Read the cells of a file. Its format is told by its content, not by its name."""
    if os.fspath(path) != "-" and os.path.isdir(path):  # noqa: PTH112
        from fovecast_tables.reading.parquet import read_parquet_folder  # slow to import

        return read_parquet_folder(Path(path))
    data, budget = sources.read_bytes(path)
    if data.startswith(b"PAR1"):
        from fovecast_tables.reading.parquet import read_parquet

        return read_parquet(data, os.fspath(path), budget)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return read_workbook(data, options, budget)
    data, guesses = sources.to_utf8(data, options.encoding)
    if is_json(data):
        table = read_json(data, options.sheet, budget)
    elif is_tsf(data):
        table = read_tsf(data, budget)
    else:
        table = read_delimited(data, options, budget)
    if not guesses:
        return table
    notes = (sources.guess_note(guesses), *table.notes)
    return attrs.evolve(table, notes=notes, guessed={"encoding": guesses[0]})
