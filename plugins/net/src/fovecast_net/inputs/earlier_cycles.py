"""Whether the events of earlier cycles come back, as a yearly peak does and a strike does not."""

import math

import numpy as np

from fovecast import Array, kit
from fovecast_net.inputs.repeats import whole_cycles

_MAX_PAIRS = 200  # of values a cycle apart; more would only cost time


@kit.compiled
def repeated(values: Array, levels: Array, period: float, origin: int, step: int) -> Array:
    """Add to the level what the series did from this point in each of the last three cycles.

    Two medians follow: of the last two and the level, which is what came twice, and of all.
    """
    level, found = levels[origin], np.zeros(5)
    for cycle in range(3):
        lag = whole_cycles(step + int(cycle * period), period)
        value = values[origin + step - lag] if lag <= origin + step else np.nan
        found[cycle] = level if np.isnan(value) else level + value - levels[max(origin - lag, 0)]
    low, high = min(found[0], found[1]), max(found[0], found[1])
    found[3], found[4] = max(low, min(high, level)), max(low, min(high, found[2]))
    return found


@kit.compiled
def likeness(values: Array, period: float, origin: int) -> Array:
    """Say how well changes agree with those a cycle earlier: over one step, and over a twelfth."""
    lag, facts = int(period + 0.5), np.zeros(5)
    for place, width in enumerate((1, 2 + lag // 12)):
        first = max(lag + width, origin - 3 * lag - 24)
        product = energy = apart = size = 1e-300
        for t in range(origin, first - 1, -max((origin - first) // _MAX_PAIRS, 1)):
            now, then = values[t] - values[t - width], values[t - lag] - values[t - lag - width]
            if not np.isnan(now + then):
                product, energy = product + now * then, energy + (now**2 + then**2) / 2
                apart, size = apart + abs(now - then), size + abs(now) + abs(then)
        if energy > 1e-300:
            facts[2 * place], facts[2 * place + 1] = product / energy, 2 - 3 * apart / size
    facts[4] = math.log1p(max(origin - lag, 0)) / 2
    return facts
