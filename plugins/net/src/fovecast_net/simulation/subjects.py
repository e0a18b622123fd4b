"""The kinds of thing that people record. Each takes the periods of its calendar, shortest first."""

import numpy as np
import scipy

from fovecast import Array
from fovecast_net.simulation import observation, seasonality, trends
from fovecast_net.simulation.observation import growing
from fovecast_net.simulation.sampler import Sampler, lagging

Periods = tuple[float, ...]


def _is_a_year(period: float) -> bool:
    """Tell whether a period is a year of weeks or of days."""
    return round(period) in (52, 261, 365)


def economy(sampler: Sampler, periods: Periods) -> Array:
    """Output, turnover or a population: growth, a random walk, noise and mostly a season."""
    year = periods[-1] if periods else 1.0
    pace = min(year, 100) ** -0.3  # the finer the steps, the less of a step is trend
    drift = sampler.sometimes(0.8, 0.15, 3) * sampler.rng.normal(0.7, 0.7) * pace
    bend = sampler.sometimes(0.65, 0.1, 2) * pace
    noise = (
        sampler.between(0.1, 2)
        if sampler.chance(0.5 if periods else 0.8)
        else sampler.between(1.5, 20)
    )
    path = trends.random_walk(sampler) if sampler.chance(0.7) else _tethered_walk(sampler, year)
    path += drift * np.arange(sampler.n)
    path += bend * trends.bending_trend(sampler, sampler.between(1, 15) * year**0.6)
    path += noise * sampler.reverting(sampler.between(0.1, 1.5), trends.shocks(sampler))
    if sampler.chance(0.2):
        path += sampler.between(1, 6) * trends.cycle(
            sampler, sampler.between(4, 12) * min(year, 30)
        )
    if sampler.chance(0.12):
        path += sampler.between(1, 8) * sampler.n**0.5 * trends.saturating_growth(sampler)
    step = np.hypot(1, noise)
    for period in periods:
        if sampler.chance(0.7):
            strength = step * sampler.between(0.4, 7) * max(period / 12, 1) ** 0.25
            path += strength * seasonality.season(sampler, period, sampler.between(0.03, 0.35))
    span = 3 * step + sampler.n**0.5 + (abs(drift) + bend / 2) * sampler.n
    share = min(sampler.between(0.004, 0.12) * step**0.6 / step, sampler.between(1, 4) / span)
    if sampler.chance(0.5):
        return growing(share * path)
    return np.asarray(np.logaddexp(0, 8 * (1 + share * path)) if sampler.chance(0.9) else path)


def _tethered_walk(sampler: Sampler, year: float) -> Array:
    memory = sampler.between(2, 10 + 5 * year)
    return np.asarray(np.sqrt(memory / 2) * sampler.reverting(memory, trends.shocks(sampler)))


def venture(sampler: Sampler, periods: Periods) -> Array:
    """Grow quickly at first, as a young firm does, and then mature, stall or fall back."""
    time, memory = np.arange(sampler.n) / sampler.n, sampler.between(0.1, 0.6) * sampler.n
    slowing = np.exp(-time * sampler.between(0.5, 4))
    rate = slowing + sampler.between(0.1, 0.7) * sampler.reverting(memory, trends.shocks(sampler))
    if sampler.chance(0.5):
        rate[sampler.rng.integers(sampler.n) :] -= sampler.between(0.3, 1.5)
    path = (rate + sampler.between(0.1, 1.5) * trends.shocks(sampler)).cumsum()
    path *= min(sampler.between(1, 7) / sampler.n, 0.3)
    if periods and sampler.chance(0.5):
        path += sampler.between(0.02, 0.3) * seasonality.season(sampler, periods[0], 0.1)
    return growing(path + sampler.sometimes(0.5, 0.005, 0.1) * sampler.normal())


