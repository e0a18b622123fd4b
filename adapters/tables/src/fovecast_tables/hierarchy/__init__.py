"""Hierarchies: the totals above a table's series, and forecasts of them all that add up."""
