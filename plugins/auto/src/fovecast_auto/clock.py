"""People keep to the local clock, so a series is laid on it: an hour is skipped, or comes twice."""

import numpy as np

from fovecast import Array
from fovecast_auto.conditions import Conditions, Sample
from fovecast_auto.effects.occasions import Indices

_BENEFIT = 1.1  # of the doubt, which goes to the local clock


def slots(conditions: Conditions) -> Indices:
    """Return the place of each step on the local clock."""
    steps, dates, stride = np.arange(len(conditions)), conditions.dates, conditions.stride
    if dates and dates.offsets is not None and 0 < stride < 0.05:  # an hour, or less
        changes = np.diff(dates.offsets)
        felt = np.abs(np.diff(dates.days) - stride - changes) < stride / 2  # not while closed
        steps[1:] += np.rint(felt * changes / stride).astype(np.intp).cumsum()
    return steps


def keeps_local_time(sample: Sample) -> bool:
    """Tell a series that follows the clock from one that, like sunshine, ignored its changes."""
    places, values = slots(sample.conditions), sample.values
    shifts = places - np.arange(len(places))
    if not shifts.any():
        return True
    day = round(1 / sample.conditions.stride)
    now = np.flatnonzero(shifts[day:] != shifts[:-day]) + day
    then = now - day
    by_clock = values[(then + shifts[now] - shifts[then]).clip(0)]
    misses = np.abs(values[now] - np.array([by_clock, values[then]]))
    local, universal = misses[:, ~np.isnan(misses).any(axis=0)].sum(axis=1)
    return bool(local <= _BENEFIT * universal)


def laid_on(places: Indices, values: Array) -> Array:
    """Return a value for each place on the clock."""
    laid, known = np.full(places.max() + 1, np.nan), ~np.isnan(values) & (places >= 0)
    laid[places[known]] = values[known]
    return laid
