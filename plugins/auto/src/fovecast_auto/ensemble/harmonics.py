"""Seasons as sinusoids, whose period need not be a whole number of steps."""

import numpy as np
import scipy

from fovecast import Array
from fovecast_auto.ensemble.recursion import Season, autocorrelation, local_size

_MAX_HARMONICS = 26
_HALF_LIFE = 4  # in cycles of the longest season
_THRESHOLD = 1.3  # the ratio of power to noise below which a harmonic is dropped
_BETWEEN = np.array([0.35, 0.5, 0.65, 1.5, 2.5])  # where noise is measured, in harmonics away


def harmonic_season(values: Array, period: float) -> Season:
    """Estimate the harmonics of a season from the changes of `values`, which have no trend.

    Recent and calm stretches weigh more. Each harmonic is multiplied by one less its share of
    noise, which is the power between the harmonics around it.
    """
    changes = np.diff(values)
    period, size = refine_period(changes, period), local_size(changes, period)
    weights = 0.5 ** (np.arange(len(changes))[::-1] / (_HALF_LIFE * period)) / size
    weights /= weights.sum()
    changes = np.clip(changes, -5 * size, 5 * size)
    padded = scipy.fft.next_fast_len(16 * len(changes))
    spectrum = scipy.fft.fft(weights * (changes - weights @ changes), padded)

    orders = np.arange(1, min(int(np.ceil(period / 2)), _MAX_HARMONICS + 1))
    bins = np.rint(orders / period * padded).astype(np.intp)
    between = np.rint(np.append(-_BETWEEN, _BETWEEN) / period * padded).astype(np.intp)
    noise = (np.abs(spectrum[(bins[:, None] + between) % padded]) ** 2).mean(axis=1)
    gain = 1 - _THRESHOLD * noise / (np.abs(spectrum[bins]) ** 2 + 1e-300)
    kept = gain > 0
    frequencies = bins[kept] / padded
    of_changes = 2 * gain[kept] * spectrum[bins[kept]]
    return Season((), frequencies, of_changes / (np.exp(2j * np.pi * frequencies) - 1))


def refine_period(changes: Array, period: float) -> float:
    """Return the period within 1% at whose multiples the changes are most alike.

    A year that is declared as 52 weeks thus becomes 52.18, unless the data keep to 52.
    """
    acf = autocorrelation(changes, period)
    periods = period * (1 + 5e-4 * np.array(sorted(range(-20, 21), key=abs)))
    multiples = np.arange(1, min(int((len(acf) - 1) / periods.max()), 12) + 1)
    likeness = np.interp(np.outer(periods, multiples), np.arange(len(acf)), acf).sum(axis=1)
    return float(periods[likeness.argmax()])
