"""Find times that run across the header, alone or with their other parts down a column."""

import re
from collections import Counter, defaultdict
from itertools import pairwise

import attrs

from fovecast import InputError
from fovecast_tables.layout.census import Census
from fovecast_tables.layout.down import Free, Parts, find_calendar, find_time, parts_of, with_finer
from fovecast_tables.layout.parts import FINER, holds_years, is_counted, is_named
from fovecast_tables.options import Options
from fovecast_tables.reading.cells import are_times
from fovecast_tables.reading.datewords import read_clock, read_month
from fovecast_tables.reading.periods import Heading, read_heading, read_year

HEADER = ""
"""Stands for the header among the parts of a time; no column has this name."""

_LEAST = {"date": 2, "year": 2, "month": 3, "quarter": 4, "clock": 3, "number": 3}
_STEP_NAME = re.compile(r"(?i)d|t|p|w|m|step|period|time|(day|week|month|hour|year|wk)s?")
_LEAST_STEPS = 12  # so many numbered columns beside names are steps, whatever they are called
_PROBES = 5  # so many columns show whether their like hold values or flags


@attrs.frozen
class Across:
    """The `headings` of the columns of values, and all `parts` of the time, `HEADER` among them."""

    headings: dict[str, Heading]
    parts: Parts


def find_across(census: Census, options: Options) -> Across | None:
    """Return the times across the header, if the evidence is for them or the user says so."""
    table = census.table
    if (options.time or options.value) and not options.across:
        return None
    taken = {table.years, *map(table.find, options.id + options.time)}
    names = [name for name in table.frame if name not in taken]
    headings = time_headings(census, names, options.across)
    found = None
    if headings:
        free = {name: census.content(name) for name in names if name not in headings}
        found = _with_rows(census, headings, free, options)
    if options.across and not found:
        raise InputError(
            "--across needs dates, years or numbered steps in the header, or parts of a date "
            "whose year stands in a column; if the header is another row, give --header-row"
        )
    return found


def time_headings(census: Census, names: list[str], sure: bool = False) -> dict[str, Heading]:
    """Return the columns of the commonest kind of heading, without those that hold flags."""
    numbered = _numbered(names, sure)
    groups: dict[tuple[str, str], dict[str, Heading]] = defaultdict(dict)
    for name in names:
        steps = name in numbered and not re.fullmatch(r"(?i)q[1-4]|m\d\d", name)
        if heading := numbered[name] if steps else read_heading(name) or numbered.get(name):
            groups[heading.kind, heading.stem][name] = heading
    groups = {key: group for key, group in groups.items() if _hold_values(census, list(group))}
    sizes = Counter({key: len(group) for key, group in groups.items()})
    for (kind, _), size in sizes.most_common():
        if kind == "year" and any(sizes[key] > 2 for key in sizes if key[0] == "date"):
            continue
        if sure or size >= _LEAST[kind]:
            alike = [key for key in groups if key[0] == kind and 2 * sizes[key] > size]
            found = {name: heading for key in alike for name, heading in groups[key].items()}
            return {name: found[name] for name in names if name in found}
    return {}


def _numbered(names: list[str], sure: bool) -> dict[str, Heading]:
    """Find runs such as d_1, d_2 and so on, which start too low to be years."""
    runs: dict[str, dict[str, int]] = defaultdict(dict)
    for name in names:
        match = re.fullmatch(r"(\D*?)[ _.]?([0-9]{1,5})(h?)", name)
        if match and not read_month(match[1]):
            runs[match[1] + match[3]][name] = int(match[2])
    return {
        name: Heading("number", str(number), stem)
        for stem, run in runs.items()
        if all(b == a + 1 for a, b in pairwise(run.values())) and (sure or stem != "column")
        if not holds_years(list(map(str, run.values()))) or stem.lower() in ("d", "day", "t")
        for name, number in run.items()
    }


def _hold_values(census: Census, names: list[str]) -> bool:
    contents = [census.content(name) for name in names[:: len(names) // _PROBES + 1]]
    return (
        2 * sum(content in ("text", "date", "clock") for content in contents) <= len(contents) - 1
    )


def _with_rows(
    census: Census, headings: dict[str, Heading], free: Free, options: Options
) -> Across | None:
    """Decide whether the headings are times, and which parts of the time the rows add to them."""
    first, sure = next(iter(headings.values())), options.across
    given = tuple(map(census.table.find, options.time))
    below = {name: census.content(name) for name in given} or free
    if first.kind in ("date", "year"):
        parts = with_finer(census, below, {HEADER: first.kind}, sure=bool(given))
        evident = len(parts) > 1 or _are_evident(census, headings, free)
        return Across(headings, parts) if sure or evident else None

    down = parts_of(census, given) if given[1:] else find_calendar(census, below)
    down = down or {name: "year" for name in list(below)[:1] if holds_years(census.sample(name))}
    kinds = FINER.get(list(down.values())[-1], ()) if down else ()
    if first.kind in kinds:
        return Across(_in_one_cycle(headings), down | {HEADER: first.kind})
    if first.kind != "number":
        return None
    cells = [heading.text for heading in headings.values()]
    vague = sure or not first.stem or _STEP_NAME.fullmatch(first.stem)
    named = [kind for kind in kinds if is_named(first.stem, kind) and is_counted(cells, kind)]
    whole = [
        kind for kind in kinds if vague and int(cells[0]) < 2 and is_counted(cells, kind, True)
    ]
    if named or whole:
        return Across(headings, down | {HEADER: (named + whole)[0]})
    many = len(cells) >= _LEAST_STEPS or (vague and len(first.stem) > 1)
    labels = [name for name in free if free[name] == "text"]
    steps = many and labels and not census.repeats(*labels) and not find_time(census, free, True)
    return Across(headings, {HEADER: "step"}) if sure or steps else None


def _are_evident(census: Census, headings: dict[str, Heading], free: Free) -> bool:
    """Dates always are. Years, and times with a stem, yield to times that run down the table."""
    first = next(iter(headings.values()))
    if first.kind == "date" and not first.stem:
        return True
    times = [heading.text for heading in headings.values() if heading.stem == first.stem]
    if first.kind == "year" and not are_times([read_year(time) or time for time in times]):
        return False
    down = [n for n in free if free[n] == "date" or is_named(n, "year") or n.lower() in ("ds", "t")]
    labels = [name for name in free if free[name] == "text"]
    return not any(census.variety(name) > 1 for name in down) or bool(labels and not first.stem)


def _in_one_cycle(headings: dict[str, Heading]) -> dict[str, Heading]:
    """Make a last 00:00 the end of its day, and refuse months or hours that run into the next."""
    stem = next(iter(headings.values())).stem
    names = [name for name, heading in headings.items() if heading.stem == stem]
    kind = headings[names[0]].kind
    texts = [headings[name].text for name in names]
    places = [(read_clock(text) or (int(re.sub(r"\D", "", text)),))[0] for text in texts]
    falls = [i for i, (a, b) in enumerate(pairwise(places), start=1) if b < a]
    if kind == "clock" and falls == [len(names) - 1] and places[-1] == 0:
        late = headings[names[-1]].text
        return {n: h._replace(text="24:00") if h.text == late else h for n, h in headings.items()}
    if len(falls) == 1 and places[-1] < places[0]:
        cycle = "day" if kind == "clock" else "year"
        raise InputError(
            f"the header runs from {names[0]!r} into the next {cycle}, and the rows do not say "
            f"which {cycle} each column falls in; write whole dates in the header"
        )
    return headings
