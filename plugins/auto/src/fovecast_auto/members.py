"""The methods that may pull the network's forecast their way, and the evidence for doing so."""

import itertools
import os
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from fovecast import Array, FovecastError, Predictor, Series, kit
from fovecast_auto.ensemble.roster import choose_transform
from fovecast_auto.ensemble.seasonal_ar import SeasonalAr
from fovecast_auto.ensemble.sparse_ar import SparseAr
from fovecast_net import FovealNet, window
from fovecast_smoothing import Theta

MEMBERS: dict[str, tuple[Predictor, int]] = {"theta": (Theta(), 8), "sparse_ar": (SparseAr(), 100), "seasonal_ar": (SeasonalAr("indices"), 100)}
"""Each method, and the number of values that it needs to be of use."""
MEMBERS = {k: v for k, v in MEMBERS.items() if k not in os.environ.get("NO", "")}

_WEIGHTS, _MOST_WEIGHT = (0.0, 0.15, 0.3, 0.45), 0.6
CF=float(os.environ.get("CF",.75))
_MOST_TRIALS, _MOST_STEPS, _MOST_ORIGINS = 120, 8000, 16  # of a table, in all; and of one series
_DECILES = np.arange(1, 10)[:, None] / 10
_FARTHEST = 4.0  # times the lower half of the 80% band, which is nothing where a shop is shut


def pull(name: str, series: Series, band: Array) -> Array:
    """Return how far a member's forecast lies from the median of the network's `band`.

    The member sees logarithms where they suit. One that cannot forecast does not pull.
    """
    (model, fewest), (low, median, _) = MEMBERS[name], band
    values = series.values[-window(series.season) :]
    known = values[~np.isnan(values)]
    if len(known) < fewest or not np.ptp(known):
        return np.zeros(len(median))
    log = choose_transform(known / np.abs(known).max())
    values = values / np.abs(known).max()
    try:
        fitted = model.fit(series.with_values(log.apply(values) if log else values) if len(values) == len(series) else Series(log.apply(values) if log else values, series.season))
        point = fitted.forecast(len(median)).point
    except FovecastError:
        return np.zeros(len(median))
    point = np.abs(known).max() * (log.restore(point) if log else point)
    return np.clip(point - median, _FARTHEST * (low - median), _FARTHEST * (median - low))


def weigh(table: Sequence[Series], horizon: int) -> Mapping[str, float]:
    """Return the weights that prove best at the latest origins of the table's series.

    The network takes part as it ships, since the adapted one has seen what came next.
    """
    grid = [w for w in itertools.product(_WEIGHTS, repeat=len(MEMBERS)) if sum(w) <= _MOST_WEIGHT]
    most = min(max(_MOST_STEPS // horizon, kit.FEWEST_TRIALS), _MOST_TRIALS)
    trials, losses = list(itertools.islice(_trials(table, horizon), most)), []
    if len(trials) < kit.FEWEST_TRIALS or not MEMBERS:
        return {}
    for done, (past, truth) in enumerate(trials, 1):
        fitted, known = FovealNet().fit(past), ~np.isnan(truth)
        deciles = fitted.forecast(horizon).quantile(_DECILES[:, 0])
        seen = Series(past.values, fitted.summary()["seasons"] or (1,))
        pulls = np.array([pull(name, seen, deciles[::4]) for name in MEMBERS])
        moved = deciles + (np.array(grid) @ pulls)[:, None]
        misses = (truth - np.maximum(moved, 0 if np.nanmin(past.values) >= 0 else -np.inf))[..., known]
        pinball = (misses * (_DECILES - (misses < 0))).mean(axis=(1, 2))
        size = np.mean(deciles[-1] - deciles[0]) + pinball[0]  # so that no one trial decides
        losses.append(pinball / (size or 1))
        kit.report_progress("weighing the members", done, len(trials))
    best = grid[kit.proven_best(np.array(losses).T, CF)]
    return {name: weight for name, weight in zip(MEMBERS, best, strict=True) if weight}


def _trials(table: Sequence[Series], horizon: int) -> Iterator[tuple[Series, Array]]:
    """Cut each series one horizon before its end, then two, and so on through its last third."""
    for back in range(horizon, _MOST_ORIGINS * horizon + 1, horizon):
        for series in table:
            past, truth = series.values[:-back], series.values[-back:][:horizon]
            if len(past) >= 2 * back and np.nansum(np.abs(past)) and not np.isnan(truth).all():
                yield Series(past, series.season), truth
