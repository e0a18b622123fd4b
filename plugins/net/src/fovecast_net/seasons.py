"""Check the seasons that a series is given against its values, and find those that it is not."""

import math
from functools import partial

import numpy as np
import scipy

from fovecast import Array, detect_seasons, kit
from fovecast_net.inputs.running_statistics import at

SHORTEST = 1.5
"""A shorter period would round to one step."""

_OVERSAMPLING = 4
_BAND = 32 * _OVERSAMPLING  # bins over which the background of the spectrum is taken as flat
_MIN_CYCLES = 3.5  # a slower line cannot be told from a trend that bends
_MANY_CYCLES = 12  # from here on, the harmonics of a season stand clear of each other
_MAX_LINES = 24  # the strongest; more would only slow the search
_GIVEN_WEIGHT = 5  # the lines of a season that was given count so many times
_GIVEN_BONUS = 0.08  # and it gets this share of the variance as the benefit of the doubt
_LOBE = 9  # of the bins `_AROUND` a peak, so many are its own, and the rest are its neighbours
_AROUND = np.array([-1, 0, 1, -3, 3, -5, 5, -7, 7, *range(-24, -7, 2), *range(8, 25, 2)])


def choose_seasons(values: Array, given: tuple[float, ...]) -> tuple[float, ...]:
    """Return at most two periods, shortest first, for `values` that start with an observed one.

    Each line of the spectrum counts for the shortest period that has it as a harmonic, and the
    periods with the most power win. A given period that the values do not bear out is kept if there
    is room, since a faint season can still be of use. ``(1,)`` means that there are no seasons.
    """
    if given == (1,):
        return ()
    n = len(values)
    lines = _lines(values)
    if not given:  # with few cycles the harmonics merge, and the core's search sees more
        given = tuple(p for p in detect_seasons(values) if n < _MANY_CYCLES * p or not lines)
    expected = [period for period in given if SHORTEST <= period < n - 1]
    if not lines:
        return tuple(expected[:2])
    seen = [p for p in expected if any(_is_harmonic(f, p, n) for f in lines)]
    odd = {f: s for f, s in lines.items() if not any(_same_season(1 / f, p, n) for p in seen)}
    for period in _fundamentals(odd, n, expected):
        if not any(_same_season(period, other, n) for other in seen):
            seen.append(period)
    scores = {period: _GIVEN_BONUS * (period in expected) for period in sorted({*expected, *seen})}
    for frequency, share in lines.items():
        if owner := next((p for p in scores if _is_harmonic(frequency, p, n)), None):
            scores[owner] += share * (_GIVEN_WEIGHT if owner in expected else 1)
    faint = 0.01 * sum(lines.values())  # an unexpected line below this is a side effect of others
    ranked = sorted((p for p in scores if scores[p] > faint), key=lambda period: -scores[period])
    return tuple(sorted(ranked[:2]))


