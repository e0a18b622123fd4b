"""The kinds of thing that people record. Each takes the periods of its calendar, shortest first."""

import numpy as np
import scipy

from fovecast import Array
from fovecast_net.simulation import measuring, motions, rhythms
from fovecast_net.simulation.dice import Dice, lagging
from fovecast_net.simulation.measuring import growing

Periods = tuple[float, ...]


def _is_a_year(period: float) -> bool:
    """Tell whether a period is a year of weeks or of days."""
    return round(period) in (52, 261, 365)


def economy(dice: Dice, periods: Periods) -> Array:
    """Output, turnover or a population: growth, a random walk, noise and mostly a season."""
    year = periods[-1] if periods else 1.0
    pace = min(year, 100) ** -0.3  # the finer the steps, the less of a step is trend
    drift = dice.sometimes(0.8, 0.15, 3) * dice.rng.normal(0.7, 0.7) * pace
    bend = dice.sometimes(0.65, 0.1, 2) * pace
    noise = dice.between(0.1, 2) if dice.chance(0.5 if periods else 0.8) else dice.between(1.5, 20)
    path = motions.random_walk(dice) if dice.chance(0.7) else _tethered_walk(dice, year)
    path += drift * np.arange(dice.n)
    path += bend * motions.bending_trend(dice, dice.between(1, 15) * year**0.6)
    path += noise * dice.reverting(dice.between(0.1, 1.5), motions.shocks(dice))
    if dice.chance(0.2):
        path += dice.between(1, 6) * motions.cycle(dice, dice.between(4, 12) * min(year, 30))
    if dice.chance(0.12):
        path += dice.between(1, 8) * dice.n**0.5 * motions.saturating_growth(dice)
    step = np.hypot(1, noise)
    for period in periods:
        if dice.chance(0.7):
            strength = step * dice.between(0.4, 7) * max(period / 12, 1) ** 0.25
            path += strength * rhythms.season(dice, period, dice.between(0.03, 0.35))
    span = 3 * step + dice.n**0.5 + (abs(drift) + bend / 2) * dice.n
    share = min(dice.between(0.004, 0.12) * step**0.6 / step, dice.between(1, 4) / span)
    if dice.chance(0.5):
        return growing(share * path)
    return np.asarray(np.logaddexp(0, 8 * (1 + share * path)) if dice.chance(0.9) else path)


def _tethered_walk(dice: Dice, year: float) -> Array:
    memory = dice.between(2, 10 + 5 * year)
    return np.asarray(np.sqrt(memory / 2) * dice.reverting(memory, motions.shocks(dice)))


def venture(dice: Dice, periods: Periods) -> Array:
    """Grow quickly at first, as a young firm does, and then mature, stall or fall back."""
    time, memory = np.arange(dice.n) / dice.n, dice.between(0.1, 0.6) * dice.n
    slowing = np.exp(-time * dice.between(0.5, 4))
    rate = slowing + dice.between(0.1, 0.7) * dice.reverting(memory, motions.shocks(dice))
    if dice.chance(0.5):
        rate[dice.rng.integers(dice.n) :] -= dice.between(0.3, 1.5)
    path = (rate + dice.between(0.1, 1.5) * motions.shocks(dice)).cumsum()
    path *= min(dice.between(1, 7) / dice.n, 0.3)
    if periods and dice.chance(0.5):
        path += dice.between(0.02, 0.3) * rhythms.season(dice, periods[0], 0.1)
    return growing(path + dice.sometimes(0.5, 0.005, 0.1) * dice.normal())


def sensor(dice: Dice, periods: Periods) -> Array:
    """Measure a temperature, a load or a pollutant: weather on all scales, around a season."""
    day = periods[0] if periods else dice.between(3, 50)
    path = motions.weather(dice, dice.between(0.3, 1 + day / 8), day * dice.between(8, 600))
    path += dice.sometimes(0.6, 0.3, 3) * dice.smooth(day * dice.between(20, 100))  # as a year does
    if dice.chance(0.35):
        path += dice.between(0.3, 3) * motions.regimes(dice, day * dice.between(0.3, 40))
    if dice.chance(0.2):
        lasting = dice.between(0.3, 1 + day)
        path += dice.rng.normal(0, 2) * motions.bursts(dice, lasting * dice.between(4, 60), lasting)
    if periods and dice.chance(0.7):
        path *= growing(dice.between(0.1, 0.5) * rhythms.pattern(dice, day))
    strengths = [
        dice.sometimes(0.9 if day in range(20, 999) else 0.5, 0.15, 3.5) for _ in periods[:1]
    ]
    strengths += [dice.sometimes(0.6 if day <= 7 else 0.25, 0.15, 2) for _ in periods[1:]]
    for period, strength in zip(periods, strengths, strict=True):
        if strength:
            climate = period % 1 and dice.chance(0.8)  # years are the periods that are not whole
            shape = rhythms.swell if climate else rhythms.season
            path += strength * shape(dice, period, dice.between(0.08, 0.5))
    path /= np.hypot(1, np.linalg.norm(strengths))
    if dice.chance(0.3):
        path = lagging(path, dice.between(0.4, 1 + day / 8))
    path += dice.sometimes(0.6, 0.01, 0.5) * motions.shocks(dice)
    link = dice.uniform(0, 1)
    if link < 0.55:
        return path + dice.uniform(-2, 10)
    if link < 0.87:
        return growing(dice.between(0.1, 1) * path)
    if link < 0.92:  # as rain: mostly none, and now and then a lot
        return np.maximum(path + dice.uniform(-1, 0.3), 0) ** dice.uniform(1, 2.5)
    return np.clip(path + dice.uniform(-0.5, 1.5), 0, dice.between(1.5, 8))


