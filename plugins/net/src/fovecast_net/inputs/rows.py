"""The rows of inputs as they are being written, and the origins that they describe."""

from typing import NamedTuple

from fovecast import Array, kit
from fovecast_net.inputs.running_statistics import Floats, Indices


class SeasonalSeries(NamedTuple):
    """The `values`, their two `periods`, and a row of them `adjusted` for each seasonal shape."""

    values: Array
    periods: tuple[float, float]
    adjusted: Array


class Origins(NamedTuple):
    """The `positions` from which to forecast, and what holds of the values up to each."""

    positions: Indices
    changes: Array  # the mean size of a change
    floors: Array  # zero if no value was negative, and otherwise minus infinity
    steps: Indices  # a row of the steps to forecast from each


class Units(NamedTuple):
    """Forecasts are written as ``(forecast - zero) / unit``, and are never below `floor`."""

    zero: float
    unit: float
    floor: float


class Rows(NamedTuple):
    """A row for each origin and step: its inputs, and the units of those and of the outputs."""

    inputs: Floats
    centre: Array
    unit: Array
    floor: Array


@kit.compiled
def put(row: Floats, start: int, block: Array, centre: float, unit: float) -> None:
    """Write ``(block - centre) / unit`` into the columns from `start` on."""
    scale = 1 / unit
    for i in range(len(block)):
        row[start + i] = (block[i] - centre) * scale
