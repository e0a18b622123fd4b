"""Seasons: their shapes, and the ways in which they change. A period need not be a whole number."""

import numpy as np
import scipy

from fovecast import Array
from fovecast_net.simulation.sampler import Sampler, lagging

_FINEST = 512  # points that describe one cycle; a longer one is interpolated between them


def waves(sampler: Sampler, size: int) -> Array:
    """Shape a cycle from harmonics that weaken with their order."""
    orders = np.arange(1, size // 2 + 1)
    heights = orders ** -sampler.uniform(0.6, 2.6) * (orders <= sampler.between(3, 80))
    turns = sampler.rng.standard_normal((len(orders), 2)) @ [1, 1j]
    return np.fft.irfft(np.append(0, heights * turns), size)


def peaks(sampler: Sampler, size: int) -> Array:
    """Shape a cycle from a few peaks or dips, such as rush hours or a feast."""
    count = sampler.rng.integers(1, 5)
    away = (np.arange(size)[:, None] / size - sampler.rng.random(count) + 0.5) % 1 - 0.5
    widths = 0.4 / size + sampler.between(0.005, 0.12) * sampler.rng.lognormal(0, 0.5, count)
    shape: Array = np.exp(-((away / widths) ** 2)) @ sampler.rng.normal(0.8, 0.8, count)
    return shape


def plateau(sampler: Sampler, size: int) -> Array:
    """Shape a cycle that is on for a part of the time, such as opening hours, or a ramp."""
    phase = (np.arange(size) + 0.5) / size / sampler.uniform(0.15, 0.9)
    top = 1 + sampler.sometimes(0.5, 0.2, 2) * sampler.rng.normal() * (phase - 0.5)
    edge = sampler.between(2, 40) * np.sin(np.pi * np.minimum(phase, 1))
    shape: Array = np.tanh(edge) * top
    return shape


def unrelated(sampler: Sampler, size: int) -> Array:
    """Shape a cycle whose steps have nothing to do with their neighbours."""
    return sampler.rng.laplace(size=size)


def pattern(sampler: Sampler, period: float, wobble: float = 0) -> Array:
    """Repeat one shape of mean 0 and variance 1."""
    size = max(min(round(period), _FINEST), 2)
    kind = sampler.pick({waves: 4, peaks: 1.5, plateau: 1.5, unrelated: 3 if size <= 13 else 0.1})
    shape = kind(sampler, size)
    shape = shape + shape.std() * sampler.between(0.02, 0.4) * _standard(waves(sampler, size))
    if size <= 60:
        shape += shape.std() * sampler.sometimes(0.5, 0.03, 0.4) * unrelated(sampler, size)
    return repeat(sampler, _standard(shape), period, wobble)


def repeat(sampler: Sampler, shape: Array, period: float, wobble: float = 0) -> Array:
    """Lay `shape` end to end, from a random phase; it is early or late by `wobble` cycles."""
    turns = (np.arange(sampler.n) + sampler.rng.integers(1 + int(period))) / period
    if wobble:
        turns += wobble * sampler.smooth(period * sampler.between(0.4, 5))
    place = (turns - np.floor(turns)) * len(shape)
    return np.asarray(np.interp(place, np.arange(len(shape) + 1), np.append(shape, shape[0])))


def season(sampler: Sampler, period: float, unrest: float) -> Array:
    """Repeat a shape whose timing, strength and form change, by about the share `unrest`."""
    path = pattern(sampler, period, unrest * sampler.sometimes(0.25 * (period > 7), 0.03, 0.25))
    if sampler.chance(0.7):
        for memory in (sampler.between(0.3, 3), sampler.between(3, 60)):
            path *= np.exp(unrest * sampler.between(0.2, 1.2) * sampler.smooth(period * memory))
    if sampler.chance(0.7):
        path += unrest * sampler.between(0.3, 2) * echoes(sampler, period)
    return path


def swell(sampler: Sampler, period: float, unrest: float) -> Array:
    """Rise and fall once or twice in a period, as the temperature does in a year."""
    angles = 2 * np.pi * (np.arange(sampler.n) / period + sampler.rng.random())
    shape = np.sin(angles) + sampler.between(0.03, 1.2) * np.sin(2 * angles + sampler.uniform(0, 7))
    return shape * (1.3 + unrest * sampler.smooth(period))


def echoes(sampler: Sampler, period: float) -> Array:
    """Let each cycle take after the one before: a seasonal AR(1) process of variance 1."""
    size, keep = max(round(period), 2), np.exp(-1 / sampler.between(0.7, 40))
    longer = Sampler(sampler.rng, (sampler.n // size + 2) * size)
    news = longer.reverting(sampler.between(0.2, 0.3 + size / 4)).reshape(-1, size)
    cycles = scipy.signal.lfilter(
        [np.sqrt(1 - keep**2)], [1, -keep], news[1:], axis=0, zi=keep * news[:1]
    )[0]
    places = np.arange(sampler.n) * size / period
    return np.asarray(np.interp(places, np.arange(cycles.size), cycles.ravel()))


def feasts(sampler: Sampler, period: float) -> Array:
    """Peak or dip by about 1 at a few dates of each year, some after a run-up.

    In daily data, some keep their weekday rather than their date.
    """
    path, years = np.zeros(sampler.n), np.arange(-1, sampler.n / period + 1)
    for _ in range(1 + sampler.rng.poisson(1 + period / 120)):
        dates = (years + sampler.rng.random()) * period
        if period > 300 and sampler.chance(0.4):
            dates = dates // 7 * 7 + sampler.rng.integers(7)
        places = np.floor(dates).astype(int)
        places = places[(places >= 0) & (places < sampler.n)]
        peaks = np.zeros(sampler.n)
        peaks[places] = sampler.rng.normal(0.4, 0.9) * sampler.rng.lognormal(0, 0.12, len(places))
        keep = np.exp(-1 / sampler.between(0.4, 1 + period / 40)) * sampler.chance(0.45)
        path += scipy.signal.lfilter([1], [1, -keep], peaks[::-1])[::-1]
    return path


def days_off(sampler: Sampler, day: float) -> Array:
    """Give 1 on days off and 0 on working days: weekends, and now and then a holiday."""
    week = np.zeros(7)
    week[5:] = sampler.uniform(0.3, 1) if sampler.chance(0.6) else 1, 1
    week += sampler.between(0.01, 0.2) * sampler.rng.standard_normal(7)
    days = ((np.arange(sampler.n) + sampler.rng.integers(1 + int(7 * day))) / day).astype(int)
    holiday = sampler.rng.random(days[-1] + 1) < sampler.sometimes(0.6, 0.005, 0.04)
    off = np.where(holiday[days], 1, week[days % 7])
    return lagging(off, day * sampler.between(0.01, 0.2))


def _standard(shape: Array) -> Array:
    return (shape - float(shape.mean())) / (float(shape.std()) or 1.0)
