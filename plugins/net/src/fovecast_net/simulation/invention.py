"""Invent one series: choose its subject, and let accidents befall it."""

from collections.abc import Callable

import numpy as np

from fovecast import Array
from fovecast_net.simulation import accidents, measuring, subjects
from fovecast_net.simulation.dice import Dice
from fovecast_net.simulation.measuring import usual_change
from fovecast_net.simulation.subjects import Periods

Subject = Callable[[Dice, Periods], Array]

SUBJECTS: dict[Subject, tuple[float, float, float]] = {
    # How common each is with steps of a month or more, of a week or a day, and of less.
    subjects.economy: (60, 20, 2),
    subjects.sales: (24, 25, 3),
    subjects.sensor: (8, 22, 47),
    subjects.activity: (2, 17, 25),
    subjects.process: (0.5, 1, 11),
    subjects.outbreak: (2, 8, 0.5),
    subjects.market: (2, 5, 1.5),
    subjects.steady: (6, 7, 4),
    subjects.clockwork: (1.5, 2, 10),
}

_ACCIDENTS = {
    accidents.outliers: 0.2,
    accidents.level_shifts: 0.2,
    accidents.slumps: 0.12,
    accidents.episodes: 0.13,
    accidents.outages: 0.07,
    accidents.launch: 0.035,
    accidents.discontinued: 0.015,
}
_LATE_ACCIDENTS = {
    accidents.incomplete_period: 0.03,
    accidents.late_outlier: 0.03,
    accidents.late_outage: 0.01,
}


def _any_subject(dice: Dice, periods: Periods) -> Subject:
    """Draw a subject that is likely on a calendar with these periods."""
    if not periods:
        pace = 0 if dice.n < 100 else int(dice.rng.integers(3))
    else:
        pace = 0 if periods[-1] <= 12 else 1 if periods[0] <= 7 or 52 <= periods[0] <= 53 else 2
    return dice.pick({subject: shares[pace] for subject, shares in SUBJECTS.items()})


def anything(dice: Dice, periods: Periods) -> Array:
    """Draw the values of any subject. Some are the total of two, and some are a headroom."""
    values = _any_subject(dice, periods)(dice, periods)
    if dice.chance(0.1):
        other = _any_subject(dice, periods)(dice, periods)
        return values + other * dice.between(0.2, 2) * usual_change(values) / usual_change(other)
    if dice.chance(0.05):  # such as a speed, which traffic lowers
        return float(values.max()) + dice.between(1, 30) * usual_change(values) - values
    return values


def befall(dice: Dice, values: Array, periods: Periods, last: int) -> Array:
    """Return `values` after random accidents; the export is made at the position `last`."""
    whole, rising = (values == np.round(values)).all(), (np.diff(values) >= 0).all()
    if rising:  # a running total has no accidents but those of its counts
        return values
    values = measuring.stuck(dice, values) if dice.chance(0.06) else values.copy()
    for accident, probability in _ACCIDENTS.items():
        if dice.chance(probability):
            accident(dice, values)
    if periods and periods[0] == 7 and dice.chance(0.08):
        accidents.closed_days(dice, values, 7)
    for late_accident, probability in _LATE_ACCIDENTS.items():
        if dice.chance(probability):
            late_accident(dice, values, last)
    if whole:
        return np.round(values)
    return measuring.rounded(dice, values) if dice.chance(0.35) else values
