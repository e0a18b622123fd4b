"""The latest forecast of a saved run, kept to be set against the values that come in."""

from typing import Any

import attrs
import numpy as np
import pandas as pd

from fovecast_tables.forecasting.output import output_columns
from fovecast_tables.forecasting.panel import Forecasts
from fovecast_tables.layout.times import Axis
from fovecast_tables.running.results import names_in
from fovecast_tables.updates.packing import pack, unpack


@attrs.frozen(eq=False)
class PreviousForecast:
    """The forecasts of the series with these `names`, one after the other.

    The `frame` has the ``time``, the ``forecast``, and ``lo`` and ``hi`` of the interval of
    `level`. They are running totals if `cumulative`.
    """

    names: list[Any]
    frame: pd.DataFrame
    level: float | None
    cumulative: bool

    @classmethod
    def of(cls, forecasts: Forecasts, axis: Axis) -> "PreviousForecast":
        """Keep the centre, and the interval that is nearest to 80%."""
        level = min(forecasts.levels, key=lambda level: abs(level - 80), default=None)
        columns = forecasts.table[output_columns([level] if level else [])]
        frame = columns.set_axis(["forecast", "lo", "hi"][: columns.shape[1]], axis=1)
        frame = frame.assign(time=axis.stamps(forecasts.table["ds"]))
        names = names_in(forecasts.table)[:: max(len(forecasts.stamps), 1)]
        return cls(names, frame, level, forecasts.output.cumulative)

    def column(self, name: str) -> Any:
        """Return a column with a row for each series."""
        cells = self.frame[name] if name in self.frame else np.full(len(self.frame), np.nan)
        return np.reshape(np.asarray(cells), (len(self.names), -1))

    def to_data(self) -> dict[str, Any]:
        """Return the forecast as plain data, for saving."""
        return attrs.asdict(self, recurse=False) | {"frame": pack(self.frame)}

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> "PreviousForecast":
        """Undo `to_data`."""
        return cls(**data | {"frame": unpack(data["frame"])})
