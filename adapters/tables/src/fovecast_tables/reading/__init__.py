"""Read the files that people export: text in any dialect, workbooks and Parquet."""

import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fovecast_tables.options import Options
from fovecast_tables.panel import Panel
from fovecast_tables.reading import sources
from fovecast_tables.reading.budget import Budget
from fovecast_tables.reading.delimited import read_delimited
from fovecast_tables.reading.parquet import Parquet
from fovecast_tables.reading.workbooks import read_workbook
from fovecast_tables.table import Table


def read(path: str | os.PathLike[str], **options: Any) -> pd.DataFrame:
    """Read a file, or standard input for ``'-'``, as the command does; see `Options`.

    Returns a long frame with ``unique_id`` (where series have names), ``ds``, ``y`` and any
    regressors, sorted by time. ``attrs["notes"]`` says what was understood.
    """
    asked = Options(**options)
    panel = Panel.from_table(read_table(path, asked), asked)
    rows = panel.rows
    frame = pd.DataFrame({"ds": panel.axis.column(rows.stamps), "y": rows.values})
    frame[list(panel.options.exog)] = rows.exog
    if panel.names != [None]:
        frame.insert(0, "unique_id", pd.Index(panel.names).repeat(np.diff(panel.offsets)))
    frame.attrs["notes"] = (panel.describe(), *panel.notes)
    return frame


def read_table(path: str | os.PathLike[str], options: Options) -> Table:
    """Read the cells of a file. Its format is told by its content, not by its name."""
    if os.fspath(path) != "-" and os.path.isdir(path):  # noqa: PTH112
        return _read_folder(Path(path))
    data, budget = sources.read_bytes(path)
    if data.startswith(b"PAR1"):
        return _read_parquet(Parquet.from_bytes(data, os.fspath(path)), budget)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return read_workbook(data, options.sheet, budget)
    return read_delimited(*sources.to_utf8(data, options.encoding), budget)


def _read_folder(folder: Path) -> Table:
    files = Parquet.from_path(folder)
    size = sum(Path(fragment.path).stat().st_size for fragment in files.fragments)
    return _read_parquet(files, Budget(size))


def _read_parquet(files: Parquet, budget: Budget) -> Table:
    files.check(budget)
    return Table.from_frame(files.read())
