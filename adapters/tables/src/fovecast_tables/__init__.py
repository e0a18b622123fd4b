"""Fovecast on tables: files, calendars, data frames and many series.

`read`, `forecast`, `plot`, `backtest`, `anomalies` and `pretrain` work on frames. A program that
wants more, as the command does, reads a `Dataset`, gets `Results` from it, and keeps a `SavedRun`.
"""

from fovecast import kit
from fovecast_tables import figures
from fovecast_tables.advice import UnclearTableError
from fovecast_tables.anomaly_detection.panel import DEFAULT_ALARM
from fovecast_tables.calendars.public_holidays import holidays_of
from fovecast_tables.dataset import Dataset
from fovecast_tables.distributed.cluster import Cluster, forecast_parquet
from fovecast_tables.forecasting.output import DEFAULT_LEVELS, OutputOptions
from fovecast_tables.frames import DEFAULT_MODEL, anomalies, backtest, forecast, pretrain, read
from fovecast_tables.inspection import inspect
from fovecast_tables.options import Options
from fovecast_tables.plotting import plot
from fovecast_tables.running.results import Results
from fovecast_tables.updates.locking import locked
from fovecast_tables.updates.saved_run import SavedRun
from fovecast_tables.writing import (
    check_page_path,
    check_table_path,
    write_csv,
    write_page,
    write_table,
)

__all__ = [
    "DEFAULT_ALARM",
    "DEFAULT_LEVELS",
    "DEFAULT_MODEL",
    "Cluster",
    "Dataset",
    "Options",
    "OutputOptions",
    "Report",
    "Results",
    "Routine",
    "SavedRun",
    "UnclearTableError",
    "anomalies",
    "backtest",
    "check_page_path",
    "check_table_path",
    "figures",
    "forecast",
    "forecast_parquet",
    "holidays_of",
    "inspect",
    "locked",
    "plot",
    "pretrain",
    "read",
    "write_csv",
    "write_page",
    "write_table",
]

Report, Routine = Results, SavedRun  # their names in earlier releases

kit.moved(
    __name__,
    {
        "reading": "cells datewords numbers table",
        "layout": "columns panel times",
        "frequencies": "zones",
        "calendars": "history",
        "running": "batch",
        "distributed": "cluster",
    },
)
kit.renamed(
    __name__,
    {
        "calendars.patterns": "frequencies.patterns",
        "dates": "layout.date_parsing",
        "frequency": "frequencies.inference",
        "report:Report": "running.results:Results",
        "routine:Routine": "updates.saved_run:SavedRun",
        "running.anomalies": "anomaly_detection.panel",
        "running.answer:Answer": "forecasting.output:OutputOptions",
        "running.backtesting": "backtesting.panel",
        "running.cluster": "distributed.cluster",
        "running.forecasting": "forecasting.panel",
        "running.learnt:Learnt": "forecasting.fitted_series:FittedSeries",
        "running.report:Report": "running.results:Results",
        "running.routine:Routine": "updates.saved_run:SavedRun",
    },
)
