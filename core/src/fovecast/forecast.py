"""A forecast is a distribution over the next steps."""

from collections.abc import Callable
from numbers import Real
from typing import Protocol

import attrs
import numpy as np
import scipy
from numpy.typing import ArrayLike

from fovecast import limits
from fovecast.checks import Array, as_vector, check_count, random_source
from fovecast.compatibility import grown
from fovecast.errors import InputError

MIDPOINTS = (np.arange(200) + 0.5) / 200
"""The probabilities whose quantiles stand for a whole distribution, to half a percent each."""

_DROPPED_AT_ONCE = 2_000_000  # values of paths; 16 MB


class Distribution(Protocol):
    """The joint distribution of the next h values."""

    def quantile(self, probabilities: Array) -> Array:
        """Return each step's quantiles, with shape (len(probabilities), h)."""

    def sample(self, n: int, rng: np.random.Generator) -> Array:
        """Draw `n` futures, with shape (n, h)."""


@grown
@attrs.frozen(eq=False)
class Forecast:
    """The next h values: a point forecast and the distribution around it.

    Its `notes` say what is doubtful in these steps, such as a regressor that leaves its range.

    Examples
    --------
    >>> import numpy as np, fovecast
    >>> forecast = fovecast.Forecast.from_std(np.array([10.0, 12.0]), std=np.array([1.0, 2.0]))
    >>> lower, upper = forecast.interval(0.95)
    >>> upper.round(1)
    array([12. , 15.9])
    >>> forecast.paths(500, seed=0).shape
    (500, 2)
    """

    point: Array
    distribution: Distribution = attrs.field(repr=False)
    notes: tuple[str, ...] = attrs.field(default=(), repr=False)

    @classmethod
    def from_std(
        cls, point: Array, std: Array, impulse: Array | None = None, dof: float = np.inf
    ) -> "Forecast":
        """Make a forecast whose errors are those of a linear process.

        Parameters
        ----------
        point, std
            The centre and the deviation of each step.
        impulse
            The weights ψ with which a shock carries into later steps, from ψ₀ = 1. They set
            the dependence between steps only. None makes the steps uncorrelated.
        dof
            With finite degrees of freedom the errors are `std` times Student's t, not Gaussian.
        """
        return cls(point, LinearErrors(point, std, impulse, dof))

    def __len__(self) -> int:
        return len(self.point)

    def quantile(self, probabilities: ArrayLike) -> Array:
        """Return quantiles with shape (len(probabilities), h), or (h,) for a single number."""
        wanted = as_vector(probabilities, "probabilities")
        if not ((wanted > 0) & (wanted < 1)).all():
            raise InputError(f"probabilities must lie strictly between 0 and 1, not {wanted}")
        quantiles = self.distribution.quantile(wanted)
        return quantiles if np.ndim(probabilities) else quantiles.reshape(-1)

    def interval(self, level: float = 0.95) -> tuple[Array, Array]:
        """Return the lower and upper ends of the central interval of probability `level`."""
        if not (isinstance(level, Real) and 0 < level < 1):
            raise InputError(
                f"the level must lie strictly between 0 and 1, such as 0.95, not {level!r}"
            )
        lower, upper = self.quantile([(1 - level) / 2, (1 + level) / 2])
        return lower, upper

    def mean(self, at_most: float = np.inf) -> Array:
        """Return the mean of each step's quantiles, which is finite whatever the tails are.

        No quantile counts for more than `at_most`.
        """
        departures = np.minimum(self.quantile(MIDPOINTS), at_most) - self.point
        return np.asarray(self.point + departures.mean(axis=0))  # a constant stays exact

    def paths(self, n: int, seed: int | None = None) -> Array:
        """Draw `n` futures with shape (n, h). Steps are dependent, so totals have intervals."""
        n = check_count(n, "the number of paths", limits.SAMPLE_SIZE // len(self))
        return self.distribution.sample(n, random_source(seed))

    def map(self, increasing: Callable[[Array], Array]) -> "Forecast":
        """Pass the whole distribution through a function that never decreases."""
        return Forecast(increasing(self.point), Mapped(self.distribution, increasing), self.notes)

    def after(self, steps: int) -> "Forecast":
        """Return the forecast of what follows the first `steps`."""
        if not steps:
            return self
        return Forecast(self.point[steps:], Later(self.distribution, steps), self.notes)


@attrs.frozen(eq=False)
class LinearErrors:
    """A centre plus errors that accumulate shocks; see `Forecast.from_std`."""

    center: Array
    std: Array
    impulse: Array | None
    dof: float

    def quantile(self, probabilities: Array) -> Array:
        """Return each step's quantiles."""
        if np.isinf(self.dof):
            return self.center + np.outer(scipy.special.ndtri(probabilities), self.std)
        return self.center + np.outer(scipy.special.stdtrit(self.dof, probabilities), self.std)

    def sample(self, n: int, rng: np.random.Generator) -> Array:
        """Draw `n` futures."""
        h = len(self.center)
        errors = rng.standard_normal((n, h))
        if self.impulse is not None:
            impulse = np.pad(self.impulse[:h], (0, max(h - len(self.impulse), 0)))
            errors = scipy.signal.fftconvolve(errors, impulse[None], axes=1)[:, :h]
            errors /= np.sqrt(np.cumsum(impulse**2))
        if np.isfinite(self.dof):
            errors /= np.sqrt(rng.chisquare(self.dof, (n, 1)) / self.dof)
        return self.center + self.std * errors


@attrs.frozen(eq=False)
class Mapped:
    """The distribution of ``increasing(X)``, whose quantiles are the images of those of X."""

    inner: Distribution
    increasing: Callable[[Array], Array]

    def quantile(self, probabilities: Array) -> Array:
        """Return each step's quantiles."""
        return self.increasing(self.inner.quantile(probabilities))

    def sample(self, n: int, rng: np.random.Generator) -> Array:
        """Draw `n` futures."""
        return self.increasing(self.inner.sample(n, rng))


@attrs.frozen(eq=False)
class Later:
    """The distribution of what follows the first `steps`."""

    inner: Distribution
    steps: int

    def quantile(self, probabilities: Array) -> Array:
        """Return each step's quantiles."""
        return self.inner.quantile(probabilities)[:, self.steps :]

    def sample(self, n: int, rng: np.random.Generator) -> Array:
        """Draw `n` futures, a few at a time if the steps that are dropped would fill the memory."""
        size = max(_DROPPED_AT_ONCE // self.steps, 1)
        counts = np.diff([*range(0, n, size), n]).tolist()
        return np.vstack([self.inner.sample(k, rng)[:, self.steps :].copy() for k in counts])
