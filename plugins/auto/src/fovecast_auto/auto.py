"""The default forecaster, as it ships and as it is after learning from a table."""

from collections.abc import Sequence
from typing import ClassVar

import attrs
import numpy as np

from fovecast import FittedPredictor, Predictor, Series, SeriesLike, kit, spec_of
from fovecast_auto.ensemble.predictor import Ensemble, as_members
from fovecast_auto.global_parameters import GlobalParameters
from fovecast_auto.history import History
from fovecast_auto.new_item_state import NewItem
from fovecast_auto.state import State


@attrs.frozen
class Auto:
    """The network `foveal_net`, with the effects of regressors and the calendar; nothing to tune.

    The effects are estimated and taken out, the network forecasts what is left, and they are put
    back. `pretrain` learns across a table: common effects, seasons and launches for young and
    new items, the network's weights, the width of the intervals, and boosted trees to blend in.

    Parameters
    ----------
    members
        Any predictors, to be combined in its place as `ensemble` combines them.
    nonnegative
        Keep the forecast and its bounds at or above zero while the series has never been below.
    """

    members: tuple[Predictor, ...] | None = attrs.field(
        default=None,
        converter=as_members,
        validator=kit.settings.satisfies(bool, "at least one predictor"),
    )
    nonnegative: bool = attrs.field(default=True, validator=kit.settings.flag)
    uses: ClassVar = {"season", "long_seasons", "exog", "any_exog", "dates", "static"}
    examples: ClassVar = ("auto", "auto(members=(seasonal_naive(), theta()))")

    def fit(self, y: SeriesLike, horizon: int | None = None) -> kit.Fitted:
        """Estimate the effects on this series alone."""
        model = Ensemble(self.members, self.nonnegative) if self.members else PretrainedAuto(self)
        fitted = model.fit(y, horizon)
        assert isinstance(fitted, kit.Fitted)  # a new item needs what only `pretrain` learns
        return attrs.evolve(fitted, intake=attrs.evolve(fitted.intake, name=spec_of(self)))

    def pretrain(self, series: Sequence[Series], horizon: int | None = None) -> Predictor:
        """Learn what these series have in common, or let the given members do so."""
        if self.members:
            return attrs.evolve(
                self, members=Ensemble(self.members).pretrain(series, horizon).members
            )
        return PretrainedAuto(self, GlobalParameters.of(kit.sample_of(self, series, horizon)))


@kit.grown
@attrs.frozen(eq=False, repr=False)
class PretrainedAuto:
    """`auto` with the global `parameters` that it has learnt from a table."""

    settings: Auto
    parameters: GlobalParameters = attrs.field(factory=GlobalParameters.empty, alias="lesson")
    uses: ClassVar = Auto.uses

    @property
    def lesson(self) -> GlobalParameters:
        """The `parameters`, by the name of earlier releases."""
        return self.parameters

    def __repr__(self) -> str:
        return "pretrained " * bool(self.parameters.series) + spec_of(self.settings)

    def fit(self, y: SeriesLike, horizon: int | None = None) -> FittedPredictor:
        """Estimate the effects on this series, pulled toward those of the table.

        A series that has attributes and no value is a new item, and is forecast from the table.
        """
        if isinstance(y, Series) and y.static and np.isnan(y.values).all():
            return NewItem(self, y)
        return self._fit(y, horizon)

    @kit.predictor(scaling="none", takes_constant=True, finds_seasons=True, takes_gaps=True)
    def _fit(self, data: kit.Training) -> State:
        floored = bool(self.settings.nonnegative and data.values.min() >= 0)
        return State.of(self.parameters, History.of(data), floored)
