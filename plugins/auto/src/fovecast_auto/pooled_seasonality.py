"""Pooled seasonality: a series that is too short to show its own season takes that of the table.

The table's seasons are summed up by a few shapes: the directions in which a series' odd cycles go
with its even ones, so that neither noise nor a single shock makes one. A borrower's season is the
blend of them that is likeliest, given the table's blends and its own few values. Attributes add a
shape of the series' own: the way in which those like it depart from the table.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import attrs
import numpy as np
import scipy

from fovecast import Array, kit
from fovecast_auto.attributes import AttributeEffects, MixedModel
from fovecast_auto.effects.links import Multiplicative
from fovecast_auto.history import Covariates, History, month_of

_YEAR, _WEEK = 365.2425, 7.0
_ENOUGH_CYCLES = 3  # cycles from which a series knows its own season
_SERIES_PER_CYCLE = 15  # other series that say as much as a second cycle of its own
_MAX_CYCLES = 8  # older ones may have had another shape
_MIN_SERIES, _MAX_SHAPES = 3, 4
_MIN_FACTOR = 0.1  # of a factor, since the values are divided by it
_OWN_SHAPE = 0.25  # the variance, around 1, of the weight of the shape that attributes give
_DRIFT = 0.15  # the variance of a step of the level, over that of the noise


class SeasonalProfile(NamedTuple):
    """A season with a value for each bin of a cycle, on the scale of the `link`."""

    cycle: "Cycle"
    link: Multiplicative
    profile: Array

    @property
    def size(self) -> float:
        """The share by which its peak is above its trough."""
        return self.link.change(self.profile.min(), self.profile.max())

    @property
    def note(self) -> str:
        """What to tell the user."""
        pattern, unit = ("yearly", "years") if self.cycle.days == _YEAR else ("weekly", "weeks")
        return f"it takes a {pattern} pattern from similar series, as it has under three {unit}"

    def factors(self, covariates: Covariates) -> Array:
        """Return what it multiplies each step by."""
        bins = self.cycle.bins
        places = self.cycle.positions(covariates) - 0.5
        effect = np.interp(places, np.arange(bins), self.profile, period=bins)
        factors, _ = self.link.action(effect)
        return factors.clip(_MIN_FACTOR)


@attrs.frozen
class Cycle:
    """A year or a week, as its `days`, cut into `bins`."""

    days: float
    bins: int

    @classmethod
    def within(cls, covariates: Covariates) -> tuple["Cycle", ...]:
        """Return the cycles that such steps can show."""
        stride = covariates.stride
        if covariates.months:
            return (cls(_YEAR, 12 // covariates.months),) if covariates.months <= 6 else ()
        week = [cls(_WEEK, round(_WEEK / stride))] if 1 / 49 < stride < 1.5 else []
        return (*week, cls(_YEAR, 52)) if 0.5 < stride < 8 else tuple(week)

    def positions(self, covariates: Covariates) -> Array:
        """Return the middle of each step, in bins since 1970."""
        if covariates.months:
            return month_of(covariates.days) // covariates.months + 0.5
        return (covariates.days + covariates.stride / 2) * (self.bins / self.days)

    def binned(self, history: History) -> tuple[int, Array, Multiplicative | None]:
        """Return the first bin, and the mean of each on the scale of a link, if there is one."""
        places = np.floor(self.positions(history.covariates)).astype(np.intp)
        known = np.maximum.accumulate(history.values > 0) & ~np.isnan(history.values)
        known &= places > places[-1] - _MAX_CYCLES * self.bins
        values, places = history.values[known], places[known]
        if not values.any() or values.min() < 0:
            return 0, values, None
        first = int(places.min())
        counts = np.bincount(places - first)
        usual = np.median(counts[counts > 0])
        whole = counts >= 0.7 * usual  # a part of a week has other weekdays than a whole one
        means = np.bincount(places - first, values) / np.where(whole, counts, np.nan)
        if not means[whole].any():
            return 0, values, None
        link = Multiplicative.of(means[whole])
        return first, link.apply(means), link


@kit.grown
@attrs.frozen(eq=False)
class PooledSeasonality:
    """The `shapes` of a cycle, and the `means` and `variances` of their weights in a series.

    `noise` is the usual variance of what they leave. `by_attributes` gives a series its own shape.
    They were learnt from `count` series.
    """

    cycle: Cycle
    shapes: Array
    means: Array
    variances: Array
    noise: float
    by_attributes: AttributeEffects | None = None
    count: float = np.inf

    @property
    def name(self) -> str:
        """What the borrowed season is called among the effects."""
        return f"the {'year' if self.cycle.days == _YEAR else 'week'} of other series"

    def expected(self, history: History) -> SeasonalProfile | None:
        """Return the season that a series has by its attributes alone."""
        if not history.covariates.dates or self.cycle not in Cycle.within(history.covariates):
            return None
        own = self._for(history)
        return SeasonalProfile(self.cycle, Multiplicative(1.0, 0.0), own.means @ own.shapes)

    def _for(self, history: History) -> "PooledSeasonality":
        """Add the shape that the attributes of a series give it."""
        if not (self.by_attributes and history.static):
            return self
        shapes = np.vstack([self.shapes, self.by_attributes([history.static])])
        means, variances = np.append(self.means, 1), np.append(self.variances, _OWN_SHAPE)
        return PooledSeasonality(self.cycle, shapes, means, variances, self.noise)

    def profile_for(self, history: History) -> SeasonalProfile | None:
        """Return the season of a series that is too short for its own."""
        covariates = history.covariates
        if not covariates.dates or self.cycle not in Cycle.within(covariates):
            return None
        launch = covariates.days[np.argmax(history.values > 0)]
        cycles = (covariates.days[-1] - launch) / self.cycle.days
        if cycles >= _ENOUGH_CYCLES or not (season := self._for(history)._fitted(history)):
            return None
        share = 1 / (1 + _SERIES_PER_CYCLE * max(cycles - 1, 0) / self.count)
        return season._replace(profile=share * season.profile)

    def _fitted(self, history: History) -> SeasonalProfile | None:
        first, values, link = self.cycle.binned(history)
        if link is None or not len(self.shapes):
            return None
        steps = np.flatnonzero(~np.isnan(values))[-3 * self.cycle.bins :]
        columns = np.diff(self.shapes[:, (first + steps) % self.cycle.bins])
        changes = np.diff(values[steps]) - self.means @ columns
        weights = self.means
        if len(changes):
            weights = weights + self._departure(columns, changes)
        return SeasonalProfile(self.cycle, link, weights @ self.shapes)

    def _departure(self, columns: Array, changes: Array) -> Array:
        """Regress the changes of a level that drifts and is seen through noise."""
        bands = np.array([[-1.0], [2 + _DRIFT], [-1.0]]).repeat(len(changes), axis=1)
        solved = scipy.linalg.solve_banded((1, 1), bands, columns.T)
        noise, departure = self.noise, np.zeros(len(columns))
        for _ in range(2):  # the second time with the series' own noise, as far as it shows
            precision = columns @ solved + np.diag(noise / self.variances)
            departure = np.linalg.solve(precision, changes @ solved)
            left = changes - departure @ columns
            noise = (float(left @ left) / (2 + _DRIFT) + 3 * self.noise) / (len(left) + 3)
        return departure


def pool_seasonality(histories: Sequence[History]) -> Iterator[PooledSeasonality]:
    """Learn each cycle from the series that have been through it about twice."""
    dated = [(one, Cycle.within(one.covariates)) for one in histories if one.covariates.dates]
    for cycle in dict.fromkeys(cycle for _, cycles in dated for cycle in cycles):
        halves = [(one, _halves(cycle, one)) for one, cycles in dated if cycle in cycles]
        if len(pairs := [pair for _, pair in halves if pair]) < _MIN_SERIES:
            continue
        even, odd, noises = (np.array(part) for part in zip(*pairs, strict=True))
        noise, by_attributes = float(np.median(noises)) + 1e-6, None
        if any(table := [one.static for one, pair in halves if pair]):
            model = MixedModel.of(table, (even + odd) / 2, 1 / (noises + noise))
            by_attributes = model.lasting(even, odd)
            departures = by_attributes(table)
            even, odd = even - departures, odd - departures
        shapes, means, variances = _shapes(even, odd)
        if len(shapes) or by_attributes:
            yield PooledSeasonality(
                cycle, shapes, means, variances, noise, by_attributes, len(even)
            )


def _shapes(even: Array, odd: Array) -> tuple[Array, Array, Array]:
    """Return the shapes that both halves have, and the means and variances of their weights."""
    strengths, shapes = np.linalg.eigh((even.T @ odd + odd.T @ even) / (2 * len(even)))
    chance = max(-1.5 * strengths[0], 1e-9)  # the negative ones show how far chance goes
    kept = np.flatnonzero(strengths > chance)[-_MAX_SHAPES:]
    shapes, strengths = shapes[:, kept].T.copy(), strengths[kept]
    means = shapes @ (even + odd).mean(axis=0) / 2
    variances = np.maximum(strengths - means**2, 0) + strengths / len(even)
    # A mean that is within two standard errors may be chance.
    means *= np.maximum(1 - 4 * variances / len(even) / (means**2 + 1e-300), 0)
    proven = 1 - chance / strengths  # two cycles that hardly agree say little of a third
    return shapes, proven * means, proven**2 * variances


def _halves(cycle: Cycle, history: History) -> tuple[Array, Array, float] | None:
    """Return the profiles of the even and of the odd cycles, and the variance of the noise."""
    (first, values, link), bins = cycle.binned(history), cycle.bins
    known = ~np.isnan(values)
    if link is None or len(values) < 1.7 * bins or known.mean() < 0.3:
        return None
    sums, counts = (np.append(0, x.cumsum()) for x in (np.where(known, values, 0), known))
    middles = np.arange(len(values) - bins + 1) + (bins - 1) / 2
    levels = (sums[bins:] - sums[:-bins]) / (counts[bins:] - counts[:-bins]).clip(1)
    steps = np.flatnonzero(known)
    slope = (levels[-1] - levels[0]) / max(len(levels) - 1, 1)  # the level goes on at both ends
    swings = values[steps] - slope * steps - np.interp(steps, middles, levels - slope * middles)
    places = (first + steps) % bins + bins * (steps // bins % 2)
    seen = np.bincount(places, minlength=2 * bins).reshape(2, bins)
    even, odd = np.bincount(places, swings, 2 * bins).reshape(2, bins) / seen.clip(1)
    both = seen.all(axis=0)
    if not both.any():
        return None
    return even, odd, float(np.mean((even - odd)[both] ** 2 / (1 / seen[:, both]).sum(axis=0)))
