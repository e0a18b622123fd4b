"""Guess what a cell or a column holds."""

import re
from collections import Counter
from collections.abc import Iterable
from itertools import pairwise
from typing import Literal, TypeAlias

from fovecast_tables.reading.datewords import looks_like_date, read_clock
from fovecast_tables.reading.numbers import MISSING, looks_like_number

Content: TypeAlias = Literal["empty", "number", "date", "clock", "text"]

TIME_NAME = re.compile(
    r"(?i)ds|t|ts|dt|steps?|index|(.*[ _.-])?(date|datetime|timestamp|datum|fecha)([ _.-].*)?"
    r"|time|zeit|period|epoch|years?|yr|jahr|ann[ée]e|a[ñn]o|anno|quarter|month|monat|mois|week|day|hour"
)


def content_of(cell: str) -> Content:
    """Say what one trimmed cell looks like."""
    if cell.lower() in MISSING:
        return "empty"
    if looks_like_number(cell):
        return "number"
    if looks_like_date(cell):
        return "date"
    return "clock" if read_clock(cell) else "text"


def usual_content(cells: Iterable[str]) -> Content:
    """Say what most of the cells that are not empty look like."""
    counts = Counter(content for cell in cells if (content := content_of(cell)) != "empty")
    return counts.most_common(1)[0][0] if counts else "empty"


def are_times(cells: list[str]) -> bool:
    """Tell whether header cells are dates or consecutive years, as in a row for each series."""
    if all(re.fullmatch(r"1[5-9]\d\d|2[01]\d\d", cell) for cell in cells):
        return len(cells) > 2 and {abs(int(b) - int(a)) for a, b in pairwise(cells)} == {1}
    return len(cells) > 1 and all(content_of(cell) == "date" for cell in cells)
