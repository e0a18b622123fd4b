"""Subjects with a plain shape or plain bounds, which anyone would continue by eye."""

import numpy as np
import scipy

from fovecast import Array
from fovecast_net.simulation import measuring, motions, rhythms
from fovecast_net.simulation.dice import Dice
from fovecast_net.simulation.measuring import growing
from fovecast_net.simulation.subjects import Periods


def curve(dice: Dice, periods: Periods) -> Array:
    """Follow a smooth curve closely: users, a backlog, a decay or the sales of a new item."""
    time = np.linspace(0, 1, dice.n)
    if dice.chance(0.3):  # the pace varies
        time += dice.between(0.003, 0.06) * dice.smooth(dice.n * dice.between(0.1, 0.5))
    kinds = {_compound: 4, _levelling_off: 7, _run_off: 2, _spike_and_fade: 1.5, _line: 1.5}
    mean: Array = dice.pick(kinds)(dice, time)
    noise = dice.between(0.003, 0.15)
    if periods and dice.chance(0.35):
        mean = mean * growing(dice.between(0.02, 0.3) * rhythms.pattern(dice, periods[0]))
    shocks = dice.normal() if dice.chance(0.6) else motions.shocks(dice)
    if dice.chance(0.15):
        shocks = dice.reverting(dice.between(0.5, 6), shocks)
    kind = dice.uniform(0, 1)
    if kind < 0.45:
        return mean * growing(noise * shocks)
    if kind < 0.6:  # the noise is in the odds, as that of a share is
        odds = mean / (mean.max() * (1 + dice.between(0.001, 0.2)) - mean + 1e-300)
        return np.asarray(1 - 1 / (1 + odds * growing(noise * shocks)))
    if kind < 0.85:
        return np.asarray(np.maximum(mean + noise * mean.std() * shocks * (mean > 0), 0))
    return measuring.counts(dice, mean / (mean.mean() or 1) * dice.between(10, 5000))


def _compound(dice: Dice, time: Array) -> Array:
    """Grow or decay by a steady percentage."""
    rate = min(dice.between(0.4, 6), 0.12 * dice.n)
    return growing((time - 0.5) * (rate if dice.chance(0.6) else -rate))


def _levelling_off(dice: Dice, time: Array) -> Array:
    """Approach a ceiling or a floor, along a logistic, a Gompertz or an exponential curve."""
    middle = dice.uniform(0.2, 0.55)
    run = (time - middle) * dice.between(3.5, 9) / (1 - middle)
    shapes = scipy.special.expit(run), np.exp(-np.exp(-run)), -np.expm1(-time * dice.between(2, 8))
    rise = shapes[dice.pick({0: 2, 1: 1, 2: 1})].clip(0, 1)
    return np.asarray((rise if dice.chance(0.75) else 1 - rise) + dice.sometimes(0.35, 0.02, 2))


def _run_off(dice: Dice, time: Array) -> Array:
    """Run down to zero, and stay there."""
    left = np.maximum(1 - time / dice.uniform(0.7, 1.2), 0)
    return np.asarray(left ** (1 if dice.chance(0.7) else dice.between(0.6, 2)))


def _spike_and_fade(dice: Dice, time: Array) -> Array:
    """Sell most just after the launch, and then settle."""
    age = np.maximum(time, 0) / dice.between(0.04, 0.6)
    fade = np.exp(-age) if dice.chance(0.6) else (1 + age) ** -dice.between(0.7, 2.5)
    ramp = -np.expm1(-(age + 0.05) / dice.between(0.01, 0.5))
    return np.asarray(ramp * (fade + dice.sometimes(0.75, 0.03, 0.7)))


def _line(dice: Dice, time: Array) -> Array:
    return (time if dice.chance(0.7) else 1.1 - time).clip(0) + dice.between(0.03, 30)


def share(dice: Dice, periods: Periods) -> Array:
    """Record a share, such as an occupancy or a rate of success, which cannot pass 100%."""
    odds = dice.rng.normal(0.7, 1.5) + dice.between(0.05, 1.2) * motions.weather(
        dice, 1, dice.n + 2
    )
    odds += dice.sometimes(0.4, 0.5, 9) * dice.rng.normal(0.4, 0.6) * np.linspace(-0.5, 0.5, dice.n)
    for period in periods:
        odds += dice.sometimes(0.5, 0.1, 1.5) * rhythms.pattern(dice, period)
    shares = scipy.special.expit(odds + dice.between(0.02, 0.6) * dice.normal())
    if dice.chance(0.35):
        trials = round(dice.between(2, 300))
        return np.asarray(dice.rng.binomial(trials, shares) / dice.pick({1: 1, trials: 1}))
    return np.asarray(100 * np.minimum(shares * (1 + dice.sometimes(0.35, 0.03, 0.5)), 1))


def switch(dice: Dice, periods: Periods) -> Array:
    """Record 1 or 0: whether a machine ran, or it rained."""
    urge = dice.reverting(dice.between(0.1, 0.3 if dice.chance(0.6) else 40))
    if periods:
        urge += dice.sometimes(0.4, 0.3, 6) * rhythms.pattern(dice, periods[0])
    return (urge > dice.rng.normal(0, 0.8)).astype(np.float64)


def sawtooth(dice: Dice, periods: Periods) -> Array:
    """Add up a flow until a reset: a total for the month so far, or a stock that is refilled."""
    flow = growing(dice.between(0.01, 0.5) * motions.weather(dice, 0.3, dice.between(1, 50)))
    if periods and dice.chance(0.25):
        flow *= growing(dice.between(0.05, 0.5) * rhythms.pattern(dice, periods[0]))
    length = dice.between(4, 6 + min(dice.n / 5, 900))
    if periods and dice.chance(0.35):
        length = periods[0] if periods[0] != 7 or dice.chance(0.3) else 30.44
    clock = np.arange(dice.n) if dice.chance(0.75) else flow.cumsum() / flow.mean()
    tooth = (clock / (round(length) if dice.chance(0.5) else length) + dice.rng.random()) // 1
    total = flow.cumsum()
    values = total - (total - flow)[tooth.searchsorted(tooth)]
    if dice.chance(0.4):
        values = np.maximum(length * dice.uniform(0.8, 1.4) - values, 0)
    noise = dice.sometimes(0.5, 0.002, 0.05) * length
    return np.asarray(np.abs(values + noise * (dice.normal() + dice.between(1, 30))))


def register(dice: Dice, _: Periods) -> Array:
    """Keep a figure that changes by small steps or seldom: a head count, or a list price."""
    moves = dice.rng.random(dice.n) < dice.between(0.3 / dice.n, 3)
    drift = dice.sometimes(0.6, 0.3, 5) * dice.rng.normal(0.7, 0.7)
    steps = (drift + dice.between(0.1, 3) * dice.normal()) * moves
    values = np.maximum(dice.between(30, 20_000) + steps.cumsum(), 0)
    return values.round() if dice.chance(0.7) else values
