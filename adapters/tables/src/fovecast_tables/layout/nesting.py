"""The keys of a hierarchy: how they are written, each series' labels, and whether they nest."""

import re
from itertools import pairwise
from typing import TypeAlias

import pandas as pd

from fovecast import InputError
from fovecast_tables.layout.names import alike
from fovecast_tables.reading.table import Table, as_text, place_of_row

Chains: TypeAlias = tuple[tuple[str, ...], ...]
Labels: TypeAlias = dict[str, tuple[str, ...]]

ALL = "(all)"
"""The label of a total, for a key that it adds up over."""

COLUMN = "column"
"""The key of a table that has a column for each series."""

TOTAL = re.compile(r"(?i)\W*((grand |sub-?)?totals?|all|sum|gesamt|summe)\W*")
"""A label that may mark a total in a file."""

SUBTOTAL = re.compile(r"(?i).*\b(?:(?:sub)?totals?|gesamt|summe|ergebnis)\b.*")
"""A label such as 'North Total', which pivot tables write, but which a product may have too."""

_RESULTS = re.compile(r"ds|y|forecast|score|(lo|hi)-[\d.]+")
_MAX_LEVELS = 64  # each costs a pass over the data; the M5 competition has 12
_MAX_NAMED = 3


def chains_of(hierarchy: str) -> Chains:
    """Split ``'state/region*purpose'`` into chains that cross, each of keys that nest."""
    chains = tuple(
        tuple(key.strip() for key in re.sub(r"^\((.*)\)$", r"\1", chain.strip()).split("/"))
        for chain in hierarchy.split("*")
    )
    keys, levels = [key.casefold() for chain in chains for key in chain], 1
    if not all(keys) or len(set(keys)) < len(keys):
        raise InputError(
            f"a hierarchy names each column once, with / where they nest and * where they cross, "
            f"as in 'state/region*purpose', not {hierarchy!r}"
        )
    for chain in chains:
        levels *= len(chain) + 1
    if levels > _MAX_LEVELS:
        raise InputError(f"{hierarchy!r} has {levels:,} levels; the most is {_MAX_LEVELS}")
    return chains


def key_columns(table: Table, hierarchy: str, ids: tuple[str, ...]) -> tuple[str, ...]:
    """Return the columns of the keys, followed by any other `ids`."""
    keys = [key for chain in chains_of(hierarchy) for key in chain]
    columns = tuple(dict.fromkeys(map(table.find, [*keys, *ids])))
    if taken := list(filter(_RESULTS.fullmatch, columns)):
        raise InputError(f"the key {taken[0]!r} has the name of a column of results; rename it")
    return columns


def labels_of(keys: pd.DataFrame, hierarchy: str, unit: str) -> Labels:
    """Return what each series has for the `keys`, by its name. They must be filled in and nest."""
    distinct = keys.drop_duplicates().apply(as_text).drop_duplicates()
    distinct.index = [place_of_row(unit, number) for number in distinct.index]
    for key, cells in distinct.items():
        if (cells == "").any():
            raise InputError(f"{cells.index[cells == ''][0]} has no {key!r}; fill it in")
    check_nesting(distinct, hierarchy)
    return {"/".join(row): row for row in distinct.itertuples(index=False, name=None)}


def check_nesting(labels: pd.DataFrame, hierarchy: str) -> None:
    """Refuse a label that stands under two others. The index says where each row is from."""
    columns = iter(labels)
    for chain in chains_of(hierarchy):
        for outer, inner in pairwise([next(columns) for _ in chain]):
            pairs = labels.drop_duplicates([outer, inner])
            pairs = pairs[[not TOTAL.fullmatch(label) for label in pairs[inner]]]
            split = list(pairs[pairs.duplicated(inner, keep=False)].groupby(inner, sort=False))
            faults = [
                f"{label!r} is under "
                + " and ".join(f"{o!r} ({row})" for row, o in rows[outer][:_MAX_NAMED].items())
                for label, rows in split[:_MAX_NAMED]
            ]
            if more := len(split) - len(faults):
                faults.append(f"and so are {more:,} more")
            if faults:
                raise InputError(
                    f"{inner!r} does not nest in {outer!r}: {'; '.join(faults)}. Correct these "
                    f"rows, or write {outer}*{inner} if the two cross"
                )


def in_one_spelling(labels: Labels, keys: tuple[str, ...]) -> tuple[Labels, tuple[str, ...]]:
    """Write 'north' as 'North' if that came first, unless two series would become one.

    Returns the labels under their new names, in the same order, and a note.
    """
    frame, notes = pd.DataFrame(list(labels.values()), columns=list(keys), dtype=object), []
    for key in keys:
        if groups := alike(frame[key].unique()):
            first = {label: group[0] for group in groups for label in group[1:]}
            respelt = frame.assign(**{key: [first.get(label, label) for label in frame[key]]})
            apart = respelt.duplicated().any()
            frame, verdict = (frame, "are kept apart") if apart else (respelt, "are taken as one")
            more = f"; so are {len(groups) - 1:,} more such labels" * (len(groups) > 1)
            notes.append(f"in {key!r}, {' and '.join(map(repr, groups[0]))} {verdict}{more}")
    rows = frame.itertuples(index=False, name=None)
    return {"/".join(row): row for row in rows}, tuple(notes)
