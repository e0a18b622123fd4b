"""Evaluate a predictor at rolling origins."""

from typing import Any

import attrs
import numpy as np

from fovecast import limits, metrics
from fovecast.checks import Array, check_count, check_horizon
from fovecast.errors import InputError
from fovecast.forecast import Forecast
from fovecast.protocols import FittedPredictor, Predictor, uses
from fovecast.series import Series, SeriesLike, as_series
from fovecast.spec import resolve


@attrs.frozen(eq=False)
class Backtest:
    """Forecasts from several origins; an origin is the number of points that were known."""

    series: Series = attrs.field(repr=False)
    origins: tuple[int, ...]
    forecasts: tuple[Forecast, ...] = attrs.field(repr=False)

    @property
    def point(self) -> Array:
        """The point forecasts, with shape (windows, horizon)."""
        return np.array([forecast.point for forecast in self.forecasts])

    @property
    def actual(self) -> Array:
        """What then happened, with shape (windows, horizon)."""
        return self.series.values[np.add.outer(self.origins, range(len(self.forecasts[0])))]

    @property
    def errors(self) -> Array:
        """Actual minus forecast values, with shape (windows, horizon)."""
        return self.actual - self.point

    def scores(self, level: float = 0.95) -> dict[str, float]:
        """Score all windows together.

        MASE and MSIS are scaled on the data before the first origin, by the shortest season
        that the series declares, or else by one step.
        """
        actual, point = self.actual, self.point
        lower, upper = np.stack([forecast.interval(level) for forecast in self.forecasts], axis=1)
        train = self.series.values[: self.origins[0]]
        seasons = self.series.season if self.series.time is None else ()
        period = min((round(p) for p in seasons if 1 < round(p) < len(train)), default=1)
        return {
            "mae": metrics.mae(actual, point),
            "rmse": metrics.rmse(actual, point),
            "smape": metrics.smape(actual, point),
            "mase": metrics.mase(actual, point, train, period),
            "msis": metrics.msis(actual, lower, upper, train, period, level),
            "coverage": metrics.coverage(actual, lower, upper),
        }


def backtest(
    model: Predictor | str,
    y: SeriesLike,
    horizon: int,
    windows: int = 10,
    *,
    step: int | None = None,
    refit: bool = False,
) -> Backtest:
    """Forecast the end of `y` from several origins, each time knowing only what came before.

    Parameters
    ----------
    model
        A predictor or its spec.
    y, horizon
        The series, and the steps to forecast from each origin.
    windows
        The number of origins. The last window ends with the series.
    step
        The distance between origins. By default it is the horizon, or less where the windows
        would otherwise take more than half of the series.
    refit
        Fit anew at each origin. By default the model is fitted at the first and then updated.

    Examples
    --------
    >>> import fovecast
    >>> result = fovecast.backtest("naive", range(20), horizon=2, windows=3)
    >>> result.origins, round(result.scores()["mae"], 2)
    ((14, 16, 18), 1.5)
    """
    predictor: Predictor = resolve(model, "predictor")
    series, horizon = as_series(y), check_horizon(horizon)
    if "dates" not in uses(predictor):
        series = attrs.evolve(series, dates=None)
    origins = origins_of(len(series), horizon, windows, step)
    fitted: FittedPredictor | None = None
    forecasts = []
    for origin in origins:
        if fitted is None or refit:
            fitted = predictor.fit(series[:origin], horizon)
        else:
            fitted = fitted.update(series[origin - origins.step : origin])
        forecasts.append(forecast_span(fitted, series[origin : origin + horizon]))
    return Backtest(series, tuple(origins), tuple(forecasts))


def origins_of(length: int, horizon: int, windows: int, step: int | None = None) -> range:
    """Return the origins from which `backtest` forecasts a series of this length."""
    windows = check_count(windows, "the number of windows", limits.HORIZON)
    if step is None:
        step = int(np.clip((length // 2 - horizon) // max(windows - 1, 1), 1, horizon))
    span = horizon + (windows - 1) * check_count(step, "the step", limits.SAMPLE_SIZE)
    if length < span + 2:
        raise InputError(
            f"{windows} windows of {horizon} steps, {step} apart, need at least {span + 2} "
            f"points, but the series has {length}; ask for fewer windows"
        )
    return range(length - span, length - horizon + 1, step)


def known_of(time: Any, exog: Any, dates: Any) -> dict[str, Any]:
    """Return the keywords of ``forecast``; ``dates`` only if given, as few methods take it."""
    return {"time": time, "exog": exog} | ({} if dates is None else {"dates": dates})


def forecast_span(fitted: FittedPredictor, span: Series) -> Forecast:
    """Forecast the steps of `span`, given all that is known of them but their values."""
    exog = span.exog
    if exog is not None and span.regressors:
        exog = np.where([regressor.known for regressor in span.regressors], exog, np.nan)
    return fitted.forecast(len(span), **known_of(span.time, exog, span.dates))
