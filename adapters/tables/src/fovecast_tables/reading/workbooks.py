"""Read a sheet of an Excel or OpenDocument workbook."""

import os
import pickle
import subprocess
import sys
from datetime import datetime, timedelta
from typing import Any

import attrs
import numpy as np
import pandas as pd

from fovecast import InputError
from fovecast_tables.options import Options
from fovecast_tables.reading import sheets
from fovecast_tables.reading.budget import Budget
from fovecast_tables.reading.framing import frame_rows
from fovecast_tables.reading.table import Table

# What the parser may take: the least for any file, and far more than a real workbook needs.
_MIN_MEMORY, _MEMORY_PER_BYTE = 450 * 2**20, 250
_MIN_SECONDS, _BYTES_PER_SECOND = 5, 200_000


def read_workbook(data: bytes, options: Options, budget: Budget) -> Table:
    """Read the named sheet, or else the only one that holds numbers."""
    sheet = options.sheet
    names, found = _parse(data, sheet, budget)
    if sheet and not found:
        raise InputError(f"there is no sheet {sheet!r}; there are {', '.join(names)}")
    cells = {name: rows for name, (_, rows) in found.items()}
    numeric = [
        name
        for name, rows in cells.items()
        if sum(isinstance(cell, int | float) for row in rows for cell in row) > 1
    ]
    filled = numeric or [name for name, rows in cells.items() if rows]
    if len(filled) > 1:
        raise InputError(f"the sheets {', '.join(filled)} all hold data; choose one with --sheet")
    if not filled:
        raise InputError("the workbook is empty")
    top, typed = found[filled[0]]
    budget.check_cells(len(typed), len(typed[0]), loose=True)
    rows = [[_text(cell) for cell in row] for row in typed]
    notes = (f"the sheet {filled[0]!r} was read",) * (len(names) > 1)
    table = frame_rows(rows, range(top, top + len(rows)), "row", None, options)
    fractions = {
        text: cell
        for row, texts in zip(typed, rows, strict=True)
        for cell, text in zip(row, texts, strict=True)
        if isinstance(cell, float) and not cell.is_integer()
    }
    columns = {name: _restored(column, fractions) for name, column in table.frame.items()}
    guessed = {"sheet": filled[0]} if notes else {}
    frame = pd.DataFrame(columns)
    return attrs.evolve(table, frame=frame, notes=notes + table.notes, guessed=guessed)


def _parse(data: bytes, sheet: str | None, budget: Budget) -> tuple[list[str], dict[str, Any]]:
    """Run `sheets.parse` in a process of its own."""
    memory = max(_MIN_MEMORY, _MEMORY_PER_BYTE * budget.size)
    seconds = _MIN_SECONDS + budget.size // _BYTES_PER_SECOND
    run = subprocess.run(
        [sys.executable, "-P", sheets.__file__],
        input=pickle.dumps(
            (memory, seconds, budget.unpacked, data, sheet, budget.cells(loose=True))
        ),
        capture_output=True,
        env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
        check=False,
    )
    if run.returncode:
        raise InputError(
            f"the sheets hold more than the limit for a file of {budget.size:,} bytes; "
            "delete stray cells far from the table, choose a sheet with --sheet, or export as CSV"
        )
    answer: str | tuple[list[str], dict[str, Any]] = pickle.loads(run.stdout)
    if isinstance(answer, str):
        raise InputError(f"the file is an archive, but not a workbook that can be read: {answer}")
    return answer


def _restored(column: pd.Series, fractions: dict[str, float]) -> pd.Series:
    """Put typed fractions back in place of their text, so that no decimal mark bears on them."""
    texts = column.tolist()
    if fractions.keys().isdisjoint(texts):
        return column
    return pd.Series([fractions.get(text, text) for text in texts], column.index, object)


def _text(cell: object) -> str:
    """Write a typed cell so that it can be read in one way only."""
    if isinstance(cell, float):
        digits = np.format_float_positional(cell, trim="-")
        return digits + "0" * (digits[-4:-3] == ".")  # 1.234 could pass for thousands
    if isinstance(cell, datetime):  # fractions of a day fall just short of whole seconds
        half = min(timedelta(milliseconds=500), datetime.max - cell)
        return str((cell + half).replace(microsecond=0))
    return str(cell).strip()
