"""Fractional Gaussian noise and ARFIMA, sampled exactly by circulant embedding."""

from collections.abc import Callable
from typing import ClassVar

import attrs
import numpy as np
import scipy

from fovecast import Array, InputError, SeriesLike, kit
from fovecast_processes.rescaled import Rescaled

_LONGEST_BURN_IN = 3_000_000  # before a shorter sample; it takes about 300 MB


def fgn_autocovariance(hurst: float, n: int) -> Array:
    """Return γ(k) = (|k+1|^2H - 2|k|^2H + |k-1|^2H) / 2 for the first `n` lags."""
    k, power = np.arange(2.0, n), 2 * hurst
    # Written as a ratio to k^2H, since the plain second difference cancels at long lags.
    far = k**power * (np.expm1(power * np.log1p(1 / k)) + np.expm1(power * np.log1p(-1 / k))) / 2
    return np.concatenate([[1.0, 2 ** (power - 1) - 1], far])[:n]


def arfima_autocovariance(d: float, n: int) -> Array:
    """Return the first `n` autocovariances of (1 - B)^-d applied to unit white noise."""
    k = np.arange(1.0, n)
    variance = float(scipy.special.gamma(1 - 2 * d) / scipy.special.gamma(1 - d) ** 2)
    return variance * np.cumprod(np.append(1.0, (k - 1 + d) / (k - d)))


def _spectrum(autocovariance: Array) -> Array:
    """Return the eigenvalues of the circulant matrix that embeds the covariance matrix."""
    eigenvalues: Array = scipy.fft.dct(autocovariance, type=1)
    return np.maximum(eigenvalues, 0)


def _draw(autocovariance: Callable[[int], Array], n: int, seed: int | None) -> Array:
    """Colour white noise by the root of the embedding (Davies and Harte 1987)."""
    half = scipy.fft.next_fast_len(n, real=True)
    white = scipy.fft.rfft(kit.random_source(seed).standard_normal(2 * half))
    coloured: Array = scipy.fft.irfft(white * np.sqrt(_spectrum(autocovariance(half + 1))))
    return coloured[:n]


def _whittle(values: Array, autocovariance: Callable[[float, int], Array], low: float) -> float:
    """Estimate a memory parameter between `low` and `low` + 1 by Whittle's likelihood."""
    n = len(values)
    periodogram = np.abs(scipy.fft.rfft(values)[1:]) ** 2 + 1e-30
    taper = 1 - np.arange(n) / n

    def deviance(memory: float) -> float:
        gamma = autocovariance(memory, n) * taper
        expected = 2 * scipy.fft.rfft(gamma).real[1:] - gamma[0]
        return float(np.log(np.mean(periodogram / expected)) + np.log(expected).mean())

    return float(scipy.optimize.minimize_scalar(deviance, bounds=(low + 0.01, low + 0.99)).x)


def _size(values: Array, autocovariance: Array) -> float:
    """Return the factor with which samples as long as `values` vary as they do."""
    return float(np.sqrt(values.var() / kit.expected_variance(autocovariance)))


def _given(value: float | None, name: str, example: str) -> float:
    if value is None:
        raise InputError(f"{name} is not given; write {example}, or fit the generator to data")
    return value


@attrs.frozen
class Fgn:
    """Fractional Gaussian noise, the increments of fractional Brownian motion.

    Parameters
    ----------
    hurst
        H, between 0 and 1. Above one half the memory is long. `fit` estimates it if it is None.
    std
        The deviation. `fit` replaces it, and the mean of zero, to match the data.
    """

    hurst: float | None = attrs.field(
        default=None, validator=kit.settings.number(0, 1, strict=True)
    )
    std: float = attrs.field(default=1.0, validator=kit.settings.number(0))
    examples: ClassVar = ("fgn", "fgn(hurst=0.9)")

    def sample(self, n: int, seed: int | None = None) -> Array:
        """Draw `n` values with exactly the covariance of the process."""
        hurst = _given(self.hurst, "hurst", "fgn(hurst=0.9)")
        return self.std * _draw(lambda m: fgn_autocovariance(hurst, m), kit.check_length(n), seed)

    def fit(self, y: SeriesLike) -> Rescaled:
        """Match the mean and deviation of `y`, and its memory unless that was given."""
        data, *_ = kit.prepare(self, y, min_length=8)
        values = data.drawn().values
        hurst = self.hurst or _whittle(values, fgn_autocovariance, low=0)
        std = _size(values, fgn_autocovariance(hurst, len(values)))
        return Rescaled(Fgn(hurst, std), data.scale)


@attrs.frozen
class Arfima:
    """ARFIMA: x[t] = Σ φ_k x[t-k] + u[t] + Σ θ_k u[t-k], where (1 - B)^d u is white noise.

    Parameters
    ----------
    d
        The fractional difference, between -1/2 and 1/2. `fit` estimates it if it is None.
    ar, ma
        The coefficients φ, which must be stationary, and θ.
    std
        The deviation of the white noise. `fit` replaces it, and the mean of zero.
    """

    d: float | None = attrs.field(
        default=None, validator=kit.settings.number(-0.5, 0.5, strict=True)
    )
    ar: tuple[float, ...] = attrs.field(default=(), converter=kit.settings.numbers)
    ma: tuple[float, ...] = attrs.field(default=(), converter=kit.settings.numbers)
    std: float = attrs.field(default=1.0, validator=kit.settings.number(0))
    examples: ClassVar = ("arfima", "arfima(d=0.3, ar=(0.5,), ma=(0.2,))")

    def __attrs_post_init__(self) -> None:
        if self._persistence() >= 1 - 1e-6:
            raise InputError(
                f"ar must be stationary, but {self.ar} has a root of modulus 1 or more"
            )

    def _polynomials(self) -> tuple[Array, Array]:
        return np.append(1.0, self.ma), np.append(1.0, np.negative(self.ar))

    def _persistence(self) -> float:
        return float(np.abs(np.roots(self._polynomials()[1])).max(initial=0.1))

    def sample(self, n: int, seed: int | None = None) -> Array:
        """Draw exact fractional noise and filter it, once the filter has forgotten its start."""
        d, n = _given(self.d, "d", "arfima(d=0.3)"), kit.check_length(n)
        burn_in = len(self.ma) + int(np.log(1e-9) / np.log(self._persistence()))
        if burn_in > max(_LONGEST_BURN_IN, n):
            raise InputError(
                f"ar={self.ar} takes {burn_in:,} steps to forget its start; move it away from a "
                "unit root, or sum a sample without it"
            )
        noise = _draw(lambda m: arfima_autocovariance(d, m), burn_in + n, seed)
        values: Array = scipy.signal.lfilter(*self._polynomials(), self.std * noise)
        return values[burn_in:]

    def fit(self, y: SeriesLike) -> Rescaled:
        """Match the mean and size of `y`, and d unless it was given; φ and θ stay as given."""
        data, *_ = kit.prepare(self, y, min_length=8)
        if np.abs(np.roots(self._polynomials()[0])).max(initial=0) >= 1:
            raise InputError(f"to be fitted, ma must be invertible, which {self.ma} is not")
        noise = scipy.signal.lfilter(*self._polynomials()[::-1], data.drawn().values)
        d = _whittle(noise, arfima_autocovariance, low=-0.5) if self.d is None else self.d
        std = _size(noise, arfima_autocovariance(d, len(noise)))
        return Rescaled(attrs.evolve(self, d=d, std=std), data.scale)
