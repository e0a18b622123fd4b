"""Seasonal ARIMA: φ(B) Φ(B^m) (1 - B)^d (1 - B^m)^D (y[t] - β·x[t]) = θ(B) Θ(B^m) ε[t]."""

from numbers import Integral
from typing import Any, ClassVar, TypeAlias

import attrs
import numpy as np

from fovecast import Array, InputError, kit
from fovecast_arima import selection
from fovecast_arima.criteria import CRITERION, Criterion
from fovecast_arima.fitted import ArimaModel, ArimaState
from fovecast_arima.likelihood import Estimate, Likelihood, Orders, differences
from fovecast_arima.regressors import Regressors

Order: TypeAlias = tuple[int | None, ...]

_LONGEST_PERIOD = 24  # longer seasons get sinusoids, unless seasonal orders are given
_LARGEST_STATE = 1500
_SEARCH_LENGTH = 3000  # orders are compared on at most this many of the latest points
_TOLERANCE = 1e-6


def as_tuple(value: Any) -> Any:
    """Convert a list to a tuple, and leave anything else to the validator."""
    return tuple(value) if isinstance(value, list | np.ndarray) else value


def order_like(wanted: str, *forms: tuple[int, ...]) -> kit.settings.Validator:
    """Require a tuple like one of the `forms`, which hold the highest value of each entry."""

    def fits(entry: object, high: int) -> bool:
        whole = isinstance(entry, Integral) and not isinstance(entry, bool)
        return entry is None or (whole and entry in range(high + 1))

    return kit.settings.satisfies(
        lambda value: (
            isinstance(value, tuple)
            and any(len(value) == len(form) and all(map(fits, value, form)) for form in forms)
        ),
        wanted,
    )


class _Uses:
    """The class can use seasons, but an `order` without a `seasonal_order` asks for none."""

    def __get__(self, model: "Arima | None", owner: type) -> set[str]:
        plain = model is not None and model.order is not None and model.seasonal_order is None
        return {"exog"} if plain else {"season", "exog"}


@attrs.frozen
class Arima:
    """Seasonal ARIMA by exact likelihood, with regressors; orders not given are chosen.

    Parameters
    ----------
    order
        (p, d, q). An entry that is None is chosen. Given alone, it makes a model without seasons.
    seasonal_order
        (P, D, Q) for the shortest season of the series, or (P, D, Q, m) for the period m.
        By default a whole season of up to 24 steps gets seasonal terms, and others sinusoids.
    constant
        Whether the differenced series has a mean: a level, or after one difference a drift.
        By default there is a level, and a drift only if a search over the orders prefers one.
    criterion
        ``'aic'``, ``'aicc'`` or ``'bic'``.
    """

    order: Order | None = attrs.field(
        default=None,
        converter=as_tuple,
        validator=order_like("(p, d, q), with p and q from 0 to 50 and d from 0 to 3", (50, 3, 50)),
    )
    seasonal_order: Order | None = attrs.field(
        default=None,
        converter=as_tuple,
        validator=order_like(
            "(P, D, Q) or (P, D, Q, m), with P and Q from 0 to 7, D from 0 to 2 and m up to 1,000",
            (7, 2, 7),
            (7, 2, 7, 1000),
        ),
    )
    constant: bool | None = attrs.field(default=None, validator=kit.settings.flag)
    criterion: Criterion = attrs.field(default="bic", validator=CRITERION)
    uses: ClassVar = _Uses()
    examples: ClassVar = (
        "arima(order=(1, 0, 1))",
        "arima",
        "arima(order=(0, 1, 1), seasonal_order=(0, 1, 1))",
    )

    def __attrs_post_init__(self) -> None:
        searched = (*(self.order or (None,))[::2], *(self.seasonal_order or ())[::2])
        if None not in searched:
            kit.settings.warn_if_set(self, "criterion", because="the orders are given")

    @kit.predictor(min_length=3, takes_gaps=True)
    def fit(self, data: kit.Training) -> ArimaState:
        """Choose what is left open with draws in the gaps, then maximise the exact likelihood."""
        period, waves, notes = self._seasons(data.seasons)
        p, d, q = self.order or (None, None, None)
        seasonal = (self.seasonal_order or (None, None, None))[:3] if period > 1 else (0, 0, 0)
        given = (p, q, seasonal[0], seasonal[2])
        regressors = Regressors.of(data, waves, period)
        self._check_size(data, [n or 0 for n in (*given, d, seasonal[1])], period, regressors)

        data = data.drawn()
        d, seasonal_d = _choose_differences(data, regressors, d, seasonal[1], period)
        delta = differences(d, seasonal_d, period)
        if self.constant is False and len(delta) == 1:
            regressors = regressors.through_origin(data.scale)
        degrees = self._degrees(d + seasonal_d, searching=None in given)
        options = [attrs.evolve(regressors, degree=degree) for degree in degrees]
        if None in given:
            errors = _unexplained(data, regressors, delta)[-_SEARCH_LENGTH:]
            trials = [_with_constant(errors, degree, delta, period) for degree in degrees]
            which, start = selection.stepwise(trials, given, self.criterion)
            regressors, orders = options[which], start.orders
        else:
            regressors, orders, start = options[0], Orders(*(n or 0 for n in given)), None

        likelihood, estimate = _maximise(data, regressors, delta, period, orders, start)
        model = ArimaModel.of(likelihood, estimate, regressors, (d, seasonal_d), notes)
        return ArimaState.after(data, model, estimate, delta)

    def _seasons(self, seasons: tuple[float, ...]) -> tuple[int, list[float], tuple[str, ...]]:
        """Return the period of the seasonal terms, the seasons left to sinusoids, and notes."""
        if self.seasonal_order is None:
            whole = [round(s) for s in seasons if s == round(s) and s <= _LONGEST_PERIOD]
            period = max(whole, default=1)
            return period, [season for season in seasons if period % season], ()
        named = (*self.seasonal_order, None)[3]
        if not (named or seasons):
            return 1, [], ("the seasonal terms were dropped: the series has no season",)
        period = named or round(seasons[0])
        others = [season for season in seasons if season != period]
        return period, [], tuple(f"the season {s:g} is not used: m is {period}" for s in others)

    def _degrees(self, differenced: int, searching: bool) -> list[int | None]:
        """List the constants to choose from; see `Regressors.degree`."""
        if self.constant is not None:
            return [differenced if self.constant else None]
        if differenced == 0:
            return [0]
        return [None, 1] if differenced == 1 and searching else [None]

    def _check_size(
        self, data: kit.Training, orders: list[int], period: int, regressors: Regressors
    ) -> None:
        p, q, seasonal_p, seasonal_q, d, seasonal_d = orders
        state = max(p + d + period * (seasonal_p + seasonal_d), q + period * seasonal_q)
        if state > _LARGEST_STATE:
            raise InputError(
                f"these orders reach back {state} steps, and the limit is {_LARGEST_STATE}; "
                "leave them out, so that sinusoids describe the season"
            )
        needed = p + q + seasonal_p + seasonal_q + d + period * seasonal_d + regressors.count + 3
        if (known := int(data.observed.sum())) < needed:
            raise InputError(f"this arima needs at least {needed} observed values, but has {known}")


