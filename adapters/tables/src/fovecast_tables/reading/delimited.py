"""Split text into cells."""

import csv
import re
from contextlib import suppress
from itertools import compress

import pandas as pd
import pyarrow as pa
import pyarrow.csv

from fovecast import InputError
from fovecast_tables.options import Options
from fovecast_tables.reading.aligned import realigned
from fovecast_tables.reading.budget import Budget
from fovecast_tables.reading.cells import content_of
from fovecast_tables.reading.framing import frame_rows, framed
from fovecast_tables.reading.header import HEAD_ROWS, find_header
from fovecast_tables.reading.table import Table, as_text

_DELIMITERS = "\t;|, "
_NONE = "\x1f"  # splits nothing
_HEAD_LINES, _HEAD_BYTES = 1000, 2**22  # these reach past the longest comments
_SAMPLED_TEXT = 1000  # so many characters of a line show its delimiter
_WORDS = 0.1  # the weight of a line with no numbers, so that a table of words has a delimiter too
_BLOCK_BYTES = 2**13  # for each column, so that those of a wide table come in few chunks


def read_delimited(data: bytes, options: Options, budget: Budget) -> Table:
    """Read UTF-8 text whose cells are parted by commas, semicolons, tabs, bars or spaces."""
    lines = data[:_HEAD_BYTES].decode(errors="ignore").split("\n", _HEAD_LINES)
    cut = len(lines) > _HEAD_LINES or (len(data) > _HEAD_BYTES and len(lines) > 1)
    lines = lines[:-1] if cut else lines
    if re.match(rb"(?i)\s*(<(!doctype|\?xml|html|table)|%PDF)", data[:200]):
        raise InputError("the file holds markup or PDF; export it as CSV, JSON, Excel or Parquet")
    hint = re.fullmatch(r'"?sep=(.)"?\W*', lines[0])
    delimiter = hint[1] if hint else _delimiter(lines)
    height = data.count(b"\n") + 1
    width = data.count(delimiter.encode()) // height + 1
    budget.check_cells(height, width)
    if delimiter != " " and (cut or len(lines) >= HEAD_ROWS):
        with suppress(pa.ArrowInvalid):  # ragged rows are left to the slower reader
            return _read_quickly(data, lines, delimiter, options, budget)
    budget.check_cells(height, 1 if delimiter == " " else width, loose=True)
    text = data.decode().removesuffix("\n").split("\n")
    rows, numbers = _split(text, delimiter)
    budget.check_cells(len(rows), max(map(len, rows)), loose=True)  # short rows will be padded
    if delimiter == " ":
        rows = realigned(rows, [text[number - 1] for number in numbers])
    return frame_rows(rows, numbers, "line", None if delimiter == _NONE else delimiter, options)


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
    """Choose the first delimiter that splits the lines with at least half of the numbers."""
    filled = [line for line in lines if line.strip() and not re.match(r"#\D|#$|% ", line)]
    filled = filled[-HEAD_ROWS:] or [line for line in lines if line.strip()]
    if not filled:
        raise InputError("the file is empty")
    weights = [len(re.findall(r"\d+", line[:_SAMPLED_TEXT])) + _WORDS for line in filled]
    unquoted = [re.sub(r'"[^"]*"', "x", line[:_SAMPLED_TEXT]).strip(" ") for line in filled]
    for delimiter in _DELIMITERS:
        split = (delimiter in line for line in unquoted)
        if sum(compress(weights, split)) < sum(weights) / 2:
            continue
        if delimiter == "|" and _is_within_cells(lines, unquoted):
            continue
        if delimiter in ", " and _is_one_column(lines, filled[-40:], delimiter):
            break
        return delimiter
    return _NONE


def _is_within_cells(lines: list[str], unquoted: list[str]) -> bool:
    """Tell bars that stand in cells: the header has none, but as many commas as every row."""
    header = next(line for line in lines if line.strip())
    commas = {line.count(",") for line in unquoted}
    return "|" not in header and "," in header and commas == {header.count(",")}


def _is_one_column(lines: list[str], filled: list[str], delimiter: str) -> bool:
    """Tell 1,5 or 1 500 under a header of one cell from two columns."""
    header = next(line for line in lines if line.strip())
    alone = delimiter == " " or (delimiter not in header and content_of(header) == "text")
    whole = [content_of(line.strip()) for line in filled[1:]]
    return alone and all(content in ("number", "amount", "empty") for content in whole)


def _read_quickly(
    data: bytes, lines: list[str], delimiter: str, options: Options, budget: Budget
) -> Table:
    rows, numbers = _split(lines, delimiter)
    header = find_header(rows, numbers, options)
    first = numbers[header.start]
    names = [str(i) for i in range(len(rows[header.start]))]
    if len(header.names) not in (0, len(names)):
        raise pa.ArrowInvalid("the header and the rows differ in length")
    height, block = data.count(b"\n"), min(max(_BLOCK_BYTES * len(names), 2**20), 2**26)
    budget.check_cells(height, len(names))  # blank lines will be padded
    body = pyarrow.csv.read_csv(
        pa.py_buffer(data),
        pyarrow.csv.ReadOptions(skip_rows=first - 1, column_names=names, block_size=block),
        pyarrow.csv.ParseOptions(
            delimiter=delimiter, ignore_empty_lines=False, newlines_in_values=b'"' in data
        ),
        pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
    )
    if b' "' in data or body.num_rows != height + (data[-1:] != b"\n") - first + 1:
        raise pa.ArrowInvalid("quotes are padded, or span lines")
    text = (as_text(pd.Series(pd.arrays.ArrowStringArray(column))) for column in body.columns)
    cells = pd.DataFrame(dict(enumerate(text)), copy=False)
    cells.index = pd.RangeIndex(first, first + len(cells))
    return framed(cells, header, "line", None if delimiter == _NONE else delimiter)
