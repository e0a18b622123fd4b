"""Rows of inputs from the past of a table, with what its series did next."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fovecast import Array, kit
from fovecast_net.context import context_length, latest
from fovecast_net.inputs import Floats, Indices, Past
from fovecast_net.seasons import choose_seasons

# Rows grow with the root of the number of values, up to a budget of a few seconds.
_ROWS_BY_ROOT, _MAX_ROWS = 60, 32_000
_CONTEXTS = 3  # context lengths; older values are not learnt from
_STEPS_PER_ORIGIN = 2
_RECENCY = 0.7  # a power below 1 draws more late origins, which are more like the next
_MAX_UNITS = 1e4  # of a target, so that nothing overflows in single precision
_MIN_ROWS = 24  # of one series; with fewer, running the experts through it costs more than they


class Examples(NamedTuple):
    """`truth` and `floor` are in the units of their row.

    The targets of `early` rows come before the last part of their series. Rows whose origin is in
    that part are held out, and the rows of one `fold` there share a series and a stretch of time.
    """

    inputs: Floats
    truth: Floats
    floor: Floats
    weight: Floats
    early: NDArray[np.bool_]
    fold: Indices  # or -1

    @property
    def held_out(self) -> NDArray[np.bool_]:
        """Marks the rows that validate."""
        return self.fold >= 0

    def select(self, rows: NDArray[np.bool_] | Indices) -> "Examples":
        """Return some of the rows."""
        return Examples._make(column[rows] for column in self)


class _Task(NamedTuple):
    """One series, and how many `rows` to draw from it."""

    values: Array
    seasons: tuple[float, ...]
    horizon: int
    rows: int
    rng: np.random.Generator


def held_out_steps(length: int, horizon: int) -> int:
    """Return how many of the last steps of a series are held out for validation."""
    return min(max(horizon, length // 8), length // 4)


def examples(table: Sequence[kit.Training], rng: np.random.Generator) -> Examples | None:
    """Share the rows out, half by length and half equally, among the first series of `table`."""
    pasts = [latest(data.with_gaps, _CONTEXTS * context_length(data.seasons)) for data in table]
    budget = min(_ROWS_BY_ROOT * sum(map(len, pasts)) ** 0.5, _MAX_ROWS)
    pasts = pasts[: int(budget / _MIN_ROWS)]
    count, total = len(pasts), sum(map(len, pasts))
    tasks = []
    for values, data, own_rng in zip(pasts, table, rng.spawn(count), strict=False):
        rows = int(budget * (len(values) / total + 1 / count) / 2)
        tasks.append(_Task(values, data.seasons, data.horizon, rows, own_rng))
    parts = []
    for number, part in enumerate(kit.parallel_map(_from_one_series, tasks, "reading the past")):
        if part:  # each series numbers its folds from zero
            parts.append(
                part._replace(fold=np.where(part.held_out, part.fold * count + number, -1))
            )
    return Examples(*map(np.concatenate, zip(*parts, strict=True))) if parts else None


def _from_one_series(task: _Task) -> Examples | None:
    values, n = task.values, len(task.values)
    origins = _draw_origins(task)
    if not len(origins):
        return None
    reach = np.minimum(task.horizon, n - 1 - origins)
    shares = task.rng.random((len(origins), _STEPS_PER_ORIGIN))
    steps = 1 + (shares * reach[:, None]).astype(np.intp)

    size = np.nanmax(np.abs(values))
    context = latest(values / size, context_length(task.seasons))
    past = Past.of(values, choose_seasons(context, task.seasons), size)
    inputs, centre, unit, floor = past.rows(origins, steps)
    targets = (origins[:, None] + steps).ravel()
    truth = np.clip((past.values[targets] - centre) / unit, -_MAX_UNITS, _MAX_UNITS)
    floor = np.clip((floor - centre) / unit, -_MAX_UNITS, _MAX_UNITS)
    weight = np.sqrt(unit / unit.mean())  # errors count in the data's units, but not only those

    split = n - held_out_steps(n, task.horizon)
    since_split = origins.repeat(_STEPS_PER_ORIGIN) - (split - 1)
    fold = np.where(since_split >= 0, since_split // task.horizon, -1)
    truth, floor, weight = np.array([truth, floor, weight], np.float32)
    return Examples(inputs, truth, floor, weight, targets < split, fold).select(~np.isnan(truth))


def _draw_origins(task: _Task) -> Indices:
    """Draw observed steps after the first quarter of the series, and after its first sale."""
    values, n = task.values, len(task.values)
    known = np.flatnonzero(~np.isnan(values))
    known = known[np.maximum.accumulate(values[known] != 0)]
    usable = known[(n // 4 <= known) & (known < n - 1)]
    if not len(usable):
        return usable
    shares = task.rng.random(task.rows // _STEPS_PER_ORIGIN + 1) ** _RECENCY
    return usable[(len(usable) * shares).astype(np.intp)]
