"""The patterns that the series of a table share: effects, seasons and the curve of a launch."""

from collections.abc import Sequence

import attrs
import numpy as np

from fovecast import Array
from fovecast_auto.effects.expected import centres_of, expected_factors
from fovecast_auto.effects.priors import PooledEffects
from fovecast_auto.history import History
from fovecast_auto.launches import LaunchCurve
from fovecast_auto.pooled_seasonality import PooledSeasonality, pool_seasonality


@attrs.frozen(eq=False)
class SharedPatterns:
    """The `pooled` effects, the `seasons`, and the `launch` curve if the table shows one."""

    pooled: PooledEffects
    seasons: tuple[PooledSeasonality, ...] = ()
    launch: LaunchCurve | None = None

    @classmethod
    def of(
        cls, pooled: PooledEffects, adjusted: Sequence[History], since: float
    ) -> "SharedPatterns":
        """Learn from series without their effects. The table began on the day `since`."""
        seasons = tuple(pool_seasonality(adjusted))
        plain = cls(pooled, seasons)
        late = (one for one in adjusted if one.covariates.dates and one.first_sale > since)
        launches = [one.over(plain.seasonal_factors(one)) for one in late]
        return cls(pooled, seasons, LaunchCurve.of(launches, since))

    def seasonal_factors(self, history: History) -> Array:
        """Return the seasons of the series that are like this one, whatever its own values are."""
        seasons = (seasonality.expected(history) for seasonality in self.seasons)
        factors = [season.factors(history.covariates) for season in seasons if season]
        return np.asarray(np.prod([np.ones(len(history)), *factors], axis=0))

    def factors(self, history: History, centres: dict[str, float], launch_day: float) -> Array:
        """Return all that the table says of a series' steps, but its level."""
        factors = expected_factors(self.pooled, history, centres) * self.seasonal_factors(history)
        if self.launch and history.covariates.dates and (own := self.launch.starting(launch_day)):
            factors *= own.factors(history.covariates)
        return np.asarray(factors)


def without_expected_effects(pooled: PooledEffects, history: History) -> History:
    """Adjust a series at a small part of the cost of its own regression."""
    return history.over(expected_factors(pooled, history, centres_of(pooled, history)))
