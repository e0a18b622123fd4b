"""Run one job for every series, on one process or several, and gather the results."""
