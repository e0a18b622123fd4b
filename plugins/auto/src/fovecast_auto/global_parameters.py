"""The global parameters: what `auto` learns from all the series of a table."""

import functools
from collections.abc import Iterable, Mapping

import attrs
import numpy as np

from fovecast import kit
from fovecast_auto.baseline import Baseline, recent
from fovecast_auto.bias import mean_factor
from fovecast_auto.effects.estimate import estimate
from fovecast_auto.effects.pooling import pool_effects
from fovecast_auto.effects.priors import PooledEffects
from fovecast_auto.history import History
from fovecast_auto.launches import LaunchCurve
from fovecast_auto.new_items.model import NewItemModel
from fovecast_auto.pooled_seasonality import PooledSeasonality
from fovecast_auto.shared import SharedPatterns, without_expected_effects
from fovecast_auto.trees import Trees
from fovecast_net import FineTunedNet, FovealNet, held_out_steps

# Each series of the sample costs about one forecast, so these bound the time for any table.
_MAX_SERIES, _MAX_VALUES, _MAX_POOLED = 300, 600_000, 200
_MAX_WITH_REGRESSORS = 150  # their regressions cost several forecasts
_MAX_POOLED_EARLIER = 30  # for the common effects that held-out origins are judged by
_MAX_WITH_ATTRIBUTES = 1_500_000  # values; a word needs several series, but these cost little
_LATE = 3  # steps after the table's first date, from which a first sale is a launch


@kit.grown
@attrs.frozen(eq=False)
class GlobalParameters:
    """What was learnt from so many `series`.

    Attributes
    ----------
    stride
        The usual days between their steps, for a series with a single date.
    pooled
        The effects that they share.
    seasonalities
        Their seasons, for series that are too short to show their own.
    network
        The network, fine-tuned on what those two leave of them. A `FovealNet`, which earlier
        releases saved where nothing was learnt, stands for the weights that ship.
    weights
        Those that earlier releases gave to two other members. They are no longer used.
    trees
        The boosted trees, if the table was large enough for them.
    launch
        The curve that its launches followed, if they had one in common.
    new_items
        What forecasts an item with no history, if the series had attributes.
    mean_factor
        The correction of the mean of intermittent sales.
    """

    series: int = 0
    stride: float = 0.0
    pooled: PooledEffects = attrs.field(factory=PooledEffects, metadata={"formerly": "common"})
    seasonalities: tuple[PooledSeasonality, ...] = attrs.field(
        default=(), metadata={"formerly": "kin"}
    )
    network: FovealNet | FineTunedNet = attrs.Factory(FovealNet)
    weights: Mapping[str, float] = attrs.Factory(dict)
    trees: Trees | None = None
    launch: LaunchCurve | None = None
    new_items: NewItemModel | None = None
    mean_factor: float = 1.0

    @property
    def shared(self) -> SharedPatterns:
        """The patterns that the series share."""
        return SharedPatterns(self.pooled, self.seasonalities, self.launch)

    @classmethod
    @functools.cache
    def empty(cls) -> "GlobalParameters":
        """Hold only the shipped weights, so that a saved model does not depend on later ones."""
        return cls(network=FovealNet().pretrain([]))

    @classmethod
    def of(cls, table: Iterable[kit.Training]) -> "GlobalParameters":
        """Learn each part from what the parts before it leave of the first series of `table`.

        The shared patterns are learnt twice. Those that calibrate the network, and the intervals
        of new items, have not seen the last steps of any series.
        """
        taken, histories, count = _take(table)
        if not histories:
            return cls.empty()
        horizon, since = max(data.horizon for data in taken), _first_day(histories)
        stride = float(np.sort([one.covariates.stride for one in histories])[len(histories) // 2])
        splits = [len(one) - held_out_steps(len(one), horizon) for one in histories]
        heads = [one[:split] for one, split in zip(histories, splits, strict=True)]
        regressed = min(count, _MAX_WITH_REGRESSORS) if histories[0].regressors else count
        pooled = pool_effects(histories[: min(regressed, _MAX_POOLED)])
        earlier_effects = pool_effects(heads[: min(count, _MAX_POOLED_EARLIER)])

        pairs = list(zip(histories[:regressed], heads, strict=False))
        baselines = kit.parallel_map(
            functools.partial(_baseline, earlier_effects), pairs, "effects"
        )
        adjusted = [baseline.history for baseline in baselines]
        adjusted += [
            without_expected_effects(earlier_effects, one) for one in histories[regressed:]
        ]
        shared = SharedPatterns.of(pooled, adjusted, since)
        adjusted_heads = [one[:split] for one, split in zip(adjusted, splits, strict=True)]
        earlier = SharedPatterns.of(earlier_effects, adjusted_heads, since)

        plain = [
            one.borrowing(earlier, n).series() for one, n in zip(baselines, splits, strict=False)
        ]
        network = FovealNet().pretrain(plain, horizon)
        has_static = any(one.static for one in histories)
        return cls(
            series=count,
            stride=stride,
            pooled=pooled,
            seasonalities=shared.seasons,
            network=network,
            trees=Trees.of(taken),
            launch=shared.launch,
            new_items=NewItemModel.of(shared, earlier, histories, splits) if has_static else None,
            mean_factor=mean_factor(network, plain, horizon),
        )


def _baseline(pooled: PooledEffects, pair: tuple[History, History]) -> Baseline:
    """Take out of a series the effects that its head shows."""
    history, head = pair
    return Baseline.of(history, estimate(head, pooled))


def _take(table: Iterable[kit.Training]) -> tuple[list[kit.Training], list[History], int]:
    """Return the series to learn from in two forms, and how many can have their own regression."""
    taken, histories, count, values = [], [], 0, 0
    for data in table:
        if count < _MAX_SERIES and values <= _MAX_VALUES:
            count += 1
        elif not data.static or values > _MAX_WITH_ATTRIBUTES:
            break
        taken.append(data)
        histories.append(recent(History.of(data).measured()))
        values += len(histories[-1])
    return taken, histories, count


def _first_day(histories: list[History]) -> float:
    """Return the day after which a first sale is a launch, and not the start of what is kept."""
    starts = [
        one.covariates.days[0] + _LATE * one.covariates.stride
        for one in histories
        if one.covariates.dates
    ]
    return float(min(starts, default=np.inf))
