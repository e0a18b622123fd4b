"""How a hidden movement becomes a recorded number."""

import numpy as np

from fovecast import Array
from fovecast_net.simulation.sampler import Sampler

_WIDEST = 12.0  # in logarithms: keeps a runaway trend within what numbers and counts can hold


def growing(path: Array) -> Array:
    """Let the parts of `path` multiply."""
    return np.exp(np.clip(path, -_WIDEST, _WIDEST))


def counts(sampler: Sampler, rate: Array) -> Array:
    """Count events at this rate: Poisson, or negative binomial."""
    if sampler.chance(0.75):
        shape = sampler.between(0.7, 30) * max(float(rate[0]), 1) ** 0.5
        rate = rate * sampler.rng.gamma(shape, 1 / shape, sampler.n)
    return sampler.rng.poisson(rate).astype(np.float64)


def intermittent(sampler: Sampler, rate: Array) -> Array:
    """Take rare orders, each for several units or for whole packs."""
    orders = sampler.rng.poisson(rate)
    units = orders + sampler.rng.poisson(
        orders * sampler.between(0.1, 8) * growing(0.6 * sampler.normal())
    )
    return np.asarray(units * sampler.pick({1.0: 8, 2.0: 1, 5.0: 1, sampler.between(1, 50): 2}))


def cumulative(sampler: Sampler, rate: Array) -> Array:
    """Add up counts, of which some are reported late and in a lump."""
    total = counts(sampler, rate).cumsum()
    return stuck(sampler, total) if sampler.chance(0.3) else total


def recorded(sampler: Sampler, values: Array, whole: bool) -> Array:
    """Write values down. Counts may be valued at a price, and measurements may be whole numbers."""
    if whole:
        price = growing(
            sampler.between(0.01, 1) + sampler.sometimes(0.5, 0.01, 0.2) * sampler.normal()
        )
        return np.round(values) * (price if sampler.chance(0.2) else 1)
    if sampler.chance(0.3):
        return np.round(values * (sampler.between(0.7, 3000) / usual_change(values)))
    return rounded(sampler, values) if sampler.chance(0.25) else values


def rounded(sampler: Sampler, values: Array) -> Array:
    """Record with a resolution that may be as coarse as the usual change."""
    resolution = sampler.between(0.005, 2) * usual_change(values)
    return np.round(values / resolution) * resolution


def stuck(sampler: Sampler, values: Array) -> Array:
    """Repeat the last reading for a while, as a stuck sensor does."""
    values = values.copy()
    for spell in sampler.spells(sampler.between(1, 8), sampler.between(2, 3 + sampler.n / 40)):
        values[spell] = values[spell.start]
    return values


def usual_change(values: Array) -> float:
    """Return the mean size of a step, or 1 for values that never move."""
    return float(np.abs(np.diff(values)).sum() / len(values)) or 1.0
