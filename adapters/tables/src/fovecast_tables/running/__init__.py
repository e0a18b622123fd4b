"""Running many series: learning, batches, backtests, saved runs and Dask."""
