"""Split text into cells."""

import csv
import re
from contextlib import suppress

import pandas as pd
import pyarrow as pa
import pyarrow.csv

from fovecast import InputError
from fovecast_tables.reading.budget import Budget
from fovecast_tables.reading.cells import content_of
from fovecast_tables.reading.dtypes import TEXT
from fovecast_tables.reading.framing import HEAD_ROWS, find_header, frame_rows, framed
from fovecast_tables.reading.table import Table, as_text

_DELIMITERS = "\t;|, "
_NONE = "\x1f"  # splits nothing


def read_delimited(data: bytes, notes: tuple[str, ...], budget: Budget) -> Table:
    """Read UTF-8 text whose cells are parted by commas, semicolons, tabs, bars or spaces."""
    lines = data[: 2**22].decode(errors="ignore").split("\n", HEAD_ROWS)
    lines = lines[:-1] if len(lines) > HEAD_ROWS or (len(data) > 2**22 and lines[1:]) else lines
    if re.match(rb'(?i)\s*(\{\s*"|\[\s*[\[{]|<(!doctype|\?xml|html|table)|%PDF)', data[:200]):
        raise InputError("the file holds JSON, markup or PDF; export it as CSV, Excel or Parquet")
    hint = re.fullmatch(r'"?sep=(.)"?\W*', lines[0])
    delimiter = hint[1] if hint else _delimiter(lines)
    height = data.count(b"\n") + 1
    width = data.count(delimiter.encode()) // height + 1
    budget.check_cells(height, width)
    if delimiter != " " and len(lines) >= HEAD_ROWS:
        with suppress(pa.ArrowInvalid):  # ragged rows are left to the slower reader
            return _read_quickly(data, lines, delimiter, notes, budget)
    budget.check_cells(height, 1 if delimiter == " " else width, loose=True)
    text = data.decode().removesuffix("\n").split("\n")
    rows, numbers = _split(text, delimiter)
    budget.check_cells(len(rows), max(map(len, rows)), loose=True)  # short rows will be padded
    return frame_rows(rows, numbers, "line", None if delimiter == _NONE else delimiter, notes)


def _split(lines: list[str], delimiter: str) -> tuple[list[list[str]], list[int]]:
    """Return the rows, and the line on which each starts."""
    trimmed = (line.strip(" ") + "\n" for line in lines)
    reader = csv.reader(trimmed, delimiter=delimiter, skipinitialspace=True)
    rows, numbers = [], [1]
    try:
        for row in reader:
            spanned = reader.line_num - numbers[-1]
            if spanned > 20 or (spanned and reader.line_num == len(lines) and row[-1][-1:] == "\n"):
                raise csv.Error("a quotation mark is never closed")
            rows.append([cell.strip() for cell in row])
            numbers.append(reader.line_num + 1)
    except csv.Error as cause:
        raise InputError(f"line {numbers[-1]} cannot be read: {cause}") from None
    return rows, numbers[:-1]


def _delimiter(lines: list[str]) -> str:
    """Choose the first delimiter that splits at least half of the lines."""
    filled = [line for line in lines if line.strip() and not line.startswith("#")][-40:]
    if not filled:
        raise InputError("the file is empty")
    for delimiter in _DELIMITERS:
        rows = [_cells(line, delimiter) for line in filled]
        if sum(len(row) > 1 for row in rows) < len(rows) / 2:
            continue
        if delimiter in ", " and _is_one_column(lines, filled, delimiter):
            break
        return delimiter
    return _NONE


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        return next(csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line]


def _is_one_column(lines: list[str], filled: list[str], delimiter: str) -> bool:
    """Tell 1,5 or 1 500 under a header of one cell from two columns."""
    header = next(line for line in lines if line.strip())
    alone = delimiter == " " or (delimiter not in header and content_of(header) == "text")
    whole = [content_of(line.strip()) for line in filled[1:]]
    return alone and all(content in ("number", "empty") for content in whole)


def _read_quickly(
    data: bytes, lines: list[str], delimiter: str, notes: tuple[str, ...], budget: Budget
) -> Table:
    rows, numbers = _split(lines, delimiter)
    header = find_header(rows)
    first = numbers[header.start]
    names = [str(i) for i in range(len(rows[header.start]))]
    budget.check_cells(data.count(b"\n"), len(names))  # blank lines will be padded
    body = pyarrow.csv.read_csv(
        pa.py_buffer(data),
        pyarrow.csv.ReadOptions(skip_rows=first - 1, column_names=names),
        pyarrow.csv.ParseOptions(
            delimiter=delimiter, ignore_empty_lines=False, newlines_in_values=b'"' in data
        ),
        pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
    )
    if b' "' in data or body.num_rows != data.count(b"\n") + (data[-1:] != b"\n") - first + 1:
        raise pa.ArrowInvalid("quotes are padded, or span lines")
    cells = body.to_pandas(types_mapper=lambda _: TEXT).apply(as_text)
    cells.index = pd.RangeIndex(first, first + len(cells))
    return framed(cells, header, "line", None if delimiter == _NONE else delimiter, notes)
