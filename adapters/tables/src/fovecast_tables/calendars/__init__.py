"""Calendars: the pattern of a series' times, its totals, its gaps, its holidays and its future."""

from fovecast_tables.frequencies.patterns import (
    Calendar,
    Months,
    Steps,
    Uneven,
    calendar_from_data,
    calendar_to_data,
    month_numbers,
)

__all__ = [
    "Calendar",
    "Months",
    "Steps",
    "Uneven",
    "calendar_from_data",
    "calendar_to_data",
    "month_numbers",
]
