"""Rows of inputs from invented series, with what those series did next."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fovecast import Array
from fovecast_net.distribution import correlations
from fovecast_net.inputs import Floats, Indices, Past
from fovecast_net.seasons import choose_seasons
from fovecast_net.simulation import accidents, invention, rhythms
from fovecast_net.simulation.dice import Dice
from fovecast_net.simulation.measuring import usual_change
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
    Calendar((12,), 24, 400, 20): 23,
    Calendar((52.18,), 50, 1500, 20): 10,
    Calendar((7, 365.25), 60, 3500, 45): 15,
    Calendar((5, 260.89), 60, 3000, 30): 1.5,
    Calendar((24, 168), 500, 3400, 60): 13,
    Calendar((48, 336), 1000, 7000, 70): 1.2,
    Calendar((96, 672), 2500, 12000, 100): 2.2,
    Calendar((288, 2016), 4000, 12000, 150): 1.2,
    Calendar((), 100, 4000, 50): 5,  # no calendar: any period, or none
}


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
    values, n, given = _case(Dice(rng, 0))
    reach, start = len(values) - n, int(np.argmax(~np.isnan(values)))
    values, n = values[start:], n - start
    origins = _origins(rng, values[: max(n, 0)])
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


def _case(dice: Dice) -> tuple[Array, int, Periods]:
    """Invent a series. Return it, the length of its past, and the seasons that it is given."""
    periods, shortest, longest, reach = dice.pick(CALENDARS)
    n = round(dice.between(2, shortest) if dice.chance(0.06) else dice.between(shortest, longest))
    if dice.chance(0.55 if periods and periods[0] >= 24 and len(periods) > 1 else 0.05):
        reach = round(reach * dice.between(3, 16))
    given = periods or ((1,) if longest < 100 else ())
    if not given and dice.chance(0.7):
        period = dice.between(3, max(n / 5, 4))
        periods = (round(period) if dice.chance(0.5) else period,)
    elif periods == (52.18,) and dice.chance(0.3):
        periods = (52,)
    elif dice.chance(0.05):
        given = dice.pick({(): 2, periods[:1]: 1, (round(dice.between(3, 100)),): 1})
    dice = Dice(dice.rng, n + reach)
    if periods and periods[-1] % 1 and dice.chance(0.25):  # many a series knows nothing of the year
        periods = periods[:-1]
    values = invention.anything(dice, periods)
    if dice.chance(0.04):  # a rhythm that the calendar does not suggest
        rhythm = rhythms.season(dice, round(dice.between(3, 4 + n / 10)), 0.1)
        values = values + dice.between(0.3, 3) * usual_change(values) * (rhythm - rhythm.min())
    values = invention.befall(dice, values, periods, n - 1)
    if dice.chance(0.08):
        accidents.gaps(dice, values)
    return values, n, given


def _origins(rng: np.random.Generator, past: Array) -> Indices:
    """Choose origins: the end, and earlier ones, with a liking for those just after a jump."""
    known = np.flatnonzero(~np.isnan(past))
    known = known[np.maximum.accumulate(past[known] != 0)]  # nothing can be learnt from zeros alone
    late = known[len(known) * 2 // 3 :]
    if len(late) < 2:
        return late
    jumps = np.abs(past[late] - past[known[len(known) * 2 // 3 - 1 : -1]])
    liking = np.cumsum(1 + 0.3 * jumps / (jumps.mean() or 1))
    count = min(int(1.1 * len(past) ** 0.45), len(late) - 1)
    return np.append(late[liking.searchsorted(liking[-1] * rng.random(count))], late[-1])
