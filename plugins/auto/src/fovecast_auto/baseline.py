"""A series without its effects, on the local clock: what is left for the network to forecast."""

import attrs
import numpy as np

from fovecast import Series
from fovecast_auto import clock, launches
from fovecast_auto.conditions import Conditions, Sample
from fovecast_auto.effects.days import Indices
from fovecast_auto.effects.fitted import Effects
from fovecast_auto.effects.links import without
from fovecast_auto.kin import Borrowed
from fovecast_auto.shared import SharedPatterns
from fovecast_net import window

_YEAR, _MOST = 375, 18_000  # days, and steps; an effect needs all seasons, and more did no better


def recent(sample: Sample) -> Sample:
    """Keep as much of the past as the network or the effects have a use for."""
    size = window(sample.seasons)
    dates, stride = sample.conditions.dates, sample.conditions.stride
    if dates and stride and (sample.regressors or dates.holidays):
        size = max(size, int(min(_YEAR / stride, _MOST)))
    if len(sample) <= size:
        return sample
    (known,) = (~np.isnan(sample.values)).nonzero()
    part = sample[known[known.searchsorted(known[-1] - size + 1)] :]
    conditions = attrs.evolve(part.conditions, exog=part.conditions.exog.copy())  # frees the rest
    return attrs.evolve(part, values=part.values.copy(), conditions=conditions)


@attrs.frozen(eq=False)
class Baseline:
    """The `sample` with its values adjusted and its regressors bridged, and what was taken out.

    `sizes` has the size of each effect, as a share of the usual value.
    """

    sample: Sample
    borrowed: dict[str, Borrowed | launches.Launch]
    sizes: dict[str, float]
    local: bool

    @classmethod
    def of(cls, sample: Sample, effects: Effects | None) -> "Baseline":
        """Take out the effects."""
        sample, sizes = sample.bridged(), {}
        if effects:
            parts = effects.parts(sample.conditions)[0]
            sizes, total = (
                effects.sizes(parts, sample.conditions),
                np.sum([*parts.values()], axis=0),
            )
            values = without(sample.values, *effects.link.action(total))
            if not np.isnan(values).all():
                sample = attrs.evolve(sample, values=values)
        return cls(sample, {}, sizes, clock.keeps_local_time(sample))

    def borrowing(self, shared: SharedPatterns, known: int | None = None) -> "Baseline":
        """Take out what the series borrows from the table, judged by its first `known` values."""
        baseline = self
        if shared.launch:
            baseline = self._without(launches.NAME, shared.launch.starting(self.sample.first_sale))
        for kin in shared.seasons:
            baseline = baseline._without(kin.name, kin.lend(baseline.sample[:known]))
        return baseline

    def _without(self, name: str, part: Borrowed | launches.Launch | None) -> "Baseline":
        if part is None:
            return self
        sample = self.sample.over(part.factors(self.sample.conditions))
        borrowed, sizes = self.borrowed | {name: part}, self.sizes | {name: part.size}
        return Baseline(sample, borrowed, sizes, self.local)

    def series(self) -> Series:
        """Return the values as the network takes them."""
        values = self.sample.values
        if self.local and clock.may_change(self.sample.conditions):
            values = clock.laid_on(clock.slots(self.sample.conditions), values)
        return Series(values, self.sample.seasons)

    def steps(self, whole: Conditions) -> Indices:
        """Return which step of that series' forecast each row of `whole` after the past is."""
        n = len(self.sample)
        if not (self.local and clock.may_change(whole)):
            return np.arange(len(whole) - n)
        places = clock.slots(whole)
        return np.asarray(places[n:] - places[:n].max() - 1).clip(0)
