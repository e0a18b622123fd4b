"""What `auto` learns from a table."""

import functools
from collections.abc import Iterable, Mapping

import attrs
import numpy as np

from fovecast import kit
from fovecast_auto.baseline import Baseline, recent
from fovecast_auto.bias import mean_factor
from fovecast_auto.conditions import Sample
from fovecast_auto.effects.common import Common
from fovecast_auto.effects.estimate import estimate
from fovecast_auto.effects.pooling import common_effects
from fovecast_auto.kin import Kin
from fovecast_auto.launches import LaunchCurve
from fovecast_auto.members import Trees
from fovecast_auto.new_items.model import NewItemModel
from fovecast_auto.shared import SharedPatterns, without_expected_effects
from fovecast_net import AdaptedNet, FovealNet, held_out_steps

# Each series of the sample costs about one forecast, so these bound the time for any table.
_MOST_SERIES, _MOST_VALUES, _MOST_POOLED = 300, 600_000, 200
_MOST_WITH_REGRESSORS = 150  # their regressions cost several forecasts
_MOST_POOLED_EARLIER = 30  # for the common effects that held-out origins are judged by
_MOST_WITH_ATTRIBUTES = 1_500_000  # values; a word needs several series, but these cost little
_LATE = 3  # steps after the table's first date, from which a first sale is a launch


@kit.grown
@attrs.frozen(eq=False)
class Lesson:
    """What so many `series` showed.

    Attributes
    ----------
    stride
        The usual days between their steps, for a series with a single date.
    common
        The effects that they share.
    kin
        Their seasons, for series that are too short to show their own.
    network
        The network, adapted to what those two leave of them. A `FovealNet`, which earlier
        releases saved where nothing was learnt, stands for the weights that ship.
    weights
        Those that earlier releases gave to two other members. They are no longer used.
    trees
        The boosted trees, if the table was large enough for them.
    launch
        The course of its launches, if they had one in common.
    new_items
        What forecasts an item with no history, if the series had attributes.
    mean_factor
        The correction of the mean of intermittent sales.
    """

    series: int = 0
    stride: float = 0.0
    common: Common = attrs.Factory(Common)
    kin: tuple[Kin, ...] = ()
    network: FovealNet | AdaptedNet = attrs.Factory(FovealNet)
    weights: Mapping[str, float] = attrs.Factory(dict)
    trees: Trees | None = None
    launch: LaunchCurve | None = None
    new_items: NewItemModel | None = None
    mean_factor: float = 1.0

    @property
    def shared(self) -> SharedPatterns:
        """The patterns that the series share."""
        return SharedPatterns(self.common, self.kin, self.launch)

    @classmethod
    @functools.cache
    def empty(cls) -> "Lesson":
        """Hold only the shipped weights, so that a saved model does not depend on later ones."""
        return cls(network=FovealNet().pretrain([]))

    @classmethod
    def of(cls, table: Iterable[kit.Training]) -> "Lesson":
        """Learn each part from what the parts before it leave of the first series of `table`.

        The shared patterns are learnt twice. Those that calibrate the network, and the intervals
        of new items, have not seen the last steps of any series.
        """
        taken, samples, count = _take(table)
        if not samples:
            return cls.empty()
        horizon, since = max(data.horizon for data in taken), _first_day(samples)
        stride = float(np.sort([one.conditions.stride for one in samples])[len(samples) // 2])
        splits = [len(one) - held_out_steps(len(one), horizon) for one in samples]
        heads = [one[:split] for one, split in zip(samples, splits, strict=True)]
        regressed = min(count, _MOST_WITH_REGRESSORS) if samples[0].regressors else count
        common = common_effects(samples[: min(regressed, _MOST_POOLED)])
        earlier_common = common_effects(heads[: min(count, _MOST_POOLED_EARLIER)])

        pairs = list(zip(samples[:regressed], heads, strict=False))
        baselines = kit.parallel_map(functools.partial(_baseline, earlier_common), pairs, "effects")
        adjusted = [baseline.sample for baseline in baselines]
        adjusted += [without_expected_effects(earlier_common, one) for one in samples[regressed:]]
        shared = SharedPatterns.of(common, adjusted, since)
        adjusted_heads = [one[:split] for one, split in zip(adjusted, splits, strict=True)]
        earlier = SharedPatterns.of(earlier_common, adjusted_heads, since)

        plain = [
            one.borrowing(earlier, n).series() for one, n in zip(baselines, splits, strict=False)
        ]
        network = FovealNet().pretrain(plain, horizon)
        has_static = any(one.static for one in samples)
        return cls(
            series=count,
            stride=stride,
            common=common,
            kin=shared.seasons,
            network=network,
            trees=Trees.of(taken),
            launch=shared.launch,
            new_items=NewItemModel.of(shared, earlier, samples, splits) if has_static else None,
            mean_factor=mean_factor(network, plain, horizon),
        )


def _baseline(common: Common, pair: tuple[Sample, Sample]) -> Baseline:
    """Take out of a series the effects that its head shows."""
    sample, head = pair
    return Baseline.of(sample, estimate(head, common))


def _take(table: Iterable[kit.Training]) -> tuple[list[kit.Training], list[Sample], int]:
    """Return the series to learn from in two forms, and how many can have their own regression."""
    taken, samples, count, values = [], [], 0, 0
    for data in table:
        if count < _MOST_SERIES and values <= _MOST_VALUES:
            count += 1
        elif not data.static or values > _MOST_WITH_ATTRIBUTES:
            break
        taken.append(data)
        samples.append(recent(Sample.of(data).measured()))
        values += len(samples[-1])
    return taken, samples, count


def _first_day(samples: list[Sample]) -> float:
    """Return the day after which a first sale is a launch, and not the start of what is kept."""
    starts = [
        one.conditions.days[0] + _LATE * one.conditions.stride
        for one in samples
        if one.conditions.dates
    ]
    return float(min(starts, default=np.inf))
