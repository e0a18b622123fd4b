"""Rows of inputs from synthetic series, with what those series did next."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fovecast import Array
from fovecast_net.distribution import correlations
from fovecast_net.inputs import Floats, Indices, Past
from fovecast_net.seasons import choose_seasons
from fovecast_net.simulation import anomalies, composition, seasonality, shapes
from fovecast_net.simulation.observation import usual_change
from fovecast_net.simulation.sampler import Sampler
from fovecast_net.simulation.subjects import Periods


class Calendar(NamedTuple):
    """The periods of a frequency, how long its series are, and how far people forecast them."""

    periods: Periods
    shortest: int
    longest: int
    reach: int


CALENDARS = {
    Calendar((), 10, 70, 8): 9,  # years
    Calendar((4,), 14, 160, 10): 9,
    Calendar((12,), 24, 400, 24): 23,
    Calendar((52.18,), 50, 1000, 28): 12,
    Calendar((7, 365.25), 60, 3500, 45): 15,
    Calendar((5, 260.89), 60, 3000, 30): 1.5,
    Calendar((24, 168), 500, 3400, 60): 13,
    Calendar((48, 336), 1000, 7000, 70): 1.2,
    Calendar((96, 672), 2500, 12000, 100): 2.2,
    Calendar((288, 2016), 4000, 12000, 150): 1.2,
    Calendar((), 80, 4000, 50): 9,  # no calendar: any period, or none
    Calendar((), 3000, 12000, 500): 0.7,
}
_TINY, _SHORT = 0.12, 0.06  # the shares of pasts of up to five values, and of other short ones
_TIED = 0.015  # and of those with a few equal counts
_CURVED = 0.07  # and of short curves that are followed far
_USUAL_RISE = 1.3  # times the largest value so far; it leaves the mean after one value near it


class Case(NamedTuple):
    """An synthetic series, of which the first `n` values are the past."""

    values: Array
    n: int
    first_origin: int
    seasons: Periods  # as the forecaster is told


class Examples(NamedTuple):
    """Pairs of rows that share an origin. `truth` and `floor` are in the units of their row."""

    inputs: NDArray[np.float16]  # (pairs, 2, inputs)
    truth: Floats  # (pairs, 2)
    floor: Floats
    correlations: Floats  # of each source of error between the two steps


def examples(rows: int, seed: tuple[int, ...]) -> Examples:
    """Make at least so many rows."""
    rng, parts, made = np.random.default_rng(seed), [], 0
    while made < rows:
        if part := _from_one_series(rng):
            parts.append(part)
            made += part.truth.size
    return Examples(*map(np.concatenate, zip(*parts, strict=True)))


def _from_one_series(rng: np.random.Generator) -> Examples | None:
    values, n, first, given = _case(Sampler(rng, 0))
    reach, start = len(values) - n, int(np.argmax(~np.isnan(values)))
    values, n = values[start:], n - start
    origins = _origins(rng, values[: max(n, 0)], first - start)
    steps = 1 + (reach * rng.random((len(origins), 2)) ** 1.5).astype(np.intp)
    truth = values[origins[:, None] + steps]
    usable = ~np.isnan(truth).any(axis=1)
    if not usable.any():
        return None
    origins, steps, truth = origins[usable], steps[usable], truth[usable].ravel()
    past = Past.of(values[:n], choose_seasons(values[: origins.min() + 1], given))
    inputs, centre, unit, floor = past.rows(origins, steps)
    scaled = [np.clip((x - centre) / unit, -1e4, 1e4) for x in (truth, floor)]
    outcomes, floors = np.array(scaled, np.float32).reshape(2, -1, 2)
    pairs = inputs.reshape(len(origins), 2, -1).astype(np.float16)
    return Examples(pairs, outcomes, floors, correlations(*steps.T).astype(np.float32))


def _case(sampler: Sampler) -> Case:
    periods, shortest, longest, reach = sampler.pick(CALENDARS)
    n = kept = round(sampler.between(shortest, longest))
    if sampler.chance(_TINY + _SHORT):  # a part of a longer series, and so no wilder than that
        tiny = sampler.chance(_TINY / (_TINY + _SHORT))
        n, kept = shortest, int(sampler.between(1, 6) if tiny else sampler.between(6, shortest))
    if sampler.chance(0.55 if periods and periods[0] >= 24 and len(periods) > 1 else 0.05):
        reach = round(reach * sampler.between(3, 16))
    elif sampler.chance(0.08):
        reach *= 2
    given = periods or ((1,) if longest < 100 or sampler.chance(0.1) else ())
    if sampler.chance(_TIED):
        return _tied_counts(sampler, reach, given)
    if sampler.chance(_CURVED):
        return _short_curve(sampler)
    if not given and sampler.chance(0.45):
        period = sampler.between(3, max(n / 5, 4))
        periods = (round(period) if sampler.chance(0.5) else period,)
    elif periods == (52.18,) and sampler.chance(0.3):
        periods = (52,)
    elif sampler.chance(0.05):
        given = sampler.pick({(): 2, periods[:1]: 1, (round(sampler.between(3, 100)),): 1})
    sampler = Sampler.of_series(sampler.rng, n + reach)
    if (
        periods and periods[-1] % 1 and sampler.chance(0.25)
    ):  # many a series knows nothing of the year
        periods = periods[:-1]
    values = composition.any_process(sampler, periods)
    if sampler.chance(0.04):  # a rhythm that the calendar does not suggest
        rhythm = seasonality.season(sampler, round(sampler.between(3, 4 + n / 10)), 0.1)
        values = values + sampler.between(0.3, 3) * usual_change(values) * (rhythm - rhythm.min())
    new = kept < n and sampler.chance(0.5)  # the part that is kept is the first
    if new and values.min() >= 0 and sampler.chance(0.4):
        anomalies.novelty(sampler, values)
    values, first = composition.add_anomalies(sampler, values, periods, n - 1)
    if sampler.chance(0.08):
        anomalies.gaps(sampler, values)
    if kept == n:
        return Case(values, n, first, given)
    start = 0 if new else n - kept
    values = values[start : start + kept + reach]
    return Case(values, kept, 0, given) if _is_kept(sampler, values, kept) else _case(sampler)


def _is_kept(sampler: Sampler, values: Array, n: int) -> bool:
    """Thin out the series that soar after their first `n` values, the more the fewer those are.

    Launches and outbreaks grow a hundredfold. One value cannot tell them from other series, so
    they would lift the mean of every forecast from one value, by a quarter within six steps.
    """
    sizes = np.abs(np.nan_to_num(values))
    usual, later = _USUAL_RISE * sizes[:n].max(), sizes[n:].mean()
    return later <= usual or sampler.chance((usual / later) ** (2 / n))


def _tied_counts(sampler: Sampler, reach: int, seasons: Periods) -> Case:
    """Start with a few counts that are equal by chance, which the subjects give too seldom."""
    n, count = round(sampler.between(2, 7)), round(sampler.between(1, 20))
    rate = sampler.rng.gamma(n * count + 0.5) / n  # its posterior, under Jeffreys' prior
    later = sampler.rng.poisson(rate * np.exp(0.2 * Sampler(sampler.rng, reach).reverting(10)))
    return Case(np.append(np.full(n, 1.0 * count), later), n, n - 1, seasons)


def _short_curve(sampler: Sampler) -> Case:
    """Follow a curve far enough for its shape to matter, which the usual horizons seldom do."""
    n, periods = (
        round(sampler.between(24, 120)),
        sampler.pick({(12,): 4, (52.18,): 1, (7,): 1, (): 1}),
    )
    sampler = Sampler.of_series(sampler.rng, n + round(n * sampler.uniform(0.2, 0.6)))
    values, first = composition.add_anomalies(
        sampler, shapes.curve(sampler, periods), periods, n - 1
    )
    return Case(values, n, max(first, n * 3 // 4), periods)


def _origins(rng: np.random.Generator, past: Array, first: int) -> Indices:
    """Choose origins: the end twice, and earlier ones, with a liking for those after a jump."""
    known = np.flatnonzero(~np.isnan(past))
    known = known[np.maximum.accumulate(past[known] != 0)]  # nothing can be learnt from zeros alone
    start = max(len(known) * 2 // 3, int(known.searchsorted(first)))
    late = known[start:]
    if len(late) < 2:
        return late.repeat(3)  # more steps from each, since simulating a series is what costs
    jumps = np.abs(past[late] - past[known[start - 1 : -1]])
    liking = np.cumsum(1 + 0.3 * jumps / (jumps.mean() or 1))
    count = min(int(1.1 * len(past) ** 0.45), 2 * len(late))
    return np.append(late[liking.searchsorted(liking[-1] * rng.random(count))], late[[-1, -1]])
