"""Ask, where a column that seems to name series might as well describe the rows."""

import re
from itertools import groupby

from fovecast import InputError
from fovecast_tables.layout.column_profile import ColumnProfile
from fovecast_tables.layout.keys import CODE_NAME, DENSE, ID_NAME, PERSON_NAME, STRAY
from fovecast_tables.options import Options
from fovecast_tables.reading.table import as_text, listed

BLANK = "empty in some rows"

THING_NAME = re.compile(
    r"(?i).*(branch|region|dept|department|site|zone|area|group|category|plant|unit|customer"
    r"|sensor|meter|machine|location|channel|line|district|state|code).*"
)
_PLACE_OR_GOODS = re.compile(r"(?i).*(product|item|article|sku|store|shop|city|country|brand).*")
_ATTRIBUTE_NAME = re.compile(
    r"(?i).*(status|pay|cash|card|tender|method|mode|weather|gender|sex|member|priority|currency"
    r"|comment|note|remark|reason|weekday|holiday|zahl|wetter).*"
)
_MANY_KEYS = 3  # so many columns of words that cross are seldom what anyone wants to forecast
_MAX_REPEATS = 0.25  # with fewer rows that share a time, a table may be one series


def names_things(name: str) -> bool:
    """Tell a column whose name says that it holds shops, products or the like."""
    forms = ID_NAME, CODE_NAME, THING_NAME, _PLACE_OR_GOODS
    return any(form.fullmatch(name) for form in forms) and not _ATTRIBUTE_NAME.fullmatch(name)


def believed_ids(
    profile: ColumnProfile, ids: tuple[str, ...], time: tuple[str, ...], options: Options
) -> tuple[tuple[str, ...], dict[str, str]]:
    """Return the guessed `ids` that there is evidence for, and the reason against each other."""
    if not (ids and time) or ids[0].lower() == "unique_id":
        return ids, {}
    optional = [name for name in ids if options.every or PERSON_NAME.match(name)]
    if blank := [name for name in optional if (as_text(profile.distinct(name)[name]) == "").any()]:
        return (), dict.fromkeys(blank, BLANK)

    vague = [name for name in ids if not names_things(name)]
    cells, series = profile.groups(*time, *ids)[0], profile.groups(*ids)[0]
    parted = len(profile) - cells <= STRAY * len(profile)
    if not vague or (parted and cells >= DENSE * series * profile.groups(*time)[0]):
        return ids, {}  # nearly every series has one row at nearly every time
    if options.every:
        unclear = len(ids) >= _MANY_KEYS or any(map(_ATTRIBUTE_NAME.fullmatch, vague))
    else:
        unclear = len(vague) == len(ids) and _is_one_series(profile, ids, time)
        if unclear and options.duplicates:  # the option is about the very rows that they would part
            return (), dict.fromkeys(ids, "describes rows that share a time")
    if unclear:
        repeats = "" if options.every else ", with --duplicates for the rows that share a time"
        raise InputError(
            f"{listed(vague)} may name series, or only describe the rows; give --id for a series "
            f"of each, or --total for one series{repeats}"
        )
    return ids, {}


def _is_one_series(profile: ColumnProfile, ids: tuple[str, ...], time: tuple[str, ...]) -> bool:
    """Tell a table with about one row at each time, in which the `ids` come and go."""
    labels = list(zip(*map(profile.sample, ids), strict=True))
    stacked = len(list(groupby(labels))) == len(set(labels))
    return profile.repeats(*time) < _MAX_REPEATS * len(profile) and not stacked
