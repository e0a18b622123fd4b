"""Make one name for each column of a header that has several rows."""

import re
from itertools import takewhile

from fovecast_tables.reading.body import FIGURES, Body, spans_times
from fovecast_tables.reading.cells import NUMERIC, TIME_NAME, content_of
from fovecast_tables.reading.periods import read_season, read_year

_ABOUT = re.compile(
    r"(?i).*\b(units?|einheit|unit[éà]|unidad|\w+ ?id|(?-i:id[A-Z])\w+|identifi\w+|code|c[oó]digo"
    r"|key|source|type|notes?|fre[qc]uen\w+|fréquence)\b.*"
)
_UNIT = re.compile(r"[(\[].*[)\]]|[%°$€£].{0,5}|.*=.*|(?i:deg ?[cft]|[mck]m|kg|[kmg]wh?|m/s|hpa)|")


def names_time(row: list[str], body: Body) -> bool:
    """Tell a header with a column of times or times across, but not 'Release date' and dates."""
    if spans_times(row):
        return body.usual[0] != "date"
    return any(map(TIME_NAME.fullmatch, row)) and not _is_dated(row, body)


def choose(rows: list[list[str]], named: list[int], body: Body) -> tuple[int, list[int]]:
    """Return the best of the `named` rows, and the block of rows that it belongs to.

    That is the last one that names the time, or else the last one, unless it holds only units or
    metadata. Then it is the row of its block that tells most columns apart.
    """
    timed = [i for i in named if names_time(rows[i], body)]
    last = (timed or named)[-1]
    while last - 1 in timed and _outranks(rows[last - 1], rows[last], body):
        last -= 1
    metadata = not timed and _ends_in_metadata(rows[: last + 1], body)

    def belongs(i: int) -> bool:
        fits = not any(rows[i][max(body.width, len(rows[last])) :])
        return fits and (metadata or any(rows[i][1:]))

    def merit(i: int) -> tuple[bool, int]:
        words = {cell for cell in body.over_numbers(rows[i]) if content_of(cell) != "empty"}
        return len(rows[i]) >= len(rows[last]), len(words)

    block = [i for i in takewhile(belongs, range(last, -1, -1)) if any(rows[i])][::-1] or [last]
    units = all(map(_UNIT.fullmatch, body.over_numbers(rows[last])))
    if metadata or units or not (timed or body.is_labelled(rows[last])):
        return max((i for i in block if i in named), key=merit), block
    return last, block


def joined(rows: list[list[str]], top: int, body: Body) -> tuple[list[str], int]:
    """Name the columns by the row `top`, and as many others as tell them apart; count the rows."""
    width = len(rows[top]) if len(rows) == 1 else max(len(rows[top]), body.width)
    rows = [(row + [""] * width)[:width] for row in rows]
    usual = [body.usual[min(j, len(body.usual) - 1)] for j in range(min(width, body.width))]
    values = [j for j, content in enumerate(usual) if content in NUMERIC and j != body.key]
    values = [j for j in values if j or rows[top][j]]  # labels may be numbers, and have no name
    if not values:
        return rows[top], 1

    def variety(used: list[int]) -> int:
        names = _stacked([rows[i] for i in sorted(used)])
        return len({names[j] for j in values} - {""})

    used = [top]
    for other in sorted(range(len(rows)), key=lambda i: abs(i - top))[1:]:
        years = other == top - 1 and read_year(rows[other][values[0]])
        seasons = years and any(read_season(rows[top][j]) for j in values)
        if seasons or variety([*used, other]) > variety(used):
            used.append(other)
    labels = [_label([rows[i][j] for i in used], rows[-1][j]) for j in range(values[0])]
    return labels + _stacked([rows[i] for i in sorted(used)])[len(labels) :], len(used)


def _stacked(rows: list[list[str]]) -> list[str]:
    """Join the cells of each column. A merged cell above spans the empty ones after it."""
    names, spanning = [], [""] * (len(rows) - 1)
    for *upper, lowest in zip(*rows, strict=True):
        spanning = [cell or left for cell, left in zip(upper, spanning, strict=True)]
        words = dict.fromkeys(filter(None, [*spanning, lowest]))
        names.append(" ".join(words) if lowest or any(upper) else "")
        if len(names) == 1 and not any(map(read_year, upper)):  # it says what its row holds
            spanning = [""] * len(upper)
    return names


def _label(cells: list[str], lowest: str) -> str:
    """Name a column of labels or times by a cell that names the time, or else by the first."""
    return next(filter(TIME_NAME.fullmatch, [cells[0], lowest]), next(filter(None, cells), ""))


def _is_dated(row: list[str], body: Body) -> bool:
    return set(map(content_of, body.over_numbers(row))) - {"empty"} == {"date"}


def _ends_in_metadata(rows: list[list[str]], body: Body) -> bool:
    """Tell metadata by its label, by dates, or by two rows of figures; one may name the columns."""
    cells = [cell for row in rows[-2:] for cell in body.over_numbers(row)]
    figures = body.key is not None and set(map(content_of, cells)) <= FIGURES
    return bool(_ABOUT.fullmatch(rows[-1][0]) or figures or _is_dated(rows[-1], body))


def _outranks(upper: list[str], lower: list[str], body: Body) -> bool:
    """Tell names from the units beneath them, where both rows name the time: YY, and then yr."""
    names, units = body.over_numbers(upper), body.over_numbers(lower)
    worded = all(cell and content_of(cell) not in FIGURES for cell in names)
    varied = len(set(names)) >= max(len(set(units)), 2)
    measured = any(map(_UNIT.fullmatch, units)) or len(set(units)) < len(units)
    return worded and varied and measured and not spans_times(lower)
