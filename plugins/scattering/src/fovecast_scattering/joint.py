"""The causal joint time-frequency scattering transform (Andreux 2018, section 4.3.3)."""

import functools
import math
from collections.abc import Iterator
from typing import Any, ClassVar

import attrs
import numpy as np
from numpy.typing import NDArray

from fovecast import Array, Summary, kit
from fovecast_scattering.gammatone import gammatone_bank

SHIFTS = 8
"""Frames can be taken this many times more often than every ``2^scale`` values."""

_MEMORY = 12  # frames after which a cascade of the slowest filters has died away


@attrs.frozen
class Scattering(kit.Addable):
    """Causal time-frequency scattering: the recent strength and modulation of each band.

    A frame is computed every ``2^scale`` values and held until the next one.

    Parameters
    ----------
    scale
        The J of Andreux (2018): frames average over about ``2^scale`` values.
    per_octave
        The number Q of Gammatone wavelets in an octave.
    order
        2 for the whole transform, 1 to leave out the modulations.
    """

    scale: int = attrs.field(default=4, validator=kit.settings.whole(2, 14))
    per_octave: int = attrs.field(default=2, validator=kit.settings.whole(1, 24))
    order: int = attrs.field(default=2, validator=kit.settings.whole(1, 2))
    examples: ClassVar = ("scattering", "scattering(scale=5, per_octave=3, order=1)")

    @kit.representation()
    def fit(self, data: kit.Training) -> "JointScattering":
        """Learn nothing."""
        return JointScattering(self.scale, self.per_octave, self.order)


@attrs.frozen
class JointScattering:
    """The transform S_J of equation 4.34.

    Its channels are the average of the signal, then the first order (4.31) by window and ξ ≥ 0,
    then the second order (4.30) by window, modulation and ξ. Windows, each an octave of wavelets,
    and modulations go from high to low. A window keeps the modulations that are no faster than its
    widest band, since the others hold next to no energy.
    """

    scale: int
    per_octave: int
    order: int

    @property
    def stride(self) -> int:
        """The number of values from one frame to the next."""
        return 1 << self.scale

    @property
    def support(self) -> int:
        """How many of the latest values a row depends on, up to a part in a million."""
        return _MEMORY * self.stride

    def transform(self, y: Array) -> Array:
        """Return the latest frame at each time; before its start, `y` stays at its first value."""
        return self._rows(y, 0)

    def transform_ahead(self, y: Array, steps: NDArray[np.intp], start: int) -> Array:
        """Give only the rows that are asked for, which are the same for every step."""
        framed = (len(y) - 1) // self.stride * self.stride  # the time of the latest frame
        if start < framed:
            rows = self._rows(y, start)
        else:
            rows = np.tile(_latest_frame(self, y[: framed + 1].tobytes()), (len(y) - start, 1))
        return np.broadcast_to(rows, (len(steps), *rows.shape))

    def _rows(self, y: Array, start: int) -> Array:
        silent = max(int(np.argmax(np.append(y != y[0], True))) - 1, 0) // self.stride
        frames = self.frames(y[silent * self.stride :] - y[0], self.stride)
        frames = np.pad(frames, ((silent, 0), (0, 0)))  # a flat start needs no filtering
        frames[:, 0] += y[0]
        return frames[np.arange(start, len(y)) // self.stride]

    def frames(self, x: Array, step: int) -> Array:
        """Return S_J(x) at the times 0, `step`, 2 `step` and so on, with silence before `x`.

        The step is a power of two, and at least the stride divided by `SHIFTS`.
        """
        signal_average = gammatone_bank(self.scale, self.per_octave).low_pass(x)[::step]
        skipped = self._octaves_skipped()
        average = gammatone_bank(self.scale - skipped, 1).low_pass
        moduli = self._moduli(self.scalogram(x, 1 << skipped), skipped)
        channels = (average(modulus)[:, :: step >> skipped].T.copy() for modulus in moduli)
        return np.column_stack([signal_average, *channels])

    def scalogram(self, x: Array, step: int) -> Array:
        """Return U_1 of equation 4.20, a row a wavelet, averaged over each `step` latest values."""
        padded = np.pad(x[: len(x) - (len(x) - 1) % step], (step - 1, 0))
        wavelets = gammatone_bank(self.scale, self.per_octave).wavelets
        return np.array([np.abs(psi(padded)).reshape(-1, step).mean(axis=1) for psi in wavelets])

    def summary(self, scale: kit.Scale) -> Summary:
        """Count the channels, and give the wavelets' frequencies in cycles a step."""
        centres = gammatone_bank(self.scale, self.per_octave).centres
        return {
            "stride": self.stride,
            "channels": self.frames(np.zeros(1), self.stride).shape[1],
            "frequencies": (centres / (2 * np.pi)).tolist(),
        }

    def _octaves_skipped(self) -> int:
        """Return how often the scalogram's rate can be halved and still carry its modulations."""
        widest = gammatone_bank(self.scale, self.per_octave).widths.max()
        return max(int(math.log2(min(2 * np.pi / (3 * widest), self.stride / SHIFTS))), 0)

    def _moduli(self, scalogram: Array, skipped: int) -> Iterator[Array]:
        """Yield the channels of U in equation 4.32, a few at a time to spare memory."""
        windows = list(self._windows())
        for rows, atoms in windows:
            yield np.abs(atoms[: self.per_octave // 2 + 1] @ scalogram[rows])
        if self.order == 1:
            return
        widths = gammatone_bank(self.scale, self.per_octave).widths * 2**skipped
        modulations = gammatone_bank(self.scale - skipped, 1)
        for rows, atoms in windows:
            for psi, centre in zip(modulations.wavelets, modulations.centres, strict=True):
                if centre <= widths[rows].max():
                    yield np.abs(atoms @ psi(scalogram[rows]))

    def _windows(self) -> Iterator[tuple[NDArray[np.intp], NDArray[Any]]]:
        """Yield half-overlapping octaves of the scalogram's rows, with the filters h_ξ on them."""
        size, count = self.per_octave, len(gammatone_bank(self.scale, self.per_octave).wavelets)
        offsets = np.arange(size)
        hann = np.sin(np.pi * (offsets + 0.5) / size) ** 2
        atoms = hann / hann.sum() * np.exp(2j * np.pi * np.outer(offsets, offsets) / size)
        for first in range(-(size // 2), count - size // 4, max(size // 2, 1)):
            inside = (first + offsets >= 0) & (first + offsets < count)
            yield first + offsets[inside], atoms[:, inside]


@functools.lru_cache(maxsize=4)
def _latest_frame(transform: JointScattering, values: bytes) -> Array:
    """Remember a frame, which a forecast that feeds on itself asks for at every step."""
    y = np.frombuffer(values)
    return transform._rows(y, len(y) - 1)
