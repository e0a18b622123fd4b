"""Hide gross, lone outliers from the members, which then take them for gaps."""

from typing import TypeVar

import attrs
import numpy as np
from numpy.typing import NDArray

from fovecast import Array, kit

Data = TypeVar("Data", bound=kit.Batch)

_SHORTEST = 20
_SPIKE_RATIO = 5  # times the size that nine changes in ten stay within


@attrs.frozen
class SpikeGuard:
    """Holds back a value that jumps by more than `limit` from the `last` one that was let through.

    A value that follows one that was `held` always passes, so a level shift is one step late.
    """

    limit: float = np.inf
    last: float = 0.0
    held: bool = False

    @classmethod
    def of(cls, data: kit.Training) -> tuple[kit.Training, "SpikeGuard"]:
        """Return the data without their spikes, and the guard for what follows them."""
        values = data.values
        if len(values) < _SHORTEST or not (gross := _SPIKE_RATIO * _usual_change(values)):
            return data, cls()
        cleaned = _hide(data, _spikes(values, gross, data.seasons), np.roll(values, 1))
        largest = float(np.abs(np.diff(cleaned.values[:-1])).max())
        guard = cls(max(gross, 1.5 * largest), float(cleaned.values[-2]))
        end, guard = guard.screen(cleaned.part(len(values) - 1, len(values)))
        hidden = np.append(np.zeros(len(values) - 1, dtype=bool), ~end.observed)
        return _hide(cleaned, hidden, np.full(len(values), guard.last)), guard

    def screen(self, new: kit.Batch) -> tuple[kit.Batch, "SpikeGuard"]:
        """Return new values without those that are held back, and the guard after them."""
        last, held, hidden = self.last, self.held, []
        for value in new.values.tolist():
            held = not held and abs(value - last) > self.limit
            last = last if held else value
            hidden.append(held)
        screened = _hide(new, np.array(hidden), new.values) if any(hidden) else new
        return screened, SpikeGuard(self.limit, last, held)


def _usual_change(values: Array) -> float:
    """Return the ninth decile of the changes: over the last quarter, if that one is larger."""
    changes = np.abs(np.diff(values))
    parts = changes, changes[-max(len(changes) // 4, 2 * _SHORTEST) :]
    return max(float(np.sort(part)[int(0.9 * (len(part) - 1))]) for part in parts)


def _spikes(values: Array, gross: float, seasons: tuple[float, ...]) -> NDArray[np.bool_]:
    """Mark values far beyond both neighbours, unless the like occurs about a season away."""
    rise, fall = values[1:-1] - values[:-2], values[1:-1] - values[2:]
    height = np.zeros(len(values))
    height[1:-1] = np.clip(0, np.minimum(rise, fall), np.maximum(rise, fall))
    spikes = np.abs(height) > gross
    for t in np.flatnonzero(spikes):
        echoes = [t + way * round(p) + d for p in seasons for way in (-1, 1) for d in (-1, 0, 1)]
        spikes[t] = all(height[e] / height[t] < 1 / 3 for e in echoes if 0 <= e < len(values))
    return spikes


def _hide(data: Data, hidden: NDArray[np.bool_], stand_ins: Array) -> Data:
    values = np.where(hidden, stand_ins, data.values)
    return attrs.evolve(data, values=values, observed=data.observed & ~hidden)
