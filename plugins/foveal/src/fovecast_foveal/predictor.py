"""The foveal forecaster: a ridge readout on foveal wavelets and seasonal lags."""

import functools
from itertools import accumulate
from typing import ClassVar, TypeAlias

import attrs
import numpy as np

from fovecast import Array, Forecast, InputError, Representation, SeasonalLags, Summary, kit
from fovecast_foveal.extent import Extent
from fovecast_foveal.filters import WindowName
from fovecast_foveal.representations import DEGREE, SCALES, WINDOW, FovealWavelets

_STEEPEST = 0.25  # in logarithms; chosen on the training parts of M3

LagCounts: TypeAlias = tuple[tuple[float, int], ...]
"""Each season, with the number of its values that are used."""


@attrs.frozen
class Foveal:
    """A regression on foveal wavelets and seasonal lags, which picks its own layout.

    It forecasts departures from the present level, with one ridge regression for each step.
    Blocked cross-validation on the training data picks the penalty and the scales, and decides
    on the seasonal lags, a drift, and a pull toward the mean.

    Parameters
    ----------
    scales, degree, window
        As for `foveal_wavelets`. By default the scales are chosen.
    log
        Whether to forecast the logarithms. By default this is chosen, for positive series.
    """

    scales: int | None = attrs.field(default=None, validator=SCALES)
    degree: int = attrs.field(default=1, validator=DEGREE)
    window: WindowName = attrs.field(default="indicator", validator=WINDOW)
    log: bool | None = attrs.field(default=None, validator=kit.settings.flag)
    uses: ClassVar = {"season", "exog"}
    examples: ClassVar = ("foveal", "foveal(scales=2, window='exponential', log=False)")

    @kit.predictor(min_length=6, scaling="magnitude")
    def fit(self, data: kit.Training) -> "FovealState":
        """Offer the readout every column that the data can support, and let it drop some."""
        positive = data.values.min() > 0
        if self.log and not positive:
            raise InputError("foveal(log=True) needs positive values; leave log out")
        n, period = len(data), round(min(data.seasons, default=1))
        log = positive and _log_helps(data.values, period) if self.log is None else self.log
        warp = Warp.of(data.values, bool(log))
        extent = None if data.exog.size else Extent.of(data.values)
        data = attrs.evolve(data, values=warp.apply(data.values))

        most = min(int(np.log2(max(n / 20, 1))), 10) if self.scales is None else self.scales
        wavelets = FovealWavelets(most, self.degree, self.window) if most else FovealWavelets(0)
        if self.scales is not None:
            wavelets.check_cost(n)
        lags = _seasonal_lags(data.seasons, n)
        design = _design(wavelets, lags, _anchor(data.values, period, data.horizon))
        ends = _scale_ends(wavelets)
        optional = [range(ends[-1], len(design.gain))] if lags else []
        if self.scales is None:
            optional += [range(end, ends[-1]) for end in ends[:-1][::-2]]
        readout = kit.Readout.fit(design, data, data.horizon, optional=optional)
        idle = not most and (self.degree, self.window) != (wavelets.degree, wavelets.window)
        notes = ("degree and window have no effect: no scale is used",) if idle else ()
        return FovealState(wavelets, lags, warp, readout, extent, notes)


def _log_helps(values: Array, period: int) -> bool:
    """Compare how well the values and their logarithms go on from one step and one season back.

    The changes of the logarithms are multiplied by the geometric mean, as in Box and Cox (1964).
    They win a near tie, since they keep the forecast positive.
    """
    both = np.array([values, logs := np.log(values)])
    changes = np.diff(both)
    sizes = np.abs(changes).mean(axis=1)
    if 1 < period < len(values) - 2:
        sizes = np.minimum(sizes, np.abs(changes[:, period:] - changes[:, :-period]).mean(axis=1))
    return bool(sizes[1] * np.exp(logs.mean()) < 1.01 * sizes[0])


