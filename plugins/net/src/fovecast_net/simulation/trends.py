"""Movements without a season: noise, wandering, trends and cycles.

The ranges here and in the rest of the simulator are a prior on what real series do. They are wide,
since the network must infer from each series where in them it lies.
"""

import numpy as np
import scipy

from fovecast import Array
from fovecast_net.simulation.sampler import Sampler, lagging


def shocks(sampler: Sampler) -> Array:
    """Draw uncorrelated noise of about unit size: often heavy-tailed, skewed or in bursts."""
    noise = sampler.normal()
    if sampler.calm:
        return noise
    if sampler.chance(0.65):
        tail = sampler.between(0.15, 0.8)
        noise *= np.exp(tail * sampler.normal() - 0.75 * tail**2)
    if sampler.chance(0.25):
        skew = sampler.uniform(-0.3, 0.4)
        noise += skew * (np.abs(noise) - np.abs(noise).mean())
    if sampler.chance(0.5):
        swing = sampler.between(0.15, 0.7)
        noise *= np.exp(
            swing * sampler.reverting(sampler.between(3, 10 + sampler.n / 3)) - swing**2 / 2
        )
    return noise


def weather(sampler: Sampler, shortest: float, longest: float) -> Array:
    """Wander on every time scale in a range, with a variance of about 1 in all."""
    count = 2 + int(np.log(longest / shortest) / 2.5)
    memories = shortest * (longest / shortest) ** (
        (np.arange(count) + sampler.rng.random()) / count
    )
    sizes = memories ** sampler.uniform(-0.15, 0.3) * sampler.rng.lognormal(0, 0.5, count)
    sizes /= np.linalg.norm(sizes)
    parts = [sampler.reverting(memory, shocks(sampler)) for memory in memories]
    path: Array = sizes @ np.array(parts)
    return path


def random_walk(sampler: Sampler) -> Array:
    """Add up shocks of unit size, which may take some steps to act in full."""
    steps = shocks(sampler)
    if sampler.chance(0.3):
        memory = sampler.between(0.4, 3)
        steps = lagging(steps, memory) * np.sqrt(1 + memory)
    return steps.cumsum()


def bending_trend(sampler: Sampler, memory: float) -> Array:
    """Add up a slope of unit size that changes, little by little or at a few breaks."""
    if sampler.chance(0.7):
        return sampler.reverting(memory, shocks(sampler)).cumsum()
    stretch = (sampler.rng.random(sampler.n) < 1 / (1 + memory)).cumsum()
    trend: Array = sampler.rng.standard_normal(stretch[-1] + 1)[stretch].cumsum()
    return trend


def saturating_growth(sampler: Sampler) -> Array:
    """Rise from 0 to 1 along an S, whose middle may lie before or after the series."""
    middle, width = sampler.uniform(-0.1, 1.2) * sampler.n, sampler.between(0.03, 0.3) * sampler.n
    curve: Array = scipy.special.expit((np.arange(sampler.n) - middle) / width)
    return curve ** sampler.between(0.5, 2)


def cycle(sampler: Sampler, period: float) -> Array:
    """Swing with about this period and variance 1, but lose the phase: an AR(2) process."""
    keep = np.exp(-1 / (period * sampler.between(0.2, 8)) + 2j * np.pi / period)
    start = keep * (sampler.rng.standard_normal(2) @ [1, 1j])
    gain = np.sqrt(2 * (1 - abs(keep) ** 2))
    swing: Array = scipy.signal.lfilter([gain], [1, -keep], sampler.normal(), zi=[start])[0].real
    return swing


def regimes(sampler: Sampler, stay: float) -> Array:
    """Switch among a few levels, after about `stay` steps in each."""
    levels = sampler.rng.standard_normal(sampler.rng.choice([2, 2, 3, 5, 50]))
    stays = 1 + stay * sampler.rng.lognormal(
        -0.5, sampler.uniform(0.5, 1.5), int(8 + 2 * sampler.n / stay)
    )
    visited = sampler.rng.choice(levels, len(stays) + 1)
    path: Array = visited[stays.cumsum().searchsorted(np.arange(sampler.n) + stays[0] / 2)]
    return path


def bursts(sampler: Sampler, apart: float, length: float) -> Array:
    """Jump by about 1 every `apart` steps or so, and fade within about `length`."""
    jumps = (sampler.rng.random(sampler.n) < 1 / apart) * np.exp(0.6 * sampler.normal())
    fading: Array = scipy.signal.lfilter([1], [1, -np.exp(-1 / length)], jumps)
    return fading
