"""Work out the calendar of a series from its times."""

import functools
from collections.abc import Iterator

import attrs
import numpy as np

from fovecast import Array
from fovecast_tables.frequencies.patterns import (
    Calendar,
    Months,
    Steps,
    Uneven,
    first_days,
    month_numbers,
)
from fovecast_tables.frequencies.zones import DAY, HOUR, MONDAY, SECOND, WEEK, to_wall

_ANY_DAY, _WORKDAYS = "1111111", "1111100"
_MIN_ADJACENT = 0.3  # the share of neighbours that must lie one position apart
_ROUND_STEPS = SECOND * np.array(
    [1, 2, 5, 10, 15, 30, *(60 * m for m in (1, 2, 5, 10, 15, 30, 60))]
)


def infer_calendar(stamps: Array, zone: str | None, dated: bool = True) -> Calendar:
    """Return the first calendar on which at least two increasing stamps lie close together."""
    return _infer(stamps.tobytes(), zone, dated)


def sparse_calendar(stamps: Array, zone: str | None, dated: bool = True) -> Steps | Months | None:
    """Return the calendar of increasing stamps, even if most of its times are absent."""
    if len(stamps) < 2:
        return None
    if not isinstance(calendar := infer_calendar(stamps, zone, dated), Uneven):
        return calendar
    wall = to_wall(stamps, zone)
    unit = HOUR if dated else 1  # any times at all lie on some finer grid
    if (np.diff(wall) % unit).any():
        return None
    step = unit * float(np.gcd.reduce((np.diff(wall) // unit).astype(np.int64)))
    months = _monthly(wall, zone) if dated and np.diff(wall).min() >= 28 * DAY else ()
    for monthly in (attrs.evolve(one, step=1) for one in months):
        if not np.isnan(monthly.positions(stamps)).any():
            return monthly
    return Steps(float(wall[0]), step, dated, zone)


def calendar_of_periods(every: str, zone: str | None, stamp: float) -> Steps | Months:
    """Return the starts of the hours, days and so on, by the clocks of `zone` around `stamp`."""
    if every == "hour":  # counted as they pass, so that none is lost or doubled at a clock change
        return Steps(stamp - float(to_wall(np.array([stamp]), zone)[0]) % HOUR, HOUR, True)
    if every in ("day", "week"):
        return Steps(MONDAY, DAY if every == "day" else WEEK, True, zone)
    return Months(0, {"month": 1, "quarter": 3, "year": 12}[every], ((1, _ANY_DAY),), 0.0, zone)


@functools.lru_cache(maxsize=4)  # the series of a table often share their times
def _infer(packed: bytes, zone: str | None, dated: bool) -> Calendar:
    stamps = np.frombuffer(packed)
    for calendar in _dated(stamps, zone) if dated else _numbered(stamps):
        apart = np.diff(calendar.positions(stamps))
        if apart.min() >= 1 and np.count_nonzero(apart == 1) >= _MIN_ADJACENT * len(apart):
            return calendar
    return Uneven(float(np.median(np.diff(stamps))) / (DAY if dated else 1), dated)


def _numbered(stamps: Array) -> Iterator[Steps]:
    apart = np.diff(stamps)
    if not (stamps % 1).any():
        yield Steps(float(stamps[0]), float(apart.min()), dated=False)
    else:
        yield Steps(float(stamps[0]), _mean_step(apart), dated=False)


def _mean_step(apart: Array) -> float:
    """Average out rounding and jitter, counting a gap as the steps that it spans."""
    single = apart[apart < 1.5 * apart.min()].mean()
    return float(apart.sum() / np.rint(apart / single).sum())


def _dated(stamps: Array, zone: str | None) -> Iterator[Calendar]:
    wall = to_wall(stamps, zone)
    apart = np.diff(wall)
    least = float(apart.min())
    if least >= 12 * DAY and not (least % WEEK == 0 and np.ptp(apart) == 0 and len(apart) > 1):
        yield from _monthly(wall, zone)
    elapsed = np.diff(stamps)
    if elapsed.min() < 23 * HOUR and np.ptp(elapsed) == 0:
        yield Steps(float(stamps[0]), float(elapsed[0]), dated=True)
    if least > 0:
        yield from _with_closed_times(wall, zone)
    if elapsed.min() < 23 * HOUR and not (elapsed % elapsed.min()).any():
        yield Steps(float(stamps[0]), float(elapsed.min()), dated=True)
    if least > 0 and not (apart % least).any():
        yield Steps(float(wall[0]), least, True, zone)
    if least >= 20 * DAY:
        yield from (attrs.evolve(months, loose=True) for months in _monthly(wall, zone))
    step = _mean_step(elapsed)  # a logger's jitter around a round step
    rounds = np.append(_ROUND_STEPS, DAY)
    for near in (*rounds[abs(rounds / step - 1) < 0.05], step):
        misses = (stamps - stamps[0] + near / 2) % near - near / 2
        origin = float(stamps[0] + np.median(misses))
        yield Steps(
            round(origin / SECOND) * SECOND if near >= 30 * SECOND else origin, float(near), True
        )


def _monthly(wall: Array, zone: str | None) -> Iterator[Months]:
    days = wall // DAY
    months = month_numbers(days)
    day = days - first_days(months) + 1
    step = int(np.diff(months).min())
    rules: list[tuple[tuple[int, str], ...]]
    if step == 0:
        low, high = int(day.min()), int(day.max())
        rules = [((low, _ANY_DAY), (31, _ANY_DAY)), ((low, _ANY_DAY), (high, _ANY_DAY))]
    else:
        usual, weekday = int(np.sort(day)[len(day) // 2]), int(days[0] + 3) % 7
        only = "".join("01"[place == weekday] for place in range(7))
        plain = (usual, 31) if usual < 28 else (31, usual)
        rules = [((d, _ANY_DAY),) for d in (*plain, int(day.max()))]
        rules += [((31, _WORKDAYS),), ((int(day.min()), _WORKDAYS),)]
        rules += [(((usual - 1) // 7 * 7 + 1, only),), ((31, only),)]
    for rule in rules:
        yield Months(int(months[0]), max(step, 1), rule, float(wall[-1] % DAY), zone)


def _with_closed_times(wall: Array, zone: str | None) -> Iterator[Steps]:
    """Propose opening days or hours, if the same times of the week or day are always absent."""
    apart = np.diff(wall)
    step = float(np.gcd.reduce(np.append(apart, DAY).astype(np.int64)))
    if step < 60 * SECOND or np.ptp(apart) == 0:
        return
    origin = MONDAY + float(wall[0] % step)
    steps = np.rint((wall - origin) / step).astype(np.int64)
    for length in (WEEK, DAY):
        cycle = round(length / step)
        slots = np.unique(steps % cycle)
        weekends = length == WEEK and set((slots * step // DAY).tolist()) == set(range(5))
        if length == WEEK and weekends:  # give every working day the same hours
            slots = np.unique(np.add.outer(np.arange(5) * (cycle // 7), slots % (cycle // 7)))
        turns = (wall[-1] - wall[0]) / length
        if 1 < len(slots) < cycle and (turns >= 2.5 or (weekends and apart.max() > 2 * DAY)):
            calendar = Steps(origin, step, True, zone, cycle, tuple(slots.tolist()))
            if len(wall) >= 0.75 * (np.ptp(attrs.evolve(calendar, zone=None).positions(wall)) + 1):
                yield calendar
