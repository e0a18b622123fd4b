"""Read, forecast and backtest data frames, and give back the same kind of frame."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from fovecast import InputError, Predictor, kit
from fovecast_tables.anomaly_detection.panel import DEFAULT_ALARM
from fovecast_tables.backtesting.panel import BacktestSettings
from fovecast_tables.dataset import Dataset, File
from fovecast_tables.distributed.backtesting import backtest_frames
from fovecast_tables.distributed.forecasting import forecast_dask
from fovecast_tables.distributed.table import DaskTable
from fovecast_tables.forecasting.output import DEFAULT_LEVELS, OutputOptions
from fovecast_tables.forecasting.pretraining import pretrain_panel
from fovecast_tables.options import Options
from fovecast_tables.preparing.stacking import is_path, sources_of
from fovecast_tables.reading.dtypes import times_like
from fovecast_tables.reading.table import is_polars, time_dtype
from fovecast_tables.running.batch import warn_of
from fovecast_tables.running.results import Results
from fovecast_tables.running.workers import Jobs
from fovecast_tables.writing import check_page_path, write_page

DEFAULT_MODEL = "auto"
"""The spec of the model that is used unless another is given."""


def read(path: File | Sequence[File], **options: Any) -> pd.DataFrame:
    """Read a file, several as one table, or standard input for ``'-'``; see `Options`.

    Returns a long frame with ``unique_id`` (where series have names), ``ds``, ``y`` and any
    regressors, sorted by time. ``attrs["notes"]`` says what was understood.

    Examples
    --------
    >>> import fovecast_tables
    >>> fovecast_tables.read("examples/airline.csv").head(2)
              ds      y
    0 1949-01-01  112.0
    1 1949-02-01  118.0
    """
    return Dataset.read(path, Options(**options)).frame()


def forecast(
    frame: Any,
    horizon: int,
    model: Predictor | str = DEFAULT_MODEL,
    *,
    level: float | Sequence[float] = DEFAULT_LEVELS,
    jobs: Jobs = 1,
    alone: bool = False,
    point: str | None = None,
    cumulative: bool = False,
    integer: bool = False,
    report: str | os.PathLike[str] | None = None,
    **options: Any,
) -> Any:
    """Forecast every series of a long or wide frame.

    Parameters
    ----------
    frame
        A pandas, polars or Dask frame, or an Arrow table. A list of frames or paths is one table.
    horizon
        The number of steps.
    model
        A predictor or its spec.
    level
        The levels of the intervals, in percent.
    jobs
        The number of processes, -1 for all cores, or None for as many as the table repays.
    alone
        Learn nothing across series. By default the model first learns from the table, if it can.
    point
        ``'mean'`` or ``'median'``. By default ``forecast`` is the model's own centre.
    cumulative
        Give running totals over the horizon, by default their means, with their own intervals.
    integer
        Give whole numbers. Means keep their total over the horizon, and a hierarchy still adds up.
    report
        An HTML file to write, with charts, a trial of the model, and the series that need a look.
    **options
        The columns, seasons, hierarchy and so on; see `Options`.

    Returns
    -------
    frame
        Of the same kind, with ``unique_id`` (where series have names), ``ds``, ``forecast``,
        ``lo-80``, ``hi-80`` and so on. Series that fail are left out and named in a
        `FovecastWarning`. A pandas frame also has ``attrs["failures"]`` and ``attrs["notes"]``.

    Examples
    --------
    >>> import fovecast_tables
    >>> airline = fovecast_tables.read("examples/airline.csv")
    >>> forecasts = fovecast_tables.forecast(airline, horizon=12, level=80)
    >>> list(forecasts.columns), len(forecasts)
    (['ds', 'forecast', 'lo-80', 'hi-80'], 12)
    """
    predictor, horizon = kit.resolve(model, "predictor"), kit.check_horizon(horizon)
    output = OutputOptions(level, point, cumulative, integer)
    if _is_dask(frame):
        if report:
            raise InputError("a report needs a frame that is in memory")
        table = DaskTable.of(frame.to_delayed(), Options(**options), [predictor], alone)
        return forecast_dask(frame, table, predictor, horizon, output)
    if report:
        check_page_path(Path(report))
    data = Dataset.from_frame(frame, Options(**options))
    forecasts = data.predict(predictor, horizon, output, jobs=jobs, alone=alone)
    forecasts.require_some()
    if report:
        write_page(data.page(predictor, forecasts, jobs=jobs, alone=alone), Path(report))
    warn_of(forecasts.failures)
    return _like(frame, forecasts, data.options.time)


def anomalies(
    frame: Any,
    model: Predictor | str = DEFAULT_MODEL,
    *,
    level: float = DEFAULT_ALARM,
    jobs: Jobs = 1,
    **options: Any,
) -> Any:
    """List the values that fell outside the interval of `level` that their own past predicted.

    `forecast` describes the other arguments. The frame must be in memory.

    Returns
    -------
    frame
        With ``unique_id`` (where series have names), ``ds``, ``y``, ``forecast``, the interval, and
        ``score``: the value's distance from the forecast, over that of the interval's end.
    """
    data = Dataset.from_frame(frame, Options(**options))
    found = data.anomalies(kit.resolve(model, "predictor"), level, jobs)
    found.require_some()
    warn_of(found.failures)
    return _like(frame, found, data.options.time)


def pretrain(
    frame: Any,
    horizon: int,
    model: Predictor | str = DEFAULT_MODEL,
    *,
    jobs: Jobs = 1,
    **options: Any,
) -> Predictor:
    """Return what `model` becomes by learning from a frame; `forecast` describes the arguments.

    Given to `forecast` as its model, the result is used as it is. `fovecast.save` can store it.
    """
    predictor, horizon = kit.resolve(model, "predictor"), kit.check_horizon(horizon)
    if _is_dask(frame):
        table = DaskTable.of(frame.to_delayed(), Options(**options), [predictor], alone=False)
        return pretrain_panel(table.sample, predictor, horizon)
    return Dataset.from_frame(frame, Options(**options)).pretrain(predictor, horizon, jobs)


def backtest(
    frame: Any,
    horizon: int,
    model: Predictor | str | Sequence[Predictor | str] = DEFAULT_MODEL,
    *,
    windows: int = 10,
    step: int | None = None,
    refit: bool = False,
    level: float = 80,
    jobs: Jobs = 1,
    alone: bool = False,
    **options: Any,
) -> Any:
    """Rank one or several models against seasonal naive.

    `fovecast.backtest` describes `windows`, `step` and `refit`, and `forecast` the rest.

    Returns
    -------
    frame
        A row for each model, best first, with its scores averaged over the series.
        ``relative`` is its MASE over that of seasonal naive. A hierarchy has these rows for each
        ``level``, and for their ``(mean)``. A Dask frame gives a pandas frame.

    Examples
    --------
    >>> import fovecast_tables
    >>> airline = fovecast_tables.read("examples/airline.csv")
    >>> ranking = fovecast_tables.backtest(airline, 12, ["theta", "naive"], windows=3)
    >>> ranking["model"].tolist()
    ['theta()', 'seasonal_naive()', 'naive()']
    """
    models = model if isinstance(model, list | tuple) else [model]
    if not models:
        raise InputError("there is no model to backtest")
    predictors = [kit.resolve(one, "predictor") for one in models]
    settings: dict[str, Any] = {
        "windows": windows,
        "step": step,
        "refit": refit,
        "level": level,
        "alone": alone,
    }
    if _is_dask(frame):
        checked = BacktestSettings(horizon, **settings)
        results = backtest_frames(frame.to_delayed(), Options(**options), predictors, checked)
    else:
        data = Dataset.from_frame(frame, Options(**options))
        results = data.backtest(predictors, horizon, jobs=jobs, **settings)
    results.require_some()
    warn_of(results.failures)
    return _like(frame, results, ())


def _is_dask(frame: Any) -> bool:
    return type(frame).__module__.startswith("dask")


def _like(frame: Any, results: Results, time: tuple[str, ...]) -> Any:
    """Return the results' table as the kind of `frame`, with times of the type that it had."""
    table, frame = results.table, None if _is_dask(frame) else sources_of(frame)[0]
    if time and not is_path(frame):
        table["ds"] = times_like(table["ds"], time_dtype(frame, time))
    if is_polars(frame):
        import polars

        return polars.from_pandas(table)
    if isinstance(frame, pa.Table):
        return pa.Table.from_pandas(table, preserve_index=False).replace_schema_metadata()
    table.attrs.update(failures=results.failures, notes=results.notes)
    return table
