"""A disruption that is under way at a given time, and how long it will go on.

Its age is drawn first, and then its length among those that reach that age. So training sees
disruptions of every age, and from each the true chance that it ends soon. The laws of the lengths
are judgements: most disruptions are brief, and the older one is, the likelier it is to stay.

Each must stand out from its series. Otherwise the network, which sees far more of them than real
series have, would learn to take any wiggle or any zero for one.
"""

import math
from typing import NamedTuple

import numpy as np

from fovecast import Array
from fovecast_net.simulation.sampler import Sampler

_RECENT_STEPS = 100  # steps from which a disruption must stand out
_MAX_ZEROS = 0.16  # just over one closed day a week
_CLEAR = 4.0  # times the usual change


class Lengths(NamedTuple):
    """Pareto's law, but for a share that is `permanent`."""

    permanent: float
    shortest: float
    exponent: float

    def beyond(self, sampler: Sampler, age: int) -> int:
        """Draw a length of at least `age` steps."""
        reached = max(age, self.shortest)
        temporary = (1 - self.permanent) * (reached / self.shortest) ** -self.exponent
        if sampler.chance(self.permanent / (self.permanent + temporary)):
            return sampler.n
        return int(min(reached * math.pow(1 - sampler.rng.random(), -1 / self.exponent), sampler.n))


def _under_way(sampler: Sampler, at: int, lengths: Lengths, oldest: float) -> slice:
    age = int(sampler.between(1, 1.5 + min(oldest, at / 3)))
    start = at + 1 - age
    return slice(start, start + lengths.beyond(sampler, age))


def shutdown(sampler: Sampler, values: Array, at: int, day: float) -> None:
    """Sell nothing: a stock-out, a works holiday or the end. A `day` has so many steps."""
    lengths = Lengths(0.07, 1.5 * day**0.7, 1.1) if day >= 1 else Lengths(0.13, 1, 1.5)
    spell = _under_way(sampler, at, lengths, 130)
    if np.mean(values[: spell.start][-_RECENT_STEPS:] == 0) < _MAX_ZEROS:
        values[spell] = 0


def outlier(sampler: Sampler, values: Array, at: int, _: float) -> None:
    """Get one of the last values wrong, by a factor of up to 50."""
    place = at - int(sampler.sometimes(0.3, 1, 12))
    values[place] *= sampler.between(1.5, 50) if sampler.chance(0.6) else sampler.uniform(0.05, 0.7)


def shift(sampler: Sampler, values: Array, at: int, day: float) -> None:
    """Move to another level: mostly for one value, and now and then for good."""
    lengths = Lengths(0.05, 1, 2.2 if day <= 1 else 1.3)
    spell = _under_way(sampler, at, lengths, 50)
    before, lag = values[: spell.start][-_RECENT_STEPS:], 7 if day == 1 else 1
    noise = np.abs(before[lag:] - before[:-lag]).mean()
    sign, size = sampler.pick({1: 1, -1: 1}), sampler.between(0.2, 1.4)
    if values.min() < 0 or sampler.chance(0.2):
        floor = 0 if values.min() >= 0 else -np.inf
        values[spell] = np.maximum(
            values[spell] + sign * noise * sampler.between(_CLEAR, 25), floor
        )
    elif _CLEAR * noise < 1.4 * before.mean():
        values[spell] *= np.exp(sign * max(size, _CLEAR * noise / before.mean()))


def opening(sampler: Sampler, values: Array, at: int, _: float) -> None:
    """Record zeros up to a recent launch, after which sales may spike and fade."""
    age = np.arange(sampler.n) - at + int(sampler.between(1, 2 + at / 2)) - 1
    spike = sampler.sometimes(0.35, 0.3, 5) * np.exp(-age.clip(0) / sampler.between(1.5, 20))
    values *= (1 + spike) * np.clip((age + 1) / (1 + sampler.sometimes(0.3, 1, 20)), 0, 1)


def new_closing_day(sampler: Sampler, values: Array, at: int, _: float) -> None:
    """Begin or cease to close on a day of the week."""
    start = max(at - int(sampler.between(3, 90)), 0)
    changed = values[start:] if sampler.chance(0.5) else values[:start]
    changed[sampler.rng.integers(7) :: 7] = 0
