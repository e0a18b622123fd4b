"""Add the series of a table up to the totals of its hierarchy, on one calendar."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fovecast import Array, InputError
from fovecast_tables.calendars.history import Aligned, Common, History, Layout
from fovecast_tables.calendars.patterns import Calendar
from fovecast_tables.hierarchy.tally import Tally
from fovecast_tables.hierarchy.tree import Tree
from fovecast_tables.layout.nesting import ALL, SUBTOTAL, TOTAL, Labels
from fovecast_tables.layout.panel import Extent, Panel, Rows
from fovecast_tables.layout.zones import DAY

if TYPE_CHECKING:
    from fovecast_tables.running.forecasting import Learnt

_SILENT_STEPS, _SILENT_DAYS = 3, 14  # a shorter silence is more likely a delay than an end
_ROUNDING = 0.02  # the share by which a file's totals may be off, for rounded or withheld cells


@attrs.frozen(eq=False, kw_only=True)
class Summed(Aligned):
    """The nodes of a `tree` as one panel: totals from a `tally`, and leaves from the `source`.

    `newest` is the position of the last value. `ended` marks the nodes that have stopped, and
    `signed` those that have been negative.
    """

    tree: Tree
    source: Panel
    tally: Tally
    places: dict[Any, int]
    newest: float
    ended: NDArray[np.bool_]
    signed: NDArray[np.bool_]

    def series(self, i: int) -> Rows:
        """Return the rows of the node that has the i-th of the `names`."""
        name = self.names[i]
        if name in self.places:
            return self.source.series(self.places[name])
        return self.tally.rows(self.tree.labels.index.get_loc(name), name, self.common.calendar)

    def running(self) -> "Summed":
        """Return the panel without the nodes that have ended."""
        ended = set(self.tree.labels.index[self.ended])
        return attrs.evolve(self, names=[name for name in self.names if name not in ended])

    def values_at(self, stamps: Array) -> pd.DataFrame:
        """Return what each node had at these times, or NaN."""
        layout, wanted = Layout.of(self), self.common.calendar.positions(stamps)
        values = np.full((len(self), len(stamps)), np.nan)
        for row, history in zip(values, map(layout.history, self), strict=True):
            places = (wanted - history.positions[0]).astype(np.intp)
            inside = (places >= 0) & (places < history.known)
            row[inside] = history.values[places[inside]]
        return pd.DataFrame(values, self.names)


def summed(panel: Panel, earlier: Mapping[Any, "Learnt"] | None = None) -> Summed:
    """Return a panel's series with all their totals, or with what is new of them since `earlier`.

    A series counts from its first value, and no longer once it has ended.
    """
    earlier, layout, options = earlier or {}, Layout.of(panel), panel.options
    assert options.hierarchy
    leaves, doubled = _without_totals(panel)
    tree = Tree.of(leaves, options.hierarchy, panel.keys)
    places = {name: i for i, name in enumerate(panel.names) if name in leaves}
    calendar = _calendar(layout, earlier)
    start, newest, last = _bounds(panel, calendar, earlier)
    learnt = np.array([earlier[n].position if n in earlier else np.nan for n in tree.labels.index])
    start = min(start, np.nanmin(learnt[: tree.totals], initial=np.inf) + 1)
    tally = Tally.empty(start, last, learnt[: tree.totals], panel.regressors)

    latest, signed = np.full(len(leaves), -np.inf), np.zeros(len(leaves), dtype=bool)
    cutoff = _cutoff(calendar, newest, panel.axis.dated)
    for leaf, name in enumerate(leaves):
        values = np.full(int(last - start) + 1, np.nan)
        if name in places:
            history = _history(layout, panel.series(places[name]), calendar)
            values[(history.positions - start).astype(np.intp)] = history.values
            tally.add_regressors(tree.parents[leaf], history)
            latest[leaf] = history.positions[history.known - 1] if history.known else -np.inf
            signed[leaf] = (history.values < 0).any()
        before = np.nan
        if seen := earlier.get(name):
            latest[leaf], before = max(latest[leaf], seen.position), seen.value
            if seen.position >= start:
                values[int(seen.position - start)] = seen.value
        stop = (latest[leaf] if latest[leaf] <= cutoff else newest) - start + 1
        tally.add(tree.parents[leaf], values[: int(max(stop, 0))], before)

    ended = np.append(tree.summing @ (latest > cutoff) == 0, latest <= cutoff)
    top, (positions, values) = earlier.get(tree.labels.index[0]), tally.values(0)
    known = positions <= newest
    worked = top.worked if top else ()
    if known.any():
        worked = layout.almanac.worked(calendar, positions[known], values[known], worked)
    totals = [n for node, n in enumerate(tree.labels.index[: tree.totals]) if tally.has(node)]
    extent, names = panel.extent(), [*totals, *places]
    changes = {
        "names": names,
        "whole": Extent(extent.rows * len(names) // extent.series, len(names), extent.longest),
        "notes": (*panel.notes, *doubled, *_notes(tree, latest <= cutoff, latest < newest)),
    }
    return Summed(
        **{field.name: getattr(panel, field.name) for field in attrs.fields(Panel)} | changes,
        common=Common(calendar, newest if options.exog else last, worked),
        tree=tree,
        source=panel,
        tally=tally,
        places=places,
        newest=newest,
        ended=ended,
        signed=np.append((tally.sums < 0).any(axis=1), signed),
    )


def _without_totals(panel: Panel) -> tuple[Labels, list[str]]:
    """Leave out series whose labels and whose sum say that they are totals of the rest."""
    labels = pd.DataFrame(list(panel.labels.values()), list(panel.labels))
    plain, named = (
        labels.map(lambda label, form=form: bool(form.fullmatch(label)))
        for form in (TOTAL, SUBTOTAL)
    )
    named |= plain
    if not named.any(axis=None):
        return panel.labels, []
    sums = pd.Series({rows.name: np.nansum(rows.values) for rows in panel}).reindex(labels.index)

    def times_the_rest(suspect: pd.DataFrame) -> pd.Series:
        rest = sums[~suspect.any(axis=1)].sum()
        return (sums @ suspect / (rest or np.nan)).abs()

    # 'North Total' is weaker evidence than 'Total', so such series must hold the rest exactly.
    times = times_the_rest(named)
    exact = (times - times.round().clip(lower=1)).abs() <= _ROUNDING
    ample = times_the_rest(plain) >= 1 - _ROUNDING
    doubling = (named & exact) | (plain & ample) | (labels == ALL)
    totals = labels.index[doubling.any(axis=1)]
    if len(totals) == len(labels):
        raise InputError(f"every series has {ALL} for a key, which is the label of totals")
    note = (
        f"the file's own totals were left out: {len(totals):,}, such as {totals[:1].tolist()}; "
        "rename any that is not a total"
    )
    kept = {name: row for name, row in panel.labels.items() if name not in totals}
    return kept, [note] if len(totals) else []


def _calendar(layout: Layout, earlier: Mapping[Any, "Learnt"]) -> Calendar:
    calendar = next((seen.calendar for seen in earlier.values()), layout.usual)
    if layout.axis.kind == "rows" or calendar is None or not calendar.even:
        raise InputError(
            "a hierarchy needs evenly spaced times that its series share; name them with --time, "
            "or add the rows up with --every"
        )
    return calendar


def _bounds(
    panel: Panel, calendar: Calendar, earlier: Mapping[Any, "Learnt"]
) -> tuple[float, float, float]:
    """Return the positions of the table's first row, its last value and its last row."""
    rows = panel.rows
    known = calendar.positions(pd.unique(rows.stamps[~np.isnan(rows.values)]))
    newest = np.nanmax([*known, *(seen.position for seen in earlier.values())], initial=-np.inf)
    if np.isinf(newest):
        raise InputError("no row has a value")
    positions = np.append(calendar.positions(pd.unique(rows.stamps)), newest)
    return float(np.nanmin(positions)), float(newest), float(np.nanmax(positions))


def _cutoff(calendar: Calendar, newest: float, dated: bool) -> float:
    """Return the position after which a series must have a value, to count as running."""
    then, now = calendar.stamps(newest - np.array([_SILENT_STEPS, 0.0]))
    longer = max(_SILENT_DAYS * DAY / (now - then), 1) if dated else 1
    return float(newest - np.rint(_SILENT_STEPS * longer))


def _history(layout: Layout, rows: Rows, calendar: Calendar) -> History:
    try:
        return layout.history(rows, calendar)
    except InputError as cause:
        raise InputError(f"the totals need the series {rows.name!r}, but {cause}") from None


def _notes(tree: Tree, ended: NDArray[np.bool_], late: NDArray[np.bool_]) -> Iterator[str]:
    yield f"the {len(ended):,} series and their totals make {len(tree.levels)} levels"
    names = tree.labels.index[tree.totals :]
    if ended.any():
        yield f"series that have ended, and count as zero: {_some(names[ended])}"
    if (late & ~ended).any():
        yield f"series that lack their latest values, and go on: {_some(names[late & ~ended])}"


def _some(names: pd.Index) -> str:
    return ", ".join(map(repr, names[:3])) + f" and {len(names) - 3:,} more" * (len(names) > 3)
