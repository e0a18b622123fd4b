"""The curve a + b c^t, which grows or decays by a percentage, or levels off.

It is fitted by the method of partial sums: to the means of three blocks of the latest values.
Fitted to their reciprocals, it is the logistic curve.
"""

import math
from typing import NamedTuple

import numpy as np

from fovecast import Array, kit

ADJUSTED, PLAIN, LOGISTIC = range(3)
KINDS = ("adjusted", "plain", "logistic")
FITS = ((ADJUSTED, 4), (ADJUSTED, 16), (PLAIN, 3), (PLAIN, 12), (LOGISTIC, 6), (LOGISTIC, 12))
"""The kind of each curve, and the values in each of its blocks. Twelve hold a year of months."""

_RATIOS = (0.03, 2.5)  # of one rise to the one before; beyond them it is no curve
_MAX_GROWTH = 2.0  # of the slope, as a logarithm
_HIGHEST = 10.0  # a logistic curve stays below this multiple of the latest values


class Curve(NamedTuple):
    """The `mean` of the last block, its `rise` over the block before, and the `block` size."""

    mean: float
    rise: float
    bend: float  # the logarithm of the ratio of one rise to the one before
    block: float
    numerator: float  # of the reciprocals in a logistic curve, and otherwise zero


@kit.compiled
def fit(latest: Array, block: int, logistic: bool) -> Curve:
    """Fit values that run backwards. Rises that are within the noise bend the curve little.

    A curve is `logistic` only if all its values are positive.
    """
    block = min(block, len(latest) // 3)
    if not block:
        return Curve(latest[0], 0.0, 0.0, 1.0, 0.0)
    x = np.zeros(3 * block)
    for age in range(len(x)):
        logistic = logistic and latest[age] > 1e-6 * abs(latest[0])
    for age in range(len(x)):
        x[age] = latest[0] / latest[age] if logistic else latest[age]
    mean = rise = before = roughness = 0.0
    for age in range(block):
        mean += x[age] / block
        rise += (x[age] - x[age + block]) / block
        before += (x[age + block] - x[age + 2 * block]) / block
    for age in range(len(x) - 2):
        roughness += abs(x[age] - 2 * x[age + 1] + x[age + 2]) / (len(x) - 2)
    doubt = roughness**2 / 2 / block + 1e-300  # about the variance of a rise, from white noise
    ratio = max(min((rise * before + doubt) / (before**2 + doubt), _RATIOS[1]), _RATIOS[0])
    return Curve(mean, rise, math.log(ratio), 1.0 * block, latest[0] * logistic)


@kit.compiled
def at(curve: Curve, step: int) -> float:
    """Return the value `step` after the last."""
    rate, rise, block = curve.bend / curve.block, curve.rise, curve.block
    if abs(curve.bend) < 1e-6:
        value = curve.mean + rise * (step + (block - 1) / 2) / block
    else:
        growth = min(rate * step, _MAX_GROWTH) if step > 0 else rate * step
        ahead = math.exp(growth)  # c^t, which is 1 at the last value
        average = math.expm1(-curve.bend) / math.expm1(-rate) / block  # and that over the block
        value = curve.mean + rise * (ahead / average - 1) / -math.expm1(-curve.bend)
    return curve.numerator / max(value, curve.mean / _HIGHEST) if curve.numerator else value


@kit.compiled
def misfit(curve: Curve, latest: Array) -> float:
    """Return the mean absolute residual at a dozen of the values that the curve was fitted to."""
    count = min(3 * int(curve.block), len(latest))
    total, samples = 0.0, min(count, 12)
    for i in range(samples):
        age = i * count // samples
        total += abs(latest[age] - at(curve, -age))
    return total / samples
