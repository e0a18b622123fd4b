"""Forecast with the multiscale autoregression."""

from numbers import Integral
from typing import Any, ClassVar, get_args

import attrs
import numpy as np

from fovecast import Array, Forecast, InputError, Summary, kit
from fovecast_arima import Criterion, extend_ar, forecast_ar
from fovecast_multiscale.haar import ORDER, SCALES
from fovecast_multiscale.model import TRENDS, MarModel, Trend, as_autoregression, default_scales
from fovecast_multiscale.regression import fit_mar


def _as_orders(value: Any) -> Any:
    return tuple(value) if isinstance(value, list | np.ndarray) else value


def _are_orders(value: object) -> bool:
    entries = value if isinstance(value, tuple) and 2 <= len(value) <= 13 else (value,)
    return all(
        isinstance(a, Integral) and not isinstance(a, bool) and a in range(17) for a in entries
    )


@kit.grown
@attrs.frozen
class Mar:
    """Multiscale autoregression: a few Haar coefficients of each scale predict the next value.

    This is equation 13 of Renaud, Starck and Murtagh (2005), fitted by least squares.

    Parameters
    ----------
    scales
        J. By default 5, or fewer for a series shorter than 256.
    order
        The coefficients A_j of each band: one number for all, or J + 1 of them, finest first.
        By default the criterion chooses them band by band, from 0 to `max_order`.
    trend
        ``'none'`` returns to a fixed mean. ``'level'`` forecasts departures from the smooth,
        and so follows a level that wanders. ``'drift'`` adds a constant slope to that.
        By default the criterion chooses.
    max_order
        The highest order to try.
    criterion
        ``'aic'``, ``'aicc'`` or ``'bic'``.
    """

    scales: int | None = attrs.field(default=None, validator=SCALES)
    order: int | tuple[int, ...] | None = attrs.field(
        default=None,
        converter=_as_orders,
        validator=kit.settings.satisfies(
            _are_orders, "from 0 to 16, or such a number for each band"
        ),
    )
    trend: Trend | None = attrs.field(default=None, validator=kit.settings.one_of(*TRENDS))
    max_order: int = attrs.field(default=4, validator=ORDER)
    criterion: Criterion = attrs.field(
        default="bic", validator=kit.settings.one_of(*get_args(Criterion)), metadata={"last": True}
    )
    examples: ClassVar = ("mar", "mar(order=(2, 1, 1), trend='drift')")

    def __attrs_post_init__(self) -> None:
        if isinstance(self.order, tuple) and self.scales not in (None, len(self.order) - 1):
            raise InputError(
                f"order has {len(self.order)} entries, but needs one for each of the "
                f"{self.scales} scales and one for the smooth"
            )
        if self.order is not None:
            kit.settings.warn_if_set(self, "max_order", because="the order is given")
        if self.order is not None and self.trend is not None:
            kit.settings.warn_if_set(self, "criterion", because="nothing is left to choose")

    @kit.predictor(min_length=4, reverts=True)
    def fit(self, data: kit.Training) -> "MarState":
        """Choose the orders and the trend, and estimate the weights."""
        scales = self.scales or default_scales(int(data.observed.sum()))
        if self.order is None:
            allowed = [range(self.max_order + 1)] * (scales + 1)
        else:
            orders = self.order if isinstance(self.order, tuple) else (self.order,) * (scales + 1)
            allowed = [range(order, order + 1) for order in orders]
        trends = TRENDS if self.trend is None else (self.trend,)
        model = fit_mar(
            data.drawn().values, data, len(allowed) - 1, allowed, trends, self.criterion
        )
        ar = np.append(as_autoregression(model.weights), 0.0)
        return MarState(model, ar, np.full(len(ar), data.values[0])).advance(data)


@attrs.frozen(eq=False)
class MarState:
    """The model, the ordinary autoregression that equals it, and the values that this needs."""

    model: MarModel
    ar: Array
    recent: Array

    def forecast(self, future: kit.Future) -> Forecast:
        """Feed the predictions back; errors accumulate as in any autoregression."""
        model, dof = self.model, max(self.model.dof, 3)
        return forecast_ar(
            self.recent, self.ar, len(future), model.std, drive=model.intercept, dof=dof
        )

    def advance(self, new: kit.Batch) -> "MarState":
        """Keep the latest values; a missing one is replaced by its forecast."""
        values = extend_ar(self.recent, self.ar, new.with_gaps, self.model.intercept)
        return MarState(self.model, self.ar, np.append(self.recent, values)[len(new) :].copy())

    def summary(self, scale: kit.Scale) -> Summary:
        """Give the model's summary."""
        return self.model.summary(scale)
