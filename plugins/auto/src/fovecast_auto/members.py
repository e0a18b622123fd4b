"""The methods that may pull the network's forecast their way, and the evidence for doing so."""

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from fovecast import Array, FovecastError, Predictor, Series, kit
from fovecast_auto.ensemble.roster import choose_transform
from fovecast_auto.ensemble.sparse_ar import SparseAr
from fovecast_net import FovealNet, latest, window
from fovecast_smoothing import Theta

# Each method, and the number of values from which it is of use.
_MEMBERS: dict[str, tuple[Predictor, int]] = {"theta": (Theta(), 8), "sparse_ar": (SparseAr(), 100)}
_CHOICES = np.array([w for w in itertools.product((0, 0.15, 0.3), repeat=2) if sum(w) < 0.5])
_CONFIDENCE = 0.75  # a small weight on a poor member costs little, so little proof is asked
_FARTHEST = 4.0  # times the lower half of the 80% band, which is nothing while a shop is shut
# The budget of a table, in trials and in steps forecast; and the origins in one series.
_MOST_TRIALS, _MOST_STEPS, _MOST_ORIGINS = 100, 3000, 16
_DECILES = np.arange(1, 10) / 10


def pulls(names: Iterable[str], series: Series, low: Array, median: Array) -> Array:
    """Return how far each member's forecast lies from the network's `median`, within limits.

    Members see logarithms where those suit. One that cannot forecast does not pull.
    """
    gap = int(np.isnan(series.values[::-1]).argmin())
    values = latest(series.values, window(series.season))
    unit = np.fmax.reduce(np.abs(values)) or 1.0
    known = values[~np.isnan(values)] / unit
    log = choose_transform(known) if np.ptp(known) else None
    seen = Series(log.apply(values / unit) if log else values / unit, series.season)

    def pull(model: Predictor, fewest: int) -> Array:
        if len(known) < fewest:
            return 0 * median
        try:
            point = model.fit(seen).forecast(gap + len(median)).point[gap:]
        except FovecastError:
            return 0 * median
        return np.asarray(unit * (log.restore(point) if log else point) - median)

    reach = _FARTHEST * (median - low)
    return np.clip([pull(*_MEMBERS[name]) for name in names], -reach, reach)


def weigh(table: Sequence[Series], horizon: int) -> Mapping[str, float]:
    """Return the weights that prove best at the latest origins of the table's series.

    The network takes part as it ships, since the adapted one has seen what came next.
    """
    most = min(max(_MOST_STEPS // horizon, kit.FEWEST_TRIALS), _MOST_TRIALS)
    trials, losses = list(itertools.islice(_trials(table, horizon), most)), []
    if len(trials) < kit.FEWEST_TRIALS:
        return {}
    for done, (past, truth) in enumerate(trials, 1):
        losses.append(_losses(past, truth))
        kit.report_progress("weighing the members", done, len(trials))
    best = _CHOICES[kit.proven_best(np.array(losses).T, _CONFIDENCE)].tolist()
    return {name: weight for name, weight in zip(_MEMBERS, best, strict=True) if weight}


def _trials(table: Sequence[Series], horizon: int) -> Iterator[tuple[Series, Array]]:
    """Cut each series one horizon before its end, then two, and so on through its last third."""
    for back in range(horizon, _MOST_ORIGINS * horizon + 1, horizon):
        for series in table:
            past, truth = series.values[:-back], series.values[-back:][:horizon]
            if len(past) >= 2 * back and (np.abs(past) > 0).any() and not np.isnan(truth).all():
                yield Series(past, series.season), truth


def _losses(past: Series, truth: Array) -> Array:
    """Return the pinball loss of each choice of weights, in a unit that no one trial dominates."""
    fitted = FovealNet().fit(past)
    deciles = fitted.forecast(len(truth)).quantile(_DECILES)
    seen = Series(past.values, fitted.summary()["seasons"] or (1,))
    moved = deciles + (_CHOICES @ pulls(_MEMBERS, seen, deciles[0], deciles[4]))[:, None]
    floor = -np.inf if (past.values < 0).any() else 0.0
    misses = (truth - np.maximum(moved, floor))[..., ~np.isnan(truth)]
    pinball = (misses * (_DECILES[:, None] - (misses < 0))).mean(axis=(1, 2))
    return np.asarray(pinball / (np.mean(deciles[-1] - deciles[0]) + pinball[0] or 1))
