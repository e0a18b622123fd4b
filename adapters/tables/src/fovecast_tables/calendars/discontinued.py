"""How long a series may have no value before it counts as ended."""

import numpy as np

from fovecast_tables.frequencies.patterns import Calendar
from fovecast_tables.frequencies.zones import DAY

_STEPS, _DAYS = 3, 14  # a shorter silence is more likely a delay than an end


def longest_delay(calendar: Calendar, newest: float, dated: bool) -> float:
    """Return the steps of silence, up to the position `newest`, that end a series."""
    then, now = calendar.stamps(newest - np.array([_STEPS, 0.0]))
    longer = max(_DAYS * DAY / (now - then), 1) if dated else 1
    return float(np.rint(_STEPS * longer))
