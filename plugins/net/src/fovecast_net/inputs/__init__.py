"""Turn a series into the network's inputs: one row for each origin and step.

A row depends on the values up to its origin alone. `schema` names its columns.
"""

from typing import NamedTuple

import numpy as np

from fovecast import Array, kit
from fovecast_net.inputs import backtest, lag_features, patterns
from fovecast_net.inputs.counts import size_of_a_count
from fovecast_net.inputs.experts import ExpertStates, expert_states
from fovecast_net.inputs.robust import RobustStates, robust_states
from fovecast_net.inputs.rows import Origins, Rows, SeasonalSeries
from fovecast_net.inputs.running_statistics import Floats, Indices
from fovecast_net.inputs.schema import WIDTH, Kind, spans

__all__ = ["WIDTH", "Floats", "Indices", "Past", "Rows"]

_FARTHEST = np.float32(300)  # no input is larger


class Past(NamedTuple):
    """A series that starts with an observed value, two periods, and the experts."""

    values: Array
    periods: tuple[float, float]
    states: ExpertStates
    robust: RobustStates
    count_size: Array  # at each time; zero if the values are measurements

    @classmethod
    def of(cls, values: Array, seasons: tuple[float, ...], size: float = 1.0) -> "Past":
        """Run the experts through ``values / size``. A `size` near the values avoids overflow."""
        first, second = map(float, (*seasons, 1, 1)[:2])
        count, values = size_of_a_count(values, float(size)), values / size
        states = expert_states(values, first, second)
        return cls(
            values, (first, second), states, robust_states(values, first, second, states), count
        )

    def rows(self, origins: Indices, steps: Indices) -> Rows:
        """Describe ``steps[i]`` from ``origins[i]``, the position of an observed value."""
        origins = np.ascontiguousarray(origins)  # numba 0.60 can misread a strided one in a tuple
        changes, floors = _changes_and_floors(self.values, origins)
        starts = Origins(origins, changes, floors, np.ascontiguousarray(steps))
        rows = Rows(
            inputs=np.zeros((steps.size, WIDTH), np.float32),
            centre=np.zeros(steps.size),
            unit=np.zeros(steps.size),
            floor=floors.repeat(steps.shape[1]),
        )
        series = SeasonalSeries(self.values, self.periods, self.states.adjusted)
        backtest.fill(rows, starts, series, self.states, self.robust)
        lag_features.fill(rows, starts, series)
        patterns.fill_counts(rows, starts, self.values, self.count_size)
        patterns.fill_shifts(rows, starts, series, self.robust)
        patterns.fill_curves(rows, starts, series)
        patterns.fill_earlier_cycles(rows, starts, series, self.states.levels)
        _bound(rows.inputs.ravel())
        for columns in spans(Kind.SIZE):
            rows.inputs[:, columns] = np.log(_above_zero(rows.inputs[:, columns].copy()))
        return rows


@kit.compiled
def _changes_and_floors(values: Array, origins: Indices) -> tuple[Array, Array]:
    """Return the mean size of a change, and the floor, as they stand at each origin."""
    changes, floors = np.zeros(len(values)), np.zeros(len(values))
    travelled, count, last, floor = 0.0, 0, values[0], 0.0
    for t in range(len(values)):
        if not np.isnan(values[t]):
            travelled += abs(values[t] - last)
            count, last = count + 1, values[t]
            floor = -np.inf if last < 0 else floor
        changes[t] = (travelled or abs(last) or 1.0) / max(count - 1, 1)
        floors[t] = floor
    return changes[origins], floors[origins]


@kit.compiled
def _bound(inputs: Floats) -> None:
    for i in range(len(inputs)):
        inputs[i] = max(min(inputs[i], _FARTHEST), -_FARTHEST)


@kit.compiled
def _above_zero(sizes: Floats) -> Floats:
    """Raise the sizes a little in place, so that one of zero has a logarithm."""
    for r in range(len(sizes)):
        for column in range(sizes.shape[1]):
            sizes[r, column] += 0.01
    return sizes
