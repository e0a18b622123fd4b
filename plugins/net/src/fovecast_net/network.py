"""The network, in NumPy. `fovecast_net.training.model` is its twin in torch."""

import functools
import hashlib
import zipfile
from itertools import pairwise
from pathlib import Path
from weakref import WeakValueDictionary

import attrs
import numpy as np

from fovecast import Array, InputError, kit
from fovecast_net.distribution import MEDIAN, SOURCES
from fovecast_net.inputs import Floats, Indices
from fovecast_net.inputs.backtest_origins import normalise
from fovecast_net.inputs.schema import SCORINGS, WIDTHS, CandidateColumns, candidate_columns

SHIPPED = Path(__file__).with_name("weights.npz")

# The outputs start with a preference for each candidate. The other parts count from the end:
_SHARES = -SOURCES  # preferences for the sources of error
_GAPS = _SHARES - 2 * MEDIAN  # the logarithm of each gap between quantiles, from the lowest
_WIDENING = _GAPS - 1  # the logarithm of a factor on all gaps
_OFFSET = _WIDENING - 1  # of the median
_PENALTIES = _OFFSET - len(SCORINGS)  # how much each kind of error counts against an expert
STARTS = (_PENALTIES, _OFFSET, _WIDENING, _GAPS, _SHARES)

MIN_GAP, WIDEST_GAP = -12.0, 7.0
"""Bounds on the logarithm of a gap between two quantiles."""

Layer = tuple[Floats, Floats]


def layer_sizes(columns: int, units: int, blocks: int) -> list[int]:
    """Return the number of inputs, of units in each hidden layer, and of outputs."""
    return [
        columns,
        *[units] * (2 * blocks + 1),
        len(candidate_columns(columns).candidates) - _PENALTIES,
    ]


@attrs.frozen(eq=False)
class Network:
    """A residual perceptron whose median is a weighted mean of the candidates among its inputs.

    Its `layers` are matrices and biases: the entry, two for each residual block, and the exit.
    Weights of an earlier release read only the columns that there were then.
    """

    layers: tuple[Layer, ...]

    @functools.cached_property
    def name(self) -> str:
        """A digest of the weights."""
        return hashlib.sha256(b"".join(map(bytes, sum(self.layers, ())))).hexdigest()[:16]

    @property
    def columns(self) -> int:
        """The number of input columns that it reads."""
        return len(self.layers[0][0])

    def __call__(self, inputs: Floats) -> tuple[Array, Array]:
        """Return the quantiles of each row, and the shares of the sources of its error."""
        hidden = _apply(self.layers[0], log_scaled(inputs, self.columns))
        for inner, outer in zip(self.layers[1:-1:2], self.layers[2:-1:2], strict=True):
            hidden += _apply(outer, np.maximum(_apply(inner, hidden), 0))
        hidden /= np.sqrt(np.vecdot(hidden, hidden) / hidden.shape[1] + 1e-6)[:, None]
        return _interpreted(
            _apply(self.layers[-1], hidden), inputs, candidate_columns(self.columns)
        )

    def towards(self, other: "Network", share: float) -> "Network":
        """Move each weight by this share of the way to those of `other`."""
        pairs = zip(self.layers, other.layers, strict=True)
        return Network(
            tuple((a + share * (c - a), b + share * (d - b)) for (a, b), (c, d) in pairs)
        )

    def widened(self, factor: float) -> "Network":
        """Multiply the distance of every quantile from the median."""
        if factor == 1:
            return self
        matrix, bias = self.layers[-1][0], self.layers[-1][1].copy()
        bias[_WIDENING] += np.log(factor)
        return Network((*self.layers[:-1], (matrix, bias)))

    def __deepcopy__(self, _: object) -> "Network":
        return self

    def __reduce__(self) -> tuple[object, ...]:
        return _shared, (self.layers,)


_known: WeakValueDictionary[str, Network] = WeakValueDictionary()