def activity(dice: Dice, periods: Periods) -> Array:
    """Count what people do: traffic, calls or power, with days off that differ from the rest."""
    first, last = (periods[0], periods[-1]) if periods else (7.0, 7.0)
    day = 1.0 if first == 7 else first
    swing, unrest = dice.between(0.06, 1.2), dice.between(0.02, 0.25)
    path = swing * rhythms.season(dice, first, unrest) * (1 if day > 1 else 0.2)
    if first == 7 or last == 7 * first:
        off = rhythms.days_off(dice, day) * dice.between(0.2, 1.3)
        if day > 1:
            path += off * (swing * dice.uniform(0, 1) * rhythms.pattern(dice, day) - 0.6 * path)
        path += swing * off * dice.rng.normal(-1, 1.2)
    if last > first and dice.chance(0.85 if day == 1 else 0.4):
        path += swing * dice.between(0.05, 0.7) * rhythms.season(dice, last, unrest)
    if _is_a_year(last) and dice.chance(0.6):
        path += swing * dice.between(0.5, 2.5) * rhythms.feasts(dice, last)
    unsteady = swing * dice.between(0.04, 0.6)
    path += unsteady * motions.weather(dice, dice.between(0.3, 1 + day / 4), 20 * last)
    path += unsteady * dice.between(0.1, 1) * motions.shocks(dice)
    growth = dice.sometimes(0.6, 0.3, 4) / max(last, 100 * day)
    path += unsteady * growth * motions.bending_trend(dice, dice.between(1, 10) * last)
    if dice.chance(0.3):
        return measuring.counts(dice, dice.between(1, 3000) * growing(path))
    return growing(path) if dice.chance(0.7) else path + dice.between(1, 10) * swing


def process(dice: Dice, periods: Periods) -> Array:
    """Run a plant, a queue or a solar panel: idle at set times, and unsteady while it is on."""
    periods = periods or (dice.between(6, 200),)
    period = periods[-1] if dice.chance(0.4) and 3 * periods[-1] < dice.n else periods[0]
    size = max(min(round(period), 512), 2)
    on = np.maximum(rhythms.repeat(dice, rhythms.plateau(dice, size), period), 0)
    on *= growing(dice.between(0.05, 0.6) * rhythms.season(dice, period, 0.2))
    pace = motions.weather(dice, dice.between(0.5, 2 + period / 10), period * dice.between(1, 30))
    on *= growing(dice.between(0.05, 0.7) * pace)
    if dice.chance(0.4):
        on *= dice.between(0.5, 5) ** motions.bursts(dice, period, 1 + period / 30).clip(0, 1.5)
    if dice.chance(0.5):
        on = lagging(on, dice.between(0.3, 1 + period / 30))
    on += dice.sometimes(0.4, 0.01, 1)
    if dice.chance(0.3):
        return measuring.counts(dice, dice.between(3, 1000) * on)
    return on * growing(dice.between(0.003, 0.2) * motions.shocks(dice))


def sales(dice: Dice, periods: Periods) -> Array:
    """Count units sold, from spare parts to bestsellers, with promotions."""
    year = periods[-1] if periods else 4.0
    path = dice.between(0.05, 0.7) * motions.weather(dice, 1, dice.between(2, 20) * year)
    if dice.chance(0.4):
        path += dice.rng.normal(0, 0.6) * motions.bending_trend(dice, dice.n) / dice.n
    if dice.chance(0.2):
        path += dice.between(0.1, 0.6) * motions.regimes(dice, dice.between(0.2, 2) * dice.n)
    for period in periods:
        if dice.chance(0.8 if period <= 12 else 0.5):
            path += dice.between(0.03, 0.5) * rhythms.season(dice, period, dice.between(0.05, 0.3))
    if year > 12 and dice.chance(0.5):
        length = dice.between(1, 1 + min(year, 365) / 25)
        for spell in dice.spells(min(dice.n / length / dice.between(3, 25), 150), length):
            path[spell] += dice.between(0.2, 1.5)
    elif year > 12 and dice.chance(0.4):  # deep discounts, which sell many times the usual
        offers = dice.rng.random(dice.n) < dice.between(0.05, 0.35)
        path += offers * dice.between(0.4, 2) * dice.rng.gamma(3, 1 / 3, dice.n)
    if _is_a_year(year) and dice.chance(0.35):
        path += dice.between(0.2, 1.3) * rhythms.feasts(dice, year)
    if dice.chance(0.3):
        path -= dice.sometimes(0.4, 0.5, 3) * np.linspace(-0.5, 0.5, dice.n)  # it goes out of use
        return measuring.intermittent(dice, dice.between(0.04, 1.5) * growing(path))
    rate = dice.between(0.2, 20) if dice.chance(0.6) else dice.between(10, 2000)
    return measuring.counts(dice, rate * growing(path))


