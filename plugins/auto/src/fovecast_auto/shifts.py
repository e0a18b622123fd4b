"""Find a recent, lasting change of level in a series that never had one, and move its past there.

The network alone goes on hedging for weeks that the old level will return.
"""

import numpy as np

from fovecast import Array

_YOUNGEST, _OLDEST = 10, 60  # steps; before, it may well pass, and later the network has followed
_LATELY = 400  # steps that are looked at
_UNHEARD_OF = 3.0  # times the noise, and times any earlier change between stretches as long
_MOVED = 0.8  # of the way; the rest keeps a return in mind


def levelled(values: Array, period: int) -> Array | None:
    """Return the values with those before such a shift moved, if there is one."""
    latest, youngest = values[-_LATELY:], max(_YOUNGEST, period)
    factors = not (latest < 0).any()
    (steps,) = (latest > 0 if factors else ~np.isnan(latest)).nonzero()
    oldest = min(_OLDEST, len(steps) // 4)
    if oldest <= youngest:
        return None
    x, phases = np.log(latest[steps]) if factors else latest[steps], steps % period
    x = x - (np.bincount(phases, x) / np.bincount(phases).clip(1))[phases]
    age = _likeliest_age(x[: -2 * oldest - 1 : -1])
    if not youngest <= age <= oldest or not (size := _unheard_of(x[:-age], x[-age:])):
        return None
    start = len(values) - len(latest) + int(steps[-age])
    old = values[:start] * np.exp(_MOVED * size) if factors else values[:start] + _MOVED * size
    return np.append(old, values[start:])


def _likeliest_age(backwards: Array) -> int:
    """Return the number of values in the first of two stretches whose means explain the most."""
    ages = np.arange(1, len(backwards))
    sums = np.abs((backwards - backwards.mean()).cumsum()[:-1])
    return int((sums / np.sqrt(ages * ages[::-1])).argmax()) + 1


def _unheard_of(before: Array, after: Array) -> float:
    """Return the change of level, or zero if the series has seen the like."""
    age, sums = len(after), (before - before[0]).cumsum()
    size = float(after.mean() - before[-2 * age :].mean())
    noise = max(np.abs(np.diff(before)).mean(), 1.25 * np.abs(after - after.mean()).mean())
    earlier = np.abs(sums[2 * age :] - 2 * sums[age:-age] + sums[: -2 * age]).max(initial=0) / age
    return size if abs(size) > _UNHEARD_OF * max(noise, earlier) + 1e-9 * abs(after[0]) else 0.0
