"""Frequencies: time zones, the patterns that times follow, and how to infer one."""
