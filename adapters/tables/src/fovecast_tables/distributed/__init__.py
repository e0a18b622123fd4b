"""Forecast and backtest on Dask, with the same numbers as in one process."""
