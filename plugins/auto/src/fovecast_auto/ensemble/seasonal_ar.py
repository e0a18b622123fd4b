"""An autoregression on the latest values and on those whole seasons back."""

from typing import ClassVar, Literal

import attrs
import numpy as np

from fovecast import Array, kit
from fovecast_auto.ensemble.harmonics import harmonic_season
from fovecast_auto.ensemble.recursion import Lags, Recursion, Season, recent, stable
from fovecast_smoothing import SeasonalIndices

_ROWS_PER_LAG = 4


@attrs.frozen
class SeasonalAr:
    """A seasonal autoregression, a member of the mixtures.

    Parameters
    ----------
    adjust
        Take the seasons out first, as shrunk ``'indices'``, or with the longest as
        ``'harmonics'``. Two cycles of lags then follow their drift.
    robust
        Resist outliers. The forecast is then nearer to a median than to a mean.
    """

    adjust: Literal["indices", "harmonics"] | None = None
    robust: bool = True
    uses: ClassVar = {"season"}

    @kit.predictor(min_length=12, cycles=1.25)
    def fit(self, data: kit.Training) -> Recursion:
        """Regress on the lags that the series is long enough for."""
        data = recent(data)
        season, spent = self._season(data)
        x = data.values - season(0, len(data))
        mean, lags = float(x.mean()), self._lags(data.seasons, len(x))
        times = np.arange(lags.max(), len(x))
        if data.observed[times].sum() >= 2 * len(lags):
            times = times[data.observed[times]]
        rows, targets = x[times[:, None] - lags] - mean, x[times] - mean
        weights = stable(lags, huber(rows, targets, rounds=4 if self.robust else 1))
        errors = targets - rows @ weights
        dof = max(len(errors) * (1 - spent / len(x)) - 2 * len(lags), 2)
        sigma, constant = float(np.sqrt(errors @ errors / dof)), mean * float(1 - weights.sum())
        return Recursion(lags, weights, constant, sigma, season, len(x), x[-lags.max() :].copy())

    def _season(self, data: kit.Training) -> tuple[Season, float]:
        """Return what is taken out, and the number of parameters that it costs."""
        if not (self.adjust and data.seasons):
            return Season(), 0
        indexed = data.seasons if self.adjust == "indices" else data.seasons[:-1]
        indices = SeasonalIndices.of(data.values, indexed)
        cycles = tuple(cycle for cycle in (indices.short, indices.long) if len(cycle) > 1)
        if self.adjust == "indices":
            return Season(cycles), indices.parameters
        waves = harmonic_season(indices.adjusted, data.seasons[-1])
        return attrs.evolve(waves, cycles=cycles), indices.parameters + len(waves.frequencies)

    def _lags(self, seasons: tuple[float, ...], n: int) -> Lags:
        """List the lags, the most useful first, while enough rows are left for each."""
        wanted = [1, 2, 3]
        for period in seasons[: 1 if self.adjust else 3]:
            wanted += [round(period) + shift for shift in (0, 1, -1)]
        for period in seasons[:1]:
            cycles = 2 if self.adjust else min(int(max(seasons[-1], n / 6) / period), 7)
            wanted += [round(k * period) + shift for k in range(2, cycles + 1) for shift in (0, 1)]
        lags = [1]
        for lag in wanted:
            rows = n - max(*lags, lag)
            if lag not in lags and rows >= max(0.6 * n, _ROWS_PER_LAG * (len(lags) + 1)):
                lags.append(lag)
        return np.array(lags, dtype=np.intp)


def huber(rows: Array, targets: Array, rounds: int) -> Array:
    """Regress by reweighted least squares, with Huber's threshold at the median residual."""
    trust = np.ones(len(targets))
    for _ in range(rounds):
        weighted = rows.T * trust
        gram = weighted @ rows
        gram += np.diag(1e-5 * gram.diagonal() + 1e-12)
        weights = np.asarray(np.linalg.solve(gram, weighted @ targets), dtype=np.float64)
        misses = np.abs(targets - rows @ weights)
        threshold = np.sort(misses)[len(misses) // 2] + 1e-9
        trust = threshold / np.maximum(misses, threshold)
    return weights
