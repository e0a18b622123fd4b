"""Synthetic series, made of the parts that real ones have."""
