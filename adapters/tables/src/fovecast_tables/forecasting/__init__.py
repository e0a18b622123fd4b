"""Forecast all series of a table: pretrain the model, fit or update each series, and reconcile."""
