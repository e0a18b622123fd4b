"""Read one source or several, and stack those with the same columns into one table."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import attrs
import pandas as pd

from fovecast import InputError
from fovecast_tables.options import Options
from fovecast_tables.reading.formats import read_table
from fovecast_tables.reading.table import FILE_STRIDE, Table, as_text, listed

_SAMPLED_ROWS = 5  # equal orders occur, but not so many in a row
_TABLES = re.compile(r"(?i)\.([ct]sv|txt|tab|dat|(nd)?jsonl?|xls[xmb]?|ods|gz|bz2|xz|zip)")


def is_path(source: Any) -> bool:
    """Tell the name of a file from a frame."""
    return isinstance(source, str | os.PathLike)


def sources_of(given: Any) -> list[Any]:
    """List paths and frames. A folder stands for its files, unless it is a Parquet table."""
    found: list[Any] = []
    for source in given if isinstance(given, list | tuple) else [given]:
        folder = is_path(source) and os.fspath(source) != "-" and Path(source).is_dir()
        files = sorted(Path(source).glob("[!._~]*")) if folder else []
        tables = [file for file in files if _TABLES.fullmatch(file.suffix)]
        parquet = any(file.suffix == ".parquet" or "=" in file.name for file in files)
        found += tables if tables and not parquet else [source]
    if not found:
        raise InputError("there is no file or frame to read")
    return found


def read_source(source: Any, options: Options) -> Table:
    """Read a file, or take a frame."""
    return read_table(source, options) if is_path(source) else Table.from_frame(source)


def read_sources(sources: Sequence[Any], options: Options) -> Table:
    """Read the sources as one table. Its rows are numbered as `place_of_row` reads them."""
    if len(sources) == 1:
        return read_source(sources[0], options)
    names = [os.fspath(one) if is_path(one) else f"frame {n}" for n, one in enumerate(sources, 1)]
    tables = []
    for name, source in zip(names, sources, strict=True):
        try:
            tables.append(read_source(source, options))
        except InputError as cause:
            raise InputError(f"{name}: {cause}") from None
    frames = [
        _like(tables[0], table, names[0], name).set_axis(table.frame.index + number * FILE_STRIDE)
        for number, (name, table) in enumerate(zip(names, tables, strict=True), 1)
    ]
    _refuse_overlap(frames, names)
    notes = [f"{len(names)} files were read as one table, in this order: {listed(names)}"]
    notes += [f"{name}: {n}" for name, one in zip(names, tables, strict=True) for n in one.notes]
    delimiters = {table.delimiter for table in tables}
    return attrs.evolve(
        tables[0],
        frame=pd.concat([frame for frame in frames if len(frame)] or frames[:1]),
        delimiter=delimiters.pop() if len(delimiters) == 1 else None,
        notes=tuple(notes),
        guessed={},
    )


def _like(first: Table, table: Table, first_name: str, name: str) -> pd.DataFrame:
    """Return a table's columns in the order and the letter case of the `first` one's."""
    spelling = {column.casefold(): column for column in first.frame}
    frame = table.frame.rename(
        columns=lambda own: own if own in first.frame else spelling.get(own.casefold(), own)
    )
    if odd := sorted(set(frame) ^ set(first.frame)) or list(
        frame.columns[frame.columns.duplicated()]
    ):
        raise InputError(
            f"{first_name} and {name} must have the same columns, but only one has {listed(odd)}; "
            "to add a table's columns to another's, give it to --join"
        )
    return frame[list(first.frame)]


def _refuse_overlap(frames: list[pd.DataFrame], names: list[str]) -> None:
    """Refuse a file whose first rows another file has too, since they would count twice."""
    heads = [frame.head(_SAMPLED_ROWS).apply(as_text) for frame in frames]
    openings = pd.concat(heads)
    firsts = [set(head.itertuples(index=False)) for head in heads]
    for frame, own_first, name in zip(frames, firsts, names, strict=True):
        for column in frame:
            frame = frame[as_text(frame[column]).isin(openings[column]).to_numpy(dtype=bool)]
        rows = set(frame.apply(as_text).itertuples(index=False)) if len(frame) else set()
        for first, other in zip(firsts, names, strict=True):
            repeated = name == other or (len(first) == _SAMPLED_ROWS and first <= rows)
            if repeated and first is not own_first:
                raise InputError(
                    f"{name} also has the first rows of {other}, which would count twice; give "
                    "files that do not overlap, or the later one to `fovecast update`"
                )
