"""The delay equation of Mackey and Glass (1977)."""

import math

import attrs
import numpy as np
import scipy

from fovecast import Array, InputError, SeriesLike, kit
from fovecast_processes.rescaled import Rescaled

_POSITIVE = kit.settings.number(0, 1e4, strict=True)
_MAX_POINTS = 12_000_000  # of the grid under a short sample; they take about 400 MB
_POINTS_PER_SAMPLE = 2000  # allowed under a long one; the defaults take 20
_POINTS_PER_DELAY = 200  # charged for each turn of the loop, which bounds it to seconds


@attrs.frozen
class MackeyGlass:
    """The Mackey-Glass equation, dx/dt = gain x(t - delay) / (1 + x(t - delay)^power) - decay x(t).

    The defaults are the usual chaotic setting. Andreux (2018), equation 2.90, has
    ``delay=10, gain=2, decay=1, start=0.2625``.

    Parameters
    ----------
    delay, gain, decay, power
        The constants of the equation.
    step
        The time between samples.
    start
        The value up to time 0, where the samples then begin. By default the seed draws it, and
        the first 30 delays are dropped.
    """

    delay: float = attrs.field(default=17.0, validator=_POSITIVE)
    gain: float = attrs.field(default=0.2, validator=_POSITIVE)
    decay: float = attrs.field(default=0.1, validator=_POSITIVE)
    power: float = attrs.field(default=10.0, validator=kit.settings.number(0, 50))
    step: float = attrs.field(default=1.0, validator=_POSITIVE)
    start: float | None = attrs.field(default=None, validator=kit.settings.number(0, 1e3))

    def sample(self, n: int, seed: int | None = None) -> Array:
        """Solve the equation for `n` samples."""
        n, rng = kit.check_length(n), kit.random_source(seed)
        start, skip = (rng.uniform(0.5, 1.3), 30) if self.start is None else (self.start, 0)
        times = skip * self.delay + self.step * np.arange(n)
        per_delay = math.ceil(self.delay / min(self.delay / 50, 0.005 / self.decay))
        delays = int(times[-1] / self.delay) + 1
        if max(per_delay, _POINTS_PER_DELAY) * delays > max(_MAX_POINTS, _POINTS_PER_SAMPLE * n):
            raise InputError(
                f"{n} samples would take {per_delay * delays:,} steps to solve for; bring step and "
                "delay closer to each other and to 1 / decay"
            )
        kit.check_length(per_delay * delays)
        values = self._solve(start, delays, per_delay)
        return np.asarray(np.interp(times * per_delay / self.delay, np.arange(len(values)), values))

    def _solve(self, start: float, delays: int, per_delay: int) -> Array:
        """Go one delay at a time: within it the feedback is known, and the equation is linear.

        The decay is integrated exactly, and the feedback is taken as linear between grid points.
        """
        z = self.decay * self.delay / per_delay
        kept, mean = math.exp(-z), -math.expm1(-z) / z
        pieces = [np.full(per_delay + 1, start)]
        for _ in range(delays):
            past = pieces[-1]
            target = self.gain / self.decay * past / (1 + past**self.power)
            inflow = (1 - mean) * target[1:] + (mean - kept) * target[:-1]
            pieces.append(scipy.signal.lfilter([1], [1, -kept], np.append(past[-1], inflow)))
        return np.concatenate([[start], *(piece[1:] for piece in pieces[1:])])

    def fit(self, y: SeriesLike) -> Rescaled:
        """Keep the equation, and match the mean and deviation of `y`."""
        data, *_ = kit.prepare(self, y)
        own = kit.Scale.of(self.sample(2000, seed=0))
        unit = data.scale.unit * float(data.values[data.observed].std()) / own.unit
        return Rescaled(self, kit.Scale(data.scale.center - unit * own.center, unit))
