"""Anomaly scores: compare each value of a series with what the values before it predicted.

A model's far tails are seldom exact, so the interval is set by the series' own past. Let u be the
log odds of a value's place in its forecast. Under a true forecast, |u| passes the edge u₀ of the
80% interval with the chance p = 0.2, by an excess that is about exponential with the mean β = 1.
With p and β as they have been so far, the interval that is left with the chance α ends at

    |u| = u₀ + β ln(p / α).
"""

import attrs
import numpy as np
import scipy
from numpy.typing import NDArray

from fovecast import Array, FittedPredictor, Forecast, InputError, Predictor, Series, kit
from fovecast_tables.anomaly_detection.recurring_peaks import Earlier

_ODDS = np.arange(0, 16.5, 0.5)  # where u is looked up; beyond, probabilities round to 1
_EDGE = np.log(9)
_PRIOR = -np.log((np.arange(8) + 0.5) / 8)  # the model's word counts as 40 values, 8 past the edge
_SCALE_QUANTILE = 0.75  # the quantile of the excesses that gives β; their mean would follow spikes
_EXTREME_SCORE = 8.0  # a value with a larger |u| says nothing of the ordinary ones
_RECENT_STEPS = 2000  # values that set the interval
_MIN_VALUES = 20  # values before the first verdict
_LONGEST_STRIDE = 64  # steps that are forecast in one go; an anomaly wastes those after it
_REFIT_GROWTH = 1.5  # a model is fitted anew once the series has grown by this factor
_SHIFT_RUN = 3  # so many anomalies in a row on one side are the new normal
_HIGHEST_SCORE = 1000.0  # for an interval with no width


@attrs.frozen(eq=False)
class AnomalyScores:
    """The `places` of anomalies, with a row of `cells` for each: forecast, interval and score.

    Values were judged from the place `start` on. `shifts` are the places where a run began.
    """

    start: int
    places: NDArray[np.intp]
    cells: Array
    shifts: list[int]


def score_anomalies(
    model: Predictor,
    series: Series,
    level: float,
    exempt: NDArray[np.bool_],
    recurring: list[Earlier],
    start: int = 0,
) -> AnomalyScores:
    """Judge the values from `start` on, or as soon as there are enough; `level` is a share.

    An anomaly is hidden from the model, so it neither echoes nor widens the interval. One that
    recurs, from step to step, from season to season or in one of the `recurring` patterns, is
    learnt after all. Values that are `exempt` are not judged.
    """
    periods = [round(period) for period in series.season if period % 1 == 0]
    first = int(np.argmax(~np.isnan(series.values)))
    t = start = max(start, first + _MIN_VALUES, first + 2 * min(periods, default=0))
    shown, sides = series.values.copy(), np.zeros(len(series), dtype=np.intp)
    patterns = [np.arange(len(series)) - lag for lag in (1, *periods)] + recurring
    odds, cells, shifts = np.empty(0), {}, []
    fitted: FittedPredictor | None = None
    due = t
    while t < len(series):
        if fitted is None or t >= due:
            due = first + int(_REFIT_GROWTH * (t - first))
            try:
                fitted = model.fit(series[:t].with_values(shown[:t]), 1)
            except InputError:
                if fitted is not None or due >= len(series):
                    raise
                t = start = due  # the model may need more values
                continue
        span = series[t : t + int(np.clip((t - first) // 8, 1, _LONGEST_STRIDE))]
        forecast = _follow(fitted, span)
        values = np.where(exempt[t : t + len(forecast)], np.nan, span.values[: len(forecast)])
        u, rows = _score(forecast, values, _reach(odds, level), not (shown[:t] % 1 > 0).any())
        count = int(np.append(rows[:-1, 3] > 1, True).argmax()) + 1
        odds = np.append(odds, u[:count][u[:count] < _EXTREME_SCORE])[-_RECENT_STEPS:]
        last = t + count - 1
        if rows[count - 1, 3] > 1:
            sides[last] = np.sign(series.values[last] - rows[count - 1, 0])
            run = max((_run(sides, last, earlier) for earlier in patterns), key=len)
            if len(run) <= _SHIFT_RUN:
                cells[last] = rows[count - 1]
            if len(run) >= _SHIFT_RUN:
                shown[run], due = series.values[run], 0
                shifts += [run[-1]] * (len(run) == _SHIFT_RUN and run[0] - run[1] == 1)
            elif np.ptp(shown[:last][~np.isnan(shown[:last])]):  # or nothing could ever be usual
                shown[last] = np.nan
        fitted = fitted.update(span[:count].with_values(shown[t : last + 1]))
        t = last + 1
    places = np.array(list(cells), dtype=np.intp)
    return AnomalyScores(start, places, np.array(list(cells.values())).reshape(-1, 4), shifts)


def _follow(fitted: FittedPredictor, span: Series) -> Forecast:
    follow = getattr(fitted, "forecast_each", None)
    return follow(span) if follow else kit.forecast_span(fitted, span[:1])


def _reach(odds: Array, level: float) -> float:
    """Return the |u| at which the interval ends, given those of the past."""
    excesses = np.append(odds[odds > _EDGE] - _EDGE, _PRIOR)
    chance = len(excesses) / (len(odds) + 5 * len(_PRIOR))
    scale = np.quantile(excesses, _SCALE_QUANTILE) / -np.log(1 - _SCALE_QUANTILE)
    return float(np.clip(_EDGE + scale * np.log(chance / (1 - level)), 0.01, _ODDS[-1]))


def _score(forecast: Forecast, values: Array, reach: float, whole: bool) -> tuple[Array, Array]:
    """Return each value's |u|, and a row of its forecast, its interval and its score.

    The score is the value's distance from the forecast, over that of the interval's end on its
    side. A count stands for all that rounds to it.
    """
    odds = np.append(_ODDS, reach)
    below, above = np.split(forecast.quantile(scipy.special.expit(np.append(-odds, odds))), 2)
    median, lower, upper = above[0], below[-1], above[-1]
    away = np.abs(values - median) - 0.5 * whole
    distances = np.abs(np.where(values > median, above, below)[:-1] - median).T
    u = [np.interp(x, row, _ODDS) * (x > 0) for x, row in zip(away, distances, strict=True)]
    if whole:
        lower, upper = np.minimum(lower.round(), median), np.maximum(upper.round(), median)
    miss = np.abs(values - median)
    room = np.abs(np.where(values > median, upper, lower) - median)
    room = np.maximum(room, np.maximum(miss / _HIGHEST_SCORE, 1e-9 * np.abs(median) + 1e-300))
    miss[whole & (away <= 0)] = 0
    return np.array(u), np.column_stack([median, lower, upper, miss / room])


def _run(sides: NDArray[np.intp], last: int, earlier: Earlier) -> list[int]:
    """List the anomalies on one side that end at `last` and follow a pattern, the latest first."""
    run = [last]
    while (before := int(earlier[run[-1]])) >= 0 and sides[before] == sides[last]:
        run.append(before)
    return run
