"""The fitted states, which code and denoise each trailing window in a fixed dictionary."""

import attrs
import numpy as np
from numpy.typing import NDArray

from fovecast import Array, Summary, kit
from fovecast_sparse.coder import Coder

_BLOCK = 8192  # windows held at once


@attrs.frozen(eq=False)
class WindowCoder:
    """Atoms, oldest sample first, and the coder of each window's departures from its mean."""

    atoms: Array
    coder: Coder

    @property
    def support(self) -> int:
        """The length of the window."""
        return len(self.atoms)

    def transform(self, y: Array, start: int = 0) -> Array:
        """Return the mean and the code of the window that ends at each value from `start` on."""
        windows = kit.lagged(y, self.support)[start:, ::-1]
        means = windows.mean(axis=1, keepdims=True)
        return np.hstack([means, self.coder.encode(windows - means, self.atoms)])

    def transform_ahead(self, y: Array, steps: NDArray[np.intp], start: int) -> Array:
        """Code only the windows that are asked for; the step makes no difference."""
        rows = self.transform(y, start)
        return np.broadcast_to(rows, (len(steps), *rows.shape))

    def summary(self, scale: kit.Scale) -> Summary:
        """Give the number of atoms."""
        return {"atoms": self.atoms.shape[1]}


@attrs.frozen(eq=False)
class Denoiser:
    """A coder of windows, the noise that it is set for, and the values before the next one."""

    codes: WindowCoder
    noise: float
    past: kit.Window

    def run(self, new: kit.Batch) -> tuple[Array, "Denoiser"]:
        """Return the last sample of each window's reconstruction."""
        last, past, outputs = np.append(1.0, self.codes.atoms[-1]), self.past, []
        for block in np.split(new.values, range(_BLOCK, len(new), _BLOCK)):
            rows = self.codes.transform(np.append(past.values, block), len(past.values))
            outputs.append(rows @ last)
            past = past.push(block)
        return np.concatenate(outputs), attrs.evolve(self, past=past)

    def summary(self, scale: kit.Scale) -> Summary:
        """Give the number of atoms and the deviation of the noise."""
        return {**self.codes.summary(scale), "noise": self.noise * scale.unit}
