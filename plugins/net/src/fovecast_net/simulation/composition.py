"""Compose one synthetic series: choose its subject, add anomalies, and record it."""

from collections.abc import Callable

import numpy as np

from fovecast import Array
from fovecast_net.simulation import anomalies, disruptions, observation, shapes, subjects
from fovecast_net.simulation.observation import usual_change
from fovecast_net.simulation.sampler import Sampler
from fovecast_net.simulation.subjects import Periods

Subject = Callable[[Sampler, Periods], Array]

SUBJECTS: dict[Subject, tuple[float, float, float]] = {
    # How common each is with steps of a month or more, of a week or a day, and of less.
    subjects.economy: (60, 20, 2),
    subjects.venture: (10, 2, 0),
    subjects.sales: (24, 28, 3),
    subjects.sensor: (8, 22, 47),
    subjects.activity: (2, 17, 25),
    subjects.process: (0.5, 1, 11),
    subjects.outbreak: (0, 10, 0.5),
    subjects.market: (3, 11, 1.5),
    subjects.steady: (8, 13, 4),
    subjects.clockwork: (1.5, 2, 10),
    subjects.attention: (2, 7, 1.5),
    shapes.curve: (7, 6, 0.7),
    shapes.share: (3, 4, 3),
    shapes.switch: (2, 8, 1.5),
    shapes.sawtooth: (1, 2, 2),
    shapes.register: (2, 2, 0.7),
}

_SPARED = 0.15  # of the series that are not calm, so that a clean past means a safer future
_ANOMALIES = {
    anomalies.outliers: 0.27,
    anomalies.level_shifts: 0.25,
    anomalies.slumps: 0.14,
    anomalies.episodes: 0.16,
    anomalies.outages: 0.09,
    anomalies.launch: 0.04,
    anomalies.discontinued: 0.015,
}
_DISRUPTIONS = {
    disruptions.outlier: 2.5,
    disruptions.shift: 8,
    disruptions.shutdown: 4,
    disruptions.opening: 1.2,
}
_DISRUPTED = 0.2  # the share of series in which one is under way near the end
_MIN_PAST = 16  # values before it
_LONG = 100  # steps; a shorter series without a season is taken for a yearly one
_FINEST = 1e-9  # of the largest value; what has faded below this is recorded as zero


def _steps_a_day(sampler: Sampler, periods: Periods) -> float:
    """Guess from the periods how fine the steps are."""
    if not periods:
        return 1 / 30 if sampler.n <= _LONG else sampler.pick({1 / 30: 1, 1: 1, 24: 1})
    if 52 <= periods[0] <= 53:
        return 1 / 7
    return 1 if periods[0] in (5, 7) else 1 / 30 if periods[-1] <= 12 else periods[0]


def _any_subject(sampler: Sampler, periods: Periods) -> Subject:
    """Draw a subject that is likely on a calendar with these periods."""
    day = _steps_a_day(sampler, periods)
    pace = 0 if day < 1 / 7 else 1 if day <= 7 else 2
    weights = {subject: shares[pace] for subject, shares in SUBJECTS.items()}
    if not periods and sampler.n > _LONG:  # what has no season is often just noise, or a walk
        weights |= {subjects.steady: 25, subjects.market: 15}
    return sampler.pick(weights)


def any_process(sampler: Sampler, periods: Periods) -> Array:
    """Draw the values of any subject. Some are the total of two, and some are a headroom."""
    values = _any_subject(sampler, periods)(sampler, periods)
    if sampler.chance(0.1):
        other = _any_subject(sampler, periods)(sampler, periods)
        return values + other * sampler.between(0.2, 2) * usual_change(values) / usual_change(other)
    if sampler.chance(0.04):  # such as a speed, which traffic lowers
        return float(values.max()) + sampler.between(1, 30) * usual_change(values) - values
    return values


def add_anomalies(
    sampler: Sampler, values: Array, periods: Periods, last: int
) -> tuple[Array, int]:
    """Return `values` with random anomalies, for an export that is made at the position `last`.

    Some anomalies are placed near that end on purpose. An origin before one would see it coming
    too often, so the second result is the first origin that is fit to learn from.
    """
    values = np.where(np.abs(values) < _FINEST * np.abs(values).max(), 0, values)
    whole, rising = (values == np.round(values)).all(), (np.diff(values) >= 0).all()
    if rising or np.isin(values, (0, 1)).all():  # running totals and switches keep their kind
        return values, 0
    first = 0
    if not (sampler.calm or sampler.chance(_SPARED)):
        values = observation.stuck(sampler, values) if sampler.chance(0.08) else values
        for anomaly, probability in _ANOMALIES.items():
            if sampler.chance(probability):
                anomaly(sampler, values)
    weekly = bool(periods) and periods[0] == 7
    if weekly and sampler.chance(0.1):
        anomalies.closed_days(sampler, values, 7)
    if len(periods) > 1 and periods[1] == 7 * periods[0] and sampler.chance(0.08):
        anomalies.opening_hours(sampler, values, periods[0])
    if periods and 12 <= periods[-1] < last and sampler.chance(0.1):
        first = anomalies.one_off(sampler, values, periods[-1], last)
    if last > _MIN_PAST and sampler.chance(_DISRUPTED):
        first = last - min(last // 8, 8)
        kind = sampler.pick(_DISRUPTIONS | {disruptions.new_closing_day: 1.5 * weekly})
        kind(sampler, values, first, _steps_a_day(sampler, periods))
    if sampler.chance(
        0.08 if _steps_a_day(sampler, periods) < 1 else 0.03
    ):  # weeks and months, mostly
        anomalies.incomplete_period(sampler, values, last)
    return observation.recorded(sampler, values, whole), first
