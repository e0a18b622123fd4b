"""Find the names of the columns among the rows above the data."""

import re
from collections.abc import Sequence
from itertools import accumulate, islice, pairwise, takewhile

import attrs

from fovecast import InputError
from fovecast_tables.options import Options
from fovecast_tables.reading.body import FIGURES, Body, counts_up, spans_times
from fovecast_tables.reading.cells import NUMERIC, TIME_NAME, content_of
from fovecast_tables.reading.periods import read_season, read_year

HEAD_ROWS = 200
"""The header is looked for in this many rows, apart from comments."""

_MOST_LOOKALIKES = 3  # so many rows of metadata may pass for data above the real header
_ABOUT = re.compile(
    r"(?i)(.*\b)?(units?|einheit|unit[éà]|unidad|\w+ ?id|id\w+|code|key|source|type)\b.*"
)
_UNIT = re.compile(r"[(\[].*[)\]]|[%°$€£].{0,5}|.*=.*|(?i:deg ?[cf]|[mck]m|kg|[kmg]wh?|m/s|hpa)|")


@attrs.frozen
class Header:
    """The names of the columns, if there are any, and the row at which the data start.

    `rows` are all the rows that describe the columns, and `skipped` counts the unused ones.
    """

    names: list[str]
    start: int
    body: Body
    rows: Sequence[list[str]] = ()
    skipped: int = 0


def find_header(rows: list[list[str]], numbers: Sequence[int], options: Options) -> Header:
    """Find the first row that looks like the later ones, and the names above it."""
    given = options.header_row
    if given and given not in numbers:
        raise InputError(f"--header-row is {given}, but no row of the file starts there")
    top = numbers.index(given) if given else -1
    filled = (i for i in range(top + 1, len(rows)) if any(rows[i]) and not _is_comment(rows[i]))
    head = {
        i: ["" if cell in options.na else cell for cell in rows[i]]
        for i in islice(filled, HEAD_ROWS)
    }
    if not head:
        raise InputError("there are no rows of data" if given else "the file is empty")
    body, places = Body.of(list(head.values())), list(head)
    if not FIGURES & set(body.usual) and given is None:
        return Header(rows[places[0]], places[0] + 1, body)
    first = _first_data(head, body, headed=given is not None)
    start = next((i for i in places if i < first and body.is_keyed(head[i])), first)
    if given == 0:
        return Header([], places[0], body)
    if given:
        return Header(_uncommented(rows[top]), start, body, skipped=_count(rows[:start]) - 1)

    above = [_uncommented(row) if _is_comment(row) else row for row in rows[:first]]
    named = [i for i in places if i < first and (body.is_names(head[i]) or counts_up(head[i]))]
    named = [i for i in named if i == named[0] or not _is_kept(head[i], body)]
    if not named:
        comments = [i for i in range(first) if _is_comment(rows[i])][-_MOST_LOOKALIKES:]
        named = [i for i in comments if len(above[i]) == body.width and body.is_names(above[i])]
    if not named:
        return Header([], start, body, skipped=_count(rows[:start]))
    top, block = _choose(above, named, body)
    start = next((i for i in places if top < i < first and _is_kept(head[i], body)), first)
    block += [i for i in range(block[-1] + 1, start) if any(above[i])]
    names, used = _joined([above[i] for i in block if i < start], block.index(top), body)
    return Header(names, start, body, [above[i] for i in block], _count(rows[:start]) - used)


def _first_data(head: dict[int, list[str]], body: Body, headed: bool) -> int:
    """Pass over rows that look like data, but number the columns or stand above their names."""
    places = list(head)
    data = [i for i in places if body.is_data(head[i])]
    if not data or headed:
        return data[0] if data else places[-1]
    earlier = [head[i] for i in places if i < data[0]]
    if data[1:] and counts_up(head[data[0]]) and not counts_up(head[data[1]]):
        cells = body.over_numbers(earlier[-1]) if earlier else [""]
        if not all(cells) or len(set(cells)) < len(cells):
            return data[1]
    for count, (before, after) in enumerate(pairwise(data[: _MOST_LOOKALIKES + 1])):
        between = [head[i] for i in places if before < i < after and head[i] not in earlier]
        if 2 * (count + 1) < len(data) and any(_is_plain_header(row, body) for row in between):
            return after
    return data[0]


def _is_plain_header(row: list[str], body: Body) -> bool:
    cells = body.over_numbers(row)
    worded = all(content_of(cell) == "text" for cell in cells)
    worded = worded and (len(set(cells)) > 1 or body.key is not None)
    return body.is_names(row) and (worded or _names_time(row, body))