def _anchor(values: Array, period: int, horizon: int) -> int:
    """Take the mean of the last season as the level, unless the last value forecasts better."""
    step = max(min(horizon, period) // 2, 1)
    if period == 1 or len(values) <= period + step:
        return 1
    sums, targets = np.cumsum(values[:-step]), values[period + step :]
    from_mean = targets - (sums[period:] - sums[:-period]) / period
    from_last = targets - values[period:-step]
    return period if from_mean @ from_mean < from_last @ from_last else 1


def _seasonal_lags(seasons: tuple[float, ...], n: int) -> LagCounts:
    """Take up to 7 values of the shortest season and 2 of the others, from a third of the data."""
    return tuple(
        (period, max(min(2 if rank else 7, int(n / 3 / period)), 1))
        for rank, period in enumerate(seasons)
    )


def _scale_ends(wavelets: FovealWavelets) -> list[int]:
    """Count the wavelets up to and including each scale."""
    return list(accumulate(min(wavelets.degree + 1, 2**j) for j in range(wavelets.scales + 1)))


@functools.lru_cache(maxsize=256)
def _design(wavelets: FovealWavelets, lags: LagCounts, anchor: int) -> kit.Design:
    """Build the columns. They learn nothing from data, so all series share them."""
    seasonal = (SeasonalLags(period, count=count) for period, count in lags)
    features: Representation = sum(seasonal, wavelets)
    return kit.Design.of(features.fit(np.zeros(2**wavelets.scales)), anchor)


@attrs.frozen
class Warp:
    """Takes logarithms if there is a `floor`, which stands in for values that have none."""

    floor: float | None
    scale: kit.Scale

    @classmethod
    def of(cls, values: Array, log: bool) -> "Warp":
        """Standardise `values` or their logarithms."""
        if log:
            return cls(float(values.min()) / 2, kit.Scale.of(np.log(values)))
        return cls(None, kit.Scale.of(values))

    def apply(self, values: Array) -> Array:
        """Convert values to the readout's units."""
        if self.floor is not None:
            values = np.log(np.where(values > 0, values, self.floor))
        return self.scale.apply(values)

    def tangent(self, warped: float) -> "Warp":
        """Return the straight line that touches the logarithm at this value."""
        level = float(self.restore(np.array(warped)))
        unit = level * self.scale.unit
        return Warp(None, kit.Scale(level - unit * warped, unit))

    def tamed(self, warped: Array, centre: Array) -> Array:
        """Let values far above the `centre` grow along a tangent of the exponential.

        The exponential of a heavy tail is of no use as a bound, and has no mean.
        """
        beyond = np.maximum((warped - centre) * self.scale.unit - _STEEPEST, 0)
        return np.asarray(warped - (beyond - np.log1p(beyond)) / self.scale.unit)

    def restore(self, warped: Array) -> Array:
        """Convert values back."""
        values = self.scale.restore(warped)
        return values if self.floor is None else np.exp(np.minimum(values, 300))


@kit.grown
@attrs.frozen(eq=False)
class FovealState:
    """A readout of the warped series, whose far steps are held near the `extent` of the data."""

    wavelets: FovealWavelets
    lags: LagCounts
    warp: Warp
    readout: kit.Readout
    extent: Extent | None = None
    notes: tuple[str, ...] = ()

    def forecast(self, future: kit.Future) -> Forecast:
        """Forecast, and undo the warp."""
        point, direct = self.readout.predict(future), len(self.readout.weights)
        if self.extent and len(point) > direct:
            cone = self.extent.cone(self.warp.restore(point[:direct]), len(point) - direct)
            point[direct:] = point[direct:].clip(*self.warp.apply(cone))
        forecast = self.readout.errors.around(point)
        if self.warp.floor is not None:
            forecast = forecast.map(functools.partial(self.warp.tamed, centre=point))
        return forecast.map(self.warp.restore)

    def advance(self, new: kit.Batch) -> "FovealState":
        """Slide the readout's window, and give up logarithms at a value that has none."""
        if self.warp.floor is not None and new.values.min() <= 0:
            first = int(np.argmax(new.values <= 0))
            before = self.advance(new.part(0, first)) if first else self
            return before._straightened().advance(new.part(first, len(new)))
        warped = kit.Batch(self.warp.apply(new.values), new.observed, new.time, new.exog)
        readout, extent = self.readout.advance(warped), self.extent
        extent = extent and extent.including(new.values)
        return FovealState(self.wavelets, self.lags, self.warp, readout, extent, self.notes)

    def _straightened(self) -> "FovealState":
        """Keep the coefficients, which near the present level suit the values as well."""
        window = self.readout.window
        warp = self.warp.tangent(float(np.median(window.values)))
        window = attrs.evolve(window, values=warp.apply(self.warp.restore(window.values)))
        note = "logarithms were given up at a value of zero or less; a new fit may do better"
        readout = attrs.evolve(self.readout, window=window)
        return attrs.evolve(self, warp=warp, readout=readout, notes=(*self.notes, note))

    def summary(self, scale: kit.Scale) -> Summary:
        """Give the layout and the readout."""
        used, ends = self.readout.weights[0] != 0, _scale_ends(self.wavelets)
        return {
            "scales": max((j for j, end in enumerate(ends) if used[end - 1]), default=0),
            "seasonal_lags": dict(self.lags) if used[ends[-1]] else {},
            "log": self.warp.floor is not None,
            **self.readout.summary(scale),
            "notes": (*self.readout.notes, *self.notes),
        }
