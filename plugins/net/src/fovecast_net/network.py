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
from fovecast_net.inputs import EXPERTS, LEVELS, WIDTH, Floats
from fovecast_net.inputs.trials import normalise

SHIPPED = Path(__file__).with_name("weights.npz")

# Where the parts of the outputs start. A preference for each level comes first, and then:
_STERNNESS = LEVELS  # how much each of three kinds of error counts against an expert
_OFFSET = _STERNNESS + 3  # of the median
_WIDENING = _OFFSET + 1  # the logarithm of a factor on all gaps between quantiles
_GAPS = _WIDENING + 1  # and on each, from the lowest
_SHARES = _GAPS + 2 * MEDIAN  # preferences for the sources of error
OUTPUTS = _SHARES + SOURCES
STARTS = (_STERNNESS, _OFFSET, _WIDENING, _GAPS, _SHARES)

LEAST_GAP, WIDEST_GAP = -12.0, 7.0
"""Bounds on the logarithm of a gap between two quantiles."""

Layer = tuple[Floats, Floats]


@attrs.frozen(eq=False)
class Network:
    """A residual perceptron whose median is a weighted mean of the levels among its inputs.

    Its `layers` are matrices and biases: the entry, two for each residual block, and the exit.
    """

    layers: tuple[Layer, ...]

    @functools.cached_property
    def name(self) -> str:
        """A digest of the weights."""
        return hashlib.sha256(b"".join(map(bytes, sum(self.layers, ())))).hexdigest()[:16]

    def __call__(self, inputs: Floats) -> tuple[Array, Array]:
        """Return the quantiles of each row, and the shares of the sources of its error."""
        hidden = _apply(self.layers[0], squeezed(inputs))
        for inner, outer in zip(self.layers[1:-1:2], self.layers[2:-1:2], strict=True):
            hidden += _apply(outer, np.maximum(_apply(inner, hidden), 0))
        hidden /= np.sqrt(np.vecdot(hidden, hidden) / hidden.shape[1] + 1e-6)[:, None]
        return _interpreted(_apply(self.layers[-1], hidden), inputs)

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


@kit.compiled
def squeezed(inputs: Floats) -> Floats:
    """Return the inputs as the first layer takes them, with the levels on a logarithmic scale."""
    out = inputs.copy()
    for r in range(len(inputs)):
        for j in range(LEVELS):
            out[r, j] = np.copysign(np.log(np.float32(1) + abs(inputs[r, j])), inputs[r, j])
    return out


@kit.compiled
def _interpreted(outputs: Floats, inputs: Floats) -> tuple[Array, Array]:
    """Turn the outputs into ordered quantiles around a mean of the levels, and into shares."""
    quantiles, shares = np.zeros((len(inputs), 2 * MEDIAN + 1)), np.zeros((len(inputs), SOURCES))
    for r in range(len(outputs)):
        out = outputs[r]
        for kind in range(3):
            for k in range(EXPERTS):
                out[k] -= out[_STERNNESS + kind] * inputs[r, LEVELS + kind * EXPERTS + k]
        ladder = quantiles[r]
        for j in range(2 * MEDIAN):
            gap = min(max(out[_WIDENING] + out[_GAPS + j], LEAST_GAP), WIDEST_GAP)
            ladder[j + 1] = ladder[j] + np.exp(gap)
        shift = _softmax(out[:LEVELS]) @ inputs[r, :LEVELS] + out[_OFFSET] - ladder[MEDIAN]
        for j in range(len(ladder)):
            ladder[j] += shift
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
    width = len(layers[0][1])
    sizes = [WIDTH, *[width] * (len(layers) // 2 * 2 - 1), OUTPUTS]
    if [array.shape for array in arrays] != [
        shape for a, b in pairwise(sizes) for shape in ((a, b), (b,))
    ]:
        raise ValueError("its arrays have other shapes than the network's")
    return _shared(layers)
