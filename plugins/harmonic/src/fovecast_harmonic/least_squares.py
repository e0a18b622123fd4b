"""Least squares on a basis, with noise that may persist, and the choice of terms by BIC.

The noise b has the correlation ρ^|t - s|, with time in usual steps. This is an AR(1) process that
also holds across gaps and uneven times. With ρ = 0 it is the white noise of the lecture.
"""

from collections.abc import Iterator

import attrs
import numpy as np
import scipy

from fovecast import Array, kit
from fovecast_harmonic.basis import Basis

_ROWS = 20_000  # a long series is handled in pieces of this many rows
_RANK_TOLERANCE = 1e-8
_EXACT = 1e-14  # a mean square below this is rounding error, in data of unit variance


def observed_part(data: kit.Batch) -> kit.Batch:
    """Leave out the gaps; a regression on time needs nothing in their place."""
    known = data.observed
    return kit.Batch(data.values[known], known[known], data.time[known], data.exog[known])


def usual_step(time: Array) -> float:
    """Return the median distance between samples."""
    return float(np.median(np.diff(time)))


@attrs.frozen(eq=False)
class Problem:
    """The triangular factor R of the whitened table [β x], which solves any part of `basis`."""

    basis: Basis
    triangle: Array
    count: int

    @classmethod
    def of(cls, basis: Basis, data: kit.Batch, persistence: float = 0.0) -> "Problem":
        """Factor the rows (z[t] - r z[t-1]) / √(1 - r²), r being their noises' correlation."""
        carried = np.zeros(len(data))
        if persistence:
            carried[1:] = persistence ** (np.diff(data.time) / usual_step(data.time))
        triangle = np.zeros((0, sum(basis.widths) + 1))
        previous = np.zeros((1, triangle.shape[1]))
        for start, table in _tables(basis, data):
            r = carried[start : start + len(table), None]
            white = (table - r * np.vstack([previous, table[:-1]])) / np.sqrt(1 - r * r)
            triangle = np.asarray(np.linalg.qr(np.vstack([triangle, white]), "r"))
            previous = table[-1:]
        return cls(basis, triangle, len(data))

    def solve(self, part: Basis) -> tuple[Array, float, int]:
        """Return the coefficients of `part`, the residual sum of squares and the rank."""
        columns, target = self.triangle[:, part.within(self.basis)], self.triangle[:, -1]
        coefficients, _, rank, _ = np.linalg.lstsq(columns, target, rcond=_RANK_TOLERANCE)
        squares = float(np.sum((target - columns @ coefficients) ** 2))
        return np.asarray(coefficients, dtype=np.float64), squares, int(rank)

    def spread(self, part: Basis) -> Array:
        """Return F such that the coefficients have the covariance σ² F Fᵀ."""
        columns = self.triangle[:, part.within(self.basis)]
        return np.asarray(np.linalg.pinv(columns, _RANK_TOLERANCE), dtype=np.float64)

    def criterion(self, part: Basis) -> float:
        """Return the corrected BIC."""
        _, squares, rank = self.solve(part)
        return kit.corrected_bic(self.count, max(squares / self.count, _EXACT), rank)

    def choose(self, degree: bool, harmonics: bool, fewest: int = 0) -> Basis:
        """Choose the degree, the harmonics of each season or both, one at a time in two sweeps."""
        best = self.basis
        if harmonics:
            best = attrs.evolve(best, seasons=tuple(s.up_to(fewest) for s in best.seasons))
        for _ in range(2):
            for position in range(len(best.seasons) if harmonics else 0):
                best = min(self._other_counts(best, position, fewest), key=self.criterion)
            if degree:
                degrees = range(self.basis.degree + 1)
                best = min((attrs.evolve(best, degree=d) for d in degrees), key=self.criterion)
        return best

    def _other_counts(self, part: Basis, position: int, fewest: int) -> Iterator[Basis]:
        full, seasons = self.basis.seasons[position], list(part.seasons)
        for count in range(fewest, len(full.orders) + 1):
            seasons[position] = full.up_to(count)
            yield attrs.evolve(part, seasons=tuple(seasons))


def _tables(basis: Basis, data: kit.Batch) -> Iterator[tuple[int, Array]]:
    for start in range(0, len(data), _ROWS):
        rows = data.part(start, start + _ROWS)
        yield start, np.column_stack([basis.columns(rows.time, rows.exog), rows.values])


def estimate_persistence(basis: Basis, coefficients: Array, data: kit.Batch) -> float:
    """Return the likeliest ρ of the residuals, or 0 where the BIC prefers white noise."""
    weights = np.append(-coefficients, 1.0)
    residuals = np.concatenate([table @ weights for _, table in _tables(basis, data)])
    n, gaps = len(data), np.diff(data.time) / usual_step(data.time)
    if np.mean(residuals**2) < _EXACT:
        return 0.0

    def deviance(persistence: float) -> float:
        r = persistence**gaps
        squares = residuals[0] ** 2 + np.sum((residuals[1:] - r * residuals[:-1]) ** 2 / (1 - r**2))
        return float(n * np.log(squares) + np.log1p(-(r**2)).sum())

    best = scipy.optimize.minimize_scalar(deviance, bounds=(0, 1 - 1 / n))
    return float(best.x) if best.fun + np.log(n) < deviance(0.0) else 0.0
