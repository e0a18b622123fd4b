"""The dates of a series' steps, for models that know the calendar."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fovecast import Dates
from fovecast_sktime.indices import Ruler, remembered

_DAY = 86_400e6  # in microseconds


def dates_of(
    ruler: Ruler, steps: range, named: tuple[pd.Index, NDArray[np.intp]] | None = None
) -> Dates | None:
    """Return the dates of consecutive steps after the ruler's last label, if labels are dates.

    Uneven dates have no future of their own, and take it from labels and steps that are `named`.
    """
    if isinstance(ruler.marks, pd.DatetimeIndex) and ruler.grid is None:
        return _as_dates(_between_marks(ruler.marks, steps, named))
    return _on_grid(ruler, steps)


@remembered
def _on_grid(ruler: Ruler, steps: range) -> Dates | None:
    last = ruler.marks[-1:]
    if isinstance(last, pd.PeriodIndex):
        return _as_dates(ruler.labels(last, steps).to_timestamp())
    if not isinstance(last, pd.DatetimeIndex):
        return None
    before = pd.date_range(end=last[0], periods=max(-steps.start, 0) + 1, freq=ruler.grid)
    after = pd.date_range(last[0], periods=max(steps.stop, 1), freq=ruler.grid)
    return _as_dates(before[:-1].append(after)[max(steps.start, 0) :][: len(steps)])


def _as_dates(times: pd.DatetimeIndex) -> Dates:
    instants, wall = (one.as_unit("us").asi8 for one in (times, times.tz_localize(None)))
    return Dates(wall / _DAY, (wall - instants) / _DAY if times.tz else None)


def _between_marks(
    marks: pd.DatetimeIndex, steps: range, named: tuple[pd.Index, NDArray[np.intp]] | None
) -> pd.DatetimeIndex:
    places, instants = np.arange(1 - len(marks), 1), marks.as_unit("us").asi8
    if named:
        labels, ahead = named
        places = np.append(places, ahead[ahead > 0])
        instants = np.append(instants, labels[ahead > 0].as_unit("us").asi8)
    times = pd.DatetimeIndex(np.interp(steps, places, instants).astype(np.int64).view("M8[us]"))
    return times.tz_localize("UTC").tz_convert(marks.tz) if marks.tz else times
