"""Least-squares reconciliation (Wickramasuriya, Athanasopoulos and Hyndman 2019).

Given forecasts â of the totals and b̂ of the leaves, with the diagonal weights W, the leaves

    b = b̂ + W_b Aᵀ λ,    (W_a + A W_b Aᵀ) λ = â − A b̂

and their totals A b are the nearest forecasts that add up. The system is solved by conjugate
gradients, which need only products with A. So the time is linear in the nodes, however keys cross.
"""

import numpy as np
from numpy.typing import NDArray

from fovecast import Array
from fovecast_tables.hierarchy.tree import Tree

_MIN_WEIGHT = 1e-10  # of a total, over the sum of its leaves'; two exact totals may disagree
_MAX_ROUNDS = 30  # the set of leaves at zero settles within a few
_TOLERANCE = 1e-13  # of the residual, over that at the start
_MAX_ITERATIONS = 2000  # the weights keep the condition number low, so a few dozen do
_STEPS_AT_ONCE = 32  # bounds the memory


def reconcile(tree: Tree, base: Array, weights: Array, floored: NDArray[np.bool_]) -> Array:
    """Return forecasts that add up, with a row for each node and a column for each step.

    A total whose `base` is NaN has no say. A node that is `floored` does not fall below zero.
    """
    totals, summing = tree.totals, tree.summing
    batches = (slice(at, at + _STEPS_AT_ONCE) for at in range(0, base.shape[1], _STEPS_AT_ONCE))
    leaves = np.hstack([_leaves(tree, base[:, at], weights[:, at], floored) for at in batches])
    coherent = np.vstack([summing @ leaves, leaves])
    negative = floored[:totals] & (coherent[:totals] < 0).any(axis=1)
    if negative.any():  # by leaves that may be negative
        floored = floored | np.append(np.zeros(totals, bool), negative[tree.parents].any(axis=1))
        return reconcile(tree, base, weights, floored)
    return coherent


def _leaves(tree: Tree, base: Array, weights: Array, floored: NDArray[np.bool_]) -> Array:
    """Solve some steps. With a floor, the optimum has b = max(0, b̂ + W_b Aᵀ λ)."""
    summing, floored = tree.summing, floored[tree.totals :, None]
    (targets, own), (total_weights, leaf_weights) = (
        np.split(one, [tree.totals]) for one in (base, weights)
    )
    total_weights = np.maximum(total_weights, _MIN_WEIGHT * (summing @ leaf_weights))
    counted = ~np.isnan(targets) & (total_weights > 0)
    total_weights = np.where(counted, total_weights, 1.0)
    at_zero = np.zeros(own.shape, dtype=bool)
    for _ in range(_MAX_ROUNDS):
        gaps = np.where(counted, targets - summing @ np.where(at_zero, 0, own), 0)
        multipliers = _solve(tree, total_weights, np.where(at_zero, 0, leaf_weights), counted, gaps)
        leaves, before = own + leaf_weights * (summing.T @ multipliers), at_zero
        if np.array_equal(at_zero := floored & (leaves < 0), before):
            break
    return np.asarray(np.where(floored, np.maximum(leaves, 0), leaves))


def _solve(
    tree: Tree, total_weights: Array, leaf_weights: Array, counted: NDArray[np.bool_], gaps: Array
) -> Array:
    """Return λ for each column of `gaps`, with the system's diagonal as a preconditioner.

    Each column has a system of its own, and SciPy's solver would take them one at a time.
    """
    summing, unit = tree.summing, np.abs(gaps).max() or 1.0
    diagonal = total_weights + summing @ leaf_weights
    multipliers, residual = np.zeros_like(gaps), gaps / unit
    direction = residual / diagonal
    size = (residual * direction).sum(axis=0)
    enough = _TOLERANCE**2 * size
    for _ in range(_MAX_ITERATIONS):
        if not (going := size > enough).any():
            break
        image = counted * (
            total_weights * direction + summing @ (leaf_weights * (summing.T @ direction))
        )
        step = going * size / np.where(going, (direction * image).sum(axis=0), 1)
        multipliers += step * direction
        residual -= step * image
        size, before = (residual**2 / diagonal).sum(axis=0), size
        direction = residual / diagonal + going * size / np.where(going, before, 1) * direction
    return unit * multipliers


def move_intervals(
    ends: Array, old: Array, new: Array, stretch: Array, floored: NDArray[np.bool_]
) -> Array:
    """Move the `ends` of intervals, lower and upper in turn, from an `old` centre to a `new` one.

    Their distances from it are stretched. Above a floor, what is below the centre moves by
    factors, so that a bound of zero stays zero.
    """
    old, new = old[..., None], new[..., None]
    stretch, floored = stretch[..., None], floored[:, None, None]
    shifted = new + stretch * (ends - old)
    shares = np.divide(ends, old, out=np.zeros_like(ends), where=old > 0).clip(0, 1)
    below = (ends < old) | ((ends == 0) & (np.arange(ends.shape[-1]) % 2 == 0))
    return np.where(floored, np.where(below, new * shares**stretch, shifted.clip(0)), shifted)
