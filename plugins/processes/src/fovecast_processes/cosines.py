"""Sums of cosines."""

from typing import ClassVar

import attrs
import numpy as np
import scipy

from fovecast import Array, InputError, SeriesLike, kit
from fovecast_processes.rescaled import Rescaled

_MANY = 200  # cosines; each is searched for after a new regression, and these take seconds


@kit.grown
@attrs.frozen
class Cosines:
    """A sum of cosines, x[t] = Σ a_k cos(2π t / p_k + φ_k), plus white noise.

    Parameters
    ----------
    periods
        The p_k, in steps. If there are none, the seed draws `count` frequencies uniformly below
        the Nyquist frequency, and `fit` takes the strongest in the data.
    amplitudes
        The a_k; all 1 by default.
    phases
        The φ_k, in radians. By default the seed draws them.
    noise_std
        The deviation of the noise.
    count
        The number of cosines, where no periods are given.
    random_amplitudes
        Multiply each amplitude by an exponential draw of mean 1, as in the cosine model (3.32) of
        Andreux (2018).
    """

    periods: tuple[float, ...] = attrs.field(
        default=(),
        converter=kit.settings.numbers,
        validator=kit.settings.satisfies(lambda p: min(p, default=1) > 0, "positive"),
    )
    amplitudes: tuple[float, ...] = attrs.field(default=(), converter=kit.settings.numbers)
    phases: tuple[float, ...] = attrs.field(default=(), converter=kit.settings.numbers)
    noise_std: float = attrs.field(default=0.0, validator=kit.settings.number(0))
    count: int = attrs.field(default=2, validator=kit.settings.whole(1, 1000))
    random_amplitudes: bool = attrs.field(default=False, validator=kit.settings.flag)
    examples: ClassVar = ("cosines", "cosines(periods=(12, 5))")

    def __attrs_post_init__(self) -> None:
        wanted = len(self.periods) or self.count
        if {len(self.amplitudes), len(self.phases)} - {0, wanted}:
            raise InputError(f"amplitudes and phases need one value for each of {wanted} cosines")
        if self.count != wanted:
            kit.settings.warn_if_set(self, "count", because="the periods are given")

    def sample(self, n: int, seed: int | None = None) -> Array:
        """Draw `n` values."""
        t, rng = np.arange(kit.check_length(n)), kit.random_source(seed)
        rates = 2 * np.pi / np.array(self.periods or 2 / (1 - rng.random(self.count)))
        phases = self.phases or rng.uniform(0, 2 * np.pi, len(rates))
        factors = (
            rng.exponential(size=len(rates)) if self.random_amplitudes else np.ones(len(rates))
        )
        amplitudes = factors * (self.amplitudes or 1)
        values = self.noise_std * rng.standard_normal(n)
        for amplitude, rate, phase in zip(amplitudes, rates, phases, strict=True):
            values += amplitude * np.cos(rate * t + phase)
        return values

    def fit(self, y: SeriesLike) -> Rescaled:
        """Estimate the amplitudes and the noise, and the periods unless they were given."""
        data, *_ = kit.prepare(self, y, min_length=8)
        periods = list(self.periods)
        searched = 0 if periods else self.count
        what = f"a search for {searched} cosines"
        kit.check_cost((searched / _MANY) ** 2, len(data), what, "lower the count")
        while len(periods) < (len(self.periods) or self.count):
            size = 16 * len(data)
            spectrum = np.abs(scipy.fft.rfft(_regress(data, periods)[1], size))
            periods.append(size / (16 + int(np.argmax(spectrum[16:]))))
        amplitudes, rest = _regress(data, periods)
        noise = float(rest[data.observed].std())
        drawn = self.random_amplitudes
        amplitudes /= np.sqrt(1 + drawn)  # a draw has the mean square 2
        found = Cosines(periods, amplitudes, self.phases, noise, random_amplitudes=drawn)
        return Rescaled(found, data.scale)


def _regress(data: kit.Batch, periods: list[float]) -> tuple[Array, Array]:
    """Return the least-squares amplitude at each period, and the residuals, with 0 in gaps."""
    values = data.values * data.observed
    angles = 2 * np.pi * np.arange(len(values))[:, None] / periods
    waves = np.hstack([np.cos(angles), np.sin(angles)]) * data.observed[:, None]
    weights = np.linalg.lstsq(waves, values, rcond=1e-6)[0]
    return np.hypot(*weights.reshape(2, -1)), values - waves @ weights
