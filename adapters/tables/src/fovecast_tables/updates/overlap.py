"""Tell which saved orders a later file replaces.

A file may be an export, which stands for all orders of its dates, so that one that it lacks was
cancelled. Or it may only add orders, some of them late. An export shows itself by the saved rows
that it repeats.
"""

import numpy as np
import pandas as pd

from fovecast import InputError
from fovecast_tables.options import Options
from fovecast_tables.updates.matching import CELL, among, repeated

_FEW = 3  # orders of a series may all be cancelled; if it lacks more, the file leaves them out
_MAX_CANCELLED = 0.25  # of all orders in an export's dates


def replaced_orders(
    saved: pd.DataFrame, new: pd.DataFrame, identity: list[str] | None, options: Options
) -> pd.Series:
    """Mark the `saved` rows that go. They all have values, and lie within the `new` rows' times.

    `identity` has the columns that identify a row, if any do.
    """
    nothing, valued = pd.Series(False, saved.index), new[new["value"].notna()]
    if saved.empty or (options.overlap == "add" and (options.every or options.duplicates)):
        return nothing
    saved = _compared(saved, new, identity)
    revised = saved["matched"] if identity else nothing
    if options.overlap == "replace":
        exported = saved["time"].between(valued["time"].min(), valued["time"].max())
        return revised | (exported & saved["named"]) | _cancelled(saved, exported)
    one_day = not identity and saved["time"][saved["covered"]].nunique() == 1
    if one_day and options.count:  # counted rows are all alike, so any would pass for repeats
        raise _unclear()
    if one_day:
        return _on_one_day(saved, valued)

    replaced = revised | _exported(saved, valued, _stretch(saved, valued))
    if saved["same"].sum() == len(valued):  # the file has been here before
        return replaced | saved["same"]
    if not identity:
        _refuse_unclear(saved[saved["covered"] & ~replaced], valued)
    return replaced


def _compared(saved: pd.DataFrame, new: pd.DataFrame, identity: list[str] | None) -> pd.DataFrame:
    """Add columns that say what the file has of each saved row.

    It is ``named`` if the file has its series, and ``covered`` if it lies between that series'
    first and last value there. It is the ``same`` if it is repeated, and ``matched`` if it is
    repeated or revised. Without an identity, a revision shows as an equal number of rows.
    """
    times = new[new["value"].notna()].groupby("series")["time"]
    first, last = saved["series"].map(times.min()), saved["series"].map(times.max())
    same = repeated(saved, new, [*(identity or CELL), "value"])
    if identity:
        matched = among(saved, new, identity)
    else:
        counted = (f.assign(n=f.groupby(CELL)["time"].transform("size")) for f in (saved, new))
        matched = same | among(next(counted), next(counted), [*CELL, "n"])
    covered = saved["time"].between(first, last)
    return saved.assign(named=first.notna(), covered=covered, same=same, matched=matched)


def _stretch(saved: pd.DataFrame, new: pd.DataFrame) -> pd.Series:
    """Mark the stretch of time in which the file repeats the most rows more than it lacks."""
    rows = saved[saved["covered"]]
    votes = (rows["same"].astype(int) - ~rows["matched"]).groupby(rows["time"]).sum()
    sums = np.append(0, votes.cumsum())
    leads = sums - np.minimum.accumulate(sums)
    all_revised = len(rows) > _FEW and rows["matched"].all()
    if not (leads.max() or all_revised):
        return pd.Series(False, saved.index)
    stop = np.flatnonzero(leads == leads.max())[-1]
    first, last = votes.index[sums[:stop].argmin()], votes.index[stop - 1]

    # A cancelled order at either end must not cut the export short.
    lacking, allowed = rows["time"][~rows["matched"]], min(_FEW, leads.max() / 2)
    times = new["time"][new["series"].isin(saved["series"])]
    first = times.min() if (lacking < first).sum() <= allowed else first
    last = new["time"].max() if (lacking > last).sum() <= allowed else last
    return saved["time"].between(first, last)


def _exported(saved: pd.DataFrame, new: pd.DataFrame, stretch: pd.Series) -> pd.Series:
    """Mark the rows in the `stretch` of an export that it replaces."""
    inside = stretch & saved["covered"]
    lacking, matched = (_per_series(saved, inside & (saved["matched"] == m)) for m in (False, True))
    replaced = (inside & (lacking <= np.maximum(matched, _FEW))) | _cancelled(saved, stretch)

    start = new["time"][new["series"].isin(saved["series"])].min()
    opening = saved["named"] & (saved["time"] == start)
    repeats_all = saved["same"][opening].sum() == (new["time"] == start).sum()
    if repeats_all and (opening & ~saved["same"]).sum() > _FEW:  # it starts within that day
        return replaced.mask(opening, saved["same"])
    return replaced


def _cancelled(saved: pd.DataFrame, stretch: pd.Series) -> pd.Series:
    """Mark the rows of an export's `stretch` that lie beyond their series' rows in the file.

    They were cancelled if they are few. Otherwise the file is that of some shops only, and so
    is a file of a single series.
    """
    beyond = stretch & ~saved["covered"]
    if saved["series"][saved["named"]].nunique() == 1:
        beyond &= saved["named"]
    few_in_all = beyond.sum() <= _MAX_CANCELLED * stretch.sum()
    return beyond & (_per_series(saved, beyond) <= _FEW) & few_in_all


def _on_one_day(saved: pd.DataFrame, new: pd.DataFrame) -> pd.Series:
    """Tell a file that repeats a day from one that only goes on with it."""
    time = saved["time"][saved["covered"]].iloc[0]
    that_day = saved["time"] == time
    rows = saved[that_day & saved["named"]]
    same = rows["same"].sum()
    mostly = same >= (1 - _MAX_CANCELLED) * len(rows)
    if same == min(len(rows), (new["time"] == time).sum()) or (mostly and rows["matched"].all()):
        return _exported(saved, new, that_day) if mostly else saved["same"]
    if mostly:
        raise _unclear()
    return pd.Series(False, saved.index)


def _refuse_unclear(kept: pd.DataFrame, new: pd.DataFrame) -> None:
    """Refuse a file that has too many rows among the `kept` ones for them to be late orders."""
    paired = repeated(kept, new, CELL)
    count = _per_series(kept, paired)
    if ((count > _FEW) & (count >= _per_series(kept, ~paired))).any():
        raise _unclear()


def _per_series(rows: pd.DataFrame, marked: pd.Series) -> pd.Series:
    """Count, for each row, the `marked` rows of its series."""
    return marked.astype(int).groupby(rows["series"]).transform("sum")


def _unclear() -> InputError:
    return InputError(
        "this file has rows for dates that are saved already, but it does not clearly repeat "
        "the saved ones; give --overlap replace if it holds all orders of its dates, or "
        "--overlap add if its orders are further ones"
    )
