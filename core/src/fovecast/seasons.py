"""The seasons of a series: those that its frequency implies, and those in its spectrum."""

from itertools import pairwise

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

from fovecast.checks import Array, as_vector

_LATEST = 2**15  # only this many of the latest points are examined
_OVERSAMPLING = 8
_HARMONIC_COST = 2.5  # in units of the background power, whose mean is 1
_MAX_HARMONICS = 200
_MINUTE, _DAY, _WEEK, _YEAR = 60, 86_400, 7 * 86_400, 365.25 * 86_400  # in seconds


def calendar_seasons(
    *, seconds: float = 0, months: float = 0, share: float = 1, days: int = 7
) -> tuple[float, ...]:
    """Return the periods, in steps, that follow from a step of so many `seconds` or `months`.

    Steps under a day have the day and the week, longer ones the week and the year, and months the
    year. Steps under a minute follow no calendar, so their seasons are left to be detected.

    Parameters
    ----------
    share, days
        For business days or opening hours: the share of the steps that are open, and on how many
        days of the week they lie.
    """
    if months:
        return (max(12 / months, 1),)
    if seconds < _MINUTE:
        return ()
    cycles = (_WEEK / days, _WEEK) if seconds < _DAY else (_WEEK, _YEAR)
    periods = (round(cycle * (share / seconds), 2) for cycle in cycles)
    return tuple(period for period in periods if period >= 2) or (1,)


def seasons_within(seasons: tuple[float, ...], length: int) -> tuple[float, ...]:
    """Return the seasons that so many steps span, or else the shortest."""
    return tuple(period for period in seasons if period <= length) or seasons[:1]


def detect_seasons(y: ArrayLike) -> tuple[int, ...]:
    """Return up to three whole periods that stand out in `y`, shortest first.

    Candidates are the peaks of the autocorrelation and of the spectrum. Each is scored by the
    power at its harmonics over the local background, less a cost for every harmonic. The best
    is kept if noise would rarely score as much, its harmonics are removed, and so on.
    A period must fit into the series at least twice.
    """
    values = as_vector(y, "the values")[-_LATEST:]
    known = np.flatnonzero(~np.isnan(values))
    if len(known) < 8 or np.ptp(values[known]) == 0:
        return ()
    values = np.interp(np.arange(known[0], known[-1] + 1), known, values[known])
    n = len(values)
    values = _detrend((values - values.mean()) / np.ptp(values))
    if values.std() < 1e-9:
        return ()
    whitened = values[1:] - (values[1:] @ values[:-1]) / (values @ values) * values[:-1]
    size = 2 * scipy.fft.next_fast_len(_OVERSAMPLING * n // 2, real=True)
    power, white_power = (
        np.abs(scipy.fft.rfft(x - x.mean(), size)) ** 2 for x in (values, whitened)
    )
    excess = white_power / _background(white_power)
    candidates = _candidates([power, white_power], excess, n)

    found: list[int] = []
    while candidates and len(found) < 3:
        scores = [_score(excess, period) for period in candidates]
        if max(scores) < 2 * np.log(n) + 6:
            break
        period = candidates.pop(int(np.argmax(scores)))
        found += [period, *_inner_season(power, period)]
        lobe = np.arange(-2 * _OVERSAMPLING, 2 * _OVERSAMPLING + 1)
        excess[np.clip(_harmonics(excess, period)[:, None] + lobe, 0, len(excess) - 1)] = 0
        candidates = [c for c in candidates if all(_distinct(c, other) for other in found)]
    return tuple(sorted(set(found[:3])))


def _detrend(values: Array) -> Array:
    line = np.linspace(-1, 1, len(values))
    detrended: Array = values - line * (line @ values) / (line @ line)
    return detrended


def _background(power: Array) -> Array:
    """Estimate the mean power without its peaks, from medians over bands that widen."""
    edges = [0]
    while edges[-1] < len(power):
        edges.append(edges[-1] + min(max(12 * _OVERSAMPLING, edges[-1] // 2), len(power) // 2))
    edges[-2:] = [len(power)]
    bands = [np.sort(power[low:high]) for low, high in pairwise(edges)]
    levels = np.array([band[len(band) // 2] for band in bands]) / np.log(2)
    centres = np.convolve(edges, [0.5, 0.5], "valid")
    return np.asarray(np.interp(np.arange(len(power)), centres, levels + 1e-4 * power.mean()))


def _candidates(spectra: list[Array], excess: Array, n: int) -> list[int]:
    size = 2 * (len(excess) - 1)
    lowest = 2 * size // n
    strongest = size / (lowest + np.argmax(excess[lowest:]))
    periods = {int(strongest), int(strongest) + 1}
    for power in spectra:
        acf = scipy.fft.irfft(power)[: n // 2 + 2]
        peaks = 1 + np.flatnonzero((acf[1:-1] > acf[:-2]) & (acf[1:-1] >= acf[2:]))
        periods.update(peaks[np.argsort(-acf[peaks])[:10]].tolist())
    return sorted(period for period in periods if 2 <= period <= n // 2)


def _harmonics(spectrum: Array, period: int) -> NDArray[np.intp]:
    orders = np.arange(1, min(period // 2, _MAX_HARMONICS) + 1)
    return np.rint(orders * 2 * (len(spectrum) - 1) / period).astype(np.intp)


def _score(excess: Array, period: int) -> float:
    return float(np.cumsum(excess[_harmonics(excess, period)] - _HARMONIC_COST).max())


def _distinct(candidate: int, period: int) -> bool:
    """Tell a season of its own from a side lobe or a small multiple of one already found."""
    return max(candidate, period) >= 4.5 * min(candidate, period)


def _inner_season(power: Array, period: int) -> list[int]:
    """Find a much shorter period that carries most of the power, as the day does in the week."""
    harmonics = power[_harmonics(power, period)]
    shares = {
        round(period / ratio): harmonics[ratio - 1 :: ratio].sum() / harmonics.sum() - 1 / ratio
        for ratio in range(2, len(harmonics) + 1)
        if abs(round(period / ratio) * ratio / period - 1) < 0.002
    }
    best = max(shares, key=shares.__getitem__, default=period)
    return [best] if _distinct(best, period) and shares[best] > 0.25 else []
