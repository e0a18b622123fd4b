"""Outliers, level shifts, outages and gaps. Each function changes the values in place."""

import numpy as np

from fovecast import Array
from fovecast_net.simulation.observation import usual_change
from fovecast_net.simulation.sampler import Sampler


def outliers(sampler: Sampler, values: Array) -> None:
    """Put single values far off."""
    count = 1 + sampler.rng.poisson(sampler.n * sampler.between(0.001, 0.02))
    places = sampler.rng.integers(sampler.n, size=count)
    _displace(sampler, values, places, sampler.rng.normal(sampler.rng.normal(0.3, 0.7), 0.7, count))


def level_shifts(sampler: Sampler, values: Array) -> None:
    """Move the level for good."""
    for start in sampler.rng.integers(sampler.n, size=sampler.rng.poisson(sampler.between(0.8, 4))):
        _displace(
            sampler, values, slice(start, None), sampler.between(0.3, 1.2) * sampler.rng.normal()
        )


def slumps(sampler: Sampler, values: Array) -> None:
    """Let the level collapse, or more rarely soar, and then heal."""
    for spell in sampler.spells(sampler.between(1, 4), sampler.between(2, 4 + sampler.n / 15)):
        healing = np.linspace(1, 0, len(values[spell]) + 1)[:-1] ** sampler.between(0.2, 2)
        _displace(sampler, values, spell, sampler.rng.normal(-0.6, 0.7) * healing)


def episodes(sampler: Sampler, values: Array) -> None:
    """Move to quite another level for a while, as when a load is switched, and then return."""
    for spell in sampler.spells(sampler.between(1, 4), sampler.between(2, 3 + sampler.n / 15)):
        _displace(sampler, values, spell, sampler.between(0.4, 2.5) * sampler.rng.normal())


def outages(sampler: Sampler, values: Array) -> None:
    """Record zero for a while, as in a power cut or a stock-out."""
    for spell in sampler.spells(sampler.between(1, 8), sampler.between(1, 3 + sampler.n / 60)):
        values[spell] = 0


def launch(sampler: Sampler, values: Array) -> None:
    """Record zeros up to a launch, and then rise to the full level."""
    age = np.arange(sampler.n) - sampler.rng.integers(sampler.n)
    values *= np.clip((age + 1) / (1 + sampler.sometimes(0.5, 1, 2 + sampler.n / 10)), 0, 1)


def discontinued(sampler: Sampler, values: Array) -> None:
    """Fall to zero for good, at once or after a sell-off."""
    launch(sampler, values[::-1])


def closed_days(sampler: Sampler, values: Array, period: int) -> None:
    """Record zero at one or two steps of every period."""
    first = sampler.rng.integers(period)
    for closed in range(first, first + sampler.rng.integers(1, 3)):
        values[closed % period :: period] = 0


def opening_hours(sampler: Sampler, values: Array, day: float) -> None:
    """Record zero at weekends, at night, or both. A `day` has so many steps."""
    days = np.arange(sampler.n) / day + sampler.uniform(0, 7)
    values[days % 1 < sampler.sometimes(0.6, 0.25, 0.65)] = 0
    values[days % 7 < sampler.pick({0: 1, 1: 1, 2: 2})] = 0


def novelty(sampler: Sampler, values: Array) -> None:
    """Sell more at the start, and less and less so."""
    whole = (values % 1 == 0).all()
    values *= 1 + sampler.between(1, 8) * np.exp(-np.arange(sampler.n) / sampler.between(2, 12))
    if whole:
        values.round(out=values)


def gaps(sampler: Sampler, values: Array) -> None:
    """Lose single values, or whole stretches."""
    values[sampler.rng.random(sampler.n) < sampler.sometimes(0.5, 0.005, 0.5)] = np.nan
    for spell in sampler.spells(sampler.between(0.5, 10), sampler.between(1, 2 + sampler.n / 30)):
        values[spell] = np.nan


def incomplete_period(sampler: Sampler, values: Array, last: int) -> None:
    """Keep only a part of the value at `last`, as in an export made before the period ended."""
    values[last] *= sampler.uniform(0.05, 0.8)


def one_off(sampler: Sampler, values: Array, period: float, last: int) -> int:
    """Put an event that will not return about a `period` before the steps that follow `last`.

    Returns the first origin after it from which its anniversary is near.
    """
    length = int(sampler.between(1, 2 + period / 6))
    start = max(int(last - period + sampler.uniform(-0.25, 0.2) * period), 0)
    spell = slice(start, start + length)
    _displace(sampler, values, spell, sampler.between(0.6, 2.5) * sampler.pick({1: 3, -1: 2}))
    if sampler.chance(0.2):
        values[spell] = values[spell].mean()
    return max(spell.stop, int(last - period / 3))


def _displace(
    sampler: Sampler, values: Array, where: slice | np.ndarray, by: float | Array
) -> None:
    """Multiply positive values by about e to the power `by`; move others by several steps."""
    if values.min() >= 0 and sampler.chance(0.5):
        restlessness = usual_change(values) / (values.mean() or 1)  # a quiet series moves less
        values[where] *= np.exp(by * min(sampler.between(0.3, 2), 20 * restlessness))
    else:
        floor = 0 if values.min() >= 0 else -np.inf
        moved = values[where] + by * sampler.between(3, 15) * usual_change(values)
        values[where] = np.maximum(moved, floor)
