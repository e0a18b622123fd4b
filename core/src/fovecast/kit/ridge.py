"""Many ridge regressions at once, with blocked cross-validation from their Gram matrices.

A *table* has shape (problems, columns, rows). Its last column is the target, and a row that
must not count is all zeros. Gram matrices add up over rows, so the fit without one fold costs
a subtraction and a small solve, and a long series can be summed in pieces.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fovecast.checks import Array

FOLDS = 4
DROPPED = 1e30

_SOLVED_AT_ONCE = 4_000_000  # numbers in a stack of systems; each copy takes 32 MB


def fold_grams(table: Array) -> Array:
    """Return the Gram matrix of each block of rows, with shape (problems, FOLDS, columns, columns).

    The number of rows must be a multiple of `FOLDS`.
    """
    blocks = _blocks(table)
    return blocks @ blocks.swapaxes(-1, -2)


def pieces(items: NDArray[Any], size: int) -> list[NDArray[Any]]:
    """Group `items`, whose systems hold `size` numbers each, so that no group fills the memory."""
    count = max(_SOLVED_AT_ONCE // size, 1)
    return [items[start : start + count] for start in range(0, len(items), count)]


def solve(grams: Array, penalties: Array) -> Array:
    """Return the coefficients that minimise ‖y - Xw‖² + Σ λ_k ‖X_k‖² w_k², followed by -1.

    The `penalties` λ_k broadcast against the leading axes of `grams`, and `DROPPED` removes a
    column. With the last entry, the coefficients times a table are its residuals, negated.
    """
    d = grams.shape[-1] - 1
    energy = grams.diagonal(axis1=-2, axis2=-1)[..., :d]
    # The floor keeps a column that holds nothing but rounding error from being magnified.
    energy = energy + 1e-9 * energy.max(axis=-1, keepdims=True) + 1e-30
    weights = solve_ridge(grams[..., :d, :d], grams[..., :d, d:], penalties * energy)[..., 0]
    return np.concatenate([weights, np.full((*weights.shape[:-1], 1), -1.0)], axis=-1)


def solve_ridge(gram: Array, moments: Array, penalty: Array | float) -> Array:
    """Solve (XᵀX + λI) w = Xᵀy. λ may differ by column, and leading axes broadcast."""
    d = gram.shape[-1]
    system = gram + np.zeros((*np.shape(penalty)[:-1], 1, 1))
    system[..., range(d), range(d)] += penalty
    return np.asarray(np.linalg.solve(system, moments), dtype=np.float64)


def validation_loss(grams: Array, penalties: Array) -> Array:
    """Return the held-out sum of squares, by row of `penalties` and by problem."""
    whole = grams.sum(axis=1, keepdims=True)
    weights = np.concatenate(
        [solve(whole - grams, some[:, None, None]) for some in pieces(penalties, grams.size)]
    )
    loss = ((grams @ weights[..., None])[..., 0] * weights).sum(axis=(-1, -2))
    floored: Array = np.maximum(loss, 1e-12 * whole[:, 0, -1, -1] + 1e-30)
    return floored


def held_out_errors(table: Array, grams: Array, penalties: Array) -> Array:
    """Return each row's error under the fit without its fold, with shape (problems, rows)."""
    weights = solve(grams.sum(axis=1, keepdims=True) - grams, penalties)
    return -(weights[..., None, :] @ _blocks(table)).reshape(len(table), -1)


def _blocks(table: Array) -> Array:
    return table.reshape(*table.shape[:2], FOLDS, -1).swapaxes(1, 2)