def sensor(sampler: Sampler, periods: Periods) -> Array:
    """Measure a temperature, a load or a pollutant: weather on all scales, around a season."""
    day = periods[0] if periods else sampler.between(3, 50)
    path = trends.weather(sampler, sampler.between(0.3, 1 + day / 8), day * sampler.between(8, 600))
    path += sampler.sometimes(0.6, 0.3, 3) * sampler.smooth(
        day * sampler.between(20, 100)
    )  # as a year does
    if sampler.chance(0.35):
        path += sampler.between(0.3, 3) * trends.regimes(sampler, day * sampler.between(0.3, 40))
    if sampler.chance(0.2):
        lasting = sampler.between(0.3, 1 + day)
        path += sampler.rng.normal(0, 2) * trends.bursts(
            sampler, lasting * sampler.between(4, 60), lasting
        )
    if periods and sampler.chance(0.7):
        path *= growing(sampler.between(0.1, 0.5) * seasonality.pattern(sampler, day))
    strengths = [
        sampler.sometimes(0.9 if day in range(20, 999) else 0.5, 0.15, 3.5) for _ in periods[:1]
    ]
    strengths += [sampler.sometimes(0.6 if day <= 7 else 0.25, 0.15, 2) for _ in periods[1:]]
    for period, strength in zip(periods, strengths, strict=True):
        if strength:
            climate = period % 1 and sampler.chance(0.8)  # years are the periods that are not whole
            shape = seasonality.swell if climate else seasonality.season
            path += strength * shape(sampler, period, sampler.between(0.08, 0.5))
    path /= np.hypot(1, np.linalg.norm(strengths))
    if sampler.chance(0.3):
        path = lagging(path, sampler.between(0.4, 1 + day / 8))
    path += sampler.sometimes(0.6, 0.01, 0.5) * trends.shocks(sampler)
    link = sampler.uniform(0, 1)
    if link < 0.55:
        return path + sampler.uniform(-2, 10)
    if link < 0.87:
        return growing(sampler.between(0.1, 1) * path)
    if link < 0.92:  # as rain: mostly none, and now and then a lot
        return np.maximum(path + sampler.uniform(-1, 0.3), 0) ** sampler.uniform(1, 2.5)
    return np.clip(path + sampler.uniform(-0.5, 1.5), 0, sampler.between(1.5, 8))


def activity(sampler: Sampler, periods: Periods) -> Array:
    """Count what people do: traffic, calls or power, with days off that differ from the rest."""
    first, last = (periods[0], periods[-1]) if periods else (7.0, 7.0)
    day = 1.0 if first == 7 else first
    swing, unrest = sampler.between(0.06, 1.2), sampler.between(0.02, 0.25)
    path = swing * seasonality.season(sampler, first, unrest) * (1 if day > 1 else 0.2)
    if first == 7 or last == 7 * first:
        off = seasonality.days_off(sampler, day) * sampler.between(0.2, 1.3)
        if day > 1:
            path += off * (
                swing * sampler.uniform(0, 1) * seasonality.pattern(sampler, day) - 0.6 * path
            )
        path += swing * off * sampler.rng.normal(-1, 1.2)
    if last > first and sampler.chance(0.85 if day == 1 else 0.4):
        path += swing * sampler.between(0.05, 0.7) * seasonality.season(sampler, last, unrest)
    if _is_a_year(last) and sampler.chance(0.6):
        path += swing * sampler.between(0.5, 2.5) * seasonality.feasts(sampler, last)
    unsteady = swing * sampler.between(0.04, 0.6)
    path += unsteady * trends.weather(sampler, sampler.between(0.3, 1 + day / 4), 20 * last)
    path += unsteady * sampler.between(0.1, 1) * trends.shocks(sampler)
    growth = sampler.sometimes(0.6, 0.3, 4) / max(last, 100 * day)
    path += unsteady * growth * trends.bending_trend(sampler, sampler.between(1, 10) * last)
    if sampler.chance(0.3):
        return observation.counts(sampler, sampler.between(1, 3000) * growing(path))
    return growing(path) if sampler.chance(0.7) else path + sampler.between(1, 10) * swing


