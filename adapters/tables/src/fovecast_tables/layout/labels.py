"""Find the columns that name the rows of a table whose times run across."""

import re

from fovecast import InputError
from fovecast_tables.layout.across import Across
from fovecast_tables.layout.column_profile import ColumnProfile
from fovecast_tables.layout.keys import find_ids
from fovecast_tables.layout.measures import PLACE_NAME
from fovecast_tables.reading.periods import TOTAL
from fovecast_tables.reading.table import listed

_MAX_LABELS = 50  # no series needs more to be named


def find_labels(profile: ColumnProfile, across: Across, skip: tuple[str, ...] | None) -> list[str]:
    """Take the columns before the times, or else the words after them, but for those to `skip`."""
    table, down = profile.table, tuple(across.down)
    names = [name for name in table.frame if name not in (*down, table.years, *table.spare)]
    labels = names[: names.index(next(iter(across.headings)))]
    if len(labels) > _MAX_LABELS:
        raise InputError(f"{len(labels):,} columns stand before the times; choose with --id")
    if not labels and not down:
        after = [name for name in names if name not in across.headings][:_MAX_LABELS]
        labels = [name for name in after if profile.content(name) == "text"]
    if skip is not None:
        return [name for name in labels if name not in skip]
    code = None if down else next(iter(table.frame))  # a first column may number its rows as 1.2
    contents = {n: profile.content(n) for n in labels if not _is_figure(profile, n, n == code)}
    if not down and set(contents.values()) == {"date"}:
        raise InputError(
            f"dates run both across the header and down {listed(list(contents))}; name the times "
            "with --time, or the series with --id"
        )
    if not down or "" in profile.cells(down[0]):
        return list(contents)
    # A series spans many rows here, so a label such as the weekday must not split it.
    ids = find_ids(profile, contents, down, has_value=True)
    return [
        name for name in contents if profile.repeats(*down, *ids) or profile.determines(ids, name)
    ]


def _is_figure(profile: ColumnProfile, name: str, dotted_code: bool) -> bool:
    """Tell a coordinate, a price or a total from a numeric code."""
    if profile.content(name) != "number":
        return False
    fractions = any(re.search(r"[.,]\d*[1-9]", cell) for cell in profile.sample(name))
    figure = PLACE_NAME.fullmatch(name) or re.match(rf"(?i){TOTAL}\b", name)
    return bool(figure or (fractions and not dotted_code))
