"""Accidents in a series that keeps to a trend and a season: a shift of level, or a spike."""

from typing import NamedTuple

import numpy as np

from fovecast import Array
from fovecast_auto.accidents import Mended
from fovecast_auto.effects.days import Indices

_LATELY, _FEWEST = 400, 20  # steps that are looked at, and values that are needed
_OLDEST = 60  # steps; by then the network has followed a shift
_LASTING, _LASTING_DAYS = 4, 7  # steps and days from which a change is taken to last
_UNHEARD_OF = 3.0  # times the noise, and times any earlier change between stretches as long
_GROSS = 6.0  # deviations, for a single value
_MOVED = 0.92  # of the way; the rest keeps a return in mind


class Departures(NamedTuple):
    """The latest values `x` at their `steps` from the end, as logarithms if they are `factors`."""

    x: Array
    steps: Indices
    factors: bool
    period: int

    @classmethod
    def of(cls, values: Array, period: int) -> "Departures":
        """Pass over values that are not positive, unless many are negative."""
        latest = values[-_LATELY:]
        factors = 20 * np.count_nonzero(latest < 0) < len(latest)
        (steps,) = (latest > 0 if factors else ~np.isnan(latest)).nonzero()
        x = np.log(latest[steps]) if factors else latest[steps]
        return cls(x, steps - len(latest), bool(factors), period if len(x) > 2.3 * period else 1)

    def is_calm(self, recent: int) -> bool:
        """Tell cheaply that no `recent` change is far from that of a season before."""
        changes = np.diff(self.x)
        sizes = np.abs(changes[self.period :] - changes[: -self.period])
        return bool(sizes[-recent:].max() <= 1.6 * np.sort(sizes)[int(0.85 * len(sizes))])

    def without_course(self, recent: int) -> Array:
        """Take out the trend and the season of all but the `recent` values."""
        period, phases = self.period, self.steps % self.period
        x, steps = self.x[:-recent], self.steps[:-recent]
        lag = period * max(len(x) // (3 * period), 1)
        slope = np.median((x[lag:] - x[:-lag]) / (steps[lag:] - steps[:-lag]))
        counts = np.bincount(phases[:-recent], minlength=period)
        means = np.bincount(phases[:-recent], x - slope * steps, period) / counts.clip(1)
        means[counts == 0] = means[counts > 0].mean()
        return np.asarray(self.x - slope * self.steps - means[phases])


def after_a_break(values: Array, period: int, stride: float) -> Mended | None:
    """Mend a shift, or else a spike. A step lasts `stride` days, or zero if undated."""
    found = Departures.of(values, period)
    oldest = min(_OLDEST, len(found.x) // 4)
    if len(found.x) < _FEWEST or found.is_calm(max(oldest, found.period)):
        return None
    lasting = _LASTING if stride > 1 else max(_LASTING_DAYS, period)
    ages = range(lasting, oldest + 1)
    return _after_a_shift(values, found, ages) or _after_a_spike(values, found)


def _after_a_shift(values: Array, found: Departures, ages: range) -> Mended | None:
    """Move the past to a new level that has lasted."""
    age = _likeliest_age(found.without_course(1)[: -2 * ages.stop : -1])
    if age not in ages or not (size := _unheard_of(found.without_course(age), age)):
        return None
    old, new = np.split(values, [found.steps[-age]])
    old = old * np.exp(_MOVED * size) if found.factors else old + _MOVED * size
    return Mended(np.append(old, new), "the level has shifted lately, and is taken to stay there")


def _after_a_spike(values: Array, found: Departures) -> Mended | None:
    """Take for a gap one value of the last cycle that is far from its neighbours and its season."""
    recent = max(found.period, _LASTING) + 1
    if len(found.x) - recent < 2 * found.period:
        return None
    left = found.without_course(recent)
    rise, fall = left[1:-1] - left[:-2], left[1:-1] - left[2:]
    heights = np.abs(np.clip(0, np.minimum(rise, fall), np.maximum(rise, fall)))
    at, noise = int(heights.argmax()), np.median(np.abs(rise))  # that is about a deviation
    others = np.delete(heights, at).max()
    if len(heights) - at > recent or heights[at] <= max(_GROSS * noise, 2 * others, 1e-9):
        return None
    values = values.copy()
    values[found.steps[at + 1]] = np.nan
    return Mended(values, "a recent value looks like an outlier, and is taken for a gap")


def _likeliest_age(backwards: Array) -> int:
    """Return the number of values in the first of two stretches whose means explain the most."""
    ages = np.arange(1, len(backwards))
    sums = np.abs((backwards - backwards.mean()).cumsum()[:-1])
    return int((sums / np.sqrt(ages * ages[::-1])).argmax()) + 1


def _unheard_of(left: Array, age: int) -> float:
    """Return the change of level before the last `age` values, or zero if the like came before."""
    before, after = left[:-age], left[-age:]
    size, sums = float(after.mean() - before[-2 * age :].mean()), before.cumsum()
    scatter = 1.25 * np.abs(after - after.mean()).mean()
    earlier = np.abs(sums[2 * age :] - 2 * sums[age:-age] + sums[: -2 * age]).max(initial=0) / age
    usual = max(np.abs(np.diff(before)).mean(), scatter, earlier, 1e-9)
    return size if abs(size) > _UNHEARD_OF * usual else 0.0
