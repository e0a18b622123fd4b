"""Find the columns that name the series, and tell them from the numbers of orders and customers."""

import functools
import re
from itertools import combinations

from fovecast_tables.layout.column_profile import ColumnProfile
from fovecast_tables.layout.down import Free, counts
from fovecast_tables.reading.cells import NUMERIC

ID_NAME = re.compile(
    r"(?i)(.*[ _-])?id|series|name|item|sku|store|shop|product|ticker|symbol|station"
)
_NUMBER = r"[ _.-]?(id|no\.?|nr\.?|nbr|num|number|nummer|#|code|key|ref|reference)"
CODE_NAME = re.compile(r"(?i)(.+[ _.-]|.*(?-i:[a-z](?=[A-Z])))(id|no\.?|nr\.?|nbr|#|code|key)")
_ORDER_NAME = re.compile(
    r"(?i)(.*[ _])?(order|invoice|receipt|transaction|txn|ticket|booking|payment|document|voucher"
    rf"|auftrags?|bestell(ung)?|rechnungs?|beleg|facture|commande|pedido)({_NUMBER})?"
)
_SERIAL = re.compile(rf"(?i)(.*[ _.-]|.*(?-i:[a-z](?=[A-Z])))?{_NUMBER}")
PERSON_NAME = re.compile(r"(?i).*(customer|client|buyer|user|member|payee|e-?mail|kunde).*")

STRAY = 1 / 20  # up to this share of rows may repeat a time by mistake
DENSE = 0.5  # in a table of series, most have a row at most times
_MAX_TIMES = 2  # on average; a name with fewer times names an event, and no series
_MIN_SALES = 10  # on average; in a list of sales, a name with fewer rows is a description
_MAX_CODES = 6  # so many columns of numbers are tried as keys, up to three together


def find_ids(
    profile: ColumnProfile,
    free: Free,
    time: tuple[str, ...],
    has_value: bool,
    merging: bool = False,
) -> tuple[str, ...]:
    """Choose the columns that part the rows of one time. A list of orders has none.

    With `merging`, rows of one series are expected to share times.
    """
    if exact := [name for name in free if name.lower() == "unique_id"]:
        return (exact[0],)
    rows, variety = len(profile), functools.cache(profile.variety)
    spare = has_value or sum(content in NUMERIC for content in free.values()) > 1
    named = [n for n in free if ID_NAME.fullmatch(n) and (free[n] != "number" or spare)]
    named = [name for name in named if free[name] == "text" or variety(name) < rows]
    words = [name for name in free if free[name] in ("text", "amount") and name not in named]
    if not (named or words or spare):
        return ()
    ordered = any(numbers_orders(profile, name) for name in free)
    ordered |= merging and any(_SERIAL.fullmatch(n) and variety(n) > rows / 2 for n in free)
    if not time or not profile.repeats(*time):
        few = [name for name in named[:1] if variety(name) <= rows / 2]
        buyers = merging and any(map(PERSON_NAME.match, few))
        return tuple(name for name in few if variety(name) == 1 or not (ordered or buyers))

    words = [name for name in words if free[name] == "text" or spare]
    words.sort(key=lambda name: free[name] == "amount")
    events = [name for name in named + words if _names_events(profile, name, time)]
    chosen = _parting(profile, time, [n for n in named + words if n not in events], named)
    if spare and profile.repeats(*time, *chosen):
        chosen += _codes(profile, time, chosen, [n for n in free if n not in chosen + events])
    if not chosen:
        return ()
    cells = profile.groups(*time, *chosen)[0]
    parted = rows - cells <= STRAY * rows
    dense = cells >= DENSE * profile.groups(*chosen)[0] * profile.groups(*time)[0]
    if ordered and not (parted and dense):
        return ()
    first = next(iter(free))
    if not parted and (
        events or (merging and variety(first) > rows / 2 and counts(profile, first))
    ):
        return ()
    goods = [name for name in chosen if not PERSON_NAME.match(name)]
    if dense or (parted and (goods == chosen or not merging)):
        return tuple(chosen)
    return tuple(name for name in goods if name in named or rows >= _MIN_SALES * variety(name))


def numbers_orders(profile: ColumnProfile, name: str) -> bool:
    """Tell a column of order or invoice numbers, which run with the rows, from one of counts."""
    if not _ORDER_NAME.fullmatch(name):
        return False
    sample = [cell.removesuffix(".0") for cell in profile.sample(name) if cell]
    codes = all(re.search(r"\d", cell) and not re.search(r"\d[.,]\d", cell) for cell in sample)
    sure = re.search(f"(?i){_NUMBER}$", name) or not all(map(str.isdigit, sample))
    return codes and len(set(sample)) > 1 and bool(sure or sorted(sample) in (sample, sample[::-1]))


def numbers_events(profile: ColumnProfile, name: str) -> bool:
    """Tell order numbers, and others such as 'call_id' that seldom repeat; not row numbers."""
    if numbers_orders(profile, name):
        return True
    serial = CODE_NAME.fullmatch(name) and not re.match(
        r"(?i)(row|line|s|sr|sl|seq)\b", name.replace("_", " ")
    )
    return bool(serial and not PERSON_NAME.match(name) and profile.variety(name) > len(profile) / 2)


def _names_events(profile: ColumnProfile, name: str, time: tuple[str, ...]) -> bool:
    """Tell a column whose cells each belong to a time or two, as remarks and order numbers do."""
    times = profile.groups(*time)[0]
    if profile.variety(name) < times or times <= 2 * _MAX_TIMES:
        return False
    return profile.groups(name, *time)[0] < _MAX_TIMES * profile.variety(name)


def _parting(
    profile: ColumnProfile, time: tuple[str, ...], names: list[str], named: list[str]
) -> list[str]:
    """Take each column that parts more than a few of the repeats that are left."""
    chosen: list[str] = []
    repeats, rows = profile.repeats(*time), len(profile)
    names = sorted(names, key=lambda name: name not in named and profile.variety(name) == rows)
    for name in names:
        left = repeats and profile.repeats(*time, *chosen, name)
        if left < repeats and (name in named or repeats - left >= STRAY * rows):
            chosen, repeats = [*chosen, name], left
    return chosen


def _codes(
    profile: ColumnProfile, time: tuple[str, ...], chosen: list[str], names: list[str]
) -> list[str]:
    """Find up to three numeric codes that have few values and part all repeats."""
    most = 2 * profile.groups(*time)[1]
    if most >= len(profile) or profile.repeats(*time, *chosen) < STRAY * len(profile):
        return []
    few = [name for name in names if 1 < profile.variety(name) <= most][:_MAX_CODES]
    for codes in (codes for size in (1, 2, 3) for codes in combinations(few, size)):
        parted = not profile.repeats(*time, *chosen, *codes)
        if parted and profile.groups(*chosen, *codes)[0] <= most:
            return list(codes)
    return []
