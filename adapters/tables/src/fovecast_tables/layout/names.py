"""The names of the series, and which spellings are one name."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fovecast import Array, InputError
from fovecast_tables.reading.table import Table, as_text

_UNSEEN = re.compile(r"[\s\u00ad\u200b-\u200f\u2060\ufeff]+")


def series_keys(table: Table, ids: tuple[str, ...]) -> pd.Series:
    """Return the name of each row's series: a number, or the text of the `ids` joined by '/'."""
    keys = table.frame[ids[0]]
    if len(ids) > 1 or not pd.api.types.is_numeric_dtype(keys):
        keys = as_text(keys)
        for name in ids[1:]:
            keys = keys + "/" + as_text(table.frame[name])
        keys = keys.mask(keys == "")
    if keys.hasnans:
        raise table.fault(
            table.frame[ids[0]], keys.isna(), "names no series; fill it in, or give --total"
        )
    return keys


def series_codes(table: Table, ids: tuple[str, ...]) -> tuple[NDArray[Any], list[Any]]:
    """Return the names in order of first appearance, and the place of each row's among them."""
    if not ids:
        return np.zeros(len(table.frame), dtype=np.intp), [None]
    if isinstance(keys := table.frame[ids[0]].array, pd.Categorical):
        return keys.codes, keys.categories.tolist()
    codes, names = pd.factorize(series_keys(table, ids))
    if len(ids) > 1 and len(table.frame[list(ids)].apply(as_text).drop_duplicates()) > len(names):
        raise InputError(f"two series get one name when {' and '.join(ids)} are joined by '/'")
    return codes, names.tolist()


def plain_name(name: Any) -> str:
    """Return a name without its letter case, its spacing and its Unicode form."""
    return _UNSEEN.sub("", unicodedata.normalize("NFKC", str(name))).casefold()


def alike(names: Iterable[Any]) -> list[list[Any]]:
    """Return the groups of several names that have one plain name."""
    groups = defaultdict(list)
    for name in names:
        if isinstance(name, str):
            groups[plain_name(name)].append(name)
    return [group for group in groups.values() if len(group) > 1]


def respellings(groups: list[list[Any]], stamps_of: Callable[[Any], Array]) -> dict[Any, Any]:
    """Map the later names of each group to its first, unless two of them share a time."""
    renamed: dict[Any, Any] = {}
    for first, *others in groups:
        stamps = np.concatenate([np.unique(stamps_of(name)) for name in (first, *others)])
        if len(np.unique(stamps)) == len(stamps):
            renamed |= dict.fromkeys(others, first)
    return renamed


def merged(
    codes: NDArray[Any], names: list[Any], stamps: Array
) -> tuple[NDArray[Any], list[Any], tuple[str, ...]]:
    """Make one series of those that are one name spelt in several ways, and say so."""
    if not (groups := alike(names)):
        return codes, names, ()
    places = {name: i for i, name in enumerate(names)}
    rows = pd.Series(codes).groupby(codes).indices
    if not (renamed := respellings(groups, lambda name: stamps[rows[places[name]]])):
        return codes, names, ()
    recoded, kept = pd.factorize(pd.Series([renamed.get(name, name) for name in names]))
    other, first = next(iter(renamed.items()))
    more = f"; so were {len(renamed) - 1:,} more spellings" * (len(renamed) > 1)
    note = f"{other!r} was read as {first!r}, since they never share a time{more}"
    return recoded[codes], kept.tolist(), (note,)
