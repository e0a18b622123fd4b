"""What `auto` learns from a table."""

import functools
from collections.abc import Iterable, Mapping
from itertools import islice

import attrs
import numpy as np

from fovecast import kit
from fovecast_auto.baseline import Baseline, recent
from fovecast_auto.conditions import Sample
from fovecast_auto.effects.common import Common
from fovecast_auto.effects.estimate import estimate
from fovecast_auto.effects.pooling import common_effects
from fovecast_auto.kin import Kin, kin_of
from fovecast_auto.members import weigh
from fovecast_net import AdaptedNet, FovealNet

# Each series of the sample costs about one forecast, so these bound the time for any table.
_MOST_SERIES, _MOST_VALUES, _MOST_POOLED = 300, 600_000, 200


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
        Those of the other members; the network has the rest.
    """

    series: int = 0
    stride: float = 0.0
    common: Common = attrs.Factory(Common)
    kin: tuple[Kin, ...] = ()
    network: FovealNet | AdaptedNet = attrs.Factory(FovealNet)
    weights: Mapping[str, float] = attrs.Factory(dict)

    @classmethod
    @functools.cache
    def empty(cls) -> "Lesson":
        """Hold only the shipped weights, so that a saved model does not depend on later ones."""
        return cls(network=FovealNet().pretrain([]))

    @classmethod
    def of(cls, table: Iterable[kit.Training]) -> "Lesson":
        """Learn each part from what the parts before it leave of the first series of `table`."""
        samples, values, horizon = [], 0, 1
        for data in islice(table, _MOST_SERIES):
            samples.append(recent(Sample.of(data).measured()))
            values, horizon = values + len(samples[-1]), max(horizon, data.horizon)
            if values > _MOST_VALUES:
                break
        if not samples:
            return cls.empty()
        stride = float(np.sort([one.conditions.stride for one in samples])[len(samples) // 2])
        common, baselines = common_effects(samples[:_MOST_POOLED]), []
        for done, sample in enumerate(samples, 1):
            baselines.append(Baseline.of(sample, estimate(sample, common)))
            kit.report_progress("effects", done, len(samples))
        kin = tuple(kin_of([baseline.sample for baseline in baselines]))
        plain = [baseline.borrowing(kin).series() for baseline in baselines]
        network = FovealNet().pretrain(plain, horizon)
        return cls(len(samples), stride, common, kin, network, weigh(plain, horizon))
