"""A series' fitted model, and how to tell whether the series has only grown since."""

import hashlib

import attrs
import numpy as np

from fovecast import FittedPredictor
from fovecast_tables.calendars.history import History, SeriesBuilder
from fovecast_tables.frequencies.patterns import Calendar, Months
from fovecast_tables.layout.panel import Rows

_MIN_REGULAR_ROWS = (
    20  # rows that kept to a calendar; a later one that does not is more likely a mistake
)


@attrs.frozen(eq=False)
class FittedSeries:
    """A fitted model, and the position and the value of the last row that it has learnt.

    Attributes
    ----------
    worked
        The holidays on which a series with closed days has had a value.
    length, digest
        The number of rows that the model has learnt, and their `digest_of`.
    """

    fitted: FittedPredictor
    calendar: Calendar
    position: float
    value: float
    worked: tuple[str, ...] = ()
    length: int = 0
    digest: str = ""

    @property
    def is_old(self) -> bool:
        """Whether an earlier release saved it, without the rows that it has learnt."""
        return not self.digest


def digest_of(
    history: History, length: int, seasons: tuple[float, ...], static: tuple[str, ...] = ()
) -> str:
    """Sum up all that a model is given of the first rows, so that any change in them shows."""
    calendar, rows = history.calendar, slice(length)
    times = calendar.stamps(history.positions)[rows]
    digest = hashlib.blake2b(f"{calendar.even} {seasons}".encode(), digest_size=8)
    for name in static:
        digest.update(ascii(history.static.get(name)).encode())
    for numbers in (times, history.values[rows], history.exog[rows]):
        digest.update(np.where(np.isnan(numbers), np.nan, numbers + 0.0).tobytes())  # one NaN, 0
    return digest.hexdigest()


def history_since(builder: SeriesBuilder, rows: Rows, before: FittedSeries | None) -> History:
    """Lay rows on their calendar as a fresh run would, unless they break the one `before`."""
    if before and before.is_old:
        return builder.history(rows, before.calendar, after=before.position)
    history = builder.history(rows)
    sure = before and before.length >= _MIN_REGULAR_ROWS and _is_strict(before.calendar)
    if before and sure and not _is_strict(history.calendar):
        return builder.history(rows, before.calendar)
    return history


def _is_strict(calendar: Calendar) -> bool:
    return calendar.even and not (isinstance(calendar, Months) and calendar.loose)
