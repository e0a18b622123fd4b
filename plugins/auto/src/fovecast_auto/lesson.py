"""What `auto` learns from a table."""

import os
from collections.abc import Iterable, Mapping
from itertools import islice

import attrs

from fovecast import Series, kit
from fovecast_auto.baseline import Baseline, recent
from fovecast_auto.conditions import Sample
from fovecast_auto.effects.estimate import Common, estimate
from fovecast_auto.effects.pooling import common_effects
from fovecast_auto.kin import Kin, kin_of
from fovecast_auto.members import weigh
from fovecast_net import AdaptedNet, FovealNet

# Each series of the sample costs as much as a forecast, so these bound the time for any table.
_MOST_SERIES, _MOST_POOLED, _MOST_VALUES = 800, 150, 600_000


@attrs.frozen(eq=False)
class Lesson:
    """What `series` series showed. By default, it is what holds without any.

    Attributes
    ----------
    common
        The effects that they share.
    kin
        Their seasons, for series that are too short to show their own.
    network
        The network, adapted to what those two leave of them.
    weights
        Those of the other members; the network has the rest.
    """

    series: int = 0
    common: Common = attrs.Factory(Common)
    kin: tuple[Kin, ...] = ()
    network: FovealNet | AdaptedNet = attrs.Factory(FovealNet)
    weights: Mapping[str, float] = attrs.Factory(dict)

    @classmethod
    def of(cls, table: Iterable[kit.Training]) -> "Lesson":
        """Learn each part from what the parts before it leave of the first series of `table`."""
        samples, values, horizon = [], 0, 1
        for data in islice(table, _MOST_SERIES):
            samples.append(recent(Sample.of(data)))
            values, horizon = values + len(samples[-1]), max(horizon, data.horizon)
            if values > _MOST_VALUES:
                break
        NO = os.environ.get("NO", "")
        common = common_effects(samples[:_MOST_POOLED]) if "common" not in NO else Common()
        effects = [estimate(sample, common) for sample in samples]
        pairs = list(zip(samples, effects, strict=True))
        kin = tuple(kin_of([Baseline.of(*pair, ()).sample for pair in pairs[:2 * _MOST_POOLED]])) if "kin" not in NO else ()
        plain = [Baseline.of(*pair, kin).series() for pair in pairs]
        network = FovealNet().pretrain(plain, horizon) if "adapt" not in NO else FovealNet()
        return cls(len(samples), common, kin, network, weigh(plain, horizon))
