"""The differentiable time-averaged Morlet scalogram S_K (Andreux 2018, section 4.3.2.3)."""

import functools
import math
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
import scipy

from fovecast import Array, InputError, kit
from fovecast_scattering.bands import bands

if TYPE_CHECKING:
    from torch import Tensor

_HALF_POWER = 2 * math.sqrt(math.log(2))  # the half-power width of a Gaussian, in deviations
_LOW_PASS = 0.2 * np.pi  # the deviation of φ's spectrum, in radians a frame
_REACH = 3.5  # deviations on either side of its centre at which a wavelet's spectrum is cut
_MARGIN = 12  # frames of silence that keep the two ends of a signal apart


@attrs.frozen
class MorletScattering:
    """First-order scattering with Morlet wavelets. It is symmetric in time: it uses the future.

    Parameters
    ----------
    scale
        The K of Andreux (2018): frames are ``2^scale`` values apart.
    per_octave
        The number of wavelets in an octave.
    """

    scale: int = attrs.field(default=5, validator=kit.settings.whole(1, 14))
    per_octave: int = attrs.field(default=12, validator=kit.settings.whole(1, 24))

    @property
    def bands(self) -> tuple[Array, Array]:
        """The wavelets' centres and half-power widths in radians, highest first."""
        return bands(self.per_octave, _HALF_POWER * _LOW_PASS / 2**self.scale)

    def __call__(self, x: Any) -> Any:
        """Return ``|x ★ ψ| ★ φ`` with shape (..., wavelets, frames), with silence around `x`.

        One series gives an array. A tensor (..., time) gives a tensor that carries gradients.
        """
        torch = kit.load_torch()
        if not isinstance(x, torch.Tensor):
            values = kit.as_vector(x, "the values")
            if np.isnan(values).any():
                raise InputError("the Morlet transform cannot take missing values; fill them in")
            return self(torch.from_numpy(values)).numpy()
        if x.ndim == 0 or x.numel() == 0 or x.dtype not in (torch.float32, torch.float64):
            raise InputError("the Morlet transform needs at least 1 value, as float32 or float64")
        frames = math.ceil(x.shape[-1] / 2**self.scale)
        length = scipy.fft.next_fast_len(frames + _MARGIN, real=True) << self.scale
        return self.periodic(torch.nn.functional.pad(x, (0, length - x.shape[-1])))[..., :frames]

    def periodic(self, x: "Tensor") -> "Tensor":
        """Transform signals (..., time) of a whole number of frames, taken to repeat.

        Moving a spectrum changes no modulus. So each wavelet's band is cut out of the spectrum and
        inverted alone, by a transform that is as short as the band is narrow.
        """
        torch, frames = kit.load_torch(), x.shape[-1] >> self.scale
        spectrum, averages = torch.fft.fft(x), []
        for bins, wavelets, low_pass in _plan(self, x.shape[-1], x.dtype, x.device):
            band = spectrum.index_select(-1, bins).unflatten(-1, wavelets.shape) * wavelets
            modulus = torch.fft.ifft(band, norm="forward").abs()
            averages.append(
                torch.fft.rfft(modulus, norm="forward")[..., : len(low_pass)] * low_pass
            )
        averaged: Tensor = torch.fft.irfft(torch.cat(averages, -2), frames, norm="forward")
        return averaged


def _gaussian(frequencies: Array, deviation: Array | float) -> Array:
    return np.asarray(np.exp(-0.5 * (frequencies / deviation) ** 2))


@functools.lru_cache(maxsize=8)
def _plan(
    transform: MorletScattering, length: int, dtype: Any, device: Any
) -> list[tuple["Tensor", "Tensor", "Tensor"]]:
    """Group the wavelets by the size of their transform; give their bins and spectra, and φ's."""
    torch, frames = kit.load_torch(), length >> transform.scale
    centres, widths = transform.bands
    deviations = widths / _HALF_POWER
    bins_a_frame = 2 * _REACH * deviations / (2 * np.pi) * 2**transform.scale
    factors = 2 ** np.ceil(np.log2(np.maximum(bins_a_frame, 1))).astype(int)
    sizes = np.minimum(frames * np.maximum.accumulate(factors[::-1])[::-1], length)
    low_pass = _gaussian(2 * np.pi / frames * np.arange(frames // 2 + 1.0), _LOW_PASS)
    tensor = functools.partial(torch.tensor, dtype=dtype, device=device)
    groups = []
    for size in np.unique(sizes)[::-1]:
        centre, deviation = centres[sizes == size, None], deviations[sizes == size, None]
        bins = np.rint(centre * length / (2 * np.pi)).astype(int) + np.arange(size) - size // 2
        omega = 2 * np.pi * bins / length
        offset = _gaussian(centre, deviation) * _gaussian(omega, deviation)  # β of equation 4.22
        wavelets = (_gaussian(omega - centre, deviation) - offset) / length
        indices = tensor(bins.ravel() % length, dtype=torch.int64)
        groups.append((indices, tensor(wavelets), tensor(low_pass)))
    return groups
