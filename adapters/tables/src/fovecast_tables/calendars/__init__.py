"""Calendars: the pattern of a series' times, its gaps, its holidays and its future."""
