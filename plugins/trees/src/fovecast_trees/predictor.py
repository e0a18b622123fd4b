"""The predictor, before and after it has learnt from a table."""

from collections.abc import Sequence
from itertools import islice
from typing import ClassVar

import attrs

from fovecast import Series, kit, spec_of
from fovecast_net import FineTunedNet, FovealNet
from fovecast_trees.forest import Boosting
from fovecast_trees.state import State
from fovecast_trees.training import GlobalModel, train

_MAX_SERIES = 500  # more would leave each too few rows to repay reading it

_as_fit = kit.predictor(scaling="none", takes_constant=True, finds_seasons=True, takes_gaps=True)


@attrs.frozen
class BoostedTrees:
    """Gradient-boosted trees (Friedman 2001), as one global model for all series of a table.

    They learn from recent values, the calendar, regressors, attributes and the forecast of
    `foveal_net`. Their median is blended with the network's by a share that held-out origins set,
    and the network's intervals move along.
    Without `pretrain`, they learn from the one series.

    Parameters
    ----------
    trees, leaves, learning_rate
        The number of trees, the most leaves of each, and the factor on each tree's values.
    stacked
        Whether the network's forecast is among the features. Without it the trees are quicker,
        and their errors differ more from the network's.
    """

    trees: int = attrs.field(default=60, validator=kit.settings.whole(1, 10_000))
    leaves: int = attrs.field(default=31, validator=kit.settings.whole(2, 1000))
    learning_rate: float = attrs.field(
        default=0.15, validator=kit.settings.number(0, 1, strict=True)
    )
    stacked: bool = attrs.field(default=True, validator=kit.settings.flag)
    uses: ClassVar = {"season", "long_seasons", "exog", "any_exog", "dates", "static"}

    @_as_fit
    def fit(self, data: kit.Training) -> State:
        """Learn from this series alone."""
        learnt = self.learn([data])
        return State.of(learnt.model, learnt.network, data)

    def pretrain(self, series: Sequence[Series], horizon: int | None = None) -> "PretrainedTrees":
        """Learn one forest from all these series."""
        return self.learn(list(islice(kit.sample_of(self, series, horizon), _MAX_SERIES)))

    def learn(self, table: Sequence[kit.Training]) -> "PretrainedTrees":
        """Do as `pretrain` does, with series that the kit has prepared."""
        boosting = Boosting(self.trees, self.leaves, self.learning_rate)
        network = FovealNet().pretrain([])
        return PretrainedTrees(self, train(table, boosting, network, self.stacked), network)


@attrs.frozen(eq=False, repr=False)
class PretrainedTrees:
    """`boosted_trees` with the `model` of a table, and the `network` that it was learnt beside."""

    settings: BoostedTrees
    model: GlobalModel
    network: FineTunedNet
    uses: ClassVar = BoostedTrees.uses

    def __repr__(self) -> str:
        return f"pretrained {spec_of(self.settings)}"

    @_as_fit
    def fit(self, data: kit.Training) -> State:
        """Keep the latest values; there is nothing more to estimate."""
        return State.of(self.model, self.network, data)
