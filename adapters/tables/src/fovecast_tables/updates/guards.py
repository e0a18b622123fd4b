"""Refuse an update that would ruin the saved run."""

import numpy as np
import pandas as pd

from fovecast import InputError
from fovecast_tables.calendars.discontinued import longest_delay
from fovecast_tables.calendars.history import SeriesBuilder
from fovecast_tables.calendars.totals import Totals, series_codes
from fovecast_tables.frequencies.zones import DAY
from fovecast_tables.layout.panel import Panel
from fovecast_tables.layout.times import Axis
from fovecast_tables.reading.table import some_of
from fovecast_tables.updates.matching import CELL, among
from fovecast_tables.updates.rows import SavedRows

_MISTYPED_YEAR = 360 * DAY  # a little under a year, since the right date may be the next one
_LONG_GAP = 100  # steps, where times are plain numbers
_USUAL_GAPS = 3  # a gap is believed up to so many times the longest one so far


def refuse_far_times(
    saved: SavedRows, merged: SavedRows, axis: Axis, step: float, whole: bool
) -> None:
    """Refuse rows that lie years from all others. `step` is the time between two steps.

    Earlier rows can be judged only if the saved ones are the `whole` past.
    """
    before, times = (np.sort(rows.frame["time"].unique()) for rows in (saved, merged))
    times = times if whole else times[times >= before[-1]]
    longest = _USUAL_GAPS * np.diff(before).max(initial=step)
    far = {"dates": _MISTYPED_YEAR, "years": 0}.get(axis.kind, _LONG_GAP * step + np.ptp(before))
    for gap in np.flatnonzero(np.diff(times) > max(longest, far)):
        since, until = map(axis.show, times[gap : gap + 2])
        raise InputError(
            f"there would be no row between {since} and {until}; is a date in the file mistyped? "
            "If it is right, start a new run with all rows"
        )


def refuse_ending_most(saved: SavedRows, panel: Panel) -> None:
    """Refuse rows that leave most series behind, since those would then count as zero."""
    source = panel.source if isinstance(panel, Totals) else panel
    calendar = SeriesBuilder.of(panel).usual
    if calendar is None or not calendar.even:
        return
    locate = panel.span.periods if isinstance(panel, Totals) else calendar.positions
    valued = ~np.isnan(source.rows.values)
    cells = {"series": series_codes(source)[valued], "time": locate(source.rows.stamps[valued])}
    steps = pd.DataFrame(cells).dropna().drop_duplicates()
    before = locate(np.array([saved.frame["time"][saved.frame["value"].notna()].max()]))[0]
    if steps.empty or np.isnan(before):
        return

    newest, times = steps["time"].max(), steps.groupby("series")["time"]
    delay = longest_delay(calendar, newest, panel.axis.dated)
    running = (times.max() > before - delay) & (times.min() <= before)
    silence = newest - times.max()
    longest_before = times.diff().groupby(steps["series"]).max()
    steady = (times.size() >= delay) & (longest_before <= silence)  # rare sales pause anyway
    ending = running & steady & (silence >= delay)
    if 2 * ending.sum() > running.sum():
        names = [source.names[code] for code in ending.index[ending]]
        raise InputError(
            f"{len(names):,} of {running.sum():,} series have no rows for the new dates, and would "
            f"count as zero: {some_of(names)}. If their rows are in other files, give all files "
            "to one update; if they have ended, start a new run"
        )


def refuse_partial_series(saved: SavedRows, file: SavedRows) -> None:
    """Refuse a file with no time column, unless it starts with the saved values."""
    new, old = file.coded_like(saved).frame, saved.frame.dropna(subset="value")
    old = old[old["series"].isin(new["series"])]
    repeats = among(old, new, [*CELL, "value"]).groupby(old["series"]).mean()
    if not among(old, new, CELL).all() or (repeats <= 0.5).any():
        raise InputError(
            "with no time column, the file must hold the whole series, old rows first, "
            "so that the new rows can be told apart"
        )
