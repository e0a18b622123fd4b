"""Forecast a Dask table partition by partition, never gathering the data in one place."""

from pathlib import Path
from typing import Any

import attrs
import numpy as np
import pandas as pd

from fovecast import Predictor
from fovecast_tables.distributed.table import DaskTable, PartitionReader
from fovecast_tables.forecasting.output import OutputOptions
from fovecast_tables.forecasting.panel import forecast_panel
from fovecast_tables.forecasting.pretraining import pretrain_panel
from fovecast_tables.layout.panel import Panel
from fovecast_tables.reading.dtypes import TEXT, times_like
from fovecast_tables.reading.table import time_dtype
from fovecast_tables.rounding import with_integers
from fovecast_tables.running.batch import warn_of
from fovecast_tables.running.results import Results, long_frame


@attrs.frozen(eq=False)
class PartitionForecaster:
    """Forecasts each partition; `empty` is a result with no rows."""

    reader: PartitionReader
    empty: pd.DataFrame
    model: Predictor
    horizon: int
    output: OutputOptions

    @classmethod
    def of(
        cls, table: DaskTable, model: Predictor, horizon: int, output: OutputOptions
    ) -> "PartitionForecaster":
        """Pretrain the model on the table's sample, unless the series are to be alone."""
        empty = _no_rows(table.sample, output)
        learnt = model if table.alone else pretrain_panel(table.sample, model, horizon)
        return cls(table.reader, empty, learnt, horizon, output)

    def table(self, part: pd.DataFrame, given: Any) -> pd.DataFrame:
        """Forecast a partition, with times of the `given` type."""
        import distributed

        results = self._run(part)
        warn_of(results.failures, distributed.warn)
        return results.table.assign(ds=times_like(results.table["ds"], given))

    def write(self, part: pd.DataFrame, path: Path) -> tuple[int, dict[Any, str], str]:
        """Forecast into a file; return the number of series, the failures and the kind of times."""
        results = self._run(part)
        results.table.to_parquet(path, index=False)
        return len(results.table) // self.horizon, results.failures, results.table["ds"].dtype.kind

    def _run(self, part: pd.DataFrame) -> Results:
        if part.empty:
            return Results(self.empty, {}, ())
        results = forecast_panel(self.reader.panel(part), self.model, self.horizon, self.output)
        if results.table.empty:
            return Results(self.empty, results.failures, results.notes)
        table = results.table.astype({"unique_id": self.empty["unique_id"].dtype})
        return Results(table, results.failures, results.notes)


def forecast_dask(
    frame: Any, table: DaskTable, model: Predictor, horizon: int, output: OutputOptions
) -> Any:
    """Return a lazy Dask frame of forecasts, with times of the type that the `frame` has."""
    forecaster = PartitionForecaster.of(table, model, horizon, output)
    given = time_dtype(frame._meta, table.reader.format.options.time)
    meta = forecaster.empty.assign(ds=times_like(forecaster.empty["ds"], given))
    return table.shuffled.map_partitions(forecaster.table, given, meta=meta)


def _no_rows(panel: Panel, output: OutputOptions) -> pd.DataFrame:
    """Return a result with the columns and the types that this panel's would have."""
    name, stamps, columns = panel.names[0], panel.extent().longest, output.columns
    example = {name: (stamps, np.zeros((len(stamps), len(columns))))}
    empty = long_frame(example, panel.axis, columns).iloc[:0]
    empty = with_integers(empty, columns) if output.integer else empty
    return empty.astype({"unique_id": TEXT}) if isinstance(name, str) else empty
