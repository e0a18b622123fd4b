"""The boosted trees as a member of `auto`: their weight, and how far they move a forecast."""

from collections.abc import Sequence

import attrs
import numpy as np

from fovecast import Array, Forecast, kit
from fovecast_auto.history import Covariates, History
from fovecast_trees import BoostedTrees, Context, GlobalModel, Rows

# The weight grows from nothing between these numbers of series, and of values.
_SERIES, _VALUES = (3, 6), (3000, 9000)
_MAX_SERIES = 300  # each costs a pass of the network
_MAX_WEIGHT = 0.5  # held-out origins set the trees beside the network, which lacks the effects


@attrs.frozen(eq=False)
class Trees:
    """The trees of a table, with their `weight` in the blend."""

    model: GlobalModel
    weight: float

    @classmethod
    def of(cls, table: Sequence[kit.Training]) -> "Trees | None":
        """Learn them, unless the table is too small to repay it. They count as far as proven."""
        values = sum(int(data.observed.sum()) for data in table)
        size = np.interp(len(table), _SERIES, (0, 1)) * np.interp(values, _VALUES, (0, 1))
        if not size:
            return None
        model = BoostedTrees(stacked=False).learn(table[:_MAX_SERIES]).model
        weight = float(size * model.evidence * min(model.share, _MAX_WEIGHT))
        return cls(model, weight) if weight else None

    def shift(self, past: History, whole: Covariates, forecast: Forecast) -> Array:
        """Return what to add to a `forecast` of the steps of `whole` after the `past`.

        The trees miss what is rare or exact, such as a day on which all is closed. So they count
        the less, the further they are from the forecast: by half at the end of its 80% interval.
        """
        context = Context(
            past.values, past.seasons, whole.exog, past.regressors, whole.dates, past.static
        )
        trees = self.model.predict(context, Rows.ahead(context, len(forecast)))
        lower, upper = forecast.interval(0.8)
        reach, distance = (upper - lower) / 2, trees - forecast.point
        both = np.hypot(reach, distance)
        return np.asarray(self.weight * distance * (reach / np.where(both > 0, both, 1)) ** 2)
