"""Find the names of the columns among the rows above the data."""

import re
from collections.abc import Sequence
from itertools import islice, pairwise

import attrs

from fovecast import InputError
from fovecast_tables.options import Options
from fovecast_tables.reading import captions
from fovecast_tables.reading.body import FIGURES, Body, counts_up
from fovecast_tables.reading.cells import content_of
from fovecast_tables.reading.periods import TOTAL, read_year

HEAD_ROWS = 200
"""The header is looked for in this many rows, apart from comments."""

_MAX_LOOKALIKES = 3  # so many rows of metadata may pass for data above the real header


@attrs.frozen
class Header:
    """The names of the columns, if there are any, and the row at which the data start.

    `rows` are all the rows that describe the columns, and `skipped` counts the unused ones.
    `comments` counts those above the data.
    """

    names: list[str]
    start: int
    body: Body
    rows: Sequence[list[str]] = ()
    skipped: int = 0
    comments: int = 0


def find_header(rows: list[list[str]], numbers: Sequence[int], options: Options) -> Header:
    """Find the header. It is refused if rows that look like the data would be lost above it."""
    header = _find(rows, numbers, options)
    above = zip(rows[: header.start], numbers, strict=False)
    lost = [
        number
        for row, number in above
        if number > (options.header_row or 0) and header.body.resembles(row)
    ]
    if len(lost) > _MAX_LOOKALIKES:
        raise InputError(
            f"{len(lost):,} rows from line {lost[0]} on look like the data, but stand above what "
            "seems to be the header; name the header's line with --header-row"
        )
    return attrs.evolve(header, comments=sum(map(_is_comment, rows[: header.start])))


def _find(rows: list[list[str]], numbers: Sequence[int], options: Options) -> Header:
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
    if given == 0:
        return Header([], places[0], body)
    first = _first_data(head, body, headed=bool(given))
    start = next((i for i in places if i < first and body.is_keyed(head[i])), first)
    if given:
        return Header(_uncommented(rows[top]), start, body, skipped=_count(rows[:start]) - 1)

    above = [_uncommented(row) if _is_comment(row) else row for row in rows[:first]]
    named = [i for i in places if i < first and (body.is_names(head[i]) or counts_up(head[i]))]
    totals = {i for before, i in pairwise(named) if _is_total(head[i], head[before], body)}
    named = named[:1] + [i for i in named[1:] if i not in totals and not _is_kept(head[i], body)]
    if not named and [i for i in places if _are_few_years(head[i], body)] == [first]:
        return Header(rows[first], first + 1, body, skipped=_count(rows[:first]))
    if not named:
        comments = [i for i in range(first) if _is_comment(rows[i])][-_MAX_LOOKALIKES:]
        named = [i for i in comments if len(above[i]) == body.width and body.is_names(above[i])]
    if not named:
        return Header([], start, body, skipped=_count(rows[:start]))
    top, block = captions.choose(above, named, body)
    start = next((i for i in places if top < i < first and _is_kept(head[i], body)), first)
    block += [i for i in range(block[-1] + 1, start) if any(above[i])]
    names, used = captions.joined([above[i] for i in block if i < start], block.index(top), body)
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
    for count, (before, after) in enumerate(pairwise(data[: _MAX_LOOKALIKES + 1])):
        between = [head[i] for i in places if before < i < after and head[i] not in earlier]
        if 2 * (count + 1) < len(data) and any(_is_plain_header(row, body) for row in between):
            return after
    return data[0]


def _is_plain_header(row: list[str], body: Body) -> bool:
    cells = body.over_numbers(row)
    worded = all(content_of(cell) == "text" for cell in cells)
    worded = worded and (len(set(cells)) > 1 or body.key is not None)
    return body.is_names(row) and (worded or captions.names_time(row, body))


def _are_few_years(row: list[str], body: Body) -> bool:
    """Tell a label and a year or two, which are too few to show by their order that they are."""
    cells = body.over_numbers(row)
    years = all(map(read_year, cells)) and len(set(cells)) == len(cells) > 0
    return years and body.usual[0] == "text" and body.key is None


def _is_kept(row: list[str], body: Body) -> bool:
    return body.is_keyed(row) and not counts_up(row)


def _is_total(row: list[str], above: list[str], body: Body) -> bool:
    """Tell a row of totals that stands between the names and the data."""
    labelled = re.search(rf"(?i)(?<![a-z]){TOTAL}(?![a-z])", row[0])
    own, names = (set(map(content_of, body.over_numbers(one))) for one in (row, above))
    years = all(map(read_year, filter(None, body.over_numbers(row))))
    return bool(labelled) and "number" in own - names and not years


def _is_comment(row: list[str]) -> bool:
    """Tell a comment from a header or a row that starts with #, as in #1058 or #N/A."""
    marked = row[0].startswith("#") and content_of(row[0]) != "empty" if row else False
    return marked and (not any(row[1:]) or bool(re.match(r"#+ \S+ ", row[0])))


def _uncommented(row: list[str]) -> list[str]:
    return [row[0].lstrip("# "), *row[1:]] if row and row[0] != "#" else row


def _count(rows: list[list[str]]) -> int:
    return sum(any(row) and not _is_comment(row) for row in rows)
