"""Anomaly detection: find the values that fell outside what their own past predicted."""
