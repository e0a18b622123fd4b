"""The past seen through a foveal family."""

from typing import ClassVar, get_args

import attrs
import numpy as np
from numpy.typing import NDArray

from fovecast import Array, kit
from fovecast_foveal.filters import WindowName, haar_cone, reach, wavelet_filters
from fovecast_foveal.recursive import exponential_outputs

SCALES = kit.settings.whole(0, 16)
DEGREE = kit.settings.whole(0, 8)
WINDOW = kit.settings.one_of(*get_args(WindowName))

_SMALL = 200_000  # up to this many lagged values, one matrix product beats a loop over filters
_RECURSION = 100  # a step of the recursive filters costs about as much as so many taps
_MAX_TAPS = 12_000_000  # in all filters; building them takes about 250 MB


@attrs.frozen
class FovealWavelets(kit.Addable):
    """Foveal wavelets: a few polynomial averages over each octave of the past.

    This is the family F(J, M) of Andreux (2018), equation 2.73.

    Parameters
    ----------
    scales
        J. The indicator family reaches back 2^(J+1) - 1 values.
    degree
        M, the highest polynomial order within an octave.
    window
        ``'indicator'``, ``'gaussian'`` or ``'exponential'``.
    """

    scales: int = attrs.field(default=6, validator=SCALES)
    degree: int = attrs.field(default=1, validator=DEGREE)
    window: WindowName = attrs.field(default="indicator", validator=WINDOW)
    examples: ClassVar = (
        "foveal_wavelets",
        "foveal_wavelets(3, 2, window='gaussian')",
        "foveal_wavelets(3, 0, window='exponential')",
    )

    def __attrs_post_init__(self) -> None:
        if self.scales == 0:
            kit.settings.warn_if_set(self, "degree", "window", because="there are no scales")

    def filters(self) -> Array:
        """Return the family, one filter a row."""
        return wavelet_filters(self.scales, self.degree, self.window)

    def check_cost(self, n: int) -> None:
        """Refuse a family that is out of all proportion to `n` values."""
        _check_taps(self.scales * (self.degree + 1), reach(self.scales, self.window), n)

    @kit.representation()
    def fit(self, data: kit.Training) -> "FilterBank":
        """Learn nothing."""
        self.check_cost(len(data))
        return FilterBank(self)


@attrs.frozen
class FovealHaar(kit.Addable):
    """The Haar wavelets nearest the present, at every scale.

    This is the cone H(K, J) of Andreux (2018), equation 2.59.

    Parameters
    ----------
    scales
        J. The cone reaches back 2^J values.
    width
        K, the number of wavelets at each scale.
    """

    scales: int = attrs.field(default=6, validator=SCALES)
    width: int = attrs.field(default=1, validator=kit.settings.whole(1, 128))

    def __attrs_post_init__(self) -> None:
        if self.scales <= 1:
            kit.settings.warn_if_set(self, "width", because="the cone is too short for more")

    def filters(self) -> Array:
        """Return the cone, one filter a row."""
        return haar_cone(self.width, self.scales)

    @kit.representation()
    def fit(self, data: kit.Training) -> "FilterBank":
        """Learn nothing."""
        count = sum(min(self.width, 2**j) for j in range(self.scales))
        _check_taps(count, 2**self.scales, len(data))
        return FilterBank(self)


def _check_taps(count: int, length: int, n: int) -> None:
    what = f"a family of filters that reach back {length} steps"
    kit.check_cost(count * length / _MAX_TAPS, n, what, "use fewer scales")


@attrs.frozen
class FilterBank:
    """Applies a family by sums or recursions. An FFT would let the future's rounding errors in."""

    family: FovealWavelets | FovealHaar

    @property
    def support(self) -> int:
        """The length of the filters."""
        return int(self.family.filters().shape[1])

    def transform(self, y: Array) -> Array:
        """Return the output of each filter at each time."""
        return self._outputs(y, 0).T

    def transform_ahead(self, y: Array, steps: NDArray[np.intp], start: int) -> Array:
        """Compute only the rows that are asked for, which are the same for every step."""
        rows = self._outputs(y, start).T
        return np.broadcast_to(rows, (len(steps), *rows.shape))

    def _outputs(self, y: Array, start: int) -> Array:
        family, rows = self.family, len(y) - start
        many = rows * self.support > _RECURSION * len(y)
        if many and isinstance(family, FovealWavelets) and family.window == "exponential":
            return exponential_outputs(y, family.scales, family.degree)[:, start:]
        filters = family.filters()
        if (n := len(y)) < filters.shape[1]:  # all lags before the start meet the first value
            filters = np.column_stack([filters[:, : n - 1], filters[:, n - 1 :].sum(axis=1)])
        past = kit.lagged(y, filters.shape[1])[start:]
        if past.size <= _SMALL or len(past) == 1:
            return filters @ np.ascontiguousarray(past.T)
        padded = np.concatenate([past[0, :0:-1], y[start:]])
        outputs = np.empty((len(filters), len(past)))
        for output, taps in zip(outputs, filters, strict=True):
            used = np.flatnonzero(taps)
            near, far = used[[0, -1]] if len(used) else (0, 0)
            span = padded[len(taps) - 1 - far : len(padded) - near]
            output[:] = np.convolve(span, taps[near : far + 1], "valid")
        return outputs
