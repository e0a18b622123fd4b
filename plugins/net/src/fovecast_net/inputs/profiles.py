"""What is usual at each phase of a season, estimated in several ways from the past alone."""

import math
from typing import NamedTuple

import numpy as np

from fovecast import Array, kit
from fovecast_net.inputs.running_statistics import (
    Indices,
    centred_mean,
    phase_mean,
    phase_median,
    relative,
)

# The rows of `Profiles.table`. RATIO is a share of the level. LAST, RECENT and TYPICAL are values,
# level and all. The others are departures from the level. Those with _2 are of the second season.
FLAT, SLOW, QUICK, MEDIAN, SMOOTH, RATIO, LAST, RECENT, TYPICAL = range(9)
SLOW_2, SMOOTH_2, RATIO_2, LAST_2, RECENT_2, TYPICAL_2 = range(9, 15)
_FIRST = ("flat", "slow", "quick", "median", "smooth", "ratio", "last", "recent", "typical")
NAMES = (*_FIRST, "slow_2", "smooth_2", "ratio_2", "last_2", "recent_2", "typical_2")

Profile = tuple[Array, float, float]


class Profiles(NamedTuple):
    """A row for each profile. Its entry t is known only `delays` steps after t.

    The delay is that of the centred means on which a profile rests, and zero for plain values.
    """

    table: Array
    periods: Array
    delays: Array


def profiles_of(values: Array, first: float, second: float) -> Profiles:
    """Estimate all profiles. A period of 1 means no season."""
    flat = (np.zeros(len(values)), 1.0, 1.0)
    if first == 1:
        rows = [*[flat] * 6, *_repeats(values, 1.0), *[flat] * 3, *_repeats(values, 2.0)]
    else:
        rows = [flat, *_departures(values, first), *_repeats(values, first)]
        if second == 1:
            rows += [*[flat] * 3, *rows[LAST:]]
        else:
            rows += [*_rest(values, second, rows[SLOW], rows[RATIO]), *_repeats(values, second)]
    tracks, periods, delays = zip(*rows, strict=True)
    table = np.concatenate(tracks).reshape(len(rows), -1)
    return Profiles(table, np.array(periods), np.array(delays))


def _repeats(values: Array, period: float) -> list[Profile]:
    return [
        (phase_mean(values, period, 1.0), period, 0.0),
        (phase_mean(values, period, 3.5), period, 0.0),
        (phase_median(values, period, 5), period, 0.0),
    ]


def _departures(values: Array, period: float) -> list[Profile]:
    level, delay, width = centred_mean(values, period), period / 2, 1.5 + period / 12
    swings = values - level
    return [
        (phase_mean(swings, period, 30.0), period, delay),
        (phase_mean(swings, period, 4.0), period, delay),
        (phase_median(swings, period, 7), period, delay),
        (phase_mean(centred_mean(swings, width), period, 12.0), period, delay + width / 2 + 1),
        (phase_mean(relative(values, level), period, 10.0), period, delay),
    ]


def _rest(values: Array, period: float, slow: Profile, ratio: Profile) -> list[Profile]:
    """Estimate the second season from what the first leaves."""
    level, delay, width = centred_mean(values, period), period / 2 + slow[2] + 1, 1.5 + period / 24
    swings = values - level - np.where(np.isnan(slow[0]), 0, slow[0])
    shares = relative(values, level * (1 + np.where(np.isnan(ratio[0]), 0, ratio[0])))
    return [
        (phase_mean(swings, period, 12.0), period, delay),
        (phase_mean(centred_mean(swings, width), period, 8.0), period, delay + width / 2 + 1),
        (phase_mean(shares, period, 8.0), period, delay),
    ]


@kit.compiled
def usual(profiles: Profiles, origins: Indices, step: int, lasts: Array) -> Array:
    """Look up what each profile, as known at each origin, holds usual `step` later.

    Where it knows nothing yet, a departure is zero and a value is the last one, from `lasts`.
    """
    out = np.zeros((len(profiles.table), len(origins)))
    for c in range(len(profiles.table)):
        track, period, delay = profiles.table[c], profiles.periods[c], profiles.delays[c]
        if period == 1 and delay:
            continue
        back = math.ceil((step + math.ceil(delay)) / period) * period - step
        whole = int(back)
        part, earliest = back - whole, max(math.ceil(back), math.ceil(2 * delay))
        row, lag = out[c], np.uintp(whole)  # unsigned, which spares the check for negative indices
        for i, origin in enumerate(origins):
            value = np.nan
            if origin >= earliest:
                value = track[np.uintp(origin) - lag]
                if part:
                    value += part * (track[origin - whole - 1] - value)
            row[i] = value
        for i in range(len(row)):
            row[i] = (0.0 if delay else lasts[i]) if np.isnan(row[i]) else row[i]
    return out
