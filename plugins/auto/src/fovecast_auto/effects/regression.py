"""A robust regression whose blocks of coefficients are each shrunk as far as the data allow.

The variance of each block is estimated by MacKay's (1992) rule, so one without evidence vanishes.
Rows that lie far out lose their weight.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fovecast import Array
from fovecast_auto import linalg
from fovecast_auto.effects.level_and_season import LevelAndSeason, spread
from fovecast_auto.history import Indices

_FAR = 2.0  # deviations, beyond which a row's weight falls with the square of its residual
_REWEIGHTINGS, _SHRINKINGS = 2, 9  # more change little
_MAX_CARRY = 0.5  # a higher one would judge a slow effect by its quickest changes alone
_FIRST_NOISE = 1e-3  # a variance, until the residuals show one: 3% of the level
_STRETCHES = 12  # of a year, months
_VANISHED = 1e-9  # the share of a degree of freedom below which a coefficient is left at its prior
_MIN_SPARE = 3  # degrees of freedom; with fewer, the noise is not known


class Prior(NamedTuple):
    """For each block: the mean and the variance of its coefficients.

    The data may change that variance: less where it has more `prior_counts`, in observations of it,
    and never beyond its ceiling.
    """

    means: Array
    variances: Array
    prior_counts: Array
    ceilings: Array


class Solution(NamedTuple):
    """The coefficients, the variance of each given the others, and what is left of the values.

    `moments` are those of the columns and the values, in units of the noise, and `priors` the
    variances that were settled on. `drift` is the share
    by which the effects as a whole may be off in other times.
    """

    coefficients: Array
    variances: Array
    residuals: Array
    moments: Array
    priors: Array
    drift: float

    def unshrunk(self, free: NDArray[np.bool_]) -> tuple[Array, Array]:
        """Return the coefficients and their variances if those that are `free` have no prior."""
        return _ridge(self.moments, np.where(free, 1e-9, 1 / (self.priors + 1e-12)))


class FirstPass(NamedTuple):
    """The `table` of columns and values, and the `errors` of a regression that has no outliers."""

    table: Array
    errors: Array


class Problem(NamedTuple):
    """Values with the `row_weights` that they deserve, and the share of `zeros` among them."""

    values: Array
    row_weights: Array
    level_and_season: LevelAndSeason
    zeros: float

    @property
    def tail(self) -> float:
        """The share of the values that may be outliers; a rare sale is none."""
        return min(0.1, max((1 - self.zeros) / 3, 0.005))

    def residuals(self) -> Array:
        """Return what a robust level and season leave; NaN where the value is unknown."""
        column, weights = self.values[:, None], self.row_weights
        for _ in range(_REWEIGHTINGS):
            weights = self._weights(self.level_and_season.removed(column, weights)[:, 0])[0]
        return np.where(
            self.row_weights > 0, self.level_and_season.removed(column, weights)[:, 0], np.nan
        )

    def first_pass(self, columns: list[Array], ceilings: Array) -> FirstPass:
        """Regress on the `columns`, each of which has a prior variance at its ceiling."""
        table = np.hstack([*columns, self.values[:, None]])
        left = self.level_and_season.removed(table, self.row_weights)
        coefficients = _ridge(_moments(left, self.row_weights), _FIRST_NOISE / ceilings)[0]
        return FirstPass(table, _errors(left, coefficients))

    def solve(self, first: FirstPass, blocks: Indices, prior: Prior) -> Solution:
        """Go on from the `first` pass. Each of its columns belongs to one of the `blocks`."""
        weights, noise = self._weights(first.errors)
        left = self.level_and_season.removed(first.table, weights)
        rough = _ridge(_moments(left, weights), noise / prior.ceilings[blocks])[0]
        errors = _errors(left, rough)
        weights = self._weights(errors)[0]

        carry = min(_correlation(errors, weights), _MAX_CARRY)  # leaves them nearly independent
        fresh = _less_carried(left, carry)
        rest = _correlation(_less_carried(errors, carry), weights)
        if carry > 0.1:  # an outlier spoils the next row too
            weights = np.append(weights[0], np.minimum(weights[1:], weights[:-1]))
        spare = float(weights.sum()) - self.level_and_season.parameters(float(weights.sum()))
        moments = _moments(fresh, weights) * (spare >= _MIN_SPARE)
        coefficients, priors, noise = _shrunk(
            moments, blocks, prior, spare, (1 + rest) / (1 - rest)
        )
        moments /= noise
        variances = priors / (1 + priors * moments.diagonal()[:-1])
        errors = _errors(left, coefficients)
        drift = _drift(left[:, -1] - errors, errors, weights)
        residuals = np.where(self.row_weights > 0, errors, np.nan)
        return Solution(coefficients, variances, residuals, moments, priors, drift)

    def _weights(self, residuals: Array) -> tuple[Array, float]:
        """Return the weight of each row, and the variance of the noise."""
        deviation = spread(residuals[self.row_weights > 0], self.tail)
        far = _FAR * deviation
        return self.row_weights * (far / np.maximum(np.abs(residuals), far)) ** 2, deviation**2


def _moments(table: Array, weights: Array) -> Array:
    rooted = table * np.sqrt(weights)[:, None]
    return np.asarray(rooted.T @ rooted)


def _ridge(moments: Array, penalties: Array) -> tuple[Array, Array]:
    """Return coefficients and their variances. Collinear columns get a little more penalty."""
    gram = moments[:-1, :-1]
    return linalg.solve(gram + np.diag(1e-4 * gram.diagonal() + penalties), moments[:-1, -1])


def _errors(table: Array, coefficients: Array) -> Array:
    return np.asarray(table[:, -1] - table[:, :-1] @ coefficients)


def _correlation(residuals: Array, weights: Array) -> float:
    calm = residuals * weights
    return min(max(float(calm[1:] @ calm[:-1] / (calm @ calm + 1e-300)), 0.0), 0.95)


def _less_carried(rows: Array, carry: float) -> Array:
    return np.concatenate([rows[:1], rows[1:] - carry * rows[:-1]])


def _drift(effect: Array, residuals: Array, weights: Array) -> float:
    """Measure by what share the effect was off within each of a few stretches of time."""
    stretches = np.arange(len(effect)) * _STRETCHES // len(effect)
    energies = np.bincount(stretches, weights * effect**2) + 1e-12
    misses = np.bincount(stretches, weights * effect * residuals)
    return min(float(np.sqrt(np.sum(misses**2 / energies) / energies.sum())), 1.0)


def _shrunk(
    moments: Array, blocks: Indices, prior: Prior, spare: float, redundancy: float
) -> tuple[Array, Array, float]:
    """Alternate between the coefficients, their prior variances and the noise; return all three.

    The rows have `spare` degrees of freedom, and so many as `redundancy` are worth one.
    """
    gram, means, variances = moments[:-1, :-1], prior.means[blocks], prior.ceilings
    pull, energies = moments[:-1, -1] - gram @ means, gram.diagonal()
    errors, used = np.append(0 * means, 1.0), 0 * means  # at first, nothing is explained
    for _ in range(_SHRINKINGS):
        noise = redundancy * max(
            float(errors @ moments @ errors) / max(spare - used.sum(), 1), 1e-12
        )
        priors = np.minimum(variances, prior.ceilings)[blocks]
        (active,) = (priors * energies > _VANISHED * noise).nonzero()  # soon only a few
        system = gram.take(active, 0).take(active, 1)
        penalties = noise / priors[active]
        system.flat[:: len(active) + 1] += penalties
        departures, used = np.zeros((2, len(blocks)))
        departures[active], diagonal = linalg.solve(system, pull[active])
        used[active] = 1 - penalties * diagonal
        squares = np.bincount(blocks, departures**2) + prior.prior_counts * prior.variances
        variances = squares / (np.bincount(blocks, used) + prior.prior_counts)
        errors[:-1] = -means - departures
    return means + departures, priors, noise