def _is_kept(row: list[str], body: Body) -> bool:
    return body.is_keyed(row) and not counts_up(row)


def _names_time(row: list[str], body: Body) -> bool:
    """Tell a header with a column of times or times across, but not 'Release date' and dates."""
    if spans_times(row):
        return body.usual[0] != "date"
    return any(map(TIME_NAME.fullmatch, row)) and not _is_dated(row, body)


def _is_dated(row: list[str], body: Body) -> bool:
    return set(map(content_of, body.over_numbers(row))) - {"empty"} == {"date"}


def _outranks(upper: list[str], lower: list[str], body: Body) -> bool:
    """Tell names from the units beneath them, where both rows name the time: YY, and then yr."""
    names, units = body.over_numbers(upper), body.over_numbers(lower)
    worded = all(cell and content_of(cell) not in FIGURES for cell in names)
    return worded and len(set(names)) >= max(len(set(units)), 2) and not spans_times(lower)


def _choose(rows: list[list[str]], named: list[int], body: Body) -> tuple[int, list[int]]:
    """Return the row that names the columns best, and the block of rows that it belongs to."""
    timed = [i for i in named if _names_time(rows[i], body)]
    last = (timed or named)[-1]
    while last - 1 in timed and _outranks(rows[last - 1], rows[last], body):
        last -= 1
    metadata = not timed and bool(_ABOUT.fullmatch(rows[last][0]) or _is_dated(rows[last], body))

    def belongs(i: int) -> bool:
        fits = not any(rows[i][max(body.width, len(rows[last])) :])
        return fits and (metadata or any(rows[i][1:]))

    block = [i for i in takewhile(belongs, range(last, -1, -1)) if any(rows[i])][::-1] or [last]
    units = all(map(_UNIT.fullmatch, body.over_numbers(rows[last])))
    if not (metadata or units) and (timed or body.is_labelled(rows[last])):
        return last, block

    def merit(i: int) -> tuple[bool, int]:
        words = {cell for cell in body.over_numbers(rows[i]) if content_of(cell) != "empty"}
        return len(rows[i]) >= len(rows[last]), len(words)

    return max((i for i in block if i in named), key=merit), block


def _joined(rows: list[list[str]], top: int, body: Body) -> tuple[list[str], int]:
    """Name the columns by the row `top`, and by as many others as it takes to tell them apart."""
    width = len(rows[top]) if len(rows) == 1 else max(len(rows[top]), body.width)
    rows = [(row + [""] * width)[:width] for row in rows]
    usual = body.usual + body.usual[-1:] * (width - len(body.usual)) * (
        body.width > len(body.usual)
    )
    values = [j for j, content in enumerate(usual[:width]) if content in NUMERIC and j != body.key]

    def names(used: list[int]) -> list[str]:
        *upper, lowest = (rows[i] for i in sorted(used))
        spread = [["", *accumulate(row[1:], lambda left, cell: cell or left)] for row in upper]
        return [" ".join(filter(None, cells)) for cells in zip(*spread, lowest, strict=True)]

    def variety(used: list[int]) -> int:
        found = names(used)
        return len({found[j] for j in values} - {""})

    used = [top]
    for other in sorted(range(len(rows)), key=lambda i: abs(i - top))[1:]:
        years = all(read_year(rows[other][j]) for j in values[:1]) and other == top - 1
        seasons = years and any(read_season(rows[top][j]) for j in values)
        if seasons or variety([*used, other]) > variety(used):
            used.append(other)
    joined, chosen = names(used), list(rows[top])
    for j in range(values[0] if values else width):
        named_time = rows[-1][j] * bool(TIME_NAME.fullmatch(rows[-1][j]))
        upper = "".join(rows[i][j] for i in used[1:2])
        chosen[j] = (
            chosen[j] if TIME_NAME.fullmatch(chosen[j]) else named_time or chosen[j] or upper
        )
    if len(used) > 1:
        for j in range(values[0], width):
            chosen[j] = joined[j] if any(rows[i][j] for i in used) else ""
    return chosen, len(used)


def _is_comment(row: list[str]) -> bool:
    """Tell a comment from a header or a row that starts with #, as in #1058 or #N/A."""
    marked = row[0].startswith("#") and content_of(row[0]) != "empty" if row else False
    return marked and (not any(row[1:]) or bool(re.match(r"#+ \S+ ", row[0])))


def _uncommented(row: list[str]) -> list[str]:
    return [row[0].lstrip("# "), *row[1:]] if row and row[0] != "#" else row


def _count(rows: list[list[str]]) -> int:
    return sum(any(row) and not _is_comment(row) for row in rows)
