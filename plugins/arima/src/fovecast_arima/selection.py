"""Choose the differences by tests and the orders stepwise (Hyndman and Khandakar 2008).

A second difference, a seasonal difference and a drift each need more evidence here than in
that paper, because a needless one spoils every distant step of the forecast.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from fovecast import Array
from fovecast_arima.correlation import lagged_products
from fovecast_arima.criteria import MIN_VARIANCE, Criterion
from fovecast_arima.likelihood import Estimate, Likelihood, Orders

_KPSS_LIMITS = (0.463, 1.0)  # for the first difference, at the 5% level, and for the second
_STRONG_SEASON = 0.75
_STEADY_CYCLES = 8  # a season may change shape from one stretch of so many cycles to the next
_DRIFT_COST = 7.0  # on top of the criterion, so that a drift is three standard errors from zero
_HIGHEST = Orders(5, 5, 2, 2)
_STARTS = (Orders(0, 0, 0, 0), Orders(1, 0, 1, 0), Orders(0, 1, 0, 1), Orders(2, 2, 1, 1))
_MOVES = np.array([(1, 0), (0, 1), (-1, 0), (0, -1), (1, 1), (-1, -1), (1, -1), (-1, 1)])
_TOLERANCE = 0.02  # in -2 log L, where a parameter costs at least 2
_LARGEST_MODE = 0.99


def kpss(values: Array) -> float:
    """Return the statistic of Kwiatkowski et al. (1992), which is large if the level wanders."""
    n, centred = len(values), values - values.mean()
    lags = int(3 * np.sqrt(n) / 13)
    products = lagged_products(centred, lags) * (1 - np.arange(lags + 1) / (lags + 1))
    long_run = (2 * products.sum() - products[0]) / n
    return float(np.sum(centred.cumsum() ** 2) / n**2 / (long_run + MIN_VARIANCE))


def count_differences(values: Array, most: int) -> int:
    """Difference until the KPSS test accepts a constant level."""
    d = 0
    while d < most and len(values) > 4 and kpss(values) > _KPSS_LIMITS[d]:
        d, values = d + 1, np.diff(values)
    return d


def has_strong_season(values: Array, period: int) -> bool:
    """Tell whether the season explains most of what a moving average leaves."""
    if len(values) < 2 * period + 1:
        return False
    window = np.ones(period) if period % 2 else np.convolve(np.ones(period), [0.5, 0.5])
    trend = np.convolve(values, window / period, "valid")
    detrended = values[period // 2 :][: len(trend)] - trend
    steps, stretches = np.arange(len(trend)), max(len(trend) // (_STEADY_CYCLES * period), 1)
    phase = steps % period + period * (steps * stretches // len(steps))
    remainder = detrended - (np.bincount(phase, detrended) / np.bincount(phase))[phase]
    return bool(remainder.var() + MIN_VARIANCE < (1 - _STRONG_SEASON) * detrended.var())


def stepwise(
    likelihoods: Sequence[Likelihood], given: Sequence[int | None], criterion: Criterion
) -> tuple[int, Estimate]:
    """Walk to a neighbouring model for as long as one has a lower criterion.

    Parameters
    ----------
    likelihoods
        One, or two of which the second has a drift.
    given
        p, q, P and Q, with None for those to be chosen.

    Returns
    -------
    tuple
        The position of the best likelihood, and its best estimate.
    """
    n, period = likelihoods[0].rows.shape[1], likelihoods[0].period
    room = (n // 3, n // 3, n // (3 * period), n // (3 * period))
    tried: dict[tuple[int, Orders], tuple[float, Estimate]] = {}

    def score(which: int, wanted: Sequence[int], start: Estimate | None) -> float:
        """Fit the nearest allowed orders, unless that has been done."""
        limits = zip(given, wanted, _HIGHEST, room, strict=True)
        orders = Orders(*(max(min(rest), 0) if fixed is None else fixed for fixed, *rest in limits))
        if (which, orders) not in tried:
            found = likelihoods[which].maximise(orders, start, _TOLERANCE)
            value = found.score(criterion) + _DRIFT_COST * which
            better = value < min((other for other, _ in tried.values()), default=np.inf)
            tried[which, orders] = value if better and _is_sound(found) else np.inf, found
        return tried[which, orders][0]

    for orders in _STARTS:
        score(0, orders, None)
    score(len(likelihoods) - 1, _STARTS[2], None)
    while True:
        (which, orders), (lowest, best) = min(tried.items(), key=lambda item: item[1][0])
        neighbours = _neighbours(which, orders, len(likelihoods))
        if not any(score(*neighbour, best) < lowest for neighbour in neighbours):
            return which, best


def _neighbours(which: int, orders: Orders, count: int) -> Iterator[tuple[int, Sequence[int]]]:
    p, q, seasonal_p, seasonal_q = orders
    for up, right in _MOVES.tolist():
        yield which, (p, q, seasonal_p + up, seasonal_q + right)
        yield which, (p + up, q + right, seasonal_p, seasonal_q)
    for other in range(count):
        yield other, orders


def _is_sound(estimate: Estimate) -> bool:
    """Refuse roots close to the unit circle, and models with nearly a parameter for each value.

    Θ is exempt: with a unit root it describes a season that never changes.
    """
    roots = (np.abs(np.roots(factor)).max(initial=0) for factor in estimate.factors()[:3])
    return estimate.n > estimate.parameters + 2 and all(root < _LARGEST_MODE for root in roots)
