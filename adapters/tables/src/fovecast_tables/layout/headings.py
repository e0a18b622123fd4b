"""Find the columns whose names are times, or parts of one, or a run of numbers."""

import re
from collections import Counter, defaultdict
from itertools import pairwise
from typing import TypeAlias

from fovecast import InputError
from fovecast_tables.layout.column_profile import ColumnProfile
from fovecast_tables.layout.parts import holds_years
from fovecast_tables.reading.datewords import read_clock, read_month
from fovecast_tables.reading.periods import Heading, read_heading
from fovecast_tables.reading.vocabulary import ROMAN

Headings: TypeAlias = dict[str, Heading]

_MIN_RUN = {"date": 2, "year": 2, "month": 3, "quarter": 4, "clock": 3, "number": 3}
_PROBES = 5  # so many columns show whether their like hold values or flags


def time_headings(profile: ColumnProfile, names: list[str], sure: bool = False) -> Headings:
    """Return the commonest kind of heading, over values; if `sure`, one column is enough."""
    numbered = _numbered(names, sure)
    groups: dict[tuple[str, str], Headings] = defaultdict(dict)
    for name in names:
        if heading := numbered.get(name) or read_heading(name):
            groups[heading.kind, heading.stem][name] = heading
    groups = {key: group for key, group in groups.items() if sure or len(group) >= _MIN_RUN[key[0]]}
    sizes = Counter({key: len(g) for key, g in groups.items() if _hold_values(profile, list(g))})
    finer = any(kind == "date" and size > 2 for (kind, _), size in sizes.items())
    for (kind, _), most in sizes.most_common():
        if kind != "year" or not finer:
            alike = [key for key in sizes if key[0] == kind and 2 * sizes[key] > most]
            found = {name: heading for key in alike for name, heading in groups[key].items()}
            ordered = [name for name in names if name in found]
            labelled = kind == "number" and _holds_labels(profile, ordered[0])
            return {name: found[name] for name in ordered[labelled:]}
    return {}


def as_months(names: list[str]) -> Headings:
    """Take the first twelve columns for months, whatever they are called."""
    return {name: Heading("month", str(month)) for month, name in enumerate(names[:12], start=1)}


def in_one_cycle(headings: Headings) -> Headings:
    """Make a last 00:00 the end of its day, and refuse months or hours that run into the next."""
    kind, _, stem = next(iter(headings.values()))
    texts = {name: heading.text for name, heading in headings.items() if heading.stem == stem}
    places = [(read_clock(t) or (int(re.sub(r"\D", "", t)),))[0] for t in texts.values()]
    if sum(b < a for a, b in pairwise(places)) != 1 or places[-1] >= places[0]:
        return headings
    if kind == "clock" and places[-1] == 0:
        late = list(texts.values())[-1]
        return {n: h._replace(text="24:00") if h.text == late else h for n, h in headings.items()}
    cycle = "day" if kind == "clock" else "year"
    raise InputError(
        f"the header runs from {next(iter(texts))!r} into the next {cycle}, and the rows do not "
        f"say which {cycle} each column falls in; write whole dates in the header"
    )


def seasons_by_place(names: list[str]) -> Headings:
    """Find months or quarters that only their order shows: I, II, III, or J, F, M."""
    for i, first in enumerate(names):
        if first not in ("I", "J"):
            continue
        run = names[i : i + 12]
        if run == list(ROMAN) or "".join(name[0] for name in run) == "JFMAMJJASOND":
            return as_months(run)
        if run[:4] == list(ROMAN)[:4] and "V" not in run:
            return {name: Heading("quarter", f"Q{ROMAN[name]}") for name in run[:4]}
    return {}


def _numbered(names: list[str], sure: bool) -> Headings:
    """Find runs such as d_1, d_2 and so on, but not Q1, M01, Jan-21 or years.

    Columns with no name count only if `sure`, and from the one after the labels.
    """
    runs: dict[str, dict[str, int]] = defaultdict(dict)
    for name in names:
        match = re.fullmatch(r"(\D*?)[ _.]?([0-9]{1,5})(h?)", name)
        if match and not read_month(match[1]) and (sure or match[1] != "column"):
            runs[match[1] + match[3]][name] = int(match[2]) - (match[1] == "column")
    return {
        name: Heading("number", str(number), stem)
        for stem, run in runs.items()
        if _is_run(stem, run)
        for name, number in run.items()
    }


def _is_run(stem: str, run: dict[str, int]) -> bool:
    if holds_years(list(map(str, run.values()))):
        return stem.lower() in ("d", "day", "t")
    steps = {b - a for a, b in pairwise(run.values())}
    return steps in (set(), {1}, {-1}) and not all(map(read_heading, run))


def _holds_labels(profile: ColumnProfile, name: str) -> bool:
    """Tell names or years whose column is numbered along with the values, as V1 is."""
    return profile.content(name) == "text" or (
        name == "column 1" and holds_years(profile.sample(name))
    )


def _hold_values(profile: ColumnProfile, names: list[str]) -> bool:
    contents = [profile.content(name) for name in names[::-1][:: len(names) // _PROBES + 1]]
    return 2 * sum(content in ("text", "date", "clock") for content in contents) < len(contents)
