"""Multiscale entropy denoising with no prediction (Renaud, Starck and Murtagh 2005, equation 11).

Each detail w becomes the w̃ that minimises h_s(w - w̃) + α h_n(w̃), in units of its band's noise.
"""

from typing import ClassVar

import attrs
import numpy as np

from fovecast import Array, Summary, kit
from fovecast_multiscale.entropy import Rule
from fovecast_multiscale.haar import SCALES, HaarStream, noise_levels
from fovecast_multiscale.threshold import noise_from_changes

_BALANCES = np.geomspace(0.01, 30, 25)  # from leaving nearly all to removing 24 deviations


@attrs.frozen
class EntropyDenoise:
    """Shrink the details of the redundant Haar transform, small ones most, by the entropy rule.

    Parameters
    ----------
    scales
        J.
    balance
        α. The larger, the more is removed. By default it minimises Stein's estimate of the error.
    noise_std
        The deviation of the noise. By default it is estimated from the finest details.
    """

    scales: int = attrs.field(default=4, validator=SCALES)
    balance: float | None = attrs.field(default=None, validator=kit.settings.number(0, 1e6))
    noise_std: float | None = attrs.field(default=None, validator=kit.settings.number(0))
    examples: ClassVar = ("entropy_denoise", "entropy_denoise(scales=2, balance=1)")

    def __attrs_post_init__(self) -> None:
        if self.noise_std == 0:
            because = "there is no noise to remove"
            kit.settings.warn_if_set(self, "scales", "balance", because=because)

    @kit.filter()
    def fit(self, data: kit.Training) -> "Shrinking":
        """Set the noise and α."""
        given, stream = self.noise_std, HaarStream(self.scales)
        noise = noise_from_changes(data) if given is None else given / data.scale.unit
        if self.balance is not None or noise == 0:
            return Shrinking(noise, self.balance or 0.0, stream)
        details = stream.update(data.drawn().values)[0][data.observed, :-1]
        states = (Shrinking(noise, float(balance), stream) for balance in _BALANCES)
        return min(states, key=lambda state: state.risk(details))


@attrs.frozen(eq=False)
class Shrinking:
    """The noise, α, and the transform so far."""

    noise_std: float
    balance: float
    stream: HaarStream

    def run(self, new: kit.Batch) -> tuple[Array, "Shrinking"]:
        """Take from each value the parts of its details that count as noise."""
        bands, stream = self.stream.update(new.values)
        return new.values - self._noise(bands[:, :-1]), attrs.evolve(self, stream=stream)

    def risk(self, details: Array) -> float:
        """Estimate the squared error, but for a constant, after Stein (1981)."""
        nudge = 1e-3 * self.noise_std  # a value enters its detail j with the weight 2^-j
        noise = self._noise(details)
        slopes = (self._noise(details + nudge * self._levels**2) - noise) / nudge
        return float(np.mean(noise**2 - 2 * self.noise_std**2 * slopes))

    @property
    def _levels(self) -> Array:
        return noise_levels(self.stream.scales)[:-1]

    def _noise(self, details: Array) -> Array:
        rule, deviations = Rule.of(1, 1, self.balance), self.noise_std * self._levels
        sizes = np.abs(details) / (deviations + 1e-300)
        removed = np.interp(sizes, rule.step * np.arange(len(rule.noise)), rule.noise)
        return np.asarray(np.copysign(removed * deviations, details).sum(axis=1))

    def summary(self, scale: kit.Scale) -> Summary:
        """Give the noise and α."""
        return {"noise_std": self.noise_std * scale.unit, "balance": self.balance}
