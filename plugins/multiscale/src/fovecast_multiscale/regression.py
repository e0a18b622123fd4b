"""Fit the multiscale autoregression by least squares, and choose its orders and its trend.

Everything follows from one Gram matrix. Its columns are `width` coefficients of each band, finest
band first and latest value first, then a constant, and then the target.
"""

import math
from collections.abc import Sequence
from typing import TypeAlias

import attrs
import numpy as np
import scipy

from fovecast import Array, InputError, kit
from fovecast_arima import Criterion, penalty
from fovecast_multiscale.haar import lagged_bands, spacings
from fovecast_multiscale.model import TRENDS, MarModel, Trend, is_stable

Orders: TypeAlias = tuple[int, ...]

_CONSTANT, _TARGET = -2, -1
_CHUNK = 20_000  # rows that are held at once
_RIDGE = 1e-12  # makes an exactly repeating series solvable
_EXACT = 1e-9  # a smaller mean square is no reason for another weight
_SHRINKAGE = (1, 0.999, 0.997, 0.99, 0.97, 0.9, 0.7, 0.4, 0)  # tried in turn, until it is stable


def fit_mar(
    signal: Array,
    data: kit.Batch,
    scales: int,
    allowed: Sequence[range],
    trends: Sequence[Trend] = TRENDS,
    criterion: Criterion = "bic",
) -> MarModel:
    """Regress the values of `data` on the past of `signal`.

    `allowed` holds the orders to choose from for each band. An order that would reach back
    over more than a third of the series is not chosen.
    """
    bands = list(zip(allowed, spacings(scales), strict=True))
    allowed = [_reaching_at_most(len(data) // 3, *band) for band in bands]
    reach = max(orders[-1] * step for orders, (_, step) in zip(allowed, bands, strict=True))
    needed = max(reach, 1) + sum(orders[0] for orders in allowed) + 2
    if data.observed[reach:].sum() < needed - reach:
        raise InputError(
            f"{scales} scales with these orders need at least {needed} observed values, "
            f"{needed - reach} of them after the first {reach}; use fewer scales"
        )
    width = max(1, *(orders[-1] for orders in allowed))
    gram = _gram(signal, data, scales, width, max(reach, 1))
    problems = [Problem.of(gram, width, trend, criterion) for trend in trends]
    return min((one.model(one.choose(allowed)) for one in problems), key=lambda model: model.bic)


def _reaching_at_most(steps: int, orders: range, spacing: int) -> range:
    """Drop the orders that reach further back, but never the lowest."""
    return range(orders[0], max(min(orders[-1], steps // spacing), orders[0]) + 1)


def _gram(signal: Array, data: kit.Batch, scales: int, width: int, first: int) -> Array:
    """Sum the products of the rows for the targets from `first` on."""
    bands, gram = lagged_bands(signal, scales, width), np.zeros(())
    for start in range(first, len(data), _CHUNK):
        targets = start + np.flatnonzero(data.observed[start : start + _CHUNK])
        features = (band[targets - 1] for band in bands)
        rows = np.column_stack([*features, np.ones(len(targets)), data.values[targets]])
        gram = gram + rows.T @ rows
    return gram


@attrs.frozen(eq=False)
class Problem:
    """The least squares of `n` targets under one treatment of trend.

    With a trend, the latest smooth is the present level. It is taken from the target and from
    the earlier smooths, which then measure the slope, so the weights of the smooth add up to 1.
    Each row of `basis` says how a column of `gram` was so made from the plain ones.
    """

    gram: Array
    basis: Array
    n: int
    width: int
    trend: Trend
    criterion: Criterion

    @classmethod
    def of(cls, gram: Array, width: int, trend: Trend, criterion: Criterion) -> "Problem":
        """Change the columns to suit the trend."""
        basis, n = np.eye(len(gram)), round(gram[_CONSTANT, _CONSTANT])
        if trend != "none":
            level = _CONSTANT - width
            basis[level + 1 : _CONSTANT, level] = basis[_TARGET, level] = -1
        gram = basis @ gram @ basis.T + _RIDGE * n * np.eye(len(gram))
        return cls(gram, basis, n, width, trend, criterion)

    def choose(self, allowed: Sequence[range]) -> Orders:
        """Change the order of one band at a time, for as long as the criterion falls."""
        best = tuple(1 if 1 in orders else orders[0] for orders in allowed)
        scores = {best: self._score_of(best)}
        while True:
            before = best
            for band, orders in enumerate(allowed):
                trials = [(*best[:band], order, *best[band + 1 :]) for order in orders]
                scores |= {trial: self._score_of(trial) for trial in trials if trial not in scores}
                best = min(scores, key=scores.__getitem__)
            if best == before:
                return best

    def model(self, orders: Orders) -> MarModel:
        """Solve for the weights, and shrink them if their recursion would explode."""
        columns = self._columns(orders)
        solution = np.linalg.solve(self.gram[columns][:, columns], self.gram[columns, _TARGET])
        residual = np.zeros(len(self.gram))  # prediction less target, as a sum of the columns
        residual[_TARGET] = -1
        for shrinkage in _SHRINKAGE:
            residual[columns] = shrinkage * solution
            plain = residual @ self.basis
            weights = plain[:_CONSTANT].reshape(-1, self.width)
            if is_stable(weights):
                break
        if self.trend != "none":
            orders = (*orders[:-1], max(orders[-1], 1))
        squares = max(float(residual @ self.gram @ residual), _RIDGE * self.n)
        dof = self.n - len(columns)
        return MarModel(
            weights=weights[:, : max(*orders, 1)].copy(),
            intercept=float(plain[_CONSTANT]),
            orders=orders,
            trend=self.trend,
            std=math.sqrt(squares / max(dof, 1)),
            dof=dof,
            bic=self._score(squares, len(columns)),
            shrinkage=shrinkage,
        )

    def _columns(self, orders: Orders) -> list[int]:
        """List the columns that have a free weight: not the level's, nor a level's constant."""
        columns = [self.width * band + k for band, order in enumerate(orders) for k in range(order)]
        if self.trend != "none" and orders[-1]:
            columns.remove(self.width * (len(orders) - 1))
        return columns if self.trend == "level" else [*columns, _CONSTANT]

    def _score_of(self, orders: Orders) -> float:
        """Score a fit, whose residual is the last entry of the Cholesky factor."""
        columns = [*self._columns(orders), _TARGET]
        root, failed = scipy.linalg.lapack.dpotrf(self.gram[columns][:, columns])
        return math.inf if failed else self._score(root[-1, -1] ** 2, len(columns) - 1)

    def _score(self, squares: float, weights: int) -> float:
        """Return the criterion. The weight that a trend gives to the level counts too."""
        n, parameters = self.n, weights + (self.trend != "none")
        if self.criterion == "bic":
            return kit.corrected_bic(n, squares / n + _EXACT, parameters)
        return n * math.log(squares / n + _EXACT) + penalty(self.criterion, parameters + 1, n)
