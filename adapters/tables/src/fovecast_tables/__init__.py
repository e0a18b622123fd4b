"""Fovecast on tables: files, calendars, data frames and many series.

Data goes through four sub-packages, in this order: `reading`, `layout`, `calendars`, `running`.
"""

from fovecast import kit
from fovecast_tables.frames import backtest, forecast, pretrain, read
from fovecast_tables.inspection import inspect
from fovecast_tables.options import Options

__all__ = ["Options", "backtest", "forecast", "inspect", "pretrain", "read"]

kit.moved(
    __name__,
    {
        "reading": "cells datewords numbers table",
        "layout": "columns dates panel times",
        "calendars": "frequency history zones",
        "running": "backtesting batch cluster filtering forecasting report routine",
    },
)