def _lines(values: Array) -> dict[float, float]:
    """Return the frequencies that stand out, lowest first, with their shares of the variance."""
    n, ordered = len(values), np.sort(values)
    known = int(ordered.searchsorted(np.nan))
    low, high = ordered[known // 200], ordered[known - 1 - known // 200]  # outliers hide lines
    if known < 16 or low == high:
        return {}
    whitened, carry = _whitened(values, low, high)
    size = 2 * scipy.fft.next_fast_len(_OVERSAMPLING * n // 2, real=True)
    power = np.abs(np.fft.rfft(whitened, size)) ** 2
    width = min(_BAND, len(power))
    medians = np.sort(power[: len(power) // width * width].reshape(-1, width))[:, width // 2]
    lines = _peaks(power, medians.copy(), n, carry).tolist()
    return dict(sorted(sorted(lines, key=lambda line: -line[1])[:_MAX_LINES]))


@kit.compiled
def _peaks(power: Array, medians: Array, n: int, carry: float) -> Array:
    """List the frequency and the share of each peak that is high in its band, and sharp."""
    top, width, count = len(power) - 1, min(_BAND, len(power)), 0
    peaks, around = np.zeros((len(power), 2)), np.zeros(len(_AROUND))
    high = (math.log(n) + 7) / math.log(2)  # noise is so far above its median in 1 series of 1,000
    for k in range(int(_MIN_CYCLES * 2 * top / n), len(power)):
        background = at(medians, min(max(k / width - 0.5, 0.0), len(medians) - 1.0))
        if power[k] <= high * background + 1e-12:
            continue
        higher = lower = 0
        for j, offset in enumerate(_AROUND):
            around[j] = power[top - abs(top - abs(k + offset))]  # the spectrum is mirrored
            higher += j < _LOBE and around[j] > power[k]
            lower += j >= _LOBE and 10 * around[j] < power[k]
        if not higher and 3 * lower > len(_AROUND) - _LOBE:
            left, right = (
                math.log(around[0] / power[k] + 1e-300),
                math.log(around[2] / power[k] + 1e-300),
            )
            frequency = (k + (left - right) / (2 * (left + right) - 1e-12)) / (2 * top)
            gain = 1 - 2 * carry * math.cos(2 * math.pi * frequency) + carry**2
            peaks[count, 0], peaks[count, 1] = frequency, 2 * power[k] / gain
            count += 1
    return peaks[:count]


@kit.compiled
def _whitened(values: Array, low: float, high: float) -> tuple[Array, float]:
    """Clip and detrend, and take out what an AR(1) model predicts; return its coefficient too.

    The result is tapered, and scaled so that a line's power is half its share of the variance.
    """
    n = len(values)
    x, mean, slope = np.zeros(n), 0.0, 0.0
    for t in range(n):  # a gap holds the last value, for the spectrum alone
        x[t] = (
            x[t - 1]
            if np.isnan(values[t])
            else (min(max(values[t], low), high) - low) / (high - low)
        )
        mean += x[t] / n
        slope += x[t] * (t - (n - 1) / 2) * 12 / (n**3 - n)
    energy, carry = 1e-12, 0.0
    for t in range(n):
        x[t] -= mean + slope * (t - (n - 1) / 2)
        energy += x[t] ** 2
        carry += x[t] * x[t - 1] if t else 0.0
    carry /= energy
    whitened, scale = np.zeros(n), 8 / 7 / math.sqrt(n * max(energy, 1e-6))
    for t in range(1, n):
        whitened[t] = (x[t] - carry * x[t - 1]) * min(8 * min(t, n - t) / n, 1) * scale
    return whitened, carry


def _fundamentals(lines: dict[float, float], n: int, expected: list[float]) -> list[float]:
    """Explain the strongest lines by a few periods, with a preference for short ones."""
    found: list[float] = []
    while lines and len(found) < 3:
        enough = max(lines.values()) / 2
        lead = next(frequency for frequency, power in lines.items() if power >= enough)
        options = [
            _sharpened(m / lead, lines, n, expected) for m in range(1, 8) if m < lead * n / 2
        ]
        found.append(max(options, key=partial(_explained, lines=lines, n=n)))
        lines = {f: p for f, p in lines.items() if f != lead and not _is_harmonic(f, found[-1], n)}
    return found


def _explained(period: float, lines: dict[float, float], n: int) -> float:
    """Add up the lines of `period`; a high harmonic counts for less, since chance makes many."""
    return sum(
        s / math.pow(f * period, 0.3) for f, s in lines.items() if _is_harmonic(f, period, n)
    )


def _sharpened(period: float, lines: dict[float, float], n: int, expected: list[float]) -> float:
    """Fit `period` to its harmonics, and take an expected or whole one that is as good."""
    moment = inertia = 0.0
    for frequency, power in lines.items():
        if _is_harmonic(frequency, period, n):
            order = round(frequency * period)
            moment, inertia = moment + power * order * frequency, inertia + power * order**2
            period = inertia / moment
    for simpler in expected:
        if abs(n / simpler - n / period) < 0.6:  # they drift apart by so much of a cycle in all
            return simpler
    return round(period) if abs(n / round(period) - n / period) < 0.15 else max(period, 2.0)


def _is_harmonic(frequency: float, period: float, n: int) -> bool:
    order = round(frequency * period)
    return order > 0 and abs(frequency - order / period) * n < 0.7


def _same_season(found: float, other: float, n: int) -> bool:
    """Tell whether `found` is a low harmonic of `other`, or a side lobe of one."""
    order = max(round(other / found), 1)
    return order <= 6 and abs(1 / found - order / other) < max(1.5 / n, 0.04 / other)
