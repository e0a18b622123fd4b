"""What is believed of the effects before a series is seen."""

from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from fovecast_auto.effects.links import Link
from fovecast_auto.effects.regression import Prior
from fovecast_auto.effects.terms import Block

# How many observations of a block's variance the prior is worth. Alone, that variance is zero, and
# this much makes a coefficient vanish below two standard errors.
_ALONE, _POOLED = 0.5, 3.0


@attrs.frozen(eq=False)
class Common:
    """What the series of a table have in common.

    Attributes
    ----------
    priors
        The mean and the variance of a coefficient, by its link and the name of its effect.
    occasions
        The special days that the table as a whole shows.
    ranges
        How far each numeric regressor usually goes, in the units of its `Response`.
    months
        The coefficients of `MonthLengths`, if the table is large enough to settle them.
    """

    priors: Mapping[tuple[str, str], tuple[float, float]] = attrs.Factory(dict)
    occasions: tuple[str, ...] = ()
    ranges: Mapping[str, tuple[float, float]] = attrs.Factory(dict)
    months: tuple[float, ...] = ()

    def prior(self, link: Link, blocks: Sequence[Block], regressors: int) -> Prior:
        """Expect what the table showed, or nothing: the more firmly, the more `regressors`."""
        alone, rows = _ALONE * (1 + np.log(max(regressors, 1))), []
        for block in blocks:
            pooled = self.priors.get((link.name, block.pooled_as or ""))
            rows.append((*pooled, _POOLED) if pooled else (0, 0, alone))
        means, variances, firmness = np.transpose(rows)
        return Prior(means, variances, firmness, np.array([block.ceiling for block in blocks]))
