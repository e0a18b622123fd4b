"""Predictors that wrap another predictor."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import ClassVar

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fovecast import kit
from fovecast.builtin.naive import Naive
from fovecast.checks import Array
from fovecast.covariates import Dates
from fovecast.errors import InputError
from fovecast.forecast import Forecast
from fovecast.pretraining import pretrain
from fovecast.protocols import Filter, FittedFilter, FittedPredictor, Predictor, Summary, uses
from fovecast.series import Series, SeriesLike
from fovecast.spec import spec_of


@attrs.frozen
class Log:
    """Forecast the logarithm of a positive series, and undo it.

    Quantiles pass through the exponential, so the point forecast is a median.

    Parameters
    ----------
    model
        The predictor of the logarithms.
    offset
        Raise the series first by this share of its mean size, so that it may hold zeros.
    """

    model: Predictor = attrs.field(default=Naive(), converter=kit.settings.predictor)
    offset: float = attrs.field(default=0.0, validator=kit.settings.number(0))
    examples: ClassVar = ("log(naive(), offset=0.5)", "log(regression(lags(4)))")

    @property
    def uses(self) -> frozenset[str]:
        """What the model uses, and positive values only."""
        return uses(self.model) | {"positive"}

    def fit(self, y: SeriesLike, horizon: int | None = None) -> "FittedLog":
        """Fit the model to the logarithms, taken relative to the mean size."""
        series = kit.as_series(y)
        if series.static and np.isnan(series.values).all():
            raise InputError("log needs a value to know a series' size; leave it out for new items")
        unit = _mean_size(series)
        inner = self.model.fit(_logarithm(series, unit, self.offset), horizon)
        return FittedLog(inner, spec_of(self), unit, self.offset)

    def pretrain(self, series: Sequence[Series], horizon: int | None = None) -> "Log":
        """Let the model learn from the logarithms."""
        logarithms = _each(series, lambda one: _logarithm(one, _mean_size(one), self.offset))
        return attrs.evolve(self, model=pretrain(self.model, logarithms, horizon))


def _each(series: Sequence[Series], convert: Callable[[Series], Series]) -> Iterator[Series]:
    """Convert the series that allow it; the others will be refused when they are fitted."""
    for one in series:
        with suppress(InputError):
            yield convert(one)


def _mean_size(series: Series) -> float:
    sizes = np.abs(series.values[~np.isnan(series.values)])
    return float(sizes.mean()) if sizes.any() else 1.0


def _logarithm(series: Series, unit: float, offset: float) -> Series:
    raised = series.values / unit + offset
    if len(bad := np.flatnonzero(raised <= 0)):
        raise InputError(
            f"log needs positive values, but position {bad[0]} holds {series.values[bad[0]]:g}; "
            "raise its offset, or use bounded(model, lower=0) instead"
        )
    return series.with_values(np.log(raised))


@attrs.frozen(eq=False)
class FittedLog:
    """A predictor fitted to ``log(y / unit + offset)``."""

    inner: FittedPredictor
    name: str
    unit: float
    offset: float = 0.0

    def forecast(
        self,
        h: int,
        *,
        time: ArrayLike | None = None,
        exog: ArrayLike | None = None,
        dates: Dates | ArrayLike | None = None,
    ) -> Forecast:
        """Forecast in the data's units."""
        return self.inner.forecast(h, **kit.known_of(time, exog, dates)).map(self._restore)

    def _restore(self, logarithms: Array) -> Array:
        return self.unit * (np.exp(np.minimum(logarithms, 300)) - self.offset)  # never infinite

    def update(self, new: SeriesLike) -> "FittedLog":
        """Advance past the logarithms of the new values."""
        logarithms = _logarithm(kit.as_series(new), self.unit, self.offset)
        return attrs.evolve(self, inner=self.inner.update(logarithms))

    def summary(self) -> Summary:
        """Give the summary of the model of the logarithms, without its effects' sizes."""
        return {k: v for k, v in self.inner.summary().items() if k != "effect_sizes"} | {
            "model": self.name
        }


