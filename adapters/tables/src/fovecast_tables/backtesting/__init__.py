"""Backtests, or time series cross-validation: rank models by their errors at rolling origins."""
