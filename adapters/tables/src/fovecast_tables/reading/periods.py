"""Cells that name a stretch of time: a year, a part of one, or a range."""

import re
from typing import NamedTuple

from fovecast_tables.reading.datewords import looks_like_date, months_in, read_clock, read_month
from fovecast_tables.reading.vocabulary import ROMAN

YEAR = r"1[5-9]\d\d|2[01]\d\d"
TOTAL = (
    r"(?:grand |sub-?)?(?:totals?|totale|sum|summe|gesamt\w*|insgesamt|somme|average|mean|count|"
    r"合计|合計|итого)"
)
_YEAR_START = re.compile(rf"(?:[FC]Y ?)?(?:{YEAR})(?![0-9])")
_YEAR_WORD = r"[年년]|г(?:ода?|\.)?|рік|rok|år|yılı"
_YEARLY = rf"{TOTAL}|ann(?:ual|uel)?(?: \w+)?|avg|year|jahr\w*|année|año|anno|jaar|JJ00"
_WHOLE_YEAR = rf"(?i){_YEARLY}|M?13|Q0?5|S03|A0?1?"
_BARE_HOUR = re.compile(r"^\d+[-./]\d+[-./]\d+ ([01]\d|2[0-4])$")
_WEEK_OF = re.compile(r"(?i)^(week (ending|ended|beginning|commencing|starting|of)|w/[ce]) ")
_FOOTNOTE = re.compile(
    r"(?<=\w) ?(\[[^\]]*\]|\([^)]*\)|[*†¹²³]+| \d\)|(?<=\d) ?([pPrReEf]|DST)"
    r"|(?<=\d) (?i:est(imated?)?|prov(isional)?|prel(im(inary)?)?|revised)\.?)$"
)
_RANGE = re.compile(
    r"\s(?:[-–—]|to|bis|au|al?)\s(?=.*\d)|(?<=[\dZ])/(?=\d{4}-\d\d-)|(?<=\d)–(?=\d)"
    r"|(?<=[./]\d{4})-(?=\d\d?[./])"  # elsewhere a bare hyphen starts an offset from UTC
)
_CLOCK_RANGE = re.compile(
    r"(\d\d?:\d\d|\d\d\.[0134][05])(?::00)?\s?(?:[-–]|to)\s?\d\d?[:.]\d\d(:00)?"
)
_LONGEST = 80  # no time takes more characters


class Heading(NamedTuple):
    """A time in a column's name: its `kind`, its `text`, and the `stem` that stands beside it."""

    kind: str
    text: str
    stem: str = ""


def start_of(cell: str) -> str:
    """Return a time with no footnote, or the start of a range of times."""
    cell = _WEEK_OF.sub("", cell[:_LONGEST])
    return _start_of_range(cell) or _BARE_HOUR.sub(r"\g<0>:00", _FOOTNOTE.sub("", cell))


def is_range(cell: str) -> bool:
    """Tell two times with a dash or a word between them."""
    return _start_of_range(cell[:_LONGEST]) is not None


def _start_of_range(cell: str) -> str | None:
    if clocks := _CLOCK_RANGE.fullmatch(cell):
        return clocks[1].replace(".", ":")
    first, *rest = (_FOOTNOTE.sub("", part) for part in _RANGE.split(cell, maxsplit=1))
    if not rest or (":" in rest[0] and ":" not in first):
        return None
    if not re.search(YEAR, first) and (year := re.search(YEAR, rest[0])):  # 28 Dec - 3 Jan 2021
        start, end = (_month_in(part) for part in (first, rest[0]))
        if not (start and end):
            return None
        first += f" {int(year[0]) - (start > end)}"
    return first if looks_like_date(first) else None


def _month_in(text: str) -> int:
    return next(filter(None, map(read_month, re.findall(r"[^\W\d]+", text))), 0)


def read_year(cell: str) -> str | None:
    """Return the year in 2024, FY2024 or 2024 (p), or the first of the two in 2024/25."""
    if not _YEAR_START.match(cell):
        return None
    after = rf"\.0| ?(?:{_YEAR_WORD})| ?[-/–] ?(\d\d|\d{{4}})"
    match = re.fullmatch(rf"(?:[FC]Y ?)?({YEAR})(?:{after})?", start_of(cell))
    follows = match and (not match[2] or str(int(match[1]) + 1).endswith(match[2]))
    return match[1] if match and follows else None


def read_season(cell: str) -> Heading | None:
    """Read a part of a year that does not say which year: March, M03, Q1, H2 or W05."""
    text = start_of(cell)
    if re.fullmatch(r"(?i)M(0[1-9]|1[0-2])|(0?[1-9]|1[0-2])[月월]", text):
        return Heading("month", str(int(re.sub(r"\D", "", text))))
    if month := read_month(text):
        return Heading("month", str(month))
    text = re.sub(r"\b(IV|I{1,3})\b", lambda roman: str(ROMAN[roman[0]]), text)
    if len(re.findall(r"\d+", text)) != 1 or not re.search(r"[^\W\d]", text) or _month_in(text):
        return None
    kinds = {6: "half", 3: "quarter", 0: "week"}
    months = months_in(f"2020 {text}")  # a year with 53 weeks
    return Heading(kinds[months], text) if months in kinds else None


def is_whole_year(cell: str) -> bool:
    """Tell what stands among months or quarters for the whole year, such as Total or M13."""
    return re.fullmatch(_WHOLE_YEAR, cell) is not None


def months_spanned(cell: str) -> int | None:
    """Count the months that a time spans, or give None for a cell that is no time."""
    if re.fullmatch(rf"(?i)({YEAR})(13|-?M13| ?(?:{_YEARLY}))?|(?:{_YEARLY}) ({YEAR})", cell):
        return 12
    return months_in(cell)


def read_heading(name: str) -> Heading | None:
    """Find the time in a column's name, as in 2024-01, Sales 2024, March or 00:30."""
    text = start_of(name)
    if whole := _whole_heading(text):
        return whole
    if re.search(rf"{YEAR}|\d[-./:_]\d|[A-Za-z]{{3}}[-. ]\d\d\b", text):
        edges = [m.start() for m in re.finditer(r"(?<=[ _])|(?<=[^\W\d])(?=\d)|(?<=\d)[A-Z]", text)]
        splits = [(text[i:], text[:i]) for i in edges] + [(text[:i], text[i:]) for i in edges]
        for time, stem in sorted(splits, key=lambda split: -len(split[0])):
            found = _whole_heading(time.strip(" _"))
            if found and found.kind == "year" and (month := _month_beside(stem)):
                return Heading("date", f"{read_year(found.text)}-{month:02}")
            if found and found.kind in ("date", "year", "clock"):
                return found._replace(stem=stem.strip(" _"))
    return None


def _month_beside(stem: str) -> int | None:
    """Return the month that follows a year and its word, as in 2024 год Март."""
    words = stem.replace("_", " ").split()
    season = read_season(words[0]) if len(words) == 1 else None
    return int(season.text) if season and season.kind == "month" else None


def _whole_heading(text: str) -> Heading | None:
    if looks_like_date(text):
        return Heading("date", text)
    if read_year(text):
        return Heading("year", text)
    if text and read_clock(text):
        return Heading("clock", text)
    season = read_season(text)  # H1, T1 and W1 may as well be numbered hours or sensors
    return season if season and (season.kind == "month" or "q" in text.lower()) else None
