"""Turn a table with times across its header into one in which they run down."""

from typing import Any

import attrs
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fovecast import InputError
from fovecast_tables.layout.across import HEADER, Across
from fovecast_tables.layout.column_profile import ColumnProfile
from fovecast_tables.layout.labels import find_labels
from fovecast_tables.layout.names import series_codes
from fovecast_tables.layout.outline import filled_down
from fovecast_tables.options import Options
from fovecast_tables.reading.numbers import Numbers, read_values
from fovecast_tables.reading.table import STACKED, Table, as_text, column_names


@attrs.frozen(eq=False)
class _Cells:
    """The cells that are `kept` of a grid, row by row.

    What they share is spread over them as codes, since its text would outweigh their values.
    """

    kept: NDArray[np.bool_]

    def of_grid(self, grid: Any) -> Any:
        return grid.ravel() if self.kept.all() else grid[self.kept]

    def of_rows(self, each: Any) -> Any:
        return each.repeat(self.kept.sum(axis=1))

    def of_columns(self, each: list[str]) -> pd.Categorical:
        distinct = pd.Categorical(each, list(dict.fromkeys(each)))
        codes = self.of_grid(np.broadcast_to(distinct.codes, self.kept.shape))
        return pd.Categorical.from_codes(codes, distinct.categories)


def melt(profile: ColumnProfile, across: Across, options: Options) -> tuple[Table, Options]:
    """Return a row for each cell under the times, and the options that read them."""
    table, kind, down = profile.table, across.parts[HEADER], across.down
    labels = [table.find(name) for name in options.id] or find_labels(profile, across, options.skip)
    labels = [] if options.total else labels
    roles = dict.fromkeys(table.frame, ("skipped", "neither a time nor a name"))
    roles |= dict.fromkeys(options.static, ("attribute", "named in the options"))
    roles |= dict.fromkeys(labels, ("id", "a label beside the times"))
    roles |= {name: ("time", f"the {across.parts[name]}") for name in down}
    roles |= dict.fromkeys(across.headings, ("value", f"headed by its {kind}"))

    grid, cells = _read_grid(table, across, options.decimal)
    rows = filled_down(table.frame[down + labels], down, labels)
    if not (labels or down or options.total):
        rows, labels = rows.assign(row=rows.index), ["row"]
    *_, time, value = column_names([*table.frame, kind, "value"])
    named = _series(attrs.evolve(table, frame=rows), labels, across, cells)
    columns = {name: cells.of_rows(pd.Categorical(rows[name])) for name in down}
    for name in options.static:
        cells_of_rows = (rows if name in rows else table.frame)[name]
        columns[name] = cells.of_rows(pd.Categorical(as_text(cells_of_rows)))
    columns[time] = cells.of_columns([heading.text for heading in across.headings.values()])
    columns[value] = cells.of_grid(grid.values)
    numbers = rows.index.astype(np.int32) if rows.index.max() < 2**31 else rows.index
    frame = pd.DataFrame(columns | named, cells.of_rows(numbers), copy=False)

    notes, keys = table.notes + grid.notes, rows.loc[cells.kept.any(axis=1), labels]
    melted = Table(frame, table.unit, table.delimiter, notes, True, roles=roles, keys=keys)
    melted = attrs.evolve(melted, notations={STACKED: grid.notation})
    return melted, attrs.evolve(
        options,
        time=[time if name == HEADER else name for name in across.parts],
        parts=list(across.parts.values()),
        value=value,
        id=list(named),
        across=True,
        skip=[name for name, (role, _) in roles.items() if role == "skipped"],
        decimal=grid.mark or options.decimal,
    )


def _read_grid(table: Table, across: Across, decimal: str | None) -> tuple[Numbers, _Cells]:
    """Read the values in one convention. An empty cell is an absent row, and a mark is a gap."""
    names = list(across.headings)
    grid = read_values(table.stacked(names), table, decimal)
    grid = attrs.evolve(grid, values=grid.values.reshape(len(names), -1).T.copy())
    kept = ~np.isnan(grid.values)
    valued = np.asarray(kept.any(axis=1))
    if not valued.any():
        raise InputError("there are no values under the times in the header")
    if not valued.all() and not across.down:
        note = f"rows with no values were skipped: {np.count_nonzero(~valued)}"
        grid = attrs.evolve(grid, notes=(*grid.notes, note))
    if not {"day", "yearday", "week"} & set(across.parts.values()):  # no 30 February, or week 53
        for j in np.flatnonzero(~kept[valued].all(axis=0)):
            kept[:, j] |= valued & (as_text(table.frame[names[j]]) != "").to_numpy(dtype=bool)
    return grid, _Cells(kept)


def _series(rows: Table, labels: list[str], across: Across, cells: _Cells) -> dict[str, Any]:
    """Return the column of names, if there is any: a row's labels, and the stem of a heading."""
    valued = cells.kept.any(axis=1)
    codes = np.zeros(len(rows.frame), dtype=np.int32)
    codes[valued], names = series_codes(attrs.evolve(rows, frame=rows.frame[valued]), tuple(labels))
    stems = [heading.stem or "value" for heading in across.headings.values()]
    if len(set(stems)) == 1:
        series = cells.of_rows(pd.Categorical.from_codes(codes, names)) if labels else None
        return {"/".join(labels): series} if labels else {}
    measures = cells.of_columns(stems)
    count = len(measures.categories)
    codes, found = pd.factorize(cells.of_rows(codes) * count + measures.codes)
    prefixes = [f"{name}/" if labels else "" for name in names]
    names = [prefixes[code // count] + measures.categories[code % count] for code in found]
    return {"/".join([*labels, "measure"]): pd.Categorical.from_codes(codes, names)}
