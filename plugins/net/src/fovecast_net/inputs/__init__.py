"""Turn a series into the network's inputs: one row for each origin and step.

A row depends on the values up to its origin alone. `schema` names its columns.
"""

from typing import NamedTuple

import numpy as np

from fovecast import Array, kit
from fovecast_net.inputs import evidence, glances
from fovecast_net.inputs.evidence import Origins, Rows
from fovecast_net.inputs.experts import Bank, bank_of
from fovecast_net.inputs.schema import COLUMNS, WIDTH, Kind
from fovecast_net.inputs.tracks import Floats, Indices

__all__ = ["WIDTH", "Floats", "Indices", "Past", "Rows"]

_FARTHEST = np.float32(300)  # no input is larger
_LEAST_SIZE = 0.01  # is added, so that a size of zero has a logarithm
_SIZES = np.flatnonzero([column.kind is Kind.SIZE for column in COLUMNS])


class Past(NamedTuple):
    """A series that starts with an observed value, two periods, and the experts."""

    values: Array
    periods: tuple[float, float]
    bank: Bank

    @classmethod
    def of(cls, values: Array, seasons: tuple[float, ...]) -> "Past":
        """Run the experts through `values`."""
        first, second = map(float, (*seasons, 1, 1)[:2])
        return cls(values, (first, second), bank_of(values, first, second))

    def rows(self, origins: Indices, steps: Indices) -> Rows:
        """Describe ``steps[i]`` from ``origins[i]``, the position of an observed value."""
        starts = Origins(origins, *_changes_and_floors(self.values, origins))
        rows = Rows(
            inputs=np.zeros((steps.size, WIDTH), np.float32),
            centre=np.zeros(steps.size),
            unit=np.zeros(steps.size),
            floor=starts.floors.repeat(steps.shape[1]),
        )
        evidence.fill(rows, self.values, self.periods, self.bank, starts, steps)
        glances.fill(rows, self.values, self.periods, self.bank.adjusted, origins, steps)
        rows.inputs[:, _SIZES] = np.log(_bounded_sizes(rows.inputs))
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
def _bounded_sizes(inputs: Floats) -> Floats:
    """Bound all inputs in place, and return a copy of the sizes that has no zero."""
    sizes = np.empty((len(inputs), len(_SIZES)), np.float32)
    for r in range(len(inputs)):
        for column in range(WIDTH):
            inputs[r, column] = max(min(inputs[r, column], _FARTHEST), -_FARTHEST)
        for i, column in enumerate(_SIZES):
            sizes[r, i] = inputs[r, column] + _LEAST_SIZE
    return sizes
