"""A ridge readout on any representation."""

from typing import ClassVar, Literal

import attrs

from fovecast import kit
from fovecast.builtin.lags import Lags
from fovecast.protocols import Representation


@attrs.frozen
class Regression:
    """A ridge regression of the future on any representation of the past.

    Parameters
    ----------
    representation
        The features.
    strategy
        ``'direct'`` fits each step up to the horizon, and ``'recursive'`` fits one step and feeds
        its forecasts back. A direct fit also feeds back past its last step.
    penalty
        The ridge penalty on standardised features, for each observation. By default it is
        chosen by blocked cross-validation on the training data.
    anchor
        Forecast departures from the mean of this many latest values, which suits a series whose
        level wanders. With 0, forecasts shrink toward the mean of the training data.
    """

    representation: Representation = attrs.field(
        default=Lags(), converter=kit.settings.representation
    )
    strategy: Literal["direct", "recursive"] = attrs.field(
        default="direct", validator=kit.settings.one_of("direct", "recursive")
    )
    penalty: float | None = attrs.field(default=None, validator=kit.settings.number(0))
    anchor: int = attrs.field(default=0, validator=kit.settings.whole(0))
    uses: ClassVar = {"season", "exog"}
    examples: ClassVar = (
        "regression",
        "regression(lags(3) + seasonal_lags(), strategy='recursive', anchor=1)",
    )

    @kit.predictor(min_length=6)
    def fit(self, data: kit.Training) -> kit.Readout | kit.PointReadout:
        """Fit the representation, then the readout."""
        design = kit.Design.of(kit.fit_features(self.representation, data), self.anchor)
        if self.strategy == "direct":
            return kit.Readout.fit(design, data, data.horizon, self.penalty)
        return kit.PointReadout(kit.Readout.fit(design, data, 1, self.penalty))
