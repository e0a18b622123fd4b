"""Turn a series into the network's inputs: one row for each origin and step.

A row depends on the values up to its origin alone, and does not change with their units. Saved
models hold weights that expect exactly these inputs, so a released input must never change.
"""

import math
from typing import NamedTuple

import numpy as np

from fovecast import Array, kit
from fovecast_net.inputs import evidence, glances
from fovecast_net.inputs.experts import EXPERTS, Bank, bank_of
from fovecast_net.inputs.tracks import Floats, Indices

__all__ = ["EXPERTS", "LEVELS", "WIDTH", "Floats", "Indices", "Past", "Rows"]

LEVELS = EXPERTS + 69
"""The first so many columns are values that the series might take; the experts' come first."""

_FACTS = LEVELS + 3 * EXPERTS + 40  # sizes lie up to here, the experts' errors first
WIDTH = _FACTS + 41
"""All columns."""

_FARTHEST = 300.0  # levels and sizes are held within this many units
_LONGEST = 2000  # steps; the network has seen none beyond
_SLOW_SHAPE, _SLOW_EXPERT = 1, 10  # the slow profile alone, and that on the last adjusted value


class Rows(NamedTuple):
    """The inputs, and the units in which the levels among them, and the outputs, are stated."""

    inputs: Floats
    centre: Array
    unit: Array
    floor: Array  # zero if no value so far was negative, and otherwise minus infinity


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
        changes, floors = _so_far(self.values, origins)
        found = evidence.no_evidence(steps.size)
        evidence.weigh(self.bank, self.values, self.periods, origins, steps, changes, floors, found)
        adjusted = self.bank.adjusted[_SLOW_SHAPE]
        inputs = _columns(self.values, adjusted, self.periods, origins, steps, floors, found)
        np.log(inputs[:, LEVELS:_FACTS], out=inputs[:, LEVELS:_FACTS])
        return Rows(inputs, found.centre, found.unit, floors.repeat(steps.shape[1]))


@kit.compiled
def _columns(
    values: Array,
    adjusted: Array,
    periods: tuple[float, float],
    origins: Indices,
    steps: Indices,
    floors: Array,
    found: evidence.Evidence,
) -> Floats:
    """Lay the evidence and the glances side by side: levels, then sizes, then plain facts."""
    out, row = np.zeros((steps.size, WIDTH), np.float32), 0
    for i, origin in enumerate(origins):
        levels, sizes, facts = glances.recent(values, origin)
        bare_levels, bare_sizes, bare_facts = glances.recent(adjusted, origin)
        far = glances.far(values, origin)
        for step in steps[i]:
            line, centre, unit = out[row], found.centre[row], found.unit[row]
            first, first_facts = glances.in_phase(values, periods[0], origin, step)
            second, second_facts = glances.in_phase(values, periods[1], origin, step)
            # Adjusted levels get back the season of the target, as one of the experts has it.
            bare_centre = adjusted[origin] - unit * found.levels[row, _SLOW_EXPERT]

            line = _put(line, found.levels[row], 0.0, 1.0)
            line = _put(line, bare_levels, bare_centre, unit)
            for block in (levels, far, first, second):
                line = _put(line, block, centre, unit)
            line = _put(_put(line, found.errors[row], 0.0, 1.0), found.sizes[row], 0.0, 1.0)
            line = _put(_put(line, sizes, 0.0, unit), bare_sizes, 0.0, unit)
            line = _put(line, found.gains[row], 0.0, 1.0)
            distances = _distances(origin + 1, step, floors[i])
            for block in (facts, bare_facts[-5:-1], first_facts, second_facts, distances):
                line = _put(line, block, 0.0, 1.0)
            for column in range(LEVELS, _FACTS):
                out[row, column] += 0.01  # so that a size of zero has a logarithm
            row += 1
    return out


@kit.compiled
def _put(line: Floats, block: Array | Floats, centre: float, unit: float) -> Floats:
    """Write `block` in these units at the start of `line`, and return the rest of that."""
    scale = 1 / unit
    for i in range(len(block)):
        line[i] = max(min((block[i] - centre) * scale, _FARTHEST), -_FARTHEST)
    return line[len(block) :]


@kit.compiled
def _so_far(values: Array, origins: Indices) -> tuple[Array, Array]:
    """Return the mean size of a change, and the floor, as they stand at each origin."""
    changes, floors = np.zeros(len(values)), np.zeros(len(values))
    travel, count, last, floor = 0.0, 0, values[0], 0.0
    for t in range(len(values)):
        if not np.isnan(values[t]):
            travel, count, last = travel + abs(values[t] - last), count + 1, values[t]
            floor = -np.inf if last < 0 else floor
        changes[t], floors[t] = (travel or abs(last) or 1.0) / max(count - 1, 1), floor
    return changes[origins], floors[origins]


@kit.compiled
def _distances(length: int, step: int, floor: float) -> Array:
    """Say how far the target is, how long the past, and whether the series is ever negative."""
    step = min(step, _LONGEST)
    share, positive = step / (step + length), 1.0 * (floor == 0)
    return np.array((math.log(step) / 2, 1 / step, math.log(length) / 2, share, positive))