def attention(dice: Dice, periods: Periods) -> Array:
    """Count visits or mentions: a level that wanders, and spikes that fade within a few steps."""
    path = dice.between(0.1, 0.6) * motions.weather(dice, 1, dice.between(30, 1000))
    path += dice.between(0.03, 0.4) * motions.shocks(dice)
    if periods and dice.chance(0.5):
        path += dice.between(0.03, 0.3) * rhythms.pattern(dice, periods[0])
    news = motions.bursts(dice, dice.between(10, 200), dice.between(0.4, 5))
    return measuring.counts(dice, dice.between(1, 3000) * growing(path) * (1 + 2 * news) ** 1.5)


def outbreak(dice: Dice, periods: Periods) -> Array:
    """Count the cases of an epidemic, or new users: waves that rise and ebb, often in total."""
    wave = dice.between(0.04, 0.4) * min(dice.n, 600) + 2
    path = dice.between(0.3, 2) * dice.smooth(wave) + dice.between(0.05, 0.5) * dice.reverting(wave)
    since = np.arange(dice.n) - dice.uniform(-0.2, 0.6) * dice.n
    path -= 8 * np.exp(-np.maximum(since / wave, -1) * dice.between(0.7, 4))
    path -= dice.sometimes(0.4, 0.2, 2) * np.maximum(since / wave - 1, 0).clip(0, 5)
    if periods and dice.chance(0.5):
        path += dice.between(0.05, 0.4) * rhythms.pattern(dice, periods[0])
    rate = dice.between(0.1, 2000) * growing(path)
    return measuring.cumulative(dice, rate) if dice.chance(0.7) else measuring.counts(dice, rate)


def market(dice: Dice, _: Periods) -> Array:
    """Quote a price or a rate: a random walk, which may be revised only now and then."""
    steps = dice.normal() if dice.chance(0.4) else motions.shocks(dice)
    steps += dice.sometimes(0.5, 0.01, 0.15) * dice.rng.normal(0.5, 1)
    if dice.chance(0.15):
        steps *= dice.rng.random(dice.n) < dice.between(0.02, 0.5)
    return growing(min(dice.between(0.002, 0.05), dice.n**-0.5) * steps.cumsum())


def steady(dice: Dice, periods: Periods) -> Array:
    """Scatter around a level, a line or a season that never changes, as a mature process does."""
    noise = dice.normal() if dice.chance(0.65) else motions.shocks(dice)
    if dice.chance(0.3):  # an ARMA(2, 1) process, from its reflection coefficients
        first, second, echo = dice.uniform(-0.6, 0.95), *dice.rng.uniform(-0.6, 0.6, 2)
        noise = scipy.signal.lfilter([1, echo], [1, -first * (1 - second), -second], noise)
    path = dice.sometimes(0.4, 0.3, 30) * dice.rng.normal(0.5, 1) * np.linspace(0, 1, dice.n)
    for period in periods[: dice.rng.integers(1, 3)]:
        path += dice.sometimes(0.7, 0.3, 15) * rhythms.pattern(dice, period)
    if periods and _is_a_year(periods[-1]) and dice.chance(0.25):
        path += dice.between(3, 25) * rhythms.feasts(dice, periods[-1])
    if dice.chance(0.5):
        return growing((path + noise) * min(dice.between(0.01, 0.3), 2 / (1 + np.ptp(path))))
    return path + noise + dice.between(1, 1000)


def clockwork(dice: Dice, periods: Periods) -> Array:
    """Follow a schedule or a law of nature, with little noise: cycles that change slowly."""
    periods = periods or (dice.between(3, 150),)
    unrest = dice.between(0.003, 0.15)
    path = rhythms.pattern(dice, periods[0])
    path *= 1 + 3 * unrest * dice.smooth(periods[0] * dice.between(2, 40))
    path += dice.sometimes(0.7, 1, 20) * unrest * dice.smooth(periods[0] * dice.between(2, 40))
    path += dice.sometimes(0.4, 0.1, 3) * dice.rng.normal() * np.linspace(0, 1, dice.n)
    if dice.chance(0.3):
        path += dice.between(0.05, 1) * rhythms.season(dice, periods[-1], unrest)
    if dice.chance(0.2):
        path += dice.between(0.1, 3) * motions.cycle(dice, dice.between(4, 200))
    if dice.chance(0.45):
        path += dice.between(0.1, 1) * motions.regimes(dice, periods[0] * dice.between(2, 20))
    path += unrest * dice.between(0.1, 2) * dice.reverting(dice.between(0.1, periods[0]))
    return path + dice.uniform(0, 10)
