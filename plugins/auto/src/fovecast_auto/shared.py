"""The patterns that the series of a table share: effects, seasons and the course of a launch."""

from collections.abc import Sequence

import attrs
import numpy as np

from fovecast import Array
from fovecast_auto.conditions import Sample
from fovecast_auto.effects.common import Common
from fovecast_auto.effects.expected import centres_of, expected_factors
from fovecast_auto.kin import Kin, kin_of
from fovecast_auto.launches import LaunchCurve


@attrs.frozen(eq=False)
class SharedPatterns:
    """The `common` effects, the `seasons`, and the `launch` curve if the table shows one."""

    common: Common
    seasons: tuple[Kin, ...] = ()
    launch: LaunchCurve | None = None

    @classmethod
    def of(cls, common: Common, adjusted: Sequence[Sample], since: float) -> "SharedPatterns":
        """Learn from series without their effects. The table began on the day `since`."""
        seasons = tuple(kin_of(adjusted))
        plain = cls(common, seasons)
        late = (one for one in adjusted if one.conditions.dates and one.first_sale > since)
        launches = [one.over(plain.seasonal_factors(one)) for one in late]
        return cls(common, seasons, LaunchCurve.of(launches, since))

    def seasonal_factors(self, sample: Sample) -> Array:
        """Return the seasons of the series that are like this one, whatever its own values are."""
        seasons = (kin.expected(sample) for kin in self.seasons)
        factors = [season.factors(sample.conditions) for season in seasons if season]
        return np.asarray(np.prod([np.ones(len(sample)), *factors], axis=0))

    def factors(self, sample: Sample, centres: dict[str, float], launch_day: float) -> Array:
        """Return all that the table says of a series' steps, but its level."""
        factors = expected_factors(self.common, sample, centres) * self.seasonal_factors(sample)
        if self.launch and sample.conditions.dates and (own := self.launch.starting(launch_day)):
            factors *= own.factors(sample.conditions)
        return np.asarray(factors)


def without_expected_effects(common: Common, sample: Sample) -> Sample:
    """Adjust a series at a small part of the cost of its own regression."""
    return sample.over(expected_factors(common, sample, centres_of(common, sample)))
