"""Forecast and backtest data frames, and give back the same kind of frame."""

from collections.abc import Sequence
from typing import Any

import pyarrow as pa

from fovecast import InputError, Predictor, kit
from fovecast_tables.backtesting import backtest_panel
from fovecast_tables.batch import warn_of
from fovecast_tables.cluster import forecast_dask
from fovecast_tables.dtypes import times_like
from fovecast_tables.forecasting import check_levels, forecast_panel
from fovecast_tables.options import Options
from fovecast_tables.panel import Panel
from fovecast_tables.report import Report
from fovecast_tables.table import Table, is_polars, time_dtype

DEFAULT_MODEL = "auto"
DEFAULT_LEVELS = (80.0, 95.0)


def forecast(
    frame: Any,
    horizon: int,
    model: Predictor | str = DEFAULT_MODEL,
    *,
    level: float | Sequence[float] = DEFAULT_LEVELS,
    jobs: int = 1,
    **options: Any,
) -> Any:
    """Forecast every series of a long or wide frame.

    Parameters
    ----------
    frame
        A pandas, polars or Dask frame, or an Arrow table.
    horizon
        The number of steps.
    model
        A predictor or its spec.
    level
        The levels of the intervals, in percent.
    jobs
        The number of processes, or -1 for all cores.
    **options
        The columns, seasons and so on, where they should not be worked out; see `Options`.

    Returns
    -------
    frame
        Of the same kind, with ``unique_id`` (where series have names), ``ds``, ``forecast``,
        ``lo-80``, ``hi-80`` and so on. Series that fail are left out and named in a
        `FovecastWarning`. A pandas frame also has ``attrs["failures"]`` and ``attrs["notes"]``.
    """
    settings = kit.resolve(model, "predictor"), kit.check_horizon(horizon), check_levels(level)
    if type(frame).__module__.startswith("dask"):
        return forecast_dask(frame, Options(**options), *settings)
    panel = Panel.from_table(Table.from_frame(frame), Options(**options))
    report = forecast_panel(panel, *settings, jobs=jobs)
    report.require_some()
    warn_of(report.failures)
    return _like(frame, report, panel.options.time)


def backtest(
    frame: Any,
    horizon: int,
    model: Predictor | str | Sequence[Predictor | str] = DEFAULT_MODEL,
    *,
    windows: int = 10,
    step: int | None = None,
    refit: bool = False,
    level: float = 80,
    jobs: int = 1,
    **options: Any,
) -> Any:
    """Rank one or several models against seasonal naive, on a frame in memory.

    `fovecast.backtest` describes `windows`, `step` and `refit`, and `forecast` the rest.

    Returns
    -------
    frame
        A row for each model, best first, with its scores averaged over the series.
        ``relative`` is its MASE over that of seasonal naive.
    """
    models = model if isinstance(model, list | tuple) else [model]
    if not models:
        raise InputError("there is no model to backtest")
    predictors = [kit.resolve(one, "predictor") for one in models]
    panel = Panel.from_table(Table.from_frame(frame), Options(**options))
    report = backtest_panel(
        panel, predictors, horizon, windows=windows, step=step, refit=refit, level=level, jobs=jobs
    )
    report.require_some()
    warn_of(report.failures)
    return _like(frame, report, ())


def _like(frame: Any, report: Report, time: tuple[str, ...]) -> Any:
    """Return the report's table as the kind of `frame`, with times of the type that it had."""
    table = report.table
    if time:
        table["ds"] = times_like(table["ds"], time_dtype(frame, time))
    if is_polars(frame):
        import polars

        return polars.from_pandas(table)
    if isinstance(frame, pa.Table):
        return pa.Table.from_pandas(table, preserve_index=False).replace_schema_metadata()
    table.attrs.update(failures=report.failures, notes=report.notes)
    return table
