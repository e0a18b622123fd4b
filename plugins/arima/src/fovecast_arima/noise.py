"""Estimate the white noise on an autoregression whose order is not known.

The likelihood hardly tells noise from a further lag, so its maximum is erratic. Instead, each
order and each share u of the noise in the one-step error is weighed by its evidence: Whittle's
likelihood, with the coefficients integrated out by Laplace's method. A filter that takes the share
for û has its squared error raised by the part (û - u)² / (u (1 - u)), and the estimate makes the
expectation of that least.
"""

import numpy as np
import scipy

from fovecast import Array

_SHARES = np.linspace(0.02, 0.98, 25) ** 2
_EDGE = 0.005  # keeps the loss finite at the shares 0 and 1
_PRIOR = 0.05  # the variance of a coefficient, given the others; chosen on simulated series
_ROUNDS = 30  # of EM, for each order; it starts from the order before
_TAPER = 0.1  # the share of the series that is faded, so that its ends leak no power
_FAINTEST = 1e-12  # power, in a standardised series


def noise_deviation(values: Array, max_order: int) -> float:
    """Return σ_v of complete, standardised values."""
    if len(values) < 4 or not np.ptp(values):
        return 0.0
    taper = scipy.signal.windows.tukey(len(values) + 2, _TAPER)[1:-1]
    power = np.abs(np.fft.rfft((values - values.mean()) * taper)[1:]) ** 2 / (taper @ taper)
    power, angles = power + _FAINTEST, 2 * np.pi * np.arange(1, len(power) + 1) / len(values)
    error = np.exp(np.log(power).mean() + np.euler_gamma)  # of one step, by Kolmogorov's formula
    noise, signal, deviances = error * _SHARES[:, None], np.tile(power, (len(_SHARES), 1)), []
    for order in range(1, max(min(max_order, len(values) // 5), 1) + 1):
        deviance, signal = _evidence(power, angles, noise, signal, order)
        deviances.append(deviance)
    posterior = scipy.special.softmax(np.array(deviances) / -2).sum(axis=0)
    weights = posterior / (_SHARES + _EDGE) / (1 - _SHARES + _EDGE)
    return float(np.sqrt(error * np.average(_SHARES, weights=weights)))


def _evidence(
    power: Array, angles: Array, noise: Array, signal: Array, order: int
) -> tuple[Array, Array]:
    """Fit an autoregression under each `noise`, by EM on the expected periodogram of the `signal`.

    Returns -2 log of the evidence for each, and that periodogram.
    """
    waves = np.exp(-1j * np.outer(np.arange(order + 1), angles))
    lags = scipy.linalg.toeplitz(np.arange(order))
    for _ in range(_ROUNDS):
        gamma = signal @ waves.real.T / len(angles)
        gamma[:, 0] *= 1 + 1e-9  # an exact tone would leave no innovation
        ar = np.linalg.solve(gamma[:, lags], gamma[:, 1:, None])[..., 0]
        response = 1 - ar @ waves[1:] + _FAINTEST
        variance = np.maximum(gamma[:, 0] - np.vecdot(ar, gamma[:, 1:]), _FAINTEST)
        spectrum = variance[:, None] / np.abs(response) ** 2
        gain = spectrum / (spectrum + noise)
        signal = gain * (gain * power + noise)
    deviance = 2 * np.sum(np.log(spectrum + noise) + power / (spectrum + noise), axis=1)

    # The slopes of the log spectrum, by log σ_e² and by each coefficient, give Fisher's matrix.
    slopes = np.insert(2 * (waves[1:] / response[:, None]).real, 0, 1.0, axis=1) * gain[:, None]
    occam = np.log1p(_PRIOR * np.linalg.svdvals(slopes) ** 2).sum(axis=1)
    return deviance + occam, signal
