"""The pieces of a written date or time of day."""

import re
import unicodedata
from datetime import date

from fovecast_tables.reading.vocabulary import FILLERS, MARKERS, MONTHS, WEEKDAYS

_SHARES = {"q": 3, "t": 3, "h": 6}  # in months
_SHARE = re.compile(
    r"(?:(?P<before>\d{4}|\d\d) )?(?P<n>[qth] 0?[1-4]|[1-4] [qth])(?: (?P<after>\d{4}|\d\d))?"
)
_ZONE_HOURS = {
    **dict.fromkeys(("", "z", "utc", "gmt", "wet"), 0),
    **{"cet": 1, "cest": 2, "eet": 2, "eest": 3, "jst": 9, "est": -5, "edt": -4, "cdt": -5},
    **{"mst": -7, "mdt": -6, "pst": -8, "pdt": -7},
}
_CLOCK = re.compile(
    r"(\d{1,2})(?:[:h](\d\d)(?::(\d\d(?:[.,]\d+)?))?)? ?(?:([ap])\.?m\.?)?"
    r" ?([a-z]*) ?(?:([-+])(\d\d?):?(\d\d)?)?"
)
DATE_AND_CLOCK = (
    r"(?is)^(?P<date>.*?)(?:(?:T|,? +|,? (?:at|às?|um|om|a las|alle|kl\.?) |_)"
    r"(?P<clock>\d\d?(?:[:h]\d\d| ?[ap]\.?m).*))?$"
)
"""A pattern that parts a cell into its date and its time of day, which may be empty."""

ORDERS = ("ymd", "dmy", "mdy")

Fields = tuple[int, int, int]


def read_date(text: str, order: str) -> Fields | None:
    """Return the year, month and day in `text`, or None if it does not have that `order`.

    A month, a quarter or an ISO week gives its first day. A two-digit year stays below 100.
    """
    words = _words(text)
    if not 2 <= len(words) <= 4:
        return None
    if any(word in MARKERS for word in words):
        return _quarter_or_week(words)
    letters = order if len(words) == 3 else order.replace("d", "")
    if len(words) != len(letters):
        return None
    found = dict(zip(letters, words, strict=True))
    year, month, day = found["y"], str(MONTHS.get(found["m"], found["m"])), found.get("d", "1")
    if not ((year + month + day).isdigit() and len(year) in (2, 4) and len(month + day) <= 4):
        return None
    if len(year) == len(words) == 2 and found["m"] not in MONTHS:
        return None  # 03/04 is as likely a day with no year
    try:
        date(int(year) + 2000 * (len(year) == 2), int(month), int(day))
    except ValueError:
        return None
    return int(year), int(month), int(day)


def read_month(text: str) -> int | None:
    """Return the number of the month that `text` names."""
    words = _words(text)
    return MONTHS.get(words[0]) if len(words) == 1 else None


def months_in(text: str) -> int | None:
    """Count the months that a date spans: 6, 3 or 1, or 0 for a week or a day."""
    if not any(read_date(text, order) for order in ORDERS):
        return None
    words = _words(text)
    markers = {MARKERS.get(word) for word in words}
    shares = [months for marker, months in _SHARES.items() if marker in markers]
    return shares[0] if shares else int(len(words) == 2)


def _words(text: str) -> list[str]:
    plain = unicodedata.normalize("NFKD", text.lower()).replace("ı", "i")
    plain = re.sub(r"[^\0-\x7fа-я]", "?", plain)
    plain = re.sub(r"(?<=[a-zа-я])\?", "", plain)  # accents
    if compact := re.fullmatch(r"(1[89]\d\d|2[01]\d\d)(\d\d)(\d\d)?", plain):
        plain = " ".join(filter(None, compact.groups()))
    plain = re.sub(r"(?<=m\d\d)d(?=\d\d$)", " ", plain)  # as in 2024M01D31
    if re.search(r"[^\w\s,./'?-]", plain):
        return []
    plain = re.sub(r"([a-z]{3,})\.? ?(?:-|to) ?([a-z]{3,})", _as_quarter, plain)
    words = [word for word in re.findall(r"\d+|[a-zа-я]+", plain) if word not in FILLERS]
    return words[1:] if len(words) == 4 and words[0] in WEEKDAYS else words


def _as_quarter(months: re.Match[str]) -> str:
    """Write Jan-Mar as Q1, and leave other pairs of words as they are."""
    first, last = (MONTHS.get(word, 0) for word in months.groups())
    return f" q{last // 3} " if first % 3 == 1 and last == first + 2 else months[0]


def _quarter_or_week(words: list[str]) -> Fields | None:
    text = " ".join(MARKERS.get(word, word) for word in words)
    if share := _SHARE.fullmatch(text):
        year, (marker, number) = share["before"] or share["after"], sorted(share["n"].split())[::-1]
        months = _SHARES[marker]
        # A lone T or H often starts a name, as in T1-20, so only Q takes a year of two digits.
        if len(words) == 3 and (len(year) == 4 or marker == "q") and int(number) * months <= 12:
            return int(year), months * (int(number) - 1) + 1, 1
    for pattern in (
        r"(?P<y>\d{4}) w (?P<w>\d\d?)(?: (?P<d>\d))?",
        r"w (?P<w>\d\d?) (?P<y>\d{4})(?P<d>)",
    ):
        if week := re.fullmatch(pattern, text):
            try:
                day = date.fromisocalendar(int(week["y"]), int(week["w"]), int(week["d"] or 1))
            except ValueError:
                return None
            return day.year, day.month, day.day
    return None


def read_clock(text: str) -> tuple[float, float | None] | None:
    """Return the seconds since midnight, and the offset from UTC in seconds if there is one."""
    if not text:
        return 0.0, None
    match = _CLOCK.fullmatch(" ".join(text.lower().split()).removesuffix(" uhr"))
    if match is None or match[5] not in _ZONE_HOURS or not (match[2] or match[4]):
        return None
    hour, minute, second = (
        int(match[1]),
        int(match[2] or 0),
        float((match[3] or "0").replace(",", ".")),
    )
    if match[4] and not 1 <= hour <= 12:
        return None
    if match[4]:
        hour = hour % 12 + 12 * (match[4] == "p")
    seconds = 3600 * hour + 60 * minute + second
    if minute > 59 or second >= 60 or seconds > 86_400:
        return None
    shift = (3600 * int(match[7] or 0) + 60 * int(match[8] or 0)) * (-1 if match[6] == "-" else 1)
    if abs(shift) > 15 * 3600:
        return None
    return seconds, 3600 * _ZONE_HOURS[match[5]] + shift if match[5] or match[6] else None


def looks_like_date(cell: str) -> bool:
    """Tell whether `cell` is a date in any order, with or without a time of day."""
    parts = re.match(DATE_AND_CLOCK, cell[:80])
    return parts is not None and any(read_date(parts["date"], order) for order in ORDERS)
