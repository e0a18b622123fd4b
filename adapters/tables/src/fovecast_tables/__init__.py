"""Fovecast on tables: files, calendars, data frames and many series.

Data goes through the sub-packages in this order: `reading`, `preparing`, `layout`, `calendars`,
`hierarchy`, `running`, `page`. `read`, `forecast`, `backtest`, `anomalies` and `pretrain` work on
frames. A program that wants more, as the command does, reads a `Dataset`, gets a `Report` from it,
and keeps a `Routine` between runs.
"""

from fovecast import kit
from fovecast_tables.advice import UnclearTableError
from fovecast_tables.calendars.public_holidays import holidays_of
from fovecast_tables.dataset import Dataset
from fovecast_tables.frames import (
    DEFAULT_LEVELS,
    DEFAULT_MODEL,
    anomalies,
    backtest,
    forecast,
    pretrain,
    read,
)
from fovecast_tables.inspection import inspect
from fovecast_tables.options import Options
from fovecast_tables.running.anomalies import DEFAULT_ALARM
from fovecast_tables.running.cluster import backtest_parquet, forecast_parquet
from fovecast_tables.running.locking import locked
from fovecast_tables.running.report import Report
from fovecast_tables.running.routine import Routine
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
    "Dataset",
    "Options",
    "Report",
    "Routine",
    "UnclearTableError",
    "anomalies",
    "backtest",
    "backtest_parquet",
    "check_page_path",
    "check_table_path",
    "forecast",
    "forecast_parquet",
    "holidays_of",
    "inspect",
    "locked",
    "pretrain",
    "read",
    "write_csv",
    "write_page",
    "write_table",
]

kit.moved(
    __name__,
    {
        "reading": "cells datewords numbers table",
        "layout": "columns dates panel times zones",
        "calendars": "frequency history",
        "running": "backtesting batch cluster filtering forecasting report routine",
    },
)