def _shared(layers: tuple[Layer, ...]) -> Network:
    """Keep one copy of equal weights in a process, however many come back from its workers."""
    network = Network(layers)
    return _known.setdefault(network.name, network)


def _apply(layer: Layer, x: Floats) -> Floats:
    out = x @ layer[0]  # not compiled, since NumPy's BLAS is the quicker on so few rows
    out += layer[1]
    return out


def log_scaled(inputs: Floats, columns: int) -> Floats:
    """Return so many columns as the first layer takes them: the candidates on a log scale."""
    return _on_log_scale(inputs[:, :columns].copy(), candidate_columns(columns).candidates)


@kit.compiled
def _on_log_scale(inputs: Floats, columns: Indices) -> Floats:
    for row in inputs:
        for column in columns:
            row[column] = np.copysign(np.log(np.float32(1) + abs(row[column])), row[column])
    return inputs


@kit.compiled
def _interpreted(outputs: Floats, inputs: Floats, where: CandidateColumns) -> tuple[Array, Array]:
    """Turn the outputs into ordered quantiles around a mean of the candidates, and into shares."""
    quantiles, shares = np.zeros((len(inputs), 2 * MEDIAN + 1)), np.zeros((len(inputs), SOURCES))
    candidates = np.zeros(len(where.candidates), np.float32)
    for r in range(len(outputs)):
        out = outputs[r]
        for j, column in enumerate(where.candidates):
            candidates[j] = inputs[r, column]
        for scoring, errors in enumerate(where.errors):
            penalty = out[_PENALTIES + scoring]
            for k, expert in enumerate(where.experts):
                out[expert] -= penalty * inputs[r, errors[k]]
        row = quantiles[r]
        for j in range(2 * MEDIAN):
            gap = min(max(out[_WIDENING] + out[_GAPS + j], MIN_GAP), WIDEST_GAP)
            row[j + 1] = row[j] + np.exp(gap)
        shift = _softmax(out[:_PENALTIES]) @ candidates + out[_OFFSET] - row[MEDIAN]
        for j in range(len(row)):
            row[j] += shift
        for j, share in enumerate(_softmax(out[_SHARES:])):
            shares[r, j] = share
    return quantiles, shares


@kit.compiled
def _softmax(x: Floats) -> Floats:
    weights, top = np.zeros(len(x), np.float32), x[0]
    for value in x:
        top = max(top, value)
    for j in range(len(x)):
        weights[j] = np.exp(x[j] - top)
    normalise(weights)
    return weights


def read_network(path: str | None = None) -> Network:
    """Read the weights in a file, or those that ship."""
    return _shipped() if path is None else _read(Path(path))


@functools.cache
def _shipped() -> Network:
    return _read(SHIPPED)


def _read(path: Path) -> Network:
    try:
        status = path.stat()
        return _read_version(path.resolve(), status.st_mtime_ns, status.st_size)
    except (OSError, ValueError, TypeError, IndexError, EOFError, zipfile.BadZipFile) as cause:
        raise InputError(f"cannot read weights for foveal_net from {path}: {cause}") from None


@functools.lru_cache(maxsize=4)
def _read_version(path: Path, *_: int) -> Network:
    with path.open("rb") as file, np.load(file) as archive:
        arrays = [np.ascontiguousarray(archive[name], np.float32) for name in archive.files]
    layers = tuple(zip(arrays[::2], arrays[1::2], strict=True))
    columns, units = layers[0][0].shape
    if columns not in WIDTHS:
        raise ValueError(f"they are for {columns} input columns, which no release of it has had")
    sizes = layer_sizes(columns, units, blocks=len(layers) // 2 - 1)
    shapes = [shape for a, b in pairwise(sizes) for shape in ((a, b), (b,))]
    if [array.shape for array in arrays] != shapes:
        raise ValueError("its arrays have other shapes than the network's")
    return _shared(layers)
