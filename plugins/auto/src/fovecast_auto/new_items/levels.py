"""The level of a new item, from its attributes and the usual values of its regressors."""

from collections.abc import Sequence
from typing import NamedTuple

import attrs
import numpy as np

from fovecast import Array, Static
from fovecast_auto.attributes import AttributeEffects, MixedModel
from fovecast_auto.effects.expected import centres_of, pooled_units
from fovecast_auto.history import History
from fovecast_auto.shared import SharedPatterns

_RECENT_STEPS = 28  # steps, that set a level
_MIN_LEVEL = 0.1  # of the table's median level, so that an item that sold nothing has a logarithm
_SPELLS = 3  # a regressor's mean over a horizon is as sure as that of so many independent values


class Peer(NamedTuple):
    """A series of the table: its recent `level`, and its regressors' `centres` and `variances`."""

    static: Static
    level: float
    centres: dict[str, float]
    variances: dict[str, float]

    @classmethod
    def of(cls, shared: SharedPatterns, history: History) -> "Peer":
        """Measure the level without all that the table says of its steps."""
        centres, latest = centres_of(shared.pooled, history), history[-_RECENT_STEPS:]
        factors, known = (
            shared.factors(latest, centres, history.first_sale),
            latest.values > -np.inf,
        )
        level = max(float(latest.values[known].sum() / factors[known].sum()), 0.0)
        units = pooled_units(shared.pooled, history)
        variances = {name: float(x[~np.isnan(x)].var()) for name, x in units.items()}
        return cls(history.static, level, centres, variances)


@attrs.frozen(eq=False)
class Regression:
    """One number, as the table's `mean` and the `effects` of attributes; `noise` is a variance."""

    mean: float
    effects: AttributeEffects
    noise: float

    @classmethod
    def of(cls, table: Sequence[Static], numbers: Array, weights: Array) -> "Regression":
        """Fit a number for each series."""
        model = MixedModel.of(table, numbers[:, None], weights)
        return cls(float(model.mean[0]), model.effects, float(np.mean(model.residuals**2)))

    def __call__(self, static: Static) -> float:
        """Predict it for one series."""
        return self.mean + float(self.effects([static])[0, 0])


@attrs.frozen(eq=False)
class LevelModel:
    """Regressions for the logarithm of a `level` plus `shift`, and for each regressor's centre.

    `swings` has the variance of a regressor's mean over a horizon, about its centre. Those
    that differ more between series than within one are `telling` of the level, as a price is.
    """

    level: Regression
    shift: float
    centres: dict[str, Regression]
    swings: dict[str, float]
    telling: tuple[str, ...]

    @classmethod
    def of(cls, peers: Sequence[Peer]) -> "LevelModel":
        """Fit the centres, and then the level."""
        centres, swings, telling = {}, {}, []
        for name in sorted({name for one in peers for name in one.centres}):
            having = [one for one in peers if name in one.centres]
            numbers = np.array([one.centres[name] for one in having])
            centres[name] = Regression.of([one.static for one in having], numbers, 1 + 0 * numbers)
            swings[name] = float(np.mean([one.variances[name] for one in having])) / _SPELLS
            telling += [name] * bool(numbers.var() > _SPELLS * swings[name])
        levels = np.array([one.level for one in peers])
        shift = _MIN_LEVEL * float(np.median(levels[levels > 0])) if levels.any() else 1.0
        table = [_with_centres(one.static, one.centres, telling) for one in peers]
        logarithms = np.log(levels + shift)
        first = Regression.of(table, logarithms, np.ones(len(table)))
        weights = np.exp(first.effects(table)[:, 0])  # a small series has a less sure logarithm
        return cls(
            Regression.of(table, logarithms, weights), shift, centres, swings, tuple(telling)
        )

    def __call__(self, shared: SharedPatterns, future: History, launch_day: float) -> "Expected":
        """Say what to expect at the `future` steps of a series, whose values are not looked at."""
        centres = {}
        for name, own in centres_of(shared.pooled, future).items():
            if regression := self.centres.get(name):
                usual = regression(future.static)
                uncertainty = regression.noise + regression.effects.unknown_variance(future.static)
                centres[name] = usual + (own - usual) * uncertainty / (
                    uncertainty + self.swings[name] or 1
                )
        static = _with_centres(future.static, centres, self.telling)
        level = max(np.exp(self.level(static)) - self.shift, _MIN_LEVEL * self.shift)
        steps = level * shared.factors(future, centres, launch_day)
        return Expected(float(level), steps, self.level.effects.unknown_variance(future.static))


class Expected(NamedTuple):
    """A `level`, the `steps` around it, and the variance of its logarithm for `unknown` words."""

    level: float
    steps: Array
    unknown: float


def _with_centres(static: Static, centres: dict[str, float], names: Sequence[str]) -> Static:
    return {**{f"usual {name}": centres[name] for name in names if name in centres}, **static}
