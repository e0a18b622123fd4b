"""Time-varying autoregressive processes (Eboli and Durand 2016, section 2).

x[t] = Σ θ_k(t / T) x[t-k] + σ(t / T) ε[t]
"""

from typing import Any, ClassVar, TypeAlias

import attrs
import numpy as np
import scipy

from fovecast import Array, InputError, SeriesLike, Summary, kit, spec_of
from fovecast_arima import partial_autocorrelation, reflection_to_ar

Paths: TypeAlias = tuple[tuple[float, ...], ...]

_KNOTS = 5  # of a path that is drawn or estimated
_LARGEST_DRAWN = 0.9
_LONGEST_RUN_IN = 100_000


def _paths(paths: Any) -> Paths:
    return tuple(map(kit.settings.numbers, paths if np.iterable(paths) else [paths]))


_STABLE = kit.settings.satisfies(
    lambda paths: all(path and max(map(abs, path)) < 1 for path in paths),
    "paths of values strictly between -1 and 1",
)


def _along(knots: tuple[float, ...], u: Array) -> Array:
    return np.asarray(np.interp(u, np.linspace(0, 1, len(knots)), knots))


@kit.compiled
def _recurse(coefficients: Array, shocks: Array) -> Array:
    """Run the recursion; shocks before the first row of `coefficients` use that row."""
    values, run_in = shocks.copy(), len(shocks) - len(coefficients)
    for t in range(len(values)):
        for k in range(min(t, coefficients.shape[1])):
            values[t] += coefficients[max(t - run_in, 0), k] * values[t - 1 - k]
    return values


@attrs.frozen
class Tvar:
    """An autoregression whose coefficients drift, and which is stable at every instant.

    A *path* is a number, or values at even distances from the first sample to the last, which
    are joined by straight lines.

    Parameters
    ----------
    reflections
        A path for each reflection coefficient κ_1, ..., κ_p.
    roots
        Instead, a path for the signed modulus of each inverse root of 1 - Σ θ_k z^k.
    angles
        A path for each root's angle, in radians. A root whose angle is not always 0 brings its
        conjugate, and so adds two to the order.
    std
        The path of σ. `fit` replaces it, and the mean of zero.
    order
        With neither reflections nor roots, the seed draws this many paths of κ, and `fit`
        estimates them.
    """

    reflections: Paths = attrs.field(default=(), converter=_paths, validator=_STABLE)
    roots: Paths = attrs.field(default=(), converter=_paths, validator=_STABLE)
    angles: Paths = attrs.field(default=(), converter=_paths)
    std: tuple[float, ...] = attrs.field(
        default=(1.0,),
        converter=kit.settings.numbers,
        validator=kit.settings.satisfies(lambda path: min(path, default=-1) >= 0, "at least 0"),
    )
    order: int = attrs.field(default=2, validator=kit.settings.whole(1, 100))
    examples: ClassVar = ("tvar", "tvar(roots=(0.9,), angles=((0.3, 1.0),))")

    def __attrs_post_init__(self) -> None:
        if self.reflections and self.roots:
            raise InputError("give reflections or roots, not both")
        if len(self.angles) not in (0, len(self.roots)) or not all(self.angles):
            raise InputError(f"angles need one path for each of the {len(self.roots)} roots")
        given = len(self.reflections) + len(self.roots) + sum(map(any, self.angles))
        if given not in (0, self.order):
            kit.settings.warn_if_set(self, "order", because="the paths are given")

    def coefficients(self, n: int) -> Array:
        """Return the θ(t / T) of a sample of `n` values, with shape (n, p)."""
        if not (self.reflections or self.roots):
            raise InputError("no paths are given; write tvar(reflections=((0.9, -0.5), 0.3))")
        kit.check_length(kit.check_length(n) * (len(self.reflections) + 2 * len(self.roots)))
        u = np.linspace(0, 1, n)
        if self.reflections:
            return reflection_to_ar(np.column_stack([_along(k, u) for k in self.reflections]))
        polynomial = np.ones((n, 1), dtype=np.complex128)
        for modulus, angle in zip(
            self.roots, self.angles or [(0.0,)] * len(self.roots), strict=True
        ):
            root = (_along(modulus, u) * np.exp(1j * _along(angle, u)))[:, None]
            for factor in (root, root.conj()) if any(angle) else (root,):
                polynomial = np.pad(polynomial, ((0, 0), (0, 1)))
                polynomial[:, 1:] -= factor * polynomial[:, :-1]
        return -polynomial[:, 1:].real

    def sample(self, n: int, seed: int | None = None) -> Array:
        """Draw `n` values, after a run-in with the first coefficients."""
        rng, process = kit.random_source(seed), self
        if not (self.reflections or self.roots):
            drawn = rng.uniform(-_LARGEST_DRAWN, _LARGEST_DRAWN, (self.order, _KNOTS))
            process = attrs.evolve(self, reflections=drawn)
        theta = process.coefficients(n)
        radius = np.abs(np.roots(np.append(1.0, -theta[0]))).max(initial=0.5)
        run_in = int(min(20 / max(1 - radius, 1e-9), _LONGEST_RUN_IN))
        std = np.pad(_along(self.std, np.linspace(0, 1, n)), (run_in, 0), mode="edge")
        values = _recurse(np.ascontiguousarray(theta), std * rng.standard_normal(run_in + n))
        if not np.isfinite(values).all():
            raise InputError(f"the paths move too fast for {n} values to stay stable; ask for more")
        return values[run_in:]

    def fit(self, y: SeriesLike) -> "FittedTvar":
        """Estimate the path of σ, and those of κ by Yule-Walker in windows around their knots."""
        data, *_ = kit.prepare(self, y, min_length=4 * self.order + 4)
        n, data = len(data), data.drawn()
        knots = int(np.clip(n // (20 * self.order), 1, _KNOTS))
        windows = [_along(tuple(hat), np.linspace(0, 1, n)) for hat in np.eye(knots)]
        process = self
        if not (self.reflections or self.roots):
            local = [_reflections(data.values, window, self.order) for window in windows]
            process = attrs.evolve(self, reflections=np.transpose(local))
        theta = process.coefficients(n)
        lags = kit.lagged(data.values, theta.shape[1] + 1)[:, 1:]
        squares = (data.values - np.sum(theta * lags, axis=1)) ** 2
        std = [np.sqrt(np.average(squares, weights=w * data.observed + 1e-12)) for w in windows]
        return FittedTvar(
            attrs.evolve(process, std=data.scale.unit * np.array(std)), data.scale.center
        )


def _reflections(values: Array, window: Array, order: int) -> Array:
    inside = window > 0
    taper = scipy.signal.windows.tukey(np.count_nonzero(inside), 0.2, sym=False)
    local = values[inside] * np.sqrt(window[inside]) * taper
    if np.ptp(local) == 0:
        return np.zeros(order)
    return partial_autocorrelation(local, order)[1:].clip(-0.9999, 0.9999)


@attrs.frozen
class FittedTvar:
    """A `process` with all of its paths given, around the `mean` of the data."""

    process: Tvar
    mean: float

    def sample(self, n: int, seed: int | None = None) -> Array:
        """Draw `n` values; the paths stretch to that length."""
        return self.mean + self.process.sample(n, seed)

    def summary(self) -> Summary:
        """Give the process and the mean."""
        return {"model": spec_of(self.process), "mean": self.mean}
