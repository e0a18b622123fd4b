"""From cells to a long table: where the times run, the role of each column, and the series."""
