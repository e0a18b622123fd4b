"""Causal wavelet thresholding (Renaud, Starck and Murtagh 2005, section II-D)."""

from typing import ClassVar, Literal

import attrs
import numpy as np

from fovecast import Array, Summary, kit
from fovecast_multiscale.haar import SCALES, HaarStream, noise_levels

_GAUSSIAN_MAD = 0.6744897501960817


def noise_from_changes(data: kit.Batch) -> float:
    """Estimate the deviation of white noise from the median size of the finest details."""
    changes = np.diff(data.values[data.observed])
    return float(np.median(np.abs(changes)) / _GAUSSIAN_MAD / np.sqrt(2)) if len(changes) else 0.0


def sure_threshold(details: Array, highest: float) -> float:
    """Minimise Stein's estimate of the risk of soft thresholding, for unit noise.

    It is n - 2 #{|w| ≤ λ} + Σ min(|w|, λ)² (Donoho and Johnstone 1995), for λ up to `highest`.
    """
    sizes = np.append(0.0, np.sort(np.abs(details), axis=None))
    below, squares = np.arange(len(sizes)), np.minimum(sizes, highest) ** 2
    risk = np.cumsum(squares) + (details.size - below) * squares - 2 * below
    return float(sizes[np.argmin(risk[sizes <= highest])])


@attrs.frozen
class WaveletThreshold:
    """Remove noise by dropping the small details of the redundant Haar transform.

    Parameters
    ----------
    scales
        J. A signal with no large detail comes out as the mean of its latest 2^J values.
    rule
        ``'hard'`` keeps a detail above its threshold, and ``'soft'`` also shortens it by that much.
    threshold
        In units of each band's noise: ``'universal'`` is √(2 log n), ``'sure'`` minimises Stein's
        estimate of the soft rule's risk, and ``'multi_sure'`` does that for each band alone.
    noise_std
        The deviation of the noise. By default it is estimated from the finest details.
    """

    scales: int = attrs.field(default=4, validator=SCALES)
    rule: Literal["soft", "hard"] = attrs.field(
        default="soft", validator=kit.settings.one_of("soft", "hard")
    )
    threshold: Literal["universal", "sure", "multi_sure"] = attrs.field(
        default="multi_sure", validator=kit.settings.one_of("universal", "sure", "multi_sure")
    )
    noise_std: float | None = attrs.field(default=None, validator=kit.settings.number(0))
    examples: ClassVar = (
        "wavelet_threshold",
        "wavelet_threshold(scales=3, rule='hard', threshold='universal')",
        "wavelet_threshold(threshold='sure')",
    )

    def __attrs_post_init__(self) -> None:
        if self.noise_std == 0:
            unused = "scales", "rule", "threshold"
            kit.settings.warn_if_set(self, *unused, because="there is no noise to remove")

    @kit.filter()
    def fit(self, data: kit.Training) -> "ThresholdState":
        """Set the threshold of each band."""
        given, stream = self.noise_std, HaarStream(self.scales)
        noise = noise_from_changes(data) if given is None else given / data.scale.unit
        levels = noise * noise_levels(self.scales)[:-1]
        universal = float(np.sqrt(2 * np.log(data.observed.sum())))
        factors = [universal]
        if self.threshold != "universal" and noise > 0:
            details = stream.update(data.drawn().values)[0][data.observed, :-1] / levels
            groups = [details] if self.threshold == "sure" else list(details.T)
            factors = [sure_threshold(group, universal) for group in groups]
        return ThresholdState(levels * factors, self.rule == "hard", noise, stream)


@attrs.frozen(eq=False)
class ThresholdState:
    """The threshold of each band, and the transform so far."""

    thresholds: Array
    hard: bool
    noise_std: float
    stream: HaarStream

    def run(self, new: kit.Batch) -> tuple[Array, "ThresholdState"]:
        """Take from each value the parts of its details that count as noise."""
        bands, stream = self.stream.update(new.values)
        details = bands[:, :-1]
        noise = details.clip(-self.thresholds, self.thresholds)
        if self.hard:
            noise[noise != details] = 0
        return new.values - noise.sum(axis=1), attrs.evolve(self, stream=stream)

    def summary(self, scale: kit.Scale) -> Summary:
        """Give the noise and the thresholds, finest band first."""
        return {
            "noise_std": self.noise_std * scale.unit,
            "thresholds": (self.thresholds * scale.unit).tolist(),
        }
