"""Classify a signal by the dictionary that codes it best (Oudre 2023, lecture 3, part 3)."""

from collections.abc import Hashable, Iterable, Mapping

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fovecast import Array, InputError, kit
from fovecast_sparse.coder import LASSOS, Coder
from fovecast_sparse.learning import Method, learn_dictionary
from fovecast_sparse.signals import cut_frames

_OVERLAP = 4  # frames that cover each value
_MAX_FRAMES = 5000  # of a class


@attrs.frozen(eq=False)
class Classifier:
    """A dictionary of `atoms` for each class, and their `coder`. It reads a whole signal."""

    atoms: dict[Hashable, Array]
    coder: Coder

    @classmethod
    def learn(
        cls,
        signals: Mapping[Hashable, Iterable[ArrayLike]],
        length: int,
        size: int,
        coder: Coder,
        *,
        method: Method = "ksvd",
        passes: int = 20,
        seed: int | None = 0,
    ) -> "Classifier":
        """Learn `size` atoms of `length` values from each class's signals.

        `learn_dictionary` describes the rest. Signals are standardised, so loudness tells nothing.
        """
        if not isinstance(signals, Mapping) or not signals:
            raise InputError("the signals must be a mapping from each class to a list of them")
        atoms = {}
        for label, examples in signals.items():
            if not (each := [_frames(signal, length) for signal in examples]):
                raise InputError(f"the class {label!r} has no signal")
            frames = kit.random_source(seed).permutation(np.vstack(each))[:_MAX_FRAMES]
            atoms[label] = learn_dictionary(
                frames, size, coder, method=method, passes=passes, seed=seed
            )
        return cls(atoms, coder)

    def costs(self, y: ArrayLike) -> dict[Hashable, float]:
        """Return what the coder minimises, for each class, as a mean over the frames of `y`."""
        penalty, costs = self.coder.penalty or 0.0, {}
        for label, atoms in self.atoms.items():
            frames = _frames(y, len(atoms))
            codes = self.coder.encode(frames, atoms)
            lasso = self.coder.method in LASSOS
            size = np.abs(codes).sum() if lasso else penalty / 2 * np.count_nonzero(codes)
            misfit = np.sum((frames - codes @ atoms.T) ** 2) / 2
            costs[label] = float(misfit + penalty * size) / len(frames)
        return costs

    def classify(self, y: ArrayLike) -> Hashable:
        """Return the class with the least cost."""
        costs = self.costs(y)
        return min(costs, key=costs.__getitem__)


def _frames(y: ArrayLike, length: int) -> Array:
    """Return the complete frames of a standardised signal, each around its own mean."""
    frames = cut_frames(y, length, max(length // _OVERLAP, 1))
    frames = frames[~np.isnan(frames).any(axis=1)]
    if not len(frames):
        raise InputError(f"a signal needs {length} values in a row with no gap")
    frames = kit.Scale.of(frames).apply(frames)
    return np.asarray(frames - frames.mean(axis=1, keepdims=True))
