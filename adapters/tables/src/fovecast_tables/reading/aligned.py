"""Split text whose columns are set apart by spaces, where an empty cell leaves only a gap."""

import re
from collections import Counter

from fovecast_tables.reading.cells import content_of

_COMMENT = re.compile(r"\s*(?:[#%;!]|//|/\*)[#%;!/* ]*")
_LEAD = re.compile(r"(?i)^(columns|fields|variables|format) ?:")


def realigned(rows: list[list[str]], lines: list[str]) -> list[list[str]]:
    """Mend the `rows` that splitting their `lines` at every space got wrong.

    A short row gets its cells under those of a full one, a name may hold single spaces, and a
    comment is one cell unless it has a word for each column.
    """
    figures = [i for i, line in enumerate(lines) if re.search(r"\d", line)]
    figures = [i for i in figures if not _COMMENT.match(lines[i])]
    lengths = Counter(len(rows[i]) for i in figures)
    width = max(lengths, key=lambda length: length * lengths[length], default=0)
    full = [_spans(lines[i]) for i in figures if len(rows[i]) == width][-2:]
    if width < 2 or any(len(spans) != width for spans in full):
        return rows
    columns = full[-1] if all(map(_overlap, full[0], full[-1])) else []
    return [
        row
        if len(row) == width and not _COMMENT.match(line)
        else _mended(row, line, width, columns)
        for row, line in zip(rows, lines, strict=True)
    ]


def _mended(row: list[str], line: str, width: int, columns: list[tuple[int, int]]) -> list[str]:
    comment = _COMMENT.match(line)
    text = line[comment.end() if comment else 0 :].strip()
    if not re.match(r"[-+]?\.?\d", text):
        for names in (text.split(), re.split(r"\s{2,}", text), _LEAD.sub("", text).split()):
            if len(names) == width and "number" not in map(content_of, names):
                return names
    if comment:
        return [f"# {text}"]
    places = [[j for j, c in enumerate(columns) if _overlap(span, c)] for span in _spans(line)]
    found = [place[0] for place in places if len(place) == 1]
    if not row or not len(row) == len(places) == len(set(found)):
        return row
    cells = dict(zip(found, row, strict=True))
    return [cells.get(j, "") for j in range(width)]


def _spans(line: str) -> list[tuple[int, int]]:
    return [word.span() for word in re.finditer(r"\S+", line)]


def _overlap(one: tuple[int, int], other: tuple[int, int]) -> bool:
    return one[0] < other[1] and other[0] < one[1]
