"""Say what to forecast: stack files, join tables, keep some rows, and compute the values."""