def _choose_differences(
    data: kit.Training, regressors: Regressors, d: int | None, seasonal_d: int | None, period: int
) -> tuple[int, int]:
    """Test what the regressors leave unexplained, and never use up most of the observations."""
    if d is not None and seasonal_d is not None:
        return d, seasonal_d
    errors = _unexplained(data, regressors, np.ones(1))
    spare = int(data.observed.sum()) - regressors.count - 4 - (d or 0)
    if seasonal_d is None:
        seasonal_d = int(spare >= period and selection.has_strong_season(errors, period))
    if d is None:
        errors = np.convolve(errors, differences(0, seasonal_d, period), "valid")
        d = selection.count_differences(errors, min(2 - seasonal_d, spare - period * seasonal_d))
    return d, seasonal_d


def _unexplained(data: kit.Training, regressors: Regressors, delta: Array) -> Array:
    """Take out the regressors, fitted by ordinary least squares on the differences."""
    values, rows = data.values - regressors.offset, regressors.rows(0, data.exog)
    if not len(rows):
        return values
    changes = Likelihood.of(np.vstack([values, rows]), delta, 1).rows
    changes -= changes.mean(axis=1, keepdims=True)
    changes[np.abs(changes) < 1e-9] = 0
    errors: Array = values - np.linalg.lstsq(changes[1:].T, changes[0], rcond=1e-9)[0] @ rows
    return errors


def _with_constant(values: Array, degree: int | None, delta: Array, period: int) -> Likelihood:
    constant = [] if degree is None else [np.arange(len(values)) ** degree]
    return Likelihood.of(np.vstack([values, *constant]), delta, period)


def _maximise(
    data: kit.Training,
    regressors: Regressors,
    delta: Array,
    period: int,
    orders: Orders,
    start: Estimate | None,
) -> tuple[Likelihood, Estimate]:
    """Fit the filled series, which is quick, and go on from there if it has gaps."""
    rows = np.vstack([data.values - regressors.offset, regressors.rows(0, data.exog)])
    likelihood = Likelihood.of(rows, delta, period)
    estimate = likelihood.maximise(orders, start, _TOLERANCE)
    if data.observed.all():
        return likelihood, estimate
    rows[0, ~data.observed] = np.nan
    likelihood = Likelihood.of(rows, delta, period)
    return likelihood, likelihood.maximise(orders, estimate, len(data) * _TOLERANCE)
