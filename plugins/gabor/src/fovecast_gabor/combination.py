"""The weak and the strong combination of scales (Andreux 2018, section 3.3.4).

Both are linear in the codes, so each comes down to a matrix of weights, with a row for each of
the coder's columns and a column for each step ahead.
"""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

import attrs
import numpy as np
import scipy
from numpy.typing import NDArray

from fovecast import Array, kit
from fovecast_gabor.coder import Coder

_MAX_ITERATIONS = 40
_PATIENCE = 4  # iterations in which no step's held-out error falls
_WEAK_RIDGE = 1e-6


@attrs.frozen(eq=False)
class Examples:
    """The sparse matrix of the `codes` at some origins, and the `targets` that follow them.

    The targets have a column for each step, and are NaN where they are unknown.
    """

    codes: Any
    targets: Array

    @classmethod
    def of(cls, coder: Coder, data: kit.Batch, origins: NDArray[np.intp], steps: int) -> "Examples":
        """Code the past of each origin."""
        batches, done = [], 0
        for rows in coder.batches(data.values, origins):
            batches.append(scipy.sparse.csr_array(rows))
            done += len(rows)
            kit.report_progress("sparse coding", done, len(origins))
        future = np.append(data.with_gaps[1:], np.full(steps, np.nan))
        targets = future[origins[:, None] + np.arange(steps)]
        return cls(scipy.sparse.vstack(batches, format="csr"), targets)

    @classmethod
    def joined(cls, clips: Sequence["Examples"]) -> "Examples":
        """Join the examples of several clips, so that the end of each comes last."""
        ages = np.concatenate([np.linspace(0, 1, len(clip.targets)) for clip in clips])
        order = np.argsort(ages, kind="stable")
        codes = scipy.sparse.vstack([clip.codes for clip in clips], format="csr")
        return cls(codes[order], np.vstack([clip.targets for clip in clips])[order])

    def split(self) -> tuple["Examples", "Examples"]:
        """Hold out the latest quarter."""
        cut = 3 * len(self.targets) // 4
        earlier, later = slice(cut), slice(cut, None)
        return (
            Examples(self.codes[earlier], self.targets[earlier]),
            Examples(self.codes[later], self.targets[later]),
        )

    def errors(self, weights: Array) -> Array:
        """Return the targets less their forecasts."""
        errors: Array = self.targets - self.codes @ weights
        return errors


def single(coder: Coder, steps: int) -> Array:
    """Return the weights that extrapolate the longest window and ignore the rest (3.53)."""
    longest = coder.extrapolation(steps)[-1]
    return np.vstack([np.zeros((sum(coder.widths[:-1]), steps)), longest])


def weak(coder: Coder, examples: Examples) -> tuple[Array, Array]:
    """Return the weights of the weak combination, and its errors on held-out examples."""
    earlier, later = examples.split()
    return _mix_scales(coder, examples), later.errors(_mix_scales(coder, earlier))


def strong(coder: Coder, examples: Examples) -> tuple[Array, Array]:
    """Return the weights of the strong combination, and its errors on held-out examples.

    There can be more weights than examples. So the descent toward the least-squares solution
    of (3.67) starts from the weak combination, and each step stops at the iteration that suits
    the held-out examples best. The descent is then repeated as far on all examples.
    """
    earlier, later = examples.split()
    path = _conjugate_gradients(earlier, _mix_scales(coder, earlier))
    errors = later.errors(next(path))
    stops = np.zeros(errors.shape[1], np.intp)
    for iteration, weights in enumerate(islice(path, _MAX_ITERATIONS), 1):
        trial = later.errors(weights)
        better = np.nansum(trial**2, axis=0) < np.nansum(errors**2, axis=0)
        errors[:, better], stops[better] = trial[:, better], iteration
        if iteration >= stops.max() + _PATIENCE:
            break

    chosen = _mix_scales(coder, examples)
    path = _conjugate_gradients(examples, chosen)
    for iteration, weights in enumerate(islice(path, stops.max() + 1)):
        chosen = np.where(stops == iteration, weights, chosen)
    return chosen, errors


def _mix_scales(coder: Coder, examples: Examples) -> Array:
    """Regress each step on the forecasts of the scales, which gives the α_j of (3.65)."""
    matrices = coder.extrapolation(examples.targets.shape[1])
    edges = np.cumsum([0, *coder.widths])
    scales = [(examples.codes[:, edges[j] : edges[j + 1]], m) for j, m in enumerate(matrices)]
    shares = []
    for step, target in enumerate(examples.targets.T):
        known = ~np.isnan(target)
        forecasts = np.array([codes @ matrix[:, step] for codes, matrix in scales])[:, known]
        gram = forecasts @ forecasts.T
        ridge = _WEAK_RIDGE * (gram.trace() + 1)
        shares.append(kit.solve_ridge(gram, forecasts @ target[known], ridge))
    weights: Array = np.vstack(matrices) * np.repeat(np.transpose(shares), coder.widths, axis=0)
    return weights


def _conjugate_gradients(examples: Examples, weights: Array) -> Iterator[Array]:
    """Yield `weights`, and then ever closer least-squares fits, for all steps at once.

    Columns are equalised only halfway, so that the strong and frequent atoms are learnt first.
    """
    yield weights
    codes, known = examples.codes, ~np.isnan(examples.targets)
    energy = (codes * codes).sum(axis=0)[:, None]
    preconditioner = (energy + 0.1 * energy.mean() + 1e-30) ** -0.5
    residuals = np.nan_to_num(examples.errors(weights))
    direction, previous = np.zeros_like(weights), np.ones(weights.shape[1])
    while True:
        gradient = codes.T @ residuals
        size = (preconditioner * gradient**2).sum(axis=0)
        direction = preconditioner * gradient + size / (previous + 1e-30) * direction
        effect = known * (codes @ direction)
        length = size / (np.einsum("ij,ij->j", effect, effect) + 1e-30)
        weights, previous = weights + length * direction, size
        residuals -= length * effect
        yield weights
