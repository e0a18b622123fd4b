"""Place readings of local clocks in time, across the hour that comes twice."""

import re
import zoneinfo

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fovecast import Array
from fovecast_tables.frequencies import zones

_ZONE_WORDS = {
    "CES?T|MES?Z": "Europe/Paris",
    "EES?T": "Europe/Athens",
    "WES?T|BST": "Europe/London",
    "E[PDS]?T|Eastern": "America/New_York",
    "C[PDS]?T|Central Time": "America/Chicago",
    "M[PDS]T|Mountain": "America/Denver",
    "P[PDS]?T|Pacific": "America/Los_Angeles",
}


def named_zone(name: str) -> str | None:
    """Return the zone in a column's name, as in 'Time (CET/CEST)'."""
    place = re.search(r"[A-Z][a-z]+/[A-Z]\w+", name)
    if place and place[0] in zoneinfo.available_timezones():
        return place[0]
    spaced = name.replace("_", " ")
    return next((z for word, z in _ZONE_WORDS.items() if re.search(rf"\b({word})\b", spaced)), None)


def doubles_an_hour(wall: Array, zone: str) -> bool:
    """Tell whether more rows have a reading that the clocks of `zone` show twice than any other."""
    readings, rows = np.unique(wall[~np.isnan(wall)], return_counts=True)
    twice = zones.from_wall(readings, zone, True) != zones.from_wall(readings, zone, False)
    return bool(rows[twice].max(initial=0) > rows[~twice].max(initial=0))


def skipped(wall: Array, zone: str) -> NDArray[np.bool_]:
    """Tell the readings that the clocks of `zone` never showed."""
    return np.isnan(zones.from_wall(wall, zone, skipped="NaT"))


def lag_of_ends(wall: Array, zone: str) -> float:
    """Return the length of the intervals that these readings end, or 0 if the clocks deny it.

    The hour that ends at 02:00 starts at 01:00, and it is the start that comes twice in Chicago.
    """
    lag = float(np.diff(np.unique(wall)).min(initial=zones.HOUR))
    return 0.0 if skipped(wall - lag, zone).any() else lag


def instants(wall: Array, zone: str | None, series: NDArray[np.intp]) -> Array:
    """Return instants. Of two equal readings, the earlier in a series' direction is summer time."""
    rows = pd.DataFrame({"series": series, "wall": wall})
    walls = rows.groupby("series")["wall"]
    forward = walls.transform("first") <= walls.transform("last")
    again = np.where(forward, rows.duplicated(keep="first"), rows.duplicated(keep="last"))
    return zones.from_wall(wall, zone, ~again)