def process(sampler: Sampler, periods: Periods) -> Array:
    """Run a plant, a queue or a solar panel: idle at set times, and unsteady while it is on."""
    periods = periods or (sampler.between(6, 200),)
    period = periods[-1] if sampler.chance(0.4) and 3 * periods[-1] < sampler.n else periods[0]
    size = max(min(round(period), 512), 2)
    on = np.maximum(seasonality.repeat(sampler, seasonality.plateau(sampler, size), period), 0)
    on *= growing(sampler.between(0.05, 0.6) * seasonality.season(sampler, period, 0.2))
    pace = trends.weather(
        sampler, sampler.between(0.5, 2 + period / 10), period * sampler.between(1, 30)
    )
    on *= growing(sampler.between(0.05, 0.7) * pace)
    if sampler.chance(0.4):
        on *= sampler.between(0.5, 5) ** trends.bursts(sampler, period, 1 + period / 30).clip(
            0, 1.5
        )
    if sampler.chance(0.5):
        on = lagging(on, sampler.between(0.3, 1 + period / 30))
    on += sampler.sometimes(0.4, 0.01, 1)
    if sampler.chance(0.3):
        return observation.counts(sampler, sampler.between(3, 1000) * on)
    return on * growing(sampler.between(0.003, 0.2) * trends.shocks(sampler))


def sales(sampler: Sampler, periods: Periods) -> Array:
    """Count units sold, from spare parts to bestsellers, with promotions."""
    year = periods[-1] if periods else 4.0
    path = sampler.between(0.05, 0.7) * trends.weather(sampler, 1, sampler.between(2, 20) * year)
    if sampler.chance(0.4):
        path += sampler.rng.normal(0, 0.6) * trends.bending_trend(sampler, sampler.n) / sampler.n
    if sampler.chance(0.2):
        path += sampler.between(0.1, 0.6) * trends.regimes(
            sampler, sampler.between(0.2, 2) * sampler.n
        )
    for period in periods:
        if sampler.chance(0.8 if period <= 12 else 0.5):
            path += sampler.between(0.03, 0.5) * seasonality.season(
                sampler, period, sampler.between(0.05, 0.3)
            )
    if year > 12 and sampler.chance(0.5):
        length = sampler.between(1, 1 + min(year, 365) / 25)
        for spell in sampler.spells(min(sampler.n / length / sampler.between(3, 25), 150), length):
            path[spell] += sampler.between(0.2, 1.5)
    elif year > 12 and sampler.chance(0.4):  # deep discounts, which sell many times the usual
        offers = sampler.rng.random(sampler.n) < sampler.between(0.05, 0.35)
        path += offers * sampler.between(0.4, 2) * sampler.rng.gamma(3, 1 / 3, sampler.n)
    if _is_a_year(year) and sampler.chance(0.35):
        path += sampler.between(0.2, 1.3) * seasonality.feasts(sampler, year)
    if sampler.chance(0.3):
        path -= sampler.sometimes(0.4, 0.5, 3) * np.linspace(
            -0.5, 0.5, sampler.n
        )  # it goes out of use
        return observation.intermittent(sampler, sampler.between(0.04, 1.5) * growing(path))
    rate = sampler.between(0.2, 20) if sampler.chance(0.6) else sampler.between(10, 2000)
    return observation.counts(sampler, rate * growing(path))


def attention(sampler: Sampler, periods: Periods) -> Array:
    """Count visits or mentions: a level that wanders, and spikes that fade within a few steps."""
    path = sampler.between(0.1, 0.6) * trends.weather(sampler, 1, sampler.between(30, 1000))
    path += sampler.between(0.03, 0.4) * trends.shocks(sampler)
    if periods and sampler.chance(0.5):
        path += sampler.between(0.03, 0.3) * seasonality.pattern(sampler, periods[0])
    news = trends.bursts(sampler, sampler.between(10, 200), sampler.between(0.4, 5))
    return observation.counts(
        sampler, sampler.between(1, 3000) * growing(path) * (1 + 2 * news) ** 1.5
    )


