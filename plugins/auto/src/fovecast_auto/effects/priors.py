"""The priors of the effects, pooled over a table: what is expected before a series is seen."""

from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from fovecast import Static, kit
from fovecast_auto.attributes import AttributeEffects
from fovecast_auto.effects.holiday_windows import HolidayWindow
from fovecast_auto.effects.links import Link
from fovecast_auto.effects.regression import Prior
from fovecast_auto.effects.terms import Block

# How many observations of a block's variance the prior is worth. Alone, that variance is zero, and
# this much makes a coefficient vanish below two standard errors.
_ALONE, _POOLED = 0.5, 3.0


@kit.grown
@attrs.frozen(eq=False)
class PooledEffects:
    """What the series of a table have in common.

    Attributes
    ----------
    priors
        The mean and the variance of a coefficient, by its link and the name of its effect.
    calendar_events
        The special days that the table as a whole shows.
    ranges
        How far each numeric regressor usually goes, in the units of its `Response`.
    months
        The coefficients of `MonthLengths`, if the table is large enough to settle them.
    holiday_windows
        The windows around holidays that the table as a whole shows.
    by_attributes
        How the attributes of a series move the means of some `priors`.
    """

    priors: Mapping[tuple[str, str], tuple[float, float]] = attrs.Factory(dict)
    calendar_events: tuple[str, ...] = attrs.field(default=(), metadata={"formerly": "occasions"})
    ranges: Mapping[str, tuple[float, float]] = attrs.Factory(dict)
    months: tuple[float, ...] = ()
    holiday_windows: tuple[HolidayWindow, ...] = attrs.field(
        default=(), metadata={"formerly": "events"}
    )
    by_attributes: Mapping[tuple[str, str], AttributeEffects] = attrs.Factory(dict)

    def given(self, static: Static) -> "PooledEffects":
        """Return what is believed of a series with these attributes."""
        if not (static and self.by_attributes):
            return self
        priors = dict(self.priors)
        for key, effects in self.by_attributes.items():
            mean, variance = priors[key]
            priors[key] = mean + float(effects([static])[0, 0]), variance
        return attrs.evolve(self, priors=priors, by_attributes={})

    def prior(self, link: Link, blocks: Sequence[Block], regressors: int) -> Prior:
        """Expect what the table showed, or nothing: the more firmly, the more `regressors`."""
        alone, rows = _ALONE * (1 + np.log(max(regressors, 1))), []
        for block in blocks:
            pooled = self.priors.get((link.name, block.pooled_as or ""))
            rows.append((*pooled, _POOLED) if pooled else (0, 0, alone))
        means, variances, prior_counts = np.transpose(rows)
        return Prior(means, variances, prior_counts, np.array([block.ceiling for block in blocks]))
