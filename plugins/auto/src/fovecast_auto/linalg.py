"""Small positive definite systems, by Cholesky's method straight from LAPACK.

NumPy's general solvers take three times as long, and `auto` solves dozens for each series.
"""

import numpy as np
import scipy

from fovecast import Array


def inverse_root(matrix: Array) -> Array:
    """Return a matrix R for which RᵀR is the inverse of a positive definite `matrix`."""
    if not len(matrix):
        return matrix
    lower, failed = scipy.linalg.lapack.dpotrf(matrix.T, lower=True)
    if failed:  # rounding has made it singular
        values, vectors = np.linalg.eigh(matrix)
        return np.asarray(vectors / np.sqrt(values.clip(1e-15 * values[-1] + 1e-300))).T
    return np.asarray(scipy.linalg.lapack.dtrtri(lower, lower=True, overwrite_c=True)[0])


def solve(matrix: Array, right: Array) -> tuple[Array, Array]:
    """Return the solution for the `right` side, and the diagonal of the inverse of `matrix`."""
    root = inverse_root(matrix)
    return root.T @ (root @ right), np.einsum("ij,ij->j", root, root)
