"""Least-squares reconciliation (Wickramasuriya, Athanasopoulos and Hyndman 2019).

Given forecasts â of the totals and b̂ of the leaves, with the diagonal weights W, the leaves

    b = b̂ + W_b Aᵀ λ,    (W_a + A W_b Aᵀ) λ = â − A b̂

and their totals A b are the nearest forecasts that add up. The system is as sparse as A.
"""

import numpy as np
import scipy
from numpy.typing import NDArray

from fovecast import Array
from fovecast_tables.hierarchy.tree import Tree

_LEAST_WEIGHT = 1e-10  # of a total, over the sum of its leaves'; two exact totals may disagree
_MOST_ROUNDS = 30  # the set of leaves at zero settles within a few


def reconcile(tree: Tree, base: Array, weights: Array, floored: NDArray[np.bool_]) -> Array:
    """Return forecasts that add up, with a row for each node and a column for each step.

    A total whose `base` is NaN has no say. A node that is `floored` does not fall below zero.
    """
    totals, summing = tree.totals, tree.summing
    steps = zip(base.T, weights.T, strict=True)
    leaves = np.column_stack([_leaves(summing, *step, floored[totals:]) for step in steps])
    coherent = np.vstack([summing @ leaves, leaves])
    sunk = floored[:totals] & (coherent[:totals] < 0).any(axis=1)
    if sunk.any():  # by leaves that may be negative
        floored = floored | np.append(np.zeros(totals, bool), sunk[tree.parents].any(axis=1))
        return reconcile(tree, base, weights, floored)
    return coherent


def _leaves(
    summing: "scipy.sparse.csr_array", base: Array, weights: Array, floored: NDArray[np.bool_]
) -> Array:
    """Solve one step. With a floor, the optimum has b = max(0, b̂ + W_b Aᵀ λ)."""
    totals = summing.shape[0]
    order = np.argsort(np.diff(summing.indptr), kind="stable")  # small totals first: little fill
    order = order[~np.isnan(base[order])]
    summing, own, loose = summing[order], base[totals:], weights[totals:]
    slack = np.maximum(weights[order], _LEAST_WEIGHT * (summing @ loose))
    slack = scipy.sparse.diags_array(np.where(slack > 0, slack, 1.0))
    at_zero, leaves = np.zeros(len(own), dtype=bool), own
    for _ in range(_MOST_ROUNDS if len(order) else 0):
        system = slack + summing * np.where(at_zero, 0, loose) @ summing.T
        factors = scipy.sparse.linalg.splu(system.tocsc(), "NATURAL", diag_pivot_thresh=0)
        pull = factors.solve(base[order] - summing @ np.where(at_zero, 0, own))
        leaves, before = own + loose * (summing.T @ pull), at_zero
        if np.array_equal(at_zero := floored & (leaves < 0), before):
            break
    return np.where(floored, np.maximum(leaves, 0), leaves)


def moved(ends: Array, old: Array, new: Array, stretch: Array, floored: NDArray[np.bool_]) -> Array:
    """Move the `ends` of bands, lower and upper in turn, from an `old` centre to a `new` one.

    Their distances from it are stretched. Above a floor, what is below the centre moves by
    factors, so that a bound of zero stays zero.
    """
    old, new = old[..., None], new[..., None]
    stretch, floored = stretch[:, None, None], floored[:, None, None]
    shifted = new + stretch * (ends - old)
    shares = np.divide(ends, old, out=np.zeros_like(ends), where=old > 0).clip(0, 1)
    below = (ends < old) | ((ends == 0) & (np.arange(ends.shape[-1]) % 2 == 0))
    return np.where(floored, np.where(below, new * shares**stretch, shifted.clip(0)), shifted)
