"""Guess what a cell or a column holds."""

import functools
import re
from collections import Counter
from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import Literal, TypeAlias

from fovecast_tables.reading.datewords import looks_like_date, read_clock, read_date
from fovecast_tables.reading.marks import is_missing, is_withheld
from fovecast_tables.reading.numerals import read_numeral
from fovecast_tables.reading.periods import read_year, start_of

Content: TypeAlias = Literal["empty", "number", "amount", "date", "clock", "text"]
"""An amount is a number with a unit, a scale or a flag, which may also be a name, as 10Y is."""

NUMERIC = frozenset(["number", "amount"])
TIME_NAME = re.compile(
    r"(?i)ds|t|ts|dt|steps?|index|(.*[ _.-])?(date|datetime|timestamp|datum|fecha)([ _.-].*)?"
    r"|time|zeit|p[eé]riod[eo]?|time[ _]period|zeitraum|epoch|years?|yr|yy|yyyy(mm(dd)?)?"
    r"|jahr|ann[ée]e|a[ñn]o|anno|quarter|(year[ _-]?)?(month|week)|monat|mois|day|hour"
    r"|week[ _](start|end|beginn|commenc)(ing)?"
)


@functools.lru_cache(maxsize=2**14)  # labels and marks repeat down their columns
def content_of(cell: str) -> Content:
    """Say what one trimmed cell looks like."""
    if re.fullmatch(r"-?[0-9]+(\.[0-9]+)?", cell):
        return "number"
    if is_missing(cell):
        return "empty"
    if not re.search(r"\d", cell):
        return "text"
    numeral = read_numeral(cell)
    if numeral and not numeral.dressed:
        return "number"
    time = start_of(cell)
    if looks_like_date(time):
        return "date"
    return "clock" if time and read_clock(time) else "amount" if numeral else "text"


def usual_content(cells: Iterable[str], judge: Callable[[str], Content] = content_of) -> Content:
    """Say what most cells look like, apart from empty ones and a letter that marks gaps."""
    said = [cell for cell in cells if judge(cell) != "empty"]
    counts = Counter(map(judge, said))
    if counts["number"] and len(set(letters := list(filter(is_withheld, said)))) == 1:
        counts["text"] -= len(letters)
    if counts["amount"]:  # numbers and amounts vote together
        rarer: Content = "amount" if counts["amount"] <= counts["number"] else "number"
        counts["number" if rarer == "amount" else "amount"] += counts.pop(rarer, 0)
    return counts.most_common(1)[0][0] if counts else "empty"


def are_times(cells: list[str]) -> bool:
    """Tell whether header cells are dates, or years in order, as in a row for each series."""
    if not all(content_of(cell) == "date" or read_year(cell) for cell in cells):
        return len(cells) > 2 and all(cell.isdigit() and read_date(cell, "ymd") for cell in cells)
    if sum(content_of(cell) == "date" for cell in cells) > 1:
        return True
    years = [int(year) for cell in cells if (year := read_year(cell))]
    steps = {b - a for a, b in pairwise(years)}
    return len(years) > 2 and any(all(0 < way * step <= 10 for step in steps) for way in (1, -1))
