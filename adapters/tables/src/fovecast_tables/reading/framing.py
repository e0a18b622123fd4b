"""Make a table of the rows under a header, without the remarks and totals among and below them."""

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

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
        remark = delimiter == " " and all(content_of(cell) == "text" for cell in spare[:2])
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
    names, body = header.names or [""] * cells.shape[1], header.body
    if footer is None:
        footer = _footer(cells.tail(HEAD_ROWS).to_numpy().tolist()[::-1], body)
    end = len(cells) - footer
    filled = np.array([(column != "").to_numpy(dtype=bool) for _, column in cells.items()])
    counts = filled.sum(axis=0, dtype=np.int32)
    repeats = _repeats(cells, header) & (counts > 0)
    keep = (counts > 0) & ~repeats
    notes = [f"rows of titles above the data were skipped: {header.skipped}"] * (header.skipped > 0)

    alone = np.flatnonzero(keep & filled[0] & (counts == 1) & (len(names) > 1))
    comments = cells.iloc[alone, 0].str.startswith("#").to_numpy(dtype=bool)
    keep[alone[comments]] = False
    skipped = {"comments": header.comments + comments.sum(), "repeated headers": repeats.sum()}
    notes += [f"{what} were skipped: {count:,}" for what, count in skipped.items() if count]
    between = alone[~comments & (alone < end)][: HEAD_ROWS * (body.key == 0)]
    titles = [at for at in between if body.is_remark([cells.iat[at, 0]])]
    for rows, what in ((titles, "a title"), (list(end + np.flatnonzero(keep[end:])), "a footer")):
        if rows:
            label, more = next(filter(None, cells.iloc[rows[0]]))[:40], len(rows) - 1
            rest = f", with {more} more" * (more > 0)
            notes.append(f"{unit} {cells.index[rows[0]]} was skipped as {what}{rest}: {label!r}")
            keep[rows] = False

    used = filled[:, :end].any(axis=1) | np.array([bool(name) for name in names])
    if used.sum() == 1 and keep.any():  # in a single column, a blank row is a missing value
        span = slice(*np.flatnonzero(keep)[[0, -1]])
        keep[span] |= counts[span] == 0
    columns = column_names(names)
    aliases = {cell: name for row in header.rows for cell, name in zip(row, columns, strict=False)}
    frame = pd.DataFrame(
        {name: cells[j] for j, name in enumerate(columns) if used[j]}, cells.index, copy=False
    )
    frame = frame.iloc[: keep.sum()] if keep[: keep.sum()].all() else frame[keep]
    return Table(frame, unit, delimiter, tuple(notes), aliases=aliases)


def _repeats(cells: pd.DataFrame, header: Header) -> NDArray[np.bool_]:
    """Tell the rows that repeat a row of the header, as where files were joined."""
    found = np.zeros(len(cells), dtype=bool)
    for row in {tuple(row) for row in (header.names, *header.rows) if len(row) == cells.shape[1]}:
        if len(alike := np.flatnonzero((cells[0] == row[0]).to_numpy(dtype=bool))):
            found[alike] |= (cells.iloc[alike] == list(row)).all(axis=1).to_numpy(dtype=bool)
    return found


def _footer(upwards: Iterable[list[str]], body: Body) -> int:
    """Count the last rows, from the first remark or blank row that no row of data follows."""
    count, last = 0, True
    for seen, row in enumerate(upwards, start=1):
        if not any(row) or body.is_remark(row) or (last and body.is_unlabelled_total(row)):
            count, last = seen, last and not any(row)
            continue
        misfit = body.key is not None and content_of(row[0]) == "text" and not body.is_keyed(row)
        if not misfit or len(body.usual) == 1 or seen > HEAD_ROWS:
            break
    return count
