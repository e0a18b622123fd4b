"""Evidence of a level shift or of heavy tails, in values without their season."""

import math

import numpy as np

from fovecast import Array, kit

DEPTH = 400
"""The number of latest values that are described."""

_OLDEST_SHIFT = 100  # steps; by then every expert has followed it
_MIN_BEFORE = 8  # values with which those after a shift are compared


@kit.compiled
def noise_of(latest: Array, least: float) -> float:
    """Return a typical change, which a few large ones hardly move, and add `least` to it."""
    total = 0.0
    for age in range(len(latest) - 1):
        total += math.sqrt(abs(latest[age] - latest[age + 1]))
    return (total / max(len(latest) - 1, 1)) ** 2 + least


@kit.compiled
def level_shift(latest: Array, noise: float) -> tuple[Array, Array]:
    """Find the likeliest recent shift in the `latest` values, which run backwards.

    Returns the means after and before it, and facts that tell a shift from a drift or a habit.
    """
    n, sums = len(latest), _sums(latest)
    if n < 3:
        return np.full(2, latest[0]), np.zeros(7)
    age, span, best = 1, 1, 0.0
    for after in range(1, min(_OLDEST_SHIFT, n // 2) + 1):
        before = min(max(2 * after, _MIN_BEFORE), n - after)
        score = _step(sums, 0, after, before) ** 2 * after * before / (after + before)
        if score > best * (1 + 1e-6):  # so that rounding does not decide a tie
            age, span, best = after, before, score
    size, mean = _step(sums, 0, age, span), sums[age] / age
    earlier = scatter = 0.0
    for start in range(age + span // 2, n - age - span + 1):
        earlier = max(earlier, abs(_step(sums, start, age, span)))
    for value in latest[:age]:
        scatter += abs(value - latest[0] - mean) / age
    facts = (
        math.log(age) / 2,
        math.asinh(size / noise),
        math.log1p(math.sqrt(best) / noise),
        math.log((abs(size) + noise / 3) / (earlier + noise / 3)),
        math.log(scatter / noise + 0.3),
        (latest[age - 1] - latest[age]) * size / (size**2 + noise**2),  # 1 if it came at once
        -mean * size / (size**2 + noise**2),  # negative if it is healing
    )
    return np.array((latest[0] + mean, latest[0] + mean - size)), np.array(facts)


@kit.compiled
def _sums(latest: Array) -> Array:
    """Add up the departures from the first value."""
    sums = np.zeros(len(latest) + 1)
    for age, value in enumerate(latest):
        sums[age + 1] = sums[age] + (value - latest[0])
    return sums


@kit.compiled
def _step(sums: Array, start: int, after: int, before: int) -> float:
    """Return the mean of the values `after` a point in time, less that of those `before` it."""
    point = start + after
    return float(
        (sums[point] - sums[start]) / after - (sums[point + before] - sums[point]) / before
    )


@kit.compiled
def tails(latest: Array, noise: float) -> tuple[Array, Array]:
    """Give the sizes of changes, by which a walk differs from noise and heavy tails from light."""
    n = len(latest)
    mean = square = fourth = rise = fall = echo = previous = 0.0
    for age in range(n - 1):
        change = (latest[age] - latest[age + 1]) / noise
        mean, square, fourth = mean + abs(change), square + change**2, fourth + change**4
        rise, fall = max(rise, change), max(fall, -change)
        echo, previous = echo + change * previous, change
    count = max(n - 1, 1)
    mean, square, fourth = mean / count + 0.01, square / count + 1e-4, fourth / count + 1e-8
    sizes = (noise, noise * rise, noise * fall, _mean_change(latest, 12), _mean_change(latest, 60))
    facts = (
        5 * math.log(mean + 0.1),
        3 * math.log(square / mean**2),
        math.log(fourth / square**2),
        echo / count / square,
        (latest[0] - latest[min(1, n - 1)]) / noise / (max(rise, fall) + 0.01),
    )
    return np.array(sizes), np.array(facts)


@kit.compiled
def _mean_change(latest: Array, lag: int) -> float:
    lag, total = min(lag, len(latest) // 2), 0.0
    for age in range(len(latest) - lag):
        total += abs(latest[age] - latest[age + lag])
    return total / (len(latest) - lag)
