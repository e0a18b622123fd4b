"""Find a recent, lasting change of level in a series that never had one, and move its past there.

The network alone goes on hedging for weeks that the old level will return.
"""

import numpy as np

from fovecast import Array

_YOUNGEST, _OLDEST = 10, 60  # steps; before, it may well pass, and later the network has followed
_LATELY = 400
_UNHEARD_OF = 3.0  # times the noise, and times any earlier change between stretches as long
_MOVED = 0.8  # of the way; the rest keeps a return in mind


def levelled(values: Array, period: int) -> tuple[Array, int]:
    """Return the values with those before such a shift moved, and its age in steps, or zero."""
    latest, youngest = values[-_LATELY:], max(_YOUNGEST, period)
    (steps,) = (~np.isnan(latest)).nonzero()
    oldest = min(_OLDEST, len(steps) // 4)
    if oldest <= youngest:
        return values, 0
    factors = latest[steps].min() >= 0
    steps = steps[latest[steps] != 0] if factors else steps
    if len(steps) < 3 * oldest:
        return values, 0
    x, phases = np.log(latest[steps]) if factors else latest[steps], steps % period
    x = x - (np.bincount(phases, x) / np.bincount(phases).clip(1))[phases]

    near = x[: -2 * oldest - 1 : -1]
    ages = np.arange(1, len(near))
    age = int(((near - near.mean()).cumsum()[:-1] ** 2 / (ages * ages[::-1])).argmax()) + 1
    before, after = x[:-age], x[-age:]
    size = after.mean() - before[-2 * age :].mean()
    noise = np.abs(np.diff(before)).mean()  # about a deviation
    if not youngest <= age <= oldest or abs(size) <= _UNHEARD_OF * max(noise, after.std()):
        return values, 0
    sums = before.cumsum()
    earlier = np.abs(sums[2 * age :] - 2 * sums[age:-age] + sums[: -2 * age]).max(initial=0) / age
    if abs(size) <= _UNHEARD_OF * earlier:
        return values, 0
    age = len(latest) - int(steps[-age])
    old = values[:-age] * np.exp(_MOVED * size) if factors else values[:-age] + _MOVED * size
    return np.append(old, values[-age:]), age
