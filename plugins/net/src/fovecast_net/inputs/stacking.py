"""The series' own ridge regression: which blend of experts would have mended the consensus.

This is stacking (Wolpert 1992), with the experts' departures from the consensus as features.
"""

import numpy as np

from fovecast import kit
from fovecast_net.inputs.backtest_origins import IN_PHASE, OVERALL
from fovecast_net.inputs.running_statistics import Floats

# Experts of every kind, but only half of them, since the cost is cubic in their number.
_CHOSEN = np.array(
    [0, 1, 3, 5, 6, 8, 10, 11, 13, 15, 17, 19, 24, 27, 30, 32, 35, 38, 39, 40, 42, 44, 45]
)
_SIZE = len(_CHOSEN)


@kit.compiled
def stack(
    features: Floats,
    errors: Floats,
    features_now: Floats,
    weights: Floats,
    effective_origins: float,
) -> tuple[tuple[float, float], ...]:
    """Regress the `errors` of the consensus on the `features`, and apply the fit to `features_now`.

    Returns the correction and the explained share for three fits: bold, cautious and in phase.
    """
    n = len(errors)
    table, leverage = np.empty((_SIZE + 1, n), np.float32), np.zeros(n, np.float32)
    for j in range(_SIZE + 1):
        source = features[_CHOSEN[j]] if j < _SIZE else errors
        for i in range(n):
            table[j, i] = source[i] * source[i]
    typical = table @ weights[OVERALL]
    for j in range(_SIZE + 1):
        source = features[_CHOSEN[j]] if j < _SIZE else errors
        share = np.float32(1 / (typical[j] + 0.1) / (_SIZE + 1))
        for i in range(n):
            leverage[i] += share * table[j, i]
            table[j, i] = source[i]
    overall, own, in_phase_share = np.zeros(n, np.float32), np.zeros(n, np.float32), 0.0
    for i in range(n):
        robustness = 1 / max(abs(errors[i]), 1) / max(leverage[i], 1)  # outliers count for less
        if weights[OVERALL, i]:
            overall[i], in_phase_share = (
                robustness * weights[OVERALL, i],
                in_phase_share + weights[IN_PHASE, i],
            )
        else:
            own[i] = robustness * weights[IN_PHASE, i]
    moments, in_phase, penalty = (
        _moments(table, overall),
        _moments(table, own),
        1 / (effective_origins + 1),
    )
    for j in range(_SIZE + 1):
        for k in range(_SIZE + 1):  # few origins are in phase, so a quarter comes from all
            in_phase[j, k] = (3 * in_phase[j, k] + (1 + 3 * in_phase_share) * moments[j, k]) / 4
    return (
        _ridge(moments, 0.5 * penalty, features_now),
        _ridge(moments, 6 * penalty, features_now),
        _ridge(in_phase, 2.5 * penalty, features_now),
    )


@kit.compiled
def _moments(table: Floats, weights: Floats) -> Floats:
    """Return the weighted second moments of the rows, from the stretch of columns that count."""
    start, stop = 0, len(weights)
    while start + 1 < stop and not weights[start]:
        start += 1
    while start + 1 < stop and not weights[stop - 1]:
        stop -= 1
    roots, rooted = np.sqrt(weights[start:stop]), np.empty((len(table), stop - start), np.float32)
    for j in range(len(table)):
        row = table[j, start:stop]
        for i in range(len(roots)):
            rooted[j, i] = row[i] * roots[i]
    return rooted @ rooted.T


@kit.compiled
def _ridge(moments: Floats, penalty: float, features_now: Floats) -> tuple[float, float]:
    """Predict the last variable from the others, given their second moments.

    Gaussian elimination leaves the residual variance in the last row, and beside it minus the
    prediction, if the new features are appended as one more column.
    """
    width = len(moments) + 8  # 32, which vectorises well, unless the compiler sees it and unrolls
    work = np.zeros((_SIZE + 1, width), np.float32)
    for i in range(_SIZE + 1):
        for j in range(_SIZE + 1):
            work[i, j] = moments[i, j]
    for i in range(_SIZE):
        work[i, i] += penalty * (work[i, i] + 0.2)
        work[i, _SIZE + 1] = features_now[_CHOSEN[i]]
    pivot = np.zeros(width, np.float32)
    for i in range(_SIZE):
        share = np.float32(1) / work[i, i]
        for m in range(width):
            pivot[m] = work[i, m] * share
        for j in range(i + 1, _SIZE + 1):
            factor = work[i, j]
            for m in range(width):
                work[j, m] -= factor * pivot[m]
    left = (work[_SIZE, _SIZE] + 1e-3) / (moments[_SIZE, _SIZE] + 1e-3)
    return -float(work[_SIZE, _SIZE + 1]), 1 - float(left)
