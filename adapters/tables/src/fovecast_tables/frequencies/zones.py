"""Times as plain numbers, and their time zones.

A *stamp* is a float: microseconds since 1970 for a date (in UTC if there is a zone), or else
the number that the table gave.
"""

import zoneinfo
from typing import Any

import numpy as np
import pandas as pd

from fovecast import Array, InputError

SECOND = 1e6
HOUR = 3600 * SECOND
DAY = 24 * HOUR
WEEK = 7 * DAY
MONDAY = 4 * DAY  # the first one of 1970

_USUAL_ZONES = (
    *("Europe/Paris", "Europe/London", "Europe/Athens", "America/New_York", "America/Chicago"),
    *("America/Denver", "America/Los_Angeles", "Australia/Sydney", "Pacific/Auckland"),
)


def to_dates(stamps: Array, zone: str | None = None) -> pd.DatetimeIndex:
    """Return stamps as pandas times."""
    whole = np.rint(stamps, out=np.empty(len(stamps), np.int64), casting="unsafe")
    dates = pd.DatetimeIndex(whole.view("M8[us]"), copy=False)
    return dates.tz_localize("UTC").tz_convert(zone) if zone else dates


def to_stamps(dates: Any) -> Array:
    """Return pandas times as stamps, with NaN for those that are missing."""
    index = pd.DatetimeIndex(dates).as_unit("us")
    return np.where(index.isna(), np.nan, index.asi8.astype(np.float64))


def to_wall(stamps: Array, zone: str | None) -> Array:
    """Return what the clocks of `zone` showed at these instants."""
    return to_stamps(to_dates(stamps, zone).tz_localize(None)) if zone else stamps


def from_wall(
    wall: Array, zone: str | None, summer: Any = True, skipped: str = "shift_forward"
) -> Array:
    """Return the instants of clock readings. `summer` picks within the hour that comes twice."""
    if not zone:
        return wall
    flags = np.broadcast_to(summer, len(wall)).copy()
    return to_stamps(to_dates(wall).tz_localize(zone, ambiguous=flags, nonexistent=skipped))


def check_zone(zone: str) -> str:
    """Return `zone` if pandas knows it."""
    try:
        to_dates(np.zeros(1), zone)
    except (KeyError, ValueError, OSError):
        raise InputError(f"{zone!r} is not a time zone; name one like Europe/Paris") from None
    return zone


def zone_with(instants: Array, offsets: Array) -> str:
    """Name a zone that had these offsets at these instants; failing that, the last offset."""
    order = np.argsort(instants)
    changes = np.flatnonzero(np.diff(offsets[order]))
    if len(changes):
        probes = order[np.concatenate([changes[:200], changes[:200] + 1, [0, -1]])]
        for zone in (
            *_USUAL_ZONES,
            *sorted(zoneinfo.available_timezones() - {"localtime", "Factory"}),
        ):
            if np.array_equal(to_wall(instants[probes], zone), (instants + offsets)[probes]):
                return zone
    minutes = round(offsets[order[-1]] / 60 / SECOND)
    hours, rest = divmod(abs(minutes), 60)
    return f"{'-' if minutes < 0 else '+'}{hours:02}:{rest:02}" if minutes else "UTC"
