"""Turn a table with times across its header into one in which they run down."""

import re
from typing import Any

import attrs
import numpy as np
import pandas as pd

from fovecast import InputError
from fovecast_tables.layout.across import HEADER, Across
from fovecast_tables.layout.census import Census
from fovecast_tables.layout.keys import find_ids
from fovecast_tables.layout.measures import PLACE_NAME
from fovecast_tables.layout.names import series_codes
from fovecast_tables.options import Options
from fovecast_tables.reading.numbers import read_values
from fovecast_tables.reading.periods import TOTAL
from fovecast_tables.reading.table import Table, as_text, column_names, listed

_MOST_LABELS = 50  # no series needs more to be named


def melt(census: Census, across: Across, options: Options) -> tuple[Table, Options]:
    """Return a row for each cell under the times, and the options that read them.

    The new columns are categorical, since a cell's text would cost far more than its value.
    """
    table, headings = census.table, across.headings
    down = [name for name in across.parts if name != HEADER]
    labels = [table.find(name) for name in options.id] or _labels(census, across, options.skip)
    roles = _roles(table, across, labels)
    skip = [name for name, (role, _) in roles.items() if role == "skipped"]

    numbers = read_values(table.stacked(list(headings)), table, options.decimal)
    grid, mark, notes = (
        numbers.values.reshape(len(headings), -1).T.copy(),
        numbers.mark,
        numbers.notes,
    )
    del numbers  # its column-wise copy of the values
    keep = ~np.isnan(grid)
    if not keep.any():
        raise InputError("there are no values under the times in the header")
    valued = keep.any(axis=1)
    if not valued.all() and not down:
        notes += (f"rows with no values were skipped: {np.count_nonzero(~valued)}",)
    if "day" not in across.parts.values():  # a mark under 30 February is no gap
        for j in np.flatnonzero(~keep[valued].all(axis=0)):
            marked = as_text(table.frame[list(headings)[j]]) != ""
            keep[:, j] |= valued & marked.to_numpy(dtype=bool)
    sizes, chosen = keep.sum(axis=1), slice(None) if keep.all() else keep.ravel()

    def by_row(cells: Any) -> Any:
        return cells.repeat(sizes)

    def by_column(cells: Any) -> Any:
        return np.tile(cells, len(grid))[chosen]

    rows = filled_down(table.frame[[*down, *labels]], down, labels)
    kind = across.parts[HEADER]
    *_, time, value = column_names([*table.frame, kind, "value"])
    texts = [heading.text for heading in headings.values()]
    times = pd.Categorical(texts, list(dict.fromkeys(texts)))
    columns = {name: by_row(pd.Categorical(rows[name])) for name in down}
    columns[time] = pd.Categorical.from_codes(by_column(times.codes), times.categories)
    columns[value] = grid.ravel()[chosen]

    if not labels and not down:
        rows, labels = rows.assign(row=rows.index), ["row"]
    codes = np.zeros(len(rows), dtype=np.int32)
    codes[valued], names = series_codes(attrs.evolve(table, frame=rows[valued]), tuple(labels))
    series = by_row(codes)
    stems = pd.Categorical([heading.stem or "value" for heading in headings.values()])
    if len(stems.categories) > 1:
        series, found = pd.factorize(series * len(stems.categories) + by_column(stems.codes))
        pairs = [divmod(code, len(stems.categories)) for code in found]
        names = [
            "/".join(map(str, [names[i]] * bool(labels) + [stems.categories[j]])) for i, j in pairs
        ]
        labels = [*labels, "measure"]
    ids = ["/".join(labels)] * bool(labels)
    columns |= {name: pd.Categorical.from_codes(series, names) for name in ids}

    frame = pd.DataFrame(columns, by_row(rows.index.astype(np.int32)), copy=False)
    melted = Table(frame, table.unit, table.delimiter, table.notes + notes, True, roles=roles)
    return melted, attrs.evolve(
        options,
        time=[time if name == HEADER else name for name in across.parts],
        parts=list(across.parts.values()),
        value=value,
        id=ids,
        across=True,
        skip=skip,
        decimal=mark or options.decimal,
    )


def filled_down(frame: pd.DataFrame, time: list[str], labels: list[str]) -> pd.DataFrame:
    """Repeat a year or a group that is written only in its first row, as pivot tables have it."""
    blank = {name: (as_text(frame[name]) == "").to_numpy(bool) for name in time[:1] + labels[:-1]}
    outline = [name for name, cells in blank.items() if cells.any() and not cells[0]]
    if outline and not frame.duplicated(time + labels).any():
        outline = [name for name in outline if name in time]
    return frame.assign(**{name: frame[name].mask(blank[name]).ffill() for name in outline})


def _labels(census: Census, across: Across, skip: tuple[str, ...] | None) -> list[str]:
    """Take the columns before the times, or else after them, that could be part of a name."""
    names = [name for name in census.table.frame if name not in (*across.parts, census.table.years)]
    before = names[: names.index(next(iter(across.headings)))]
    after = [name for name in names if name not in across.headings and name not in before]
    if len(before) > _MOST_LABELS:
        raise InputError(f"{len(before):,} columns stand before the times; choose with --id")
    down = tuple(name for name in across.parts if name != HEADER)
    if not before and not down:
        before = [name for name in after if census.content(name) == "text"][:_MOST_LABELS]
    if skip is not None:
        return [name for name in before if name not in skip]
    labels = [name for name in before if not _is_figure(census, name)]
    if labels and not down and all(census.content(name) == "date" for name in labels):
        raise InputError(
            f"dates run both across the header and down {listed(labels)}; name the times with "
            "--time, or the series with --id"
        )
    if not down or not labels or "" in census.cells(down[0]):
        return labels
    ids = find_ids(census, {name: census.content(name) for name in labels}, down, True)
    if census.repeats(*down, *ids):
        return labels
    return [name for name in labels if census.determines(ids, name)]


def _is_figure(census: Census, name: str) -> bool:
    """Tell a coordinate, a price or a total from a numeric code."""
    if census.content(name) != "number":
        return False
    fractions = any(re.search(r"[.,]\d*[1-9]", cell) for cell in census.sample(name))
    figure = PLACE_NAME.fullmatch(name) or re.match(rf"(?i){TOTAL}\b", name)
    return bool(figure or (fractions and name != next(iter(census.table.frame))))


def _roles(table: Table, across: Across, labels: list[str]) -> dict[str, tuple[str, str]]:
    roles = dict.fromkeys(table.frame, ("skipped", "neither a time nor a name"))
    roles |= dict.fromkeys(labels, ("id", "a label beside the times"))
    roles |= {name: ("time", f"the {kind}") for name, kind in across.parts.items() if name}
    return roles | dict.fromkeys(
        across.headings, ("value", f"headed by its {across.parts[HEADER]}")
    )
