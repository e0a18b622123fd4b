"""Learn how far new items miss what is expected, by forecasting known series as new ones."""

from collections.abc import Sequence

import attrs
import numpy as np

from fovecast import Array, Forecast
from fovecast_auto.effects.level_and_season import SPARSE
from fovecast_auto.history import History
from fovecast_auto.new_items.levels import LevelModel, Peer
from fovecast_auto.shared import SharedPatterns

MIN_SERIES = 6
_FOLDS, _MAX_TRIED, _MAX_STEPS = 4, 600, 28  # more would only make the saved model larger
_NEAREST, _MIN_NEAREST = 0.3, 40  # the share and the number of series, by level, that count
_DRAWS = 20_000  # from which the quantiles of the ratios are taken
_SMOOTHING = 3.0  # with n series, the tails beyond theirs get 3 / n of their variance


@attrs.frozen(eq=False)
class NewItemModel:
    """The model of the `levels`, and how it did on series and steps that it had not seen.

    Attributes
    ----------
    ratios
        The values of each such series over the expected ones, as a row.
    expected
        The level that was expected of it.
    unknown
        The mean variance that words which the table lacked gave to those levels.
    """

    levels: LevelModel
    ratios: Array
    expected: Array
    unknown: float

    @classmethod
    def of(
        cls,
        shared: SharedPatterns,
        earlier: SharedPatterns,
        table: Sequence[History],
        splits: Sequence[int],
    ) -> "NewItemModel | None":
        """Hold out the steps from each series' split on, of which `earlier` knows nothing."""
        usable = [(s, n) for s, n in zip(table, splits, strict=True) if _can_be_split(s, n)]
        if len(usable) < MIN_SERIES:
            return None
        before = [Peer.of(earlier, history[:split].trimmed()) for history, split in usable]
        ratios, expected, growth = [], [], []
        for fold in range(_FOLDS):
            model = LevelModel.of([one for at, one in enumerate(before) if at % _FOLDS != fold])
            for at in range(fold, min(len(usable), _MAX_TRIED), _FOLDS):
                history, split = usable[at]
                expected.append(model(earlier, history[split:], history.first_sale))
                ratios.append(_row(history.values[split:].clip(0) / expected[-1].steps))
                growth.append((ratios[-1].mean() * expected[-1].level, before[at].level))
        after, earlier_level = np.sum(growth, axis=0)
        change = after / earlier_level if after and earlier_level else 1.0  # it will not recur
        levels = LevelModel.of([Peer.of(shared, history.trimmed()) for history, _ in usable])
        unknown = float(np.mean([one.unknown for one in expected]))
        sizes = np.array([one.level for one in expected])
        return cls(levels, np.array(ratios) / change, sizes, unknown)

    def forecast(self, shared: SharedPatterns, future: History) -> Forecast:
        """Forecast the steps of an item that starts with the first of them."""
        start = future.covariates.days[0] if future.covariates.dates else -np.inf
        level, steps, unknown = self.levels(shared, future, start)
        count = max(int(_NEAREST * len(self.expected)), _MIN_NEAREST)
        ratios = self.ratios[np.abs(np.log(self.expected / level)).argsort(kind="stable")[:count]]
        means = ratios.mean(axis=1)
        between = np.var(np.log(means[means > 0])) if means.any() else 0.0
        variance = max(unknown - self.unknown, 0) + _SMOOTHING * between / len(ratios)
        distribution = Resampled(steps, ratios, float(np.sqrt(variance)))
        if self.is_sparse:
            return Forecast(steps * means.mean(), distribution)
        return Forecast(distribution.quantile(np.array([0.5]))[0], distribution)

    @property
    def is_sparse(self) -> bool:
        """Whether so many values are zero that the point forecast is the mean."""
        return bool(np.mean(self.ratios == 0) > SPARSE)


def _can_be_split(history: History, split: int) -> bool:
    """Tell a series with values on both sides, that is not mostly negative."""
    known = ~np.isnan(history.values)
    return bool(known[:split].any() and known[split:].any() and history.values[known].mean() > 0)


def _row(ratios: Array) -> Array:
    """Spread the known ratios over a row of the common length."""
    known = ratios[~np.isnan(ratios)]
    return np.asarray(known[np.arange(_MAX_STEPS) * len(known) // _MAX_STEPS])


@attrs.frozen(eq=False)
class Resampled:
    """A distribution: the `steps` times a random row of `ratios`, and times a lognormal factor."""

    steps: Array
    ratios: Array
    deviation: float

    def quantile(self, probabilities: Array) -> Array:
        """Return each step's quantiles."""
        factors = np.exp(self.deviation * np.random.default_rng(0).standard_normal(_DRAWS))
        pool = np.resize(self.ratios, _DRAWS) * factors
        return np.outer(np.quantile(pool, probabilities), self.steps)

    def sample(self, n: int, rng: np.random.Generator) -> Array:
        """Draw `n` futures, each of which stays with one row, since an error in a level lasts."""
        rows = rng.integers(len(self.ratios), size=(n, 1))
        places = rng.integers(self.ratios.shape[1], size=(n, len(self.steps)))
        factors = np.exp(self.deviation * rng.standard_normal((n, 1)))
        return np.asarray(self.steps * self.ratios[rows, places] * factors)
