"""A series without its effects, on the local clock: what is left for the network to forecast."""

import attrs
import numpy as np

from fovecast import Series
from fovecast_auto import daylight_saving, launches
from fovecast_auto.effects.fitted import Effects
from fovecast_auto.effects.links import without
from fovecast_auto.history import Covariates, History, Indices
from fovecast_auto.pooled_seasonality import SeasonalProfile
from fovecast_auto.shared import SharedPatterns
from fovecast_net import context_length

_YEAR, _MAX_STEPS = (
    375,
    18_000,
)  # days, and steps; an effect needs all seasons, and more did no better


def recent(history: History) -> History:
    """Keep as much of the past as the network or the effects have a use for."""
    size = context_length(history.seasons)
    dates, stride = history.covariates.dates, history.covariates.stride
    if dates and stride and (history.regressors or dates.holidays):
        size = max(size, int(min(_YEAR / stride, _MAX_STEPS)))
    if len(history) <= size:
        return history
    (known,) = (~np.isnan(history.values)).nonzero()
    part = history[known[known.searchsorted(known[-1] - size + 1)] :]
    covariates = attrs.evolve(part.covariates, exog=part.covariates.exog.copy())  # frees the rest
    return attrs.evolve(part, values=part.values.copy(), covariates=covariates)


@attrs.frozen(eq=False)
class Baseline:
    """The `history` with its values adjusted and its regressors bridged, and what was taken out.

    `sizes` has the size of each effect, as a share of the usual value.
    """

    history: History
    borrowed: dict[str, SeasonalProfile | launches.Launch]
    sizes: dict[str, float]
    local: bool

    @classmethod
    def of(cls, history: History, effects: Effects | None) -> "Baseline":
        """Take out the effects."""
        history, sizes = history.bridged(), {}
        if effects:
            parts = effects.parts(history.covariates)[0]
            sizes = effects.sizes(parts, history.covariates)
            total = np.sum([*parts.values()], axis=0)
            values = without(history.values, *effects.link.action(total))
            if not np.isnan(values).all():
                history = attrs.evolve(history, values=values)
        return cls(history, {}, sizes, daylight_saving.keeps_local_time(history))

    def borrowing(self, shared: SharedPatterns, known: int | None = None) -> "Baseline":
        """Take out what the series borrows from the table, judged by its first `known` values."""
        baseline = self
        if shared.launch:
            baseline = self._without(launches.NAME, shared.launch.starting(self.history.first_sale))
        for seasonality in shared.seasons:
            baseline = baseline._without(
                seasonality.name, seasonality.profile_for(baseline.history[:known])
            )
        return baseline

    def _without(self, name: str, part: SeasonalProfile | launches.Launch | None) -> "Baseline":
        if part is None:
            return self
        history = self.history.over(part.factors(self.history.covariates))
        borrowed, sizes = self.borrowed | {name: part}, self.sizes | {name: part.size}
        return Baseline(history, borrowed, sizes, self.local)

    def series(self) -> Series:
        """Return the values as the network takes them."""
        values = self.history.values
        if self.local and daylight_saving.may_change(self.history.covariates):
            values = daylight_saving.laid_on(daylight_saving.slots(self.history.covariates), values)
        return Series(values, self.history.seasons)

    def steps(self, whole: Covariates) -> Indices:
        """Return which step of that series' forecast each row of `whole` after the past is."""
        n = len(self.history)
        if not (self.local and daylight_saving.may_change(whole)):
            return np.arange(len(whole) - n)
        places = daylight_saving.slots(whole)
        return np.asarray(places[n:] - places[:n].max() - 1).clip(0)