@attrs.frozen
class Bounded:
    """Hold a forecast, its intervals and its paths within bounds.

    Parameters
    ----------
    model
        The predictor to bound.
    lower, upper
        The bounds, in the data's units. None leaves that side open.
    """

    model: Predictor = attrs.field(default=Naive(), converter=kit.settings.predictor)
    lower: float | None = attrs.field(default=None, validator=kit.settings.number())
    upper: float | None = attrs.field(default=None, validator=kit.settings.number())
    examples: ClassVar = ("bounded(regression(lags(4)), lower=0)",)

    def __attrs_post_init__(self) -> None:
        if self.lower is not None and self.upper is not None and self.lower > self.upper:
            raise InputError(f"lower ({self.lower}) must not exceed upper ({self.upper})")

    @property
    def uses(self) -> frozenset[str]:
        """What the model uses."""
        return uses(self.model)

    def fit(self, y: SeriesLike, horizon: int | None = None) -> "FittedBounded":
        """Fit the model."""
        lower = -np.inf if self.lower is None else self.lower
        upper = np.inf if self.upper is None else self.upper
        return FittedBounded(self.model.fit(y, horizon), spec_of(self), lower, upper)

    def pretrain(self, series: Sequence[Series], horizon: int | None = None) -> "Bounded":
        """Let the model learn from the series."""
        return attrs.evolve(self, model=pretrain(self.model, series, horizon))


@attrs.frozen(eq=False)
class FittedBounded:
    """A fitted predictor and its bounds."""

    inner: FittedPredictor
    name: str
    lower: float
    upper: float

    def forecast(
        self,
        h: int,
        *,
        time: ArrayLike | None = None,
        exog: ArrayLike | None = None,
        dates: Dates | ArrayLike | None = None,
    ) -> Forecast:
        """Forecast, and move what lies beyond a bound onto it."""
        forecast = self.inner.forecast(h, **kit.known_of(time, exog, dates))
        return forecast.map(lambda values: np.clip(values, self.lower, self.upper))

    def update(self, new: SeriesLike) -> "FittedBounded":
        """Advance the model."""
        return attrs.evolve(self, inner=self.inner.update(new))

    def summary(self) -> Summary:
        """Give the model's summary."""
        return {**self.inner.summary(), "model": self.name}


@attrs.frozen
class Filtered:
    """Remove noise with a causal filter, then forecast what is left.

    The intervals are for the observations, noise included.

    Parameters
    ----------
    filter
        The filter.
    model
        The predictor of the filtered series.
    """

    filter: Filter = attrs.field(converter=kit.settings.filter)
    model: Predictor = attrs.field(default=Naive(), converter=kit.settings.predictor)
    examples: ClassVar = (
        "filtered(wavelet_threshold(), regression(lags(4)))",
        "filtered(kalman(), naive())",
    )

    @property
    def uses(self) -> frozenset[str]:
        """What the model uses, but for what is not carried past a filter."""
        return uses(self.model) - {"time", "dates", "any_exog", "static"}

    @kit.predictor(scaling="none")
    def fit(self, data: kit.Training) -> "Chain":
        """Fit the filter, and the model to its output."""
        fitted = self.filter.fit(data.with_gaps)
        cleaned = Series(fitted.apply(data.with_gaps), data.seasons or (1,), exog=_some(data.exog))
        return Chain(fitted, self.model.fit(cleaned, data.horizon))

    def pretrain(self, series: Sequence[Series], horizon: int | None = None) -> "Filtered":
        """Let the model learn from the filtered series."""

        def cleaned(one: Series) -> Series:
            values = self.filter.fit(one.values).apply(one.values)
            return Series(values, one.season, exog=one.exog)

        return attrs.evolve(self, model=pretrain(self.model, _each(series, cleaned), horizon))


def _some(exog: Array) -> Array | None:
    return exog if exog.size else None


@attrs.frozen(eq=False)
class Chain:
    """A fitted filter that feeds a fitted predictor."""

    filter: FittedFilter
    model: FittedPredictor

    def predict(self, future: kit.Future) -> Array:
        """Forecast the filtered series."""
        return self.model.forecast(len(future), exog=_some(future.exog)).point

    def advance(self, new: kit.Batch) -> "Chain":
        """Filter the new values and hand them on."""
        values, fitted = self.filter.update(new.with_gaps)
        return Chain(fitted, self.model.update(Series(values, exog=_some(new.exog))))

    def summary(self, scale: kit.Scale) -> Summary:
        """Give the summaries of both parts."""
        of_filter: Summary = getattr(self.filter, "summary", dict)()
        of_model = self.model.summary()
        notes = [*of_filter.get("notes", ()), *of_model.get("notes", ())]
        return {"filter": of_filter, "predictor": of_model, "notes": notes}
