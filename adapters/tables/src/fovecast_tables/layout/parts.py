"""The parts of a date that stand in columns of their own: how each is named, and what it holds."""

import re
from collections.abc import Callable
from typing import NamedTuple

from fovecast_tables.reading.cells import content_of
from fovecast_tables.reading.datewords import read_month
from fovecast_tables.reading.periods import is_whole_year, read_season, read_year
from fovecast_tables.reading.vocabulary import ROMAN

YEAR_NAME = re.compile(r"(?i)years?|yr|jahr|ann[ée]e|a[ñn]o|anno")


class Part(NamedTuple):
    """The `names` of a part, the numbers that its `last` one may have, and its `seconds`."""

    names: str
    last: tuple[int, ...]
    seconds: int = 0


_SLOT = "settlement|period|periode|interval|slot|sp|hh|half hour|quarter hour|ptu|isp|block"
PARTS = {
    "year": Part(
        "years?|yr|y{2,4}|[fc]y|jahr|ann[ée]e|a[ñn]o|anno|jaar|[åa]r|rok|vuosi|yıl|год|年", (2199,)
    ),
    "month": Part(
        "month|mon|mn?th|mo|mm|mn|monat|mois|m[eê]s|mese|maand|m[åa]n[ae]d|месяц|月", (12,)
    ),
    "week": Part("week|wk|ww|[ck]w|woy|woche|semaine|semana|settimana|epiweek", (52, 53)),
    "quarter": Part("quarter|qtr|qrt|q|quartal|trimestre|kwartaal|kvartal", (4,)),
    "half": Part("half|semester|semestre|halbjahr", (2,)),
    "day": Part("day|dd|dy|da|dom|day month|tag|jour|d[ií]a|giorno|dag|день|日", (31, 30, 29, 28)),
    "yearday": Part("day year|doy|yday|jday|julian( day)?|ordinal|day|ddd|tag|jour", (365, 366)),
    "hour": Part("hour|hr|hh|h|he|time|stunde|heure|hora|ora|uur|时|時", (24, 23, 25), 3600),
    "half hour": Part(_SLOT, (48, 47, 50), 1800),
    "quarter hour": Part(_SLOT, (96, 95, 100), 900),
    "hhmm": Part("hour|hr|time|hh ?mm|hr ?mn|zeit|uhrzeit|heure|hora", (2400,)),
    "minute": Part("minute|min|mi|mm|mn|minuto", (59,), 60),
    "second": Part("second|sec|ss|sekunde", (59,), 1),
}
_IN_DAY = ("clock", "hour", "half hour", "quarter hour", "hhmm")
FINER = {
    "year": ("month", "week", "quarter", "half", "yearday"),
    "month": ("day",),
    **dict.fromkeys(("date", "day", "yearday"), _IN_DAY),
    "hour": ("minute",),
    "minute": ("second",),
}
"""The parts that may follow each one, in the order in which they are looked for."""

_QUALIFIERS = re.compile(
    r"\b(of|the|no|nr|num|number|id|code|name|calendar|fiscal|financial|iso|mmwr|end(ing)?"
    r"|begin(ning)?|start(ing)?|local|utc|[a-z]{1,2}[sdp]t|obs|ref(erence)?|report(ing)?|delivery"
    r"|trading|order|sales?|invoice|arrival|date|settlement(?= )|de|del|du|la|l)\b"
)
_AFTER_WORD = re.compile(r"(?i)(?:he?|hour|s?p|day|week|month|monat|quart) ?([0-9]{1,4})\*?")
_COUNT = re.compile(r"([0-9]{1,4})(?:\.0?|\*|[hu]?(?:\s?[-–]\s?[0-9]{1,2}[hu]?)?)")
_DOUBLED = re.compile(r"(0?[1-4]) ?(?:[ABXabx]|DST)")  # clocks go back in the small hours
_MOSTLY = 0.8  # so that a damaged cell is reported, and does not disqualify its column


def is_named(name: str, kind: str) -> bool:
    """Tell whether a column's name is that of a part, as Month, month_no and FiscalMonth are."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|\(.*\)|\[.*\]|[\W_]+", " ", name).lower()
    words = " ".join(_QUALIFIERS.sub(" ", spaced).split())
    within = "( year| day)?" * (kind in ("month", "week", "quarter", "hour"))
    return kind in PARTS and re.fullmatch(f"({PARTS[kind].names}){within}", words) is not None


def mentions(name: str, kind: str) -> bool:
    """Tell whether one word of a column's name is that of a part, as in OPR_HR or Hours."""
    return any(is_named(word.lower().removesuffix("s"), kind) for word in re.split(r"[\W_]+", name))


def is_spelt(cells: list[str], kind: str) -> bool:
    """Tell cells that say which part they are, as March, M03, Q1 and 14:30 do."""
    if kind == "clock":
        return _mostly(cells, lambda cell: content_of(cell) == "clock")
    return _mostly(cells, lambda cell: getattr(read_season(cell), "kind", None) == kind)


def is_counted(cells: list[str], kind: str, fully: bool = False) -> bool:
    """Tell whole numbers that could count a part; `fully`, they must reach its last one."""
    if kind not in PARTS:
        return False
    last = PARTS[kind].last
    numbers = [number for cell in cells if (number := count_in(cell)) is not None]
    if fully or kind in ("half hour", "quarter hour"):
        highest = max(numbers, default=0)
        if highest not in last or len(set(numbers)) < min(highest, 24) * _MOSTLY:
            return False
    return _mostly(cells, lambda cell: count_in(cell) in range(max(last) + 1))


def holds_years(cells: list[str]) -> bool:
    """Tell cells that are years, perhaps with a footnote or as 2024/25."""
    return _mostly(cells, lambda cell: read_year(cell) is not None, share=1)


def count_in(cell: str) -> int | None:
    """Return the whole number in 7, 07.0, VII, HE07 or 7h, or the first one in 7 - 8."""
    number, name = cell[:2], cell[2:]
    if number.isdecimal() and name and read_month(name) == int(number):  # as in 03 March
        return int(number)
    match = _AFTER_WORD.fullmatch(cell) or _COUNT.fullmatch(cell) or _DOUBLED.fullmatch(cell)
    return int(match[1]) if match else ROMAN.get(cell)


def _mostly(cells: list[str], fits: Callable[[str], bool], share: float = _MOSTLY) -> bool:
    said = [cell for cell in cells if cell and (fits(cell) or not is_whole_year(cell))]
    return bool(said) and sum(map(fits, said)) >= share * len(said)
