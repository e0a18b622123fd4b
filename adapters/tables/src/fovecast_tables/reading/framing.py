"""Make a table of the rows under a header, without the remarks and totals among and below them."""

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from fovecast import InputError
from fovecast_tables.options import Options
from fovecast_tables.reading.body import Body
from fovecast_tables.reading.cells import content_of
from fovecast_tables.reading.dtypes import TEXT
from fovecast_tables.reading.header import HEAD_ROWS, Header, find_header
from fovecast_tables.reading.table import Table, column_names


def frame_rows(
    rows: list[list[str]],
    numbers: Sequence[int],
    unit: str,
    delimiter: str | None,
    options: Options,
) -> Table:
    """Make a table of rows of trimmed text, which may differ in length."""
    header = find_header(rows, numbers, options)
    body, numbers = rows[header.start :], numbers[header.start :]
    lengths = Counter(len(row) for row in body if any(row)).most_common(1)
    width = len(header.names) or (lengths[0][0] if lengths else 1)
    end = len(body) - _footer(reversed(body), header.body)
    for row, number in zip(body[:end], numbers, strict=False):
        spare = list(filter(None, row[width:]))
        remark = delimiter == " " and all(content_of(cell) == "text" for cell in spare)
        if spare and not (remark or header.body.is_remark(row) or row[0].startswith("#")):
            raise InputError(
                f"{unit} {number} has {len(row)} cells where the table has {width}; put quotes "
                "around a value that holds the delimiter, or name the header with --header-row"
            )
    cells = pd.DataFrame(
        [row[:width] + [""] * (width - len(row)) for row in body], numbers, range(width), TEXT
    )
    return framed(cells, header, unit, delimiter, len(body) - end)


def framed(
    cells: pd.DataFrame, header: Header, unit: str, delimiter: str | None, footer: int | None = None
) -> Table:
    """Name the columns, and drop blank rows, comments, repeated headers and the `footer` rows."""
    width = cells.shape[1]
    names = header.names or [""] * width
    filled = np.array([(column != "").to_numpy(dtype=bool) for _, column in cells.items()])
    keep, first = filled.any(axis=0), cells.iloc[:, 0]
    if width > 1:
        alone = np.flatnonzero(keep & ~filled[1:].any(axis=0))
        keep[alone[first.iloc[alone].str.startswith("#").to_numpy(dtype=bool)]] = False
    for row in (header.names, *header.rows):
        again = np.flatnonzero((first == row[0]).to_numpy(dtype=bool)) if len(row) == width else []
        if len(again):
            keep[again[(cells.iloc[again] == row).all(axis=1).to_numpy(dtype=bool)]] = False
    if footer is None:
        footer = _footer(cells.tail(HEAD_ROWS).to_numpy().tolist()[::-1], header.body)
    notes = [f"rows of titles above the data were skipped: {header.skipped}"] * (header.skipped > 0)
    end = len(keep) - footer
    if len(below := end + np.flatnonzero(keep[end:])):
        label = next(filter(None, cells.iloc[below[0]]))[:40]
        rest = f", and so were {len(below) - 1} more" * (len(below) > 1)
        notes.append(f"{unit} {cells.index[below[0]]} was skipped as a footer{rest}: {label!r}")
    keep[end:] = False
    if width > 1 and header.body.key == 0:
        alone = np.flatnonzero(keep & ~filled[1:].any(axis=0))[:HEAD_ROWS]
        for at in (at for at in alone if header.body.is_remark([first.iloc[at]])):
            keep[at] = False
            notes.append(
                f"{unit} {cells.index[at]} was skipped as a title: {first.iloc[at][:40]!r}"
            )
    used = filled[:, :end].any(axis=1) | np.array([bool(name) for name in names])
    if used.sum() == 1 and keep.any():  # in a single column, a blank row is a missing value
        span = np.flatnonzero(keep)
        keep[span[0] : span[-1]] |= ~filled[:, span[0] : span[-1]].any(axis=0)
    columns = column_names(names)
    aliases = {cell: name for row in header.rows for cell, name in zip(row, columns, strict=False)}
    frame = pd.DataFrame(
        {name: cells[j] for j, name in enumerate(columns) if used[j]}, cells.index, copy=False
    )
    frame = frame.iloc[: keep.sum()] if keep[: keep.sum()].all() else frame[keep]
    return Table(frame, unit, delimiter, tuple(notes), aliases=aliases)


def _footer(upwards: Iterable[list[str]], body: Body) -> int:
    """Count the last rows, from the first remark or blank row that no row of data follows."""
    count = 0
    for seen, row in enumerate(upwards, start=1):
        if not any(row) or body.is_remark(row):
            count = seen
            continue
        misfit = body.key is not None and content_of(row[0]) == "text" and not body.is_keyed(row)
        if not misfit or len(body.usual) == 1 or seen > HEAD_ROWS:
            break
    return count
