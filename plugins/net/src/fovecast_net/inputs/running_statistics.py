"""Running statistics of a series. Missing values are skipped, never filled in."""

import numpy as np
from numpy.typing import NDArray

from fovecast import Array, kit

Indices = NDArray[np.intp]
Floats = NDArray[np.float32]


@kit.compiled
def at(track: Array, position: float) -> float:
    """Read `track` at a position that need not be whole; before its start there is NaN."""
    if position < 0:
        return np.nan
    whole = int(position)
    part = position - whole
    return float(track[whole] + part * (track[whole + 1] - track[whole]) if part else track[whole])


@kit.compiled
def centred_mean(values: Array, width: float) -> Array:
    """Average over `width` steps around each point; near an end, over the nearest such window."""
    n = len(values)
    sums, counts = np.zeros(n + 1), np.zeros(n + 1)
    for t in range(n):
        seen = not np.isnan(values[t])
        sums[t + 1], counts[t + 1] = sums[t] + (values[t] if seen else 0.0), counts[t] + seen
    means = np.zeros(n)
    for t in range(n):
        low = max(min(t + 0.5 - width / 2, n - width), 0.0)
        high = min(low + width, n)
        count = at(counts, high) - at(counts, low)
        means[t] = (at(sums, high) - at(sums, low)) / count if count > width / 3 else np.nan
    return means


@kit.compiled
def relative(values: Array, level: Array) -> Array:
    """Return ``values / level - 1``, or NaN where that makes no sense or the level is dwarfed."""
    shares = np.zeros(len(values))
    for t in range(len(values)):
        shares[t] = values[t] / level[t] - 1 if 0 <= values[t] < 20 * level[t] else np.nan
    return shares


@kit.compiled
def phase_mean(values: Array, period: float, memory: float) -> Array:
    """Average each value with those whole periods before it, forgetting in `memory` cycles."""
    means, counts = np.zeros(len(values)), np.zeros(len(values))
    for t in range(len(values)):
        mean, count = at(means, t - period), at(counts, t - period)
        if np.isnan(mean):
            mean, count = values[t], 0.0
        if not np.isnan(values[t]):
            count = min(count + 1, memory)
            mean += (values[t] - mean) / count
        means[t], counts[t] = mean, count
    return means


@kit.compiled
def phase_median(values: Array, period: float, cycles: int) -> Array:
    """Take the median of each value and those whole periods before it, `cycles` in all."""
    n = len(values)
    ordered, counts, medians = np.empty((cycles, n)), np.zeros(n, np.intp), np.zeros(n)
    for cycle in range(cycles):  # an insertion sort at all times at once; gaps sort last
        lag, new = min(int(cycle * period + 0.5), n), ordered[cycle]
        for t in range(lag):
            new[t] = np.inf
        shifted, known = new[lag:], counts[lag:]
        for t in range(n - lag):
            shifted[t] = np.inf if np.isnan(values[t]) else values[t]
            known[t] += not np.isnan(values[t])
        for old in ordered[:cycle]:
            for t in range(n):
                a, b = old[t], new[t]
                old[t], new[t] = a if a < b else b, b if a < b else a
    for t, count in enumerate(counts):
        medians[t] = (
            (ordered[(count - 1) // 2, t] + ordered[count // 2, t]) / 2 if count else np.nan
        )
    return medians


@kit.compiled
def running_means(series: Array, sources: Indices, memories: Array) -> Array:
    """Smooth the row ``sources[k]`` of `series` with the memory ``memories[k]``, into column k.

    Each mean is a plain one until it has seen as many values as its memory, and then exponential.
    A memory of zero gives a column of zeros.
    """
    means, count = np.empty((series.shape[1], len(sources))), 0.0
    mean, news = np.zeros(len(sources)), np.zeros(len(sources))
    for t in range(len(means)):
        if not np.isnan(series[0, t]):
            count += 1
            for k in range(len(sources)):
                news[k] = series[sources[k], t]
            for k in range(len(sources)):  # a loop of its own, so that it is vectorised
                memory = memories[k] if memories[k] < count else count
                mean[k] += (news[k] - mean[k]) / memory if memory else 0.0
        for k in range(len(sources)):
            means[t, k] = mean[k]
    return means


@kit.compiled
def running_slopes(series: Array, sources: Indices, memories: Array) -> Array:
    """Like `running_means`, but give the slopes of lines fitted by discounted least squares."""
    slopes = np.zeros((series.shape[1], len(sources)))
    for k in range(len(sources)):
        values, keep = series[sources[k]], 1 - 1 / memories[k]
        weight = mean_time = mean = spread = covariance = slope = 0.0
        for t in range(len(values)):
            if not np.isnan(values[t]):
                weight = keep * weight + 1
                later, higher, gain = t - mean_time, values[t] - mean, 1 / weight
                mean_time, mean = mean_time + gain * later, mean + gain * higher
                spread = keep * spread + (1 - gain) * later * later
                covariance = keep * covariance + (1 - gain) * later * higher
                slope = covariance / spread if spread else 0.0
            slopes[t, k] = slope
    return slopes
