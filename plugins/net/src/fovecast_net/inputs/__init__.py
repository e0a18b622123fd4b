"""Turn a series into the network's inputs: one row for each origin and step.

A row depends on the values up to its origin alone. `schema` names its columns.
"""

from typing import NamedTuple

import numpy as np

from fovecast import Array, kit
from fovecast_net.inputs import evidence, glances, patterns
from fovecast_net.inputs.counts import size_of_a_count
from fovecast_net.inputs.experts import Bank, bank_of
from fovecast_net.inputs.robust import RobustBank, robust_bank
from fovecast_net.inputs.rows import Origins, Rows
from fovecast_net.inputs.schema import WIDTH, Kind, spans
from fovecast_net.inputs.tracks import Floats, Indices

__all__ = ["WIDTH", "Floats", "Indices", "Past", "Rows"]

_FARTHEST = np.float32(300)  # no input is larger


class Past(NamedTuple):
    """A series that starts with an observed value, two periods, and the experts."""

    values: Array
    periods: tuple[float, float]
    bank: Bank
    robust: RobustBank
    count_size: Array  # at each time; zero if the values are measurements

    @classmethod
    def of(cls, values: Array, seasons: tuple[float, ...], size: float = 1.0) -> "Past":
        """Run the experts through ``values / size``. A `size` near the values avoids overflow."""
        first, second = map(float, (*seasons, 1, 1)[:2])
        count, values = size_of_a_count(values, float(size)), values / size
        bank = bank_of(values, first, second)
        return cls(values, (first, second), bank, robust_bank(values, first, second, bank), count)

    def rows(self, origins: Indices, steps: Indices) -> Rows:
        """Describe ``steps[i]`` from ``origins[i]``, the position of an observed value."""
        origins = np.ascontiguousarray(origins)  # numba 0.60 can misread a strided one in a tuple
        starts = Origins(origins, *_changes_and_floors(self.values, origins))
        rows = Rows(
            inputs=np.zeros((steps.size, WIDTH), np.float32),
            centre=np.zeros(steps.size),
            unit=np.zeros(steps.size),
            floor=starts.floors.repeat(steps.shape[1]),
        )
        evidence.fill(rows, self.values, self.periods, self.bank, self.robust, starts, steps)
        glances.fill(rows, self.values, self.periods, self.bank.adjusted, origins, steps)
        patterns.fill_counts(rows, self.values, self.count_size, origins, steps)
        patterns.fill_shifts(rows, self.bank.adjusted, self.robust, starts, steps)
        patterns.fill_curves(rows, self.values, self.bank.adjusted, starts, steps)
        patterns.fill_recurrence(rows, self.values, self.periods, self.bank, origins, steps)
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
