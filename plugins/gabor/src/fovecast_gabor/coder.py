"""The causal sparse decomposition of the past, at one or more scales (Andreux 2018, 3.3.2)."""

from collections.abc import Iterator

import attrs
import numpy as np
import scipy
from numpy.typing import NDArray

from fovecast import Array, kit
from fovecast_gabor.dictionary import Complex, Dictionary, dictionary
from fovecast_gabor.lasso import lasso
from fovecast_gabor.refit import least_squares

SMALLEST_WINDOW = 4
WINDOW = kit.settings.whole(SMALLEST_WINDOW, 4096)
OVERSAMPLING = kit.settings.whole(1, 16)
DEGREE = kit.settings.whole(0, 3)
PENALTY = kit.settings.number(0, 1, strict=True)

_BATCH = 200_000  # frames are coded in batches of about this many numbers

# White noise gives correlations whose modulus follows Rayleigh's law. One in 4,000 passes this
# multiple of its lower quartile, which a few tones hardly move.
_NOISE_CEILING = 5.4


def dyadic(window: int) -> tuple[int, ...]:
    """Return `window`, its half, and so on down to the smallest window, shortest first."""
    return tuple(window >> j for j in range((window // SMALLEST_WINDOW).bit_length()))[::-1]


@attrs.frozen
class Coder:
    """Describes the past by its sparse codes in Hann windows that all end at the latest value.

    A row holds the latest value, which is the scale j = 1 of (3.65). For each of the `windows`
    there follow its level, which is its Hann-weighted mean, and the real and imaginary part of
    each coefficient, by order and then by frequency. The level is kept out of the code because
    the analytic part is unreliable near the frequency zero (3.55).
    """

    windows: tuple[int, ...]
    oversampling: int
    degree: int
    penalty: float
    refit: bool
    tolerance: float = 0.01  # of the lasso's optimality conditions, as a share of λ

    @property
    def support(self) -> int:
        """The longest window."""
        return max(self.windows)

    @property
    def widths(self) -> list[int]:
        """The number of columns of each scale, from the latest value on."""
        return [1, *(1 + 2 * (self.degree + 1) * len(d.frequencies) for d in self._dictionaries)]

    def transform(self, y: Array) -> Array:
        """Return a row for each value."""
        return np.vstack(list(self.batches(y, np.arange(len(y)))))

    def transform_ahead(self, y: Array, steps: NDArray[np.intp], start: int) -> Array:
        """Code only the windows that are asked for; the step makes no difference."""
        rows = np.vstack(list(self.batches(y, np.arange(start, len(y)))))
        return np.broadcast_to(rows, (len(steps), *rows.shape))

    def batches(self, y: Array, origins: NDArray[np.intp]) -> Iterator[Array]:
        """Yield the rows of the given `origins`, a few at a time."""
        frames = kit.lagged(y, self.support)[:, ::-1]
        size = max(_BATCH // sum(self.widths), 1)
        for start in range(0, len(origins), size):
            yield self.encode(frames[origins[start : start + size]])

    def encode(self, frames: Array) -> Array:
        """Return the row of each frame of `support` values, oldest first."""
        columns = [frames[:, -1:]]
        for atoms in self._dictionaries:
            level, codes = self._decompose(atoms, frames[:, -atoms.size :])
            columns += [level, codes.reshape(len(frames), -1).view(np.float64)]
        return np.hstack(columns)

    def extrapolation(self, horizon: int) -> list[Array]:
        """Return for each scale the matrix that takes its columns to its forecasts (3.53)."""
        matrices = [np.ones((1, horizon))]
        for atoms in self._dictionaries:
            waves = atoms.waves(np.arange(1, horizon + 1))
            parts = np.stack([waves.real, -waves.imag], axis=2).reshape(-1, horizon)
            matrices.append(np.vstack([np.ones(horizon), parts]))
        return matrices

    def periods(self, frame: Array) -> list[float]:
        """Return the periods at which the code of the longest window peaks, strongest first."""
        atoms = self._dictionaries[-1]
        strength = np.linalg.norm(self._decompose(atoms, frame[None])[1][0], axis=0)
        peaks = scipy.signal.find_peaks(np.append(strength, 0), distance=self.oversampling)[0]
        return [
            float(2 * np.pi / atoms.frequencies[k]) for k in peaks[np.argsort(-strength[peaks])]
        ]

    @property
    def _dictionaries(self) -> list[Dictionary]:
        return [dictionary(size, self.oversampling, self.degree) for size in self.windows]

    def _decompose(self, atoms: Dictionary, frames: Array) -> tuple[Array, Complex]:
        """Return the level and the code of each frame."""
        levels = np.average(frames, axis=1, weights=atoms.hann)
        correlations = atoms.correlate(atoms.analytic(frames - levels[:, None]))
        moduli = np.abs(correlations).reshape(len(frames), -1)
        penalties = self.penalty * moduli.max(axis=1)
        if self.refit:
            penalties = np.maximum(penalties, _NOISE_CEILING * np.quantile(moduli, 0.25, axis=1))
        codes = lasso(atoms.kernel, correlations, penalties, self.tolerance)
        if self.refit:
            for row, frame in enumerate(frames):
                levels[row], codes[row] = least_squares(atoms, frame, codes[row])
        return levels[:, None], codes
