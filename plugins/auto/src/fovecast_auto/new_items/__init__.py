"""Forecast an item that has no history, from the series that are like it."""
