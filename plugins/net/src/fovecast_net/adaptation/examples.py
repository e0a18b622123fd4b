"""Rows of inputs from the past of a table, with what its series did next."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fovecast import Array, kit
from fovecast_net.inputs import Floats, Indices, Past
from fovecast_net.memory import latest, window
from fovecast_net.seasons import choose_seasons

# Rows grow with the root of the number of values, up to a budget of a few seconds.
_ROWS_BY_ROOT, _MOST_ROWS = 60, 32_000
_WINDOWS = 3  # of the values that a forecast looks at; older ones are not learnt from
_LEAST_ROWS = 24  # of one series; with fewer, running the experts through it costs more than they


class Examples(NamedTuple):
    """`truth` and `floor` are in the units of their row.

    The targets of `early` rows come before the last part of their series. Rows whose origin is in
    that part are held out, and the rows of one `trial` there share a series and a stretch of time.
    """

    inputs: Floats
    truth: Floats
    floor: Floats
    weight: Floats
    early: NDArray[np.bool_]
    trial: Indices  # or -1

    def select(self, rows: NDArray[np.bool_] | Indices) -> "Examples":
        """Return some of the rows."""
        return Examples._make(column[rows] for column in self)


def held_out_steps(length: int, horizon: int) -> int:
    """Return how many of the last steps of a series judge what its earlier ones have taught."""
    return min(max(horizon, length // 8), length // 4)


def examples(table: Sequence[kit.Training], rng: np.random.Generator) -> Examples | None:
    """Share the rows out, half by length and half equally, among the first series of `table`."""
    pasts = [latest(data.with_gaps, _WINDOWS * window(data.seasons)) for data in table]
    budget = min(_ROWS_BY_ROOT * sum(map(len, pasts)) ** 0.5, _MOST_ROWS)
    pasts = pasts[: int(budget / _LEAST_ROWS)]
    total = sum(map(len, pasts))
    tasks = [
        (values, data, int(budget * (len(values) / total + 1 / len(pasts)) / 2), own_rng)
        for values, data, own_rng in zip(pasts, table, rng.spawn(len(pasts)), strict=False)
    ]
    parts = [
        part._replace(trial=np.where(part.trial < 0, -1, part.trial * len(pasts) + number))
        for number, part in enumerate(kit.parallel_map(_from_one_series, tasks, "reading the past"))
        if part
    ]
    return Examples(*map(np.concatenate, zip(*parts, strict=True))) if parts else None


def _from_one_series(task: tuple[Array, kit.Training, int, np.random.Generator]) -> Examples | None:
    values, data, rows, rng = task
    n, known = len(values), np.flatnonzero(~np.isnan(values))
    known = known[np.maximum.accumulate(values[known] != 0)]  # zeros alone teach nothing
    usable = known[(n // 4 <= known) & (known < n - 1)]
    if not len(usable):
        return None
    places = len(usable) * rng.random(rows // 2 + 1) ** 0.7  # later origins are more like the next
    origins = usable[places.astype(np.intp)]
    reach = np.minimum(data.horizon, n - 1 - origins)
    steps = 1 + (rng.random((len(origins), 2)) * reach[:, None]).astype(np.intp)
    size = np.nanmax(np.abs(values))
    seasons = choose_seasons(latest(values / size, window(data.seasons)), data.seasons)
    past = Past.of(values, seasons, size)
    inputs, centre, unit, floor = past.rows(origins, steps)

    targets, origins = (origins[:, None] + steps).ravel(), origins.repeat(2)
    split = n - held_out_steps(n, data.horizon)
    truth, floor = (np.clip((x - centre) / unit, -1e4, 1e4) for x in (past.values[targets], floor))
    weight = np.sqrt(unit / unit.mean())  # errors count in the data's units, but not only those
    trial = np.where(origins >= split - 1, (origins - split + 1) // data.horizon, -1)
    truth, floor, weight = np.array([truth, floor, weight], np.float32)
    return Examples(inputs, truth, floor, weight, targets < split, trial).select(~np.isnan(truth))
