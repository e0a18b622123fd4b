"""Backtest the very forecast that was asked for: its centre, and running totals."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from fovecast import Array, Backtest, Forecast, InputError, Series, SeriesLike, Summary, uses
from fovecast_tables.forecasting.output import OutputOptions


@attrs.frozen(eq=False)
class AsAsked:
    """A predictor, fitted or not, whose forecasts are as the `output` options ask."""

    model: Any
    output: OutputOptions

    @property
    def uses(self) -> frozenset[str]:
        """What the model uses."""
        return uses(self.model)

    def fit(self, y: SeriesLike, horizon: int | None = None) -> "AsAsked":
        """Fit the model."""
        return attrs.evolve(self, model=self.model.fit(y, horizon))

    def update(self, new: SeriesLike) -> "AsAsked":
        """Advance the fitted model."""
        return attrs.evolve(self, model=self.model.update(new))

    def forecast(self, h: int, **known: Any) -> Forecast:
        """Return the point forecast and one interval, for `h` steps."""
        forecast = self.model.forecast(h, **known)
        return as_forecast(self.output.rows(self.model, forecast, np.arange(h)))

    def summary(self) -> Summary:
        """Return that of the fitted model."""
        return dict(self.model.summary())


def as_forecast(cells: Array) -> Forecast:
    """Make a forecast of rows that hold a centre and the two ends of an interval."""
    return Forecast(cells[:, 0], _Interval(cells[:, 1:].T))


def end_to_end(
    past: Series, actual: Array, forecasts: Sequence[Forecast], output: OutputOptions
) -> Backtest:
    """Lay the windows end to end after the `past`, on which their errors are scaled."""
    actual = actual.cumsum(axis=1) if output.cumulative else actual
    series = Series(np.append(past.values, actual), past.season)
    return Backtest(series, tuple(range(len(past), len(series), actual.shape[1])), tuple(forecasts))


@attrs.frozen(eq=False)
class _Interval:
    """Of a distribution, the two quantiles that are known."""

    ends: Array

    def quantile(self, _: Array) -> Array:
        return self.ends

    def sample(self, n: int, rng: np.random.Generator) -> Array:
        raise InputError("an interval has no paths")