def outbreak(sampler: Sampler, periods: Periods) -> Array:
    """Count the cases of an epidemic, or new users: waves that rise and ebb, often in total."""
    wave = sampler.between(0.04, 0.4) * min(sampler.n, 600) + 2
    path = sampler.between(0.3, 2) * sampler.smooth(wave) + sampler.between(
        0.05, 0.5
    ) * sampler.reverting(wave)
    since = np.arange(sampler.n) - sampler.uniform(-0.2, 0.6) * sampler.n
    path -= 8 * np.exp(-np.maximum(since / wave, -1) * sampler.between(0.7, 4))
    path -= sampler.sometimes(0.4, 0.2, 2) * np.maximum(since / wave - 1, 0).clip(0, 5)
    if periods and sampler.chance(0.5):
        path += sampler.between(0.05, 0.4) * seasonality.pattern(sampler, periods[0])
    rate = sampler.between(0.1, 2000) * growing(path)
    return (
        observation.cumulative(sampler, rate)
        if sampler.chance(0.7)
        else observation.counts(sampler, rate)
    )


def market(sampler: Sampler, _: Periods) -> Array:
    """Quote a price or a rate: a random walk, which may be revised only now and then."""
    steps = sampler.normal() if sampler.chance(0.4) else trends.shocks(sampler)
    steps += sampler.sometimes(0.5, 0.01, 0.15) * sampler.rng.normal(0.5, 1)
    if sampler.chance(0.15):
        steps *= sampler.rng.random(sampler.n) < sampler.between(0.02, 0.5)
    return growing(min(sampler.between(0.002, 0.05), sampler.n**-0.5) * steps.cumsum())


def steady(sampler: Sampler, periods: Periods) -> Array:
    """Scatter around a level, a line or a season that never changes, as a mature process does."""
    noise = sampler.normal() if sampler.chance(0.65) else trends.shocks(sampler)
    if sampler.chance(0.3):  # an ARMA(2, 1) process, from its reflection coefficients
        first, second, echo = sampler.uniform(-0.6, 0.95), *sampler.rng.uniform(-0.6, 0.6, 2)
        noise = scipy.signal.lfilter([1, echo], [1, -first * (1 - second), -second], noise)
    path = (
        sampler.sometimes(0.4, 0.3, 30) * sampler.rng.normal(0.5, 1) * np.linspace(0, 1, sampler.n)
    )
    for period in periods[: sampler.rng.integers(1, 3)]:
        path += sampler.sometimes(0.7, 0.3, 15) * seasonality.pattern(sampler, period)
    if periods and _is_a_year(periods[-1]) and sampler.chance(0.25):
        path += sampler.between(3, 25) * seasonality.feasts(sampler, periods[-1])
    if sampler.chance(0.5):
        return growing((path + noise) * min(sampler.between(0.01, 0.3), 2 / (1 + np.ptp(path))))
    return path + noise + sampler.between(1, 1000)


def clockwork(sampler: Sampler, periods: Periods) -> Array:
    """Follow a schedule or a law of nature, with little noise: cycles that change slowly."""
    periods = periods or (sampler.between(3, 150),)
    unrest = sampler.between(0.003, 0.15)
    path = seasonality.pattern(sampler, periods[0])
    path *= 1 + 3 * unrest * sampler.smooth(periods[0] * sampler.between(2, 40))
    path += (
        sampler.sometimes(0.7, 1, 20) * unrest * sampler.smooth(periods[0] * sampler.between(2, 40))
    )
    path += sampler.sometimes(0.4, 0.1, 3) * sampler.rng.normal() * np.linspace(0, 1, sampler.n)
    if sampler.chance(0.3):
        path += sampler.between(0.05, 1) * seasonality.season(sampler, periods[-1], unrest)
    if sampler.chance(0.2):
        path += sampler.between(0.1, 3) * trends.cycle(sampler, sampler.between(4, 200))
    if sampler.chance(0.45):
        path += sampler.between(0.1, 1) * trends.regimes(
            sampler, periods[0] * sampler.between(2, 20)
        )
    path += unrest * sampler.between(0.1, 2) * sampler.reverting(sampler.between(0.1, periods[0]))
    return path + sampler.uniform(0, 10)
