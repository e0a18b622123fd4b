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
from fovecast_net.simulation.dice import Dice

_LATELY = 100  # steps from which a disruption must stand out
_MOST_ZEROS = 0.16  # just over one closed day a week
_CLEAR = 4.0  # times the usual change


class Lengths(NamedTuple):
    """Pareto's law, but for a share that is `permanent`."""

    permanent: float
    shortest: float
    exponent: float

    def beyond(self, dice: Dice, age: int) -> int:
        """Draw a length of at least `age` steps."""
        reached = max(age, self.shortest)
        temporary = (1 - self.permanent) * (reached / self.shortest) ** -self.exponent
        if dice.chance(self.permanent / (self.permanent + temporary)):
            return dice.n
        return int(min(reached * math.pow(1 - dice.rng.random(), -1 / self.exponent), dice.n))


def _under_way(dice: Dice, at: int, lengths: Lengths, oldest: float) -> slice:
    age = int(dice.between(1, 1.5 + min(oldest, at / 3)))
    start = at + 1 - age
    return slice(start, start + lengths.beyond(dice, age))


def shutdown(dice: Dice, values: Array, at: int, day: float) -> None:
    """Sell nothing: a stock-out, a works holiday or the end. A `day` has so many steps."""
    lengths = Lengths(0.07, 1.5 * day**0.7, 1.1) if day >= 1 else Lengths(0.13, 1, 1.5)
    spell = _under_way(dice, at, lengths, 130)
    if np.mean(values[: spell.start][-_LATELY:] == 0) < _MOST_ZEROS:
        values[spell] = 0


def outlier(dice: Dice, values: Array, at: int, _: float) -> None:
    """Get one of the last values wrong, by a factor of up to 50."""
    place = at - int(dice.sometimes(0.3, 1, 12))
    values[place] *= dice.between(1.5, 50) if dice.chance(0.6) else dice.uniform(0.05, 0.7)


def shift(dice: Dice, values: Array, at: int, day: float) -> None:
    """Move to another level: mostly for one value, and now and then for good."""
    lengths = Lengths(0.05, 1, 2.2 if day <= 1 else 1.3)
    spell = _under_way(dice, at, lengths, 50)
    before, lag = values[: spell.start][-_LATELY:], 7 if day == 1 else 1
    noise = np.abs(before[lag:] - before[:-lag]).mean()
    sign, size = dice.pick({1: 1, -1: 1}), dice.between(0.2, 1.4)
    if values.min() < 0 or dice.chance(0.2):
        floor = 0 if values.min() >= 0 else -np.inf
        values[spell] = np.maximum(values[spell] + sign * noise * dice.between(_CLEAR, 25), floor)
    elif _CLEAR * noise < 1.4 * before.mean():
        values[spell] *= np.exp(sign * max(size, _CLEAR * noise / before.mean()))


def opening(dice: Dice, values: Array, at: int, _: float) -> None:
    """Record zeros up to a recent launch, after which sales may spike and fade."""
    age = np.arange(dice.n) - at + int(dice.between(1, 2 + at / 2)) - 1
    spike = dice.sometimes(0.35, 0.3, 5) * np.exp(-age.clip(0) / dice.between(1.5, 20))
    values *= (1 + spike) * np.clip((age + 1) / (1 + dice.sometimes(0.3, 1, 20)), 0, 1)


def new_closing_day(dice: Dice, values: Array, at: int, _: float) -> None:
    """Begin or cease to close on a day of the week."""
    start = max(at - int(dice.between(3, 90)), 0)
    changed = values[start:] if dice.chance(0.5) else values[:start]
    changed[dice.rng.integers(7) :: 7] = 0
