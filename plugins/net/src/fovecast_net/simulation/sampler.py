"""The random draws from which every part of a synthetic series is made."""

import math
from collections.abc import Mapping
from typing import TypeVar

import attrs
import numpy as np
import scipy

from fovecast import Array

Option = TypeVar("Option")

_CALM = 0.15


@attrs.frozen(eq=False)
class Sampler:
    """Draws numbers, and paths of `n` steps. A `calm` series has Gaussian noise and no outlier."""

    rng: np.random.Generator
    n: int
    calm: bool = False

    @classmethod
    def of_series(cls, rng: np.random.Generator, n: int) -> "Sampler":
        """Draw whether the series is calm."""
        return cls(rng, n, rng.random() < _CALM)

    def chance(self, probability: float) -> bool:
        """Say yes with this probability."""
        return self.rng.random() < probability

    def uniform(self, low: float, high: float) -> float:
        """Draw a number evenly."""
        return low + (high - low) * self.rng.random()

    def between(self, low: float, high: float) -> float:
        """Draw a size, so that every order of magnitude is as likely."""
        return low * math.pow(high / low, self.rng.random())

    def sometimes(self, probability: float, low: float, high: float) -> float:
        """Draw a size with this probability, and otherwise zero."""
        return self.between(low, high) if self.chance(probability) else 0.0

    def pick(self, weights: Mapping[Option, float]) -> Option:
        """Draw a key, in proportion to its weight."""
        totals = np.cumsum(list(weights.values()))
        return list(weights)[int(totals.searchsorted(totals[-1] * self.rng.random()))]

    def normal(self) -> Array:
        """Draw Gaussian white noise."""
        return self.rng.standard_normal(self.n)

    def reverting(self, memory: float, shocks: Array | None = None) -> Array:
        """Draw a stationary AR(1) path of variance 1, which forgets in `memory` steps."""
        keep = math.exp(-1 / memory)
        path: Array = scipy.signal.lfilter(
            [math.sqrt(1 - keep * keep)],
            [1, -keep],
            self.normal() if shocks is None else shocks,
            zi=[keep * self.rng.standard_normal()],
        )[0]
        return path

    def smooth(self, memory: float) -> Array:
        """Draw a path of variance near 1 whose slope, too, lasts about `memory` steps."""
        knots = np.arange(self.n) / memory + self.rng.random()
        heights = self.rng.standard_normal(int(knots[-1]) + 4)
        path: Array = scipy.ndimage.map_coordinates(heights, [knots + 1], prefilter=False)
        return 1.45 * path  # a cubic B-spline keeps 48% of the variance of its knots

    def spells(self, count: float, length: float) -> list[slice]:
        """Draw about `count` stretches of time, each of about `length` steps."""
        starts = self.rng.integers(self.n, size=self.rng.poisson(count))
        lengths = 1 + self.rng.gamma(2, (length - 0.9) / 2, len(starts)).astype(int)
        return [slice(start, start + size) for start, size in zip(starts, lengths, strict=True)]


def lagging(path: Array, memory: float) -> Array:
    """Follow `path` with the inertia of `memory` steps."""
    keep = math.exp(-1 / memory)
    followed: Array = scipy.signal.lfilter([1 - keep], [1, -keep], path, zi=keep * path[:1])[0]
    return followed
