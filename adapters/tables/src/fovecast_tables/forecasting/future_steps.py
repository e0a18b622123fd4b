"""The steps that follow a series, and what is known of them."""

from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from fovecast import Array, kit
from fovecast_tables.calendars.history import History, SeriesBuilder
from fovecast_tables.frequencies.patterns import Uneven

_LONGEST_CLOSURE = 40  # days; more than any run of holidays


@attrs.frozen(eq=False)
class FutureSteps:
    """The steps that a model is to forecast.

    Attributes
    ----------
    steps
        How many there are, with values that are late and holidays that are closed.
    known
        The keywords of ``forecast`` that say what is known of them.
    shown, stamps
        The places and the stamps of those that were asked for.
    """

    steps: int
    known: dict[str, Any]
    shown: NDArray[np.intp]
    stamps: Array

    @classmethod
    def of(
        cls,
        builder: SeriesBuilder,
        history: History,
        last: float,
        horizon: int,
        able: frozenset[str],
        worked: tuple[str, ...],
    ) -> "FutureSteps":
        """Go on from the position `last`, for a model that is `able` to use some things."""
        calendar, local_calendar = history.calendar, builder.local_calendar
        # Rows after the last value are the future of regressors or of a new item, or else are late.
        are_future = builder.options.exog or not history.known
        late = 0 if are_future else len(history.positions) - history.known
        if builder.common:
            late, worked = int(builder.common.end - last), builder.common.worked
        if per_holiday := local_calendar.steps_per_holiday(calendar):
            more = late + 2 * horizon + _LONGEST_CLOSURE * per_holiday
            positions = _following(history, last, more)
            shown = late + local_calendar.are_open(calendar, positions[late:], worked).nonzero()[0]
        else:
            positions, shown = _following(history, last, late + horizon), late + np.arange(horizon)
        shown = shown[:horizon]
        positions = positions[: shown[-1] + 1]
        known = kit.known_of(
            None if calendar.even else positions,
            builder.exog.future(history.exog[history.known :], shown, able),
            local_calendar.dates(calendar, positions) if "dates" in able else None,
        )
        return cls(len(positions), known, shown, calendar.stamps(positions[shown]))


def _following(history: History, last: float, more: int) -> Array:
    """Return the positions of the rows after the last value, and so many `more`."""
    rows = history.positions[history.known :]
    step = history.calendar.step if isinstance(history.calendar, Uneven) else 1
    return np.concatenate(
        [rows, (rows[-1] if len(rows) else last) + step * np.arange(1.0, more + 1)]
    )
