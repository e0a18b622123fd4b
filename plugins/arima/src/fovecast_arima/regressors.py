"""The regression whose errors are ARIMA: a level or drift, sinusoids and given regressors."""

import attrs
import numpy as np

from fovecast import Array, kit
from fovecast_arima.criteria import MIN_VARIANCE, nested_squares, penalty

_MAX_HARMONICS = 12  # more would only follow a season's noise
_VALUES_PER_HARMONIC = 6  # three for each coefficient


@attrs.frozen(eq=False)
class Regressors:
    """Builds the regressors, one a row: the constant, the sinusoids, then the given ones.

    Attributes
    ----------
    degree
        The power of time that the differences turn into a constant, or None for no constant.
    frequencies
        Of the sinusoids, in cycles a step.
    center, unit
        These standardise the given regressors.
    offset
        A level that is fixed, not estimated.
    """

    degree: int | None
    frequencies: Array
    center: Array
    unit: Array
    offset: float = 0.0

    @classmethod
    def of(cls, data: kit.Training, seasons: list[float], period: int) -> "Regressors":
        """Describe `seasons` by harmonics, leaving out those that the seasonal `period` covers."""
        frequencies: list[float] = []
        for rank, season in enumerate(seasons):
            harmonics = _harmonics(season, covered=[period, *seasons[:rank]])
            frequencies += harmonics[: _count_harmonics(data.values, harmonics, period)].tolist()
        scales = [kit.Scale.of(column) for column in data.exog.T]
        center, unit = np.array([s.center for s in scales]), np.array([s.unit for s in scales])
        return cls(None, np.array(frequencies), center, unit)

    @property
    def count(self) -> int:
        """The number of regressors."""
        return (self.degree is not None) + 2 * len(self.frequencies) + len(self.center)

    def through_origin(self, scale: kit.Scale) -> "Regressors":
        """Undo the centring, for a model that has neither a constant nor differences."""
        return attrs.evolve(self, center=0 * self.center, offset=-scale.center / scale.unit)

    def rows(self, start: int, exog: Array) -> Array:
        """Return the regressors for the steps from `start` on."""
        steps = np.arange(start, start + len(exog), dtype=np.float64)
        rows = [steps[None] ** self.degree] if self.degree is not None else []
        if len(self.frequencies):
            rows.append(_sinusoids(self.frequencies, steps))
        if len(self.center):
            rows.append(((exog - self.center) / self.unit).T)
        return np.concatenate(rows) if rows else np.empty((0, len(steps)))

    def combine(self, effects: Array, start: int, exog: Array) -> Array | float:
        """Return the regression's value; a number where it does not change."""
        if not self.count:
            return self.offset
        if self.count == 1 and self.degree == 0:
            return float(effects[0])
        return self.offset + effects @ self.rows(start, exog)


def _harmonics(season: float, covered: list[float]) -> Array:
    """Return the first frequencies of a season, but for those that repeat in a `covered` period."""
    frequencies = np.arange(1, np.clip(season // 2, 1, _MAX_HARMONICS) + 1) / season
    cycles = np.outer(frequencies, covered)
    repeats = np.isclose(cycles, cycles.round(), rtol=0, atol=1e-6).any(axis=1)
    return np.asarray(frequencies[~repeats])


def _sinusoids(frequencies: Array, steps: Array) -> Array:
    """Return a cosine and a sine for each frequency in turn."""
    angles = 2 * np.pi * np.outer(frequencies, steps)
    return np.stack([np.cos(angles), np.sin(angles)], axis=1).reshape(2 * len(angles), -1)


def _count_harmonics(values: Array, harmonics: Array, period: int) -> int:
    """Choose by AICc, and at least one. Lagged values stand in for the errors' dynamics."""
    target = values[period:]
    n = len(target)
    harmonics = harmonics[: max(n // _VALUES_PER_HARMONIC, 1)]
    if len(harmonics) < 2:
        return len(harmonics)
    dynamics = [np.ones(n), *(values[period - lag : -lag] for lag in {1, period})]
    waves = _sinusoids(harmonics, np.arange(n, dtype=np.float64))
    triangle = np.asarray(np.linalg.qr(np.vstack([*dynamics, waves, target]).T, mode="r"))
    squares = nested_squares(triangle[:, -1])

    def aicc(count: int) -> float:
        columns = len(dynamics) + 2 * count
        fit = n * np.log(squares[columns] / n + MIN_VARIANCE)
        return float(fit + penalty("aicc", columns, n))

    return min(range(1, len(harmonics) + 1), key=aicc)
