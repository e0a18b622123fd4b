"""Set the previous forecast of a saved run against the values that have come in since."""

from typing import Any

import attrs
import numpy as np
import pandas as pd

from fovecast import Array
from fovecast_tables.calendars.history import values_at
from fovecast_tables.hierarchy.nodes import Hierarchy
from fovecast_tables.layout.panel import Panel
from fovecast_tables.updates.previous import PreviousForecast

_MAX_MISSES = 10  # series that are listed


@attrs.frozen(eq=False)
class Comparison:
    """The `previous` forecast, and the `actual` values in its shape, with NaN where none is in.

    `bottom` marks its series that are no totals.
    """

    previous: PreviousForecast
    actual: Array
    bottom: Any

    @classmethod
    def of(cls, previous: PreviousForecast, panel: Panel) -> "Comparison":
        """Look the values up in all rows so far."""
        wanted = dict(zip(previous.names, previous.column("time"), strict=True))
        actual = np.array(list(values_at(panel, wanted).values()))
        series = panel.bottom.names if isinstance(panel, Hierarchy) else panel.names
        bottom = pd.Index(previous.names, dtype=object).isin(series)
        return cls(previous, actual.cumsum(axis=1) if previous.cumulative else actual, bottom)

    def scores(self) -> dict[str, float]:
        """Score the bottom series together. `error` and `bias` are shares of the actual values."""
        came = self.bottom[:, None] & ~np.isnan(self.actual)
        forecast, lower, upper = (self.previous.column(n)[came] for n in ("forecast", "lo", "hi"))
        actual, bounded = self.actual[came], ~np.isnan(lower)
        size = np.abs(actual).sum() or np.nan
        return {
            "values": len(actual),
            "series": int(came.any(axis=1).sum()),
            "error": np.abs(forecast - actual).sum() / size,
            "bias": (forecast - actual).sum() / size,
            "held": np.sum((lower <= actual) & (actual <= upper)) / (bounded.sum() or np.nan),
        }

    def misses(self) -> list[dict[str, Any]]:
        """List the grand total, if there is one, and the series that were missed by most."""
        came = ~np.isnan(self.actual)
        counted = came & ~np.roll(came, -1, axis=1) if self.previous.cumulative else came
        counted[:, -1] = came[:, -1]
        sums = {"forecast": self.previous.column("forecast"), "actual": self.actual}
        frame = pd.DataFrame({key: np.where(counted, one, 0).sum(1) for key, one in sums.items()})
        frame = frame.assign(name=self.previous.names, miss=frame["forecast"] - frame["actual"])
        frame, bottom = frame[came.any(axis=1)], self.bottom[came.any(axis=1)]
        largest = frame["miss"][bottom].abs().nlargest(_MAX_MISSES).index
        top = frame[~bottom & (frame.index == 0)].assign(name="Total")
        return list(pd.concat([top, frame.loc[largest]]).to_dict("records"))

    def lines(self) -> dict[Any, tuple[Array, Array]]:
        """Return each series' stamps that now have a value, and what was forecast for them."""
        previous, came = self.previous, ~np.isnan(self.actual)
        if previous.cumulative:  # a chart's history shows single steps
            return {}
        rows = zip(
            previous.names, previous.column("time"), previous.column("forecast"), came, strict=True
        )
        return {name: (times[at], centres[at]) for name, times, centres, at in rows if at.any()}
