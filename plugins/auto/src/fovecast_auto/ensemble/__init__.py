"""A combination of statistical methods, each fitted to the one series."""
