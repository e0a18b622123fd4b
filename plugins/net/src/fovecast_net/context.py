"""The fitted state is the context: the latest values, from which each forecast is worked out."""

import functools
from collections.abc import Callable

import attrs
import numpy as np

from fovecast import Array, Forecast, Summary, kit
from fovecast_net.dependence import corrected
from fovecast_net.distribution import MEDIAN, SOURCES, QuantileFunction
from fovecast_net.inputs import Past, Rows
from fovecast_net.inputs.schema import WIDTHS
from fovecast_net.network import Network
from fovecast_net.seasons import SHORTEST, choose_seasons

_CYCLES = 20  # of the longest season are kept, within the lengths that the network was trained on
_MIN_LENGTH, _MAX_LENGTH = 1800, 12_000


def context_length(seasons: tuple[float, ...]) -> int:
    """Return how many of the latest values the network looks at, given these seasons."""
    return int(min(max(_CYCLES * max(seasons, default=np.inf), _MIN_LENGTH), _MAX_LENGTH))


def latest(values: Array, size: int) -> Array:
    """Return at most `size` values that end with the last observed one, and start with one."""
    (known,) = (~np.isnan(values)).nonzero()
    return values[known[known.searchsorted(known[-1] - size + 1)] : known[-1] + 1]


@attrs.frozen(eq=False)
class Context:
    """The `values` up to the last observed one, the `gap` since, and the seasons as `given`.

    It holds the network too, so that a saved model does not depend on the weights that ship.
    """

    network: Network
    given: tuple[float, ...]
    values: Array
    gap: int

    def advance(self, new: kit.Batch) -> "Context":
        """Return what a fit on all values so far would."""
        if not new.observed.any():
            return attrs.evolve(self, gap=self.gap + len(new))
        size = context_length(self.given)
        joined = np.concatenate([self.values, [np.nan] * min(self.gap, size), new.with_gaps])
        gap = int(new.observed[::-1].argmax())
        return Context(self.network, self.given, latest(joined, size).copy(), gap)

    @functools.cached_property
    def seasons(self) -> tuple[float, ...]:
        """The periods that the values bear out."""
        return choose_seasons(self.values, self.given)

    def forecast(self, future: kit.Future) -> Forecast:
        """Forecast from the last observed value, so that a gap after it counts as steps ahead."""
        size, past = self._past()
        steps = self.gap + np.arange(1, len(future) + 1)
        rows = past.rows(np.array([len(self.values) - 1]), steps[None])
        scaled, shares = self.network(rows.inputs)
        if np.fmin.reduce(self.values) == np.fmax.reduce(self.values):
            scaled -= scaled[:, MEDIAN, None].copy()  # a constant goes on exactly
        return _forecast(scaled, rows, size, functools.partial(self._corrected, shares), self.gap)

    def forecast_each(self, new: kit.Batch) -> Forecast:
        """Forecast each new value from those before it, with the seasons as they are now."""
        size = float(np.fmax.reduce(np.abs(self.values))) or 1.0
        values = np.concatenate([self.values, np.full(self.gap, np.nan), new.with_gaps])
        known, targets = np.flatnonzero(~np.isnan(values)), np.arange(len(values))[-len(new) :]
        origins = known[known.searchsorted(targets) - 1]
        rows = Past.of(values, self.seasons, size).rows(origins, (targets - origins)[:, None])
        scaled, _ = self.network(rows.inputs)
        flat = (np.fmin.accumulate(values) == np.fmax.accumulate(values))[origins]
        scaled[flat] -= scaled[flat, MEDIAN, None]
        independent = functools.partial(np.eye(1, SOURCES).repeat, len(new), 0)
        return _forecast(scaled, rows, size, independent, gap=0)

    def _past(self) -> tuple[float, Past]:
        """Return the largest size of a value, and the past in that unit, so that none overflows."""
        size = float(np.fmax.reduce(np.abs(self.values)))
        return size, Past.of(self.values, self.seasons, size or 1)

    def _corrected(self, shares: Array) -> Array:
        return corrected(shares, self._past()[1], self.network)

    def summary(self, _: kit.Scale) -> Summary:
        """Give the seasons in use, with a note on each that was given and is not among them."""
        unused = (period for period in self.given if period != 1 and period not in self.seasons)
        notes = [f"a season of {p:g} steps is not used: {self._why_not(p)}" for p in unused]
        summary = {"seasons": self.seasons, "network": self.network.name, "notes": notes}
        # Saved models may hold the first weights, whose mean after one or two values is ten times
        # too high. Their point forecast stands for it.
        unsound = self.network.columns == WIDTHS[0] and np.isfinite(self.values).sum() < 3
        return summary | {"point": "mean"} if unsound else summary

    def _why_not(self, period: float) -> str:
        if period < SHORTEST:
            return "it is shorter than two steps"
        if period >= len(self.values) - 1:
            known = "series" if period < _MAX_LENGTH else "values that are kept"
            return f"it is longer than the {known}"
        return "others fit the values better"


def _forecast(
    scaled: Array, rows: Rows, size: float, shares: Callable[[], Array], gap: int
) -> Forecast:
    """Bring the network's quantiles back to the data's units."""
    quantiles = size * (rows.centre[:, None] + rows.unit[:, None] * scaled)
    floor = float(rows.floor[0])
    median = np.maximum(quantiles[:, MEDIAN], floor)
    return Forecast(median, QuantileFunction(quantiles, floor, shares, gap))
