"""The numbers that the page draws, as plain data."""

from contextlib import suppress
from typing import Any

import numpy as np

from fovecast import Array, InputError
from fovecast_tables.calendars.history import SeriesBuilder
from fovecast_tables.digits import rounded_within
from fovecast_tables.forecasting.output import output_columns
from fovecast_tables.frequencies.zones import to_wall
from fovecast_tables.report.comparison import Comparison
from fovecast_tables.report.review import Review, rows_by_name

_NUMBERS = 1_000_000  # in all charts; they take about six bytes each
_LONGEST = 1500  # values of a history; a screen shows no more


class Charts:
    """Makes each series' chart. The first with some times holds them for the later ones."""

    def __init__(self, review: Review, comparison: Comparison | None) -> None:
        forecasts, panel = review.forecasts, review.panel
        self.review, self.builder, self.horizon = (
            review,
            SeriesBuilder.of(panel),
            len(forecasts.stamps),
        )
        self.cells = forecasts.table[output_columns(forecasts.levels)].to_numpy()
        self.places = {name: i for i, name in enumerate(panel.names)}
        self.found = rows_by_name(review.anomalies.table)
        room = _NUMBERS // len(panel) - self.horizon * self.cells.shape[1]
        self.length = int(min(max(room, 2 * self.horizon, review.watched), _LONGEST))
        self.before = comparison.lines() if comparison else {}
        self._holders: dict[bytes, int] = {}
        self._count = 0

    def chart(self, name: Any, place: int) -> dict[str, Any]:
        """Describe the series whose forecast is at this `place` in the table."""
        rows = slice(place * self.horizon, (place + 1) * self.horizon)
        stamps = values = np.empty(0)
        with suppress(KeyError, InputError):  # it has no rows, and says so among the failures
            history = self.builder.history(self.review.panel.series(self.places[name]))
            past = slice(max(history.known - self.length, 0), history.known)
            stamps, values = history.calendar.stamps(history.positions[past]), history.values[past]
        ahead = self.builder.axis.stamps(self.review.forecasts.table["ds"].iloc[rows])
        chart = {
            **self._axis(np.append(stamps, ahead)),
            "past": short_numbers(values, 5),
            "ahead": short_numbers(self.cells[rows].T, 4),
        }
        if name in self.found:
            found = self.review.anomalies.table.iloc[self.found[name]]
            times = self._times(self.builder.axis.stamps(found["ds"]))
            chart["odd"] = [times, *short_numbers(found.iloc[:, -5:-1].to_numpy().T, 5)]
        if name in self.before:
            stamps, centres = self.before[name]
            chart["before"] = [self._times(stamps), short_numbers(centres, 4)]
        return chart

    def _times(self, stamps: Array) -> list[Any]:
        """Return numbers, or what the local clock showed."""
        axis = self.builder.axis
        if not axis.dated:
            return list(axis.column(stamps).tolist())
        wall = to_wall(stamps, axis.zone).astype(np.int64).astype("M8[us]")
        return list(np.datetime_as_string(wall, "auto").tolist())

    def _axis(self, stamps: Array) -> dict[str, Any]:
        """Return the next chart's times and holidays, or the number of the chart that has them."""
        holder = self._holders.setdefault(stamps.tobytes(), self._count)
        self._count += 1
        if holder < self._count - 1:
            return {"like": holder}
        times, holidays = self._times(stamps), {}
        if (usual := self.builder.usual) and np.isfinite(at := usual.positions(stamps)).all():
            names = self.builder.local_calendar.holidays_in(usual, at)
            starts = np.flatnonzero((names != "") & (names != np.append("", names[:-1])))
            holidays = {times[i]: names[i] for i in starts}
        return {"times": times, "holidays": holidays}


def short_numbers(values: Array, digits: int) -> Any:
    """Return nested lists of numbers that are short in JSON, with None for a gap."""
    finite = np.isfinite(values)
    known = values[finite] if finite.any() else np.zeros(1)
    values = rounded_within(values, known.min(), known.max(), digits)
    cells = np.where(finite, values, None)  # type: ignore[call-overload]
    whole = finite & (values == np.rint(values)) & (np.abs(values) < 1e15)
    cells[whole] = values[whole].astype(np.int64)
    return cells.tolist()
