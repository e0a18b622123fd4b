"""Subjects with a plain shape or plain bounds, which anyone would continue by eye."""

import numpy as np
import scipy

from fovecast import Array
from fovecast_net.simulation import observation, seasonality, trends
from fovecast_net.simulation.observation import growing
from fovecast_net.simulation.sampler import Sampler
from fovecast_net.simulation.subjects import Periods


def curve(sampler: Sampler, periods: Periods) -> Array:
    """Follow a smooth curve closely: users, a backlog, a decay or the sales of a new item."""
    time = np.linspace(0, 1, sampler.n)
    if sampler.chance(0.3):  # the pace varies
        time += sampler.between(0.003, 0.06) * sampler.smooth(sampler.n * sampler.between(0.1, 0.5))
    kinds = {_compound: 4, _levelling_off: 7, _run_off: 2, _spike_and_fade: 1.5, _line: 1.5}
    mean: Array = sampler.pick(kinds)(sampler, time)
    noise = sampler.between(0.003, 0.15)
    if periods and sampler.chance(0.35):
        mean = mean * growing(sampler.between(0.02, 0.3) * seasonality.pattern(sampler, periods[0]))
    shocks = sampler.normal() if sampler.chance(0.6) else trends.shocks(sampler)
    if sampler.chance(0.15):
        shocks = sampler.reverting(sampler.between(0.5, 6), shocks)
    kind = sampler.uniform(0, 1)
    if kind < 0.45:
        return mean * growing(noise * shocks)
    if kind < 0.6:  # the noise is in the odds, as that of a share is
        odds = mean / (mean.max() * (1 + sampler.between(0.001, 0.2)) - mean + 1e-300)
        return np.asarray(1 - 1 / (1 + odds * growing(noise * shocks)))
    if kind < 0.85:
        return np.asarray(np.maximum(mean + noise * mean.std() * shocks * (mean > 0), 0))
    return observation.counts(sampler, mean / (mean.mean() or 1) * sampler.between(10, 5000))


def _compound(sampler: Sampler, time: Array) -> Array:
    """Grow or decay by a steady percentage."""
    rate = min(sampler.between(0.4, 6), 0.12 * sampler.n)
    return growing((time - 0.5) * (rate if sampler.chance(0.6) else -rate))


def _levelling_off(sampler: Sampler, time: Array) -> Array:
    """Approach a ceiling or a floor, along a logistic, a Gompertz or an exponential curve."""
    middle = sampler.uniform(0.2, 0.55)
    run = (time - middle) * sampler.between(3.5, 9) / (1 - middle)
    shapes = (
        scipy.special.expit(run),
        np.exp(-np.exp(-run)),
        -np.expm1(-time * sampler.between(2, 8)),
    )
    rise = shapes[sampler.pick({0: 2, 1: 1, 2: 1})].clip(0, 1)
    return np.asarray(
        (rise if sampler.chance(0.75) else 1 - rise) + sampler.sometimes(0.35, 0.02, 2)
    )


def _run_off(sampler: Sampler, time: Array) -> Array:
    """Run down to zero, and stay there."""
    left = np.maximum(1 - time / sampler.uniform(0.7, 1.2), 0)
    return np.asarray(left ** (1 if sampler.chance(0.7) else sampler.between(0.6, 2)))


def _spike_and_fade(sampler: Sampler, time: Array) -> Array:
    """Sell most just after the launch, and then settle."""
    age = np.maximum(time, 0) / sampler.between(0.04, 0.6)
    fade = np.exp(-age) if sampler.chance(0.6) else (1 + age) ** -sampler.between(0.7, 2.5)
    ramp = -np.expm1(-(age + 0.05) / sampler.between(0.01, 0.5))
    return np.asarray(ramp * (fade + sampler.sometimes(0.75, 0.03, 0.7)))


def _line(sampler: Sampler, time: Array) -> Array:
    return (time if sampler.chance(0.7) else 1.1 - time).clip(0) + sampler.between(0.03, 30)


def share(sampler: Sampler, periods: Periods) -> Array:
    """Record a share, such as an occupancy or a rate of success, which cannot pass 100%."""
    odds = sampler.rng.normal(0.7, 1.5) + sampler.between(0.05, 1.2) * trends.weather(
        sampler, 1, sampler.n + 2
    )
    odds += (
        sampler.sometimes(0.4, 0.5, 9)
        * sampler.rng.normal(0.4, 0.6)
        * np.linspace(-0.5, 0.5, sampler.n)
    )
    for period in periods:
        odds += sampler.sometimes(0.5, 0.1, 1.5) * seasonality.pattern(sampler, period)
    shares = scipy.special.expit(odds + sampler.between(0.02, 0.6) * sampler.normal())
    if sampler.chance(0.35):
        trials = round(sampler.between(2, 300))
        return np.asarray(sampler.rng.binomial(trials, shares) / sampler.pick({1: 1, trials: 1}))
    return np.asarray(100 * np.minimum(shares * (1 + sampler.sometimes(0.35, 0.03, 0.5)), 1))


def switch(sampler: Sampler, periods: Periods) -> Array:
    """Record 1 or 0: whether a machine ran, or it rained."""
    urge = sampler.reverting(sampler.between(0.1, 0.3 if sampler.chance(0.6) else 40))
    if periods:
        urge += sampler.sometimes(0.4, 0.3, 6) * seasonality.pattern(sampler, periods[0])
    return (urge > sampler.rng.normal(0, 0.8)).astype(np.float64)


def sawtooth(sampler: Sampler, periods: Periods) -> Array:
    """Add up a flow until a reset: a total for the month so far, or a stock that is refilled."""
    flow = growing(
        sampler.between(0.01, 0.5) * trends.weather(sampler, 0.3, sampler.between(1, 50))
    )
    if periods and sampler.chance(0.25):
        flow *= growing(sampler.between(0.05, 0.5) * seasonality.pattern(sampler, periods[0]))
    length = sampler.between(4, 6 + min(sampler.n / 5, 900))
    if periods and sampler.chance(0.35):
        length = periods[0] if periods[0] != 7 or sampler.chance(0.3) else 30.44
    clock = np.arange(sampler.n) if sampler.chance(0.75) else flow.cumsum() / flow.mean()
    tooth = (clock / (round(length) if sampler.chance(0.5) else length) + sampler.rng.random()) // 1
    total = flow.cumsum()
    values = total - (total - flow)[tooth.searchsorted(tooth)]
    if sampler.chance(0.4):
        values = np.maximum(length * sampler.uniform(0.8, 1.4) - values, 0)
    noise = sampler.sometimes(0.5, 0.002, 0.05) * length
    return np.asarray(np.abs(values + noise * (sampler.normal() + sampler.between(1, 30))))


def register(sampler: Sampler, _: Periods) -> Array:
    """Keep a figure that changes by small steps or seldom: a head count, or a list price."""
    moves = sampler.rng.random(sampler.n) < sampler.between(0.3 / sampler.n, 3)
    drift = sampler.sometimes(0.6, 0.3, 5) * sampler.rng.normal(0.7, 0.7)
    steps = (drift + sampler.between(0.1, 3) * sampler.normal()) * moves
    values = np.maximum(sampler.between(30, 20_000) + steps.cumsum(), 0)
    return values.round() if sampler.chance(0.7) else values
