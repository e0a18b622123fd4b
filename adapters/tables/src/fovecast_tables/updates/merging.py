"""Merge a later file's rows into the saved ones, and count what has changed."""

from collections import Counter

import attrs
import numpy as np
import pandas as pd

from fovecast_tables.calendars.totals import wants_totals
from fovecast_tables.options import Options
from fovecast_tables.updates.matching import CELL, among, repeated
from fovecast_tables.updates.overlap import replaced_orders
from fovecast_tables.updates.rows import SavedRows

_RARELY = 0.01  # where fewer rows than this share a time, a series and a time identify a row


def merge(saved: SavedRows, file: SavedRows, options: Options) -> tuple[SavedRows, Counter[str]]:
    """Return all rows so far, and count those that are new, repeated, revised, late or cancelled.

    A row replaces the saved one of its series and time. Orders share times, so
    `replaced_orders` tells which of them a file replaces.
    """
    file = file.coded_like(saved)
    rows, new = saved.frame, file.frame
    near = rows[rows["time"].between(new["time"].min(), new["time"].max())]
    valued, empty = near[near["value"].notna()], near[near["value"].isna()]
    new = _keeping_values(valued, new, options)

    stale = among(empty, new, CELL)
    if wants_totals(options) or options.duplicates == "sum":
        replaced = replaced_orders(valued, new, _identity(rows, valued, new, options), options)
        passed = empty["time"] <= new["time"][new["value"].notna()].max()
        stale |= passed & among(empty, new, ["series"])  # a plan for a day on which nothing sold
    else:
        replaced = among(valued, new, CELL)
    kept = rows.drop(valued.index[replaced].append(empty.index[stale]))
    return file.holding(kept, new), _changes(rows, valued[replaced], new, wants_totals(options))


def withdraw(saved: SavedRows, file: SavedRows, options: Options) -> tuple[SavedRows, int]:
    """Remove and count the saved rows that a `file` of unwanted ones has by their order numbers."""
    rows, unwanted = saved.frame, file.coded_like(saved).frame
    if not (options.every and "order" in rows and "order" in unwanted):
        return saved, 0
    earlier = (rows["line"] == 0) & (rows["order"].fillna("") != "")
    gone = earlier & among(rows, unwanted, [*CELL, "order"])
    return attrs.evolve(saved, frame=rows[~gone].reset_index(drop=True)), int(gone.sum())


def describe(changes: Counter[str]) -> tuple[str, ...]:
    """Write the counts of `merge` as notes."""
    notes = [f"new rows: {changes['new']:,}; rows that were saved already: {changes['repeated']:,}"]
    past = {kind: changes[kind] for kind in ("revised", "late", "cancelled") if changes[kind]}
    if count := sum(past.values()):
        kinds = ", ".join(f"{number:,} {kind}" for kind, number in past.items())
        notes.append(f"{count:,} past value{'s' * (count > 1)} changed: {kinds}")
    return tuple(notes)


def _keeping_values(saved: pd.DataFrame, new: pd.DataFrame, options: Options) -> pd.DataFrame:
    """Let no empty row after a series' last value erase a saved one: its file is just older."""
    last = new["time"].where(new["value"].notna()).groupby(new["series"]).transform("max")
    outdated = ~(new["time"] <= last) & among(new, saved, CELL)
    if not outdated.any():
        return new
    if options.every or options.duplicates:
        return new[~outdated]
    known = saved.drop_duplicates(CELL).set_index(CELL)
    filling = known.reindex(pd.MultiIndex.from_frame(new.loc[outdated, CELL]))
    return new.fillna(filling.set_axis(new.index[outdated]))


def _identity(
    rows: pd.DataFrame, near: pd.DataFrame, new: pd.DataFrame, options: Options
) -> list[str] | None:
    """Return the columns that identify a row, if any do."""
    if options.duplicates in ("mean", "last") or not (options.every or options.duplicates):
        return CELL
    if all("order" in one and (one["order"].fillna("") != "").all() for one in (near, new)):
        return [*CELL, "order"]
    sharing = (np.diff(rows["series"]) == 0) & (np.diff(rows["time"]) == 0)
    return CELL if sharing.sum() < _RARELY * len(rows) else None


def _changes(
    rows: pd.DataFrame, replaced: pd.DataFrame, new: pd.DataFrame, zero_filled: bool
) -> Counter[str]:
    times = rows["time"].where(rows["value"].notna())
    last = times.groupby(rows["series"]).max()
    gone = replaced[~repeated(replaced, new, [*CELL, "value"])]
    valued = new[new["value"].notna()]
    added = valued[~repeated(valued, replaced, [*CELL, "value"])]
    revisions = repeated(added, gone, CELL)
    until = times.max() if zero_filled else added["series"].map(last)
    late = ~revisions & (added["time"] < until) & added["series"].isin(last.index)
    return Counter(
        repeated=len(replaced) - len(gone),
        revised=int(revisions.sum()),
        cancelled=len(gone) - int(revisions.sum()),
        late=int(late.sum()),
        new=int((~revisions & ~late).sum()),
    )
