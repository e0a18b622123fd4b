"""The report: one HTML file that says how far to trust a forecast, and what to look at."""
