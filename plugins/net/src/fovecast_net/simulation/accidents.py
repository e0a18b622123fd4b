"""What befalls a series and its records. Each function changes the values in place."""

import numpy as np

from fovecast import Array
from fovecast_net.simulation.dice import Dice
from fovecast_net.simulation.measuring import usual_change


def outliers(dice: Dice, values: Array) -> None:
    """Put single values far off."""
    count = 1 + dice.rng.poisson(dice.n * dice.between(0.001, 0.02))
    places = dice.rng.integers(dice.n, size=count)
    _displace(dice, values, places, dice.rng.normal(dice.rng.normal(0.3, 0.7), 0.7, count))


def level_shifts(dice: Dice, values: Array) -> None:
    """Move the level for good."""
    for start in dice.rng.integers(dice.n, size=dice.rng.poisson(dice.between(0.8, 4))):
        _displace(dice, values, slice(start, None), dice.between(0.3, 1.2) * dice.rng.normal())


def slumps(dice: Dice, values: Array) -> None:
    """Let the level collapse, or more rarely soar, and then heal."""
    for spell in dice.spells(dice.between(1, 4), dice.between(2, 4 + dice.n / 15)):
        healing = np.linspace(1, 0, len(values[spell]) + 1)[:-1] ** dice.between(0.2, 2)
        _displace(dice, values, spell, dice.rng.normal(-0.6, 0.7) * healing)


def episodes(dice: Dice, values: Array) -> None:
    """Move to quite another level for a while, as when a load is switched, and then return."""
    for spell in dice.spells(dice.between(1, 4), dice.between(2, 3 + dice.n / 15)):
        _displace(dice, values, spell, dice.between(0.4, 2.5) * dice.rng.normal())


def outages(dice: Dice, values: Array) -> None:
    """Record zero for a while, as in a power cut or a stock-out."""
    for spell in dice.spells(dice.between(1, 8), dice.between(1, 3 + dice.n / 60)):
        values[spell] = 0


def launch(dice: Dice, values: Array) -> None:
    """Record zeros up to a launch, and then rise to the full level."""
    age = np.arange(dice.n) - dice.rng.integers(dice.n)
    values *= np.clip((age + 1) / (1 + dice.sometimes(0.5, 1, 2 + dice.n / 10)), 0, 1)


def discontinued(dice: Dice, values: Array) -> None:
    """Fall to zero for good, at once or after a sell-off."""
    launch(dice, values[::-1])


def closed_days(dice: Dice, values: Array, period: int) -> None:
    """Record zero at one or two steps of every period."""
    first = dice.rng.integers(period)
    for closed in range(first, first + dice.rng.integers(1, 3)):
        values[closed % period :: period] = 0


def opening_hours(dice: Dice, values: Array, day: float) -> None:
    """Record zero at weekends, at night, or both. A `day` has so many steps."""
    days = np.arange(dice.n) / day + dice.uniform(0, 7)
    values[days % 1 < dice.sometimes(0.6, 0.25, 0.65)] = 0
    values[days % 7 < dice.pick({0: 1, 1: 1, 2: 2})] = 0


def novelty(dice: Dice, values: Array) -> None:
    """Sell more at the start, and less and less so."""
    whole = (values % 1 == 0).all()
    values *= 1 + dice.between(1, 8) * np.exp(-np.arange(dice.n) / dice.between(2, 12))
    if whole:
        values.round(out=values)


def gaps(dice: Dice, values: Array) -> None:
    """Lose single values, or whole stretches."""
    values[dice.rng.random(dice.n) < dice.sometimes(0.5, 0.005, 0.5)] = np.nan
    for spell in dice.spells(dice.between(0.5, 10), dice.between(1, 2 + dice.n / 30)):
        values[spell] = np.nan


def incomplete_period(dice: Dice, values: Array, last: int) -> None:
    """Keep only a part of the value at `last`, as in an export made before the period ended."""
    values[last] *= dice.uniform(0.05, 0.8)


def one_off(dice: Dice, values: Array, period: float, last: int) -> int:
    """Put an event that will not return about a `period` before the steps that follow `last`.

    Returns the first origin after it from which its anniversary is near.
    """
    length = int(dice.between(1, 2 + period / 6))
    start = max(int(last - period + dice.uniform(-0.25, 0.2) * period), 0)
    spell = slice(start, start + length)
    _displace(dice, values, spell, dice.between(0.6, 2.5) * dice.pick({1: 3, -1: 2}))
    if dice.chance(0.2):
        values[spell] = values[spell].mean()
    return max(spell.stop, int(last - period / 3))


def _displace(dice: Dice, values: Array, where: slice | np.ndarray, by: float | Array) -> None:
    """Multiply positive values by about e to the power `by`; move others by several steps."""
    if values.min() >= 0 and dice.chance(0.5):
        restlessness = usual_change(values) / (values.mean() or 1)  # a quiet series moves less
        values[where] *= np.exp(by * min(dice.between(0.3, 2), 20 * restlessness))
    else:
        floor = 0 if values.min() >= 0 else -np.inf
        moved = values[where] + by * dice.between(3, 15) * usual_change(values)
        values[where] = np.maximum(moved, floor)
