"""The plainest representations: past values themselves."""

import functools
import math
from typing import ClassVar

import attrs
import numpy as np
from numpy.typing import NDArray

from fovecast import kit
from fovecast.checks import Array


@attrs.frozen
class Lags(kit.Addable):
    """The latest values, newest first.

    Parameters
    ----------
    count
        How many. With `regression`, this is the order of an autoregression.
    """

    count: int = attrs.field(default=12, validator=kit.settings.whole(1, 5_000))

    @kit.representation()
    def fit(self, data: kit.Training) -> "Latest":
        """Learn nothing."""
        return Latest(self.count)


@attrs.frozen
class Latest:
    """The latest `support` values."""

    support: int

    def transform(self, y: Array) -> Array:
        """Return ``y[t], y[t-1], ...`` in row t."""
        return kit.lagged(y, self.support).copy()

    def transform_ahead(self, y: Array, steps: NDArray[np.intp], start: int) -> Array:
        """Give only the rows that are asked for, which are the same for every step."""
        rows = kit.lagged(y, self.support)[start:]
        return np.broadcast_to(rows, (len(steps), *rows.shape))


@attrs.frozen(init=False)
class SeasonalLags(kit.Addable):
    """The latest known values that lie whole seasons before the target.

    Parameters
    ----------
    *periods
        The seasons; by default those of the series. Lags are rounded to whole steps.
    count
        How many values to take for each period.
    """

    periods: tuple[float, ...] = attrs.field(
        default=(),
        converter=kit.settings.numbers,
        validator=kit.settings.satisfies(
            lambda periods: all(1 <= period <= 1e6 for period in periods), "from 1 to 1,000,000"
        ),
    )
    count: int = attrs.field(default=1, validator=kit.settings.whole(1, 1_000))
    uses: ClassVar = {"season"}
    examples: ClassVar = ("seasonal_lags", "seasonal_lags(4, 6.5, count=2)")

    def __init__(self, *args: float, periods: tuple[float, ...] = (), count: int = 1) -> None:
        self.__attrs_init__(args or periods, count)

    @kit.representation(cycles=1)
    def fit(self, data: kit.Training) -> "SameSeason":
        """Settle the periods; with no season, the last values stand in."""
        return SameSeason(self.periods or data.seasons or (1,), self.count)


@attrs.frozen
class SameSeason:
    """For each period, the latest `count` values at the target's place in the season."""

    periods: tuple[float, ...]
    count: int

    @property
    def support(self) -> int:
        """The longest lag."""
        return math.ceil(max(self.periods) * self.count) + 1

    def transform(self, y: Array) -> Array:
        """Return the features for the next step."""
        rows: Array = self.transform_ahead(y, np.array([1]), 0)[0]
        return rows

    def transform_ahead(self, y: Array, steps: NDArray[np.intp], start: int) -> Array:
        """Return ``y[t + step - k * period]`` for the first multiples k that reach the past."""
        back, reach = _distances(self, tuple(steps.tolist())), min(self.support, len(y))
        columns: Array = kit.lagged(y, reach)[start:].T[np.minimum(back, reach - 1)]
        return columns.swapaxes(1, 2)


@functools.lru_cache(maxsize=64)
def _distances(lags: SameSeason, steps: tuple[int, ...]) -> NDArray[np.intp]:
    """Return how far before the origin each lag lies, with a row for each step."""
    periods, ahead = np.array(lags.periods)[:, None], np.array(steps)[:, None, None]
    multiples = np.ceil(ahead / periods) + np.arange(lags.count)
    back: NDArray[np.intp] = np.rint(multiples * periods).astype(np.intp) - ahead
    return back.reshape(len(steps), -1)
