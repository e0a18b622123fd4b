"""Information criteria, which add a cost for each parameter to -2 log L."""

import math
from typing import Literal, TypeAlias, get_args

import numpy as np

from fovecast import Array, kit

Criterion: TypeAlias = Literal["aic", "aicc", "bic"]
"""An information criterion, by which the order of a model is chosen."""

CRITERION = kit.settings.one_of(*get_args(Criterion))

MIN_VARIANCE = 1e-20
"""Smaller variances of a standardised series are rounding error, and count as this one."""


def penalty(criterion: Criterion, parameters: int, n: int) -> float:
    """Return the cost of so many `parameters`, the variance included, for `n` observations."""
    if criterion == "bic":
        return parameters * math.log(n)
    if criterion == "aic":
        return 2.0 * parameters
    spare = n - parameters - 1
    return 2.0 * parameters * n / spare if spare > 0 else math.inf


def nested_squares(coordinates: Array) -> Array:
    """Return the sums of squares that the first 0, 1, 2... columns leave of a target.

    Its `coordinates` are the last column of the triangular factor of [columns, target]: what each
    column adds to those before it, and at last what none explains.
    """
    return np.cumsum(coordinates[::-1] ** 2)[::-1]
