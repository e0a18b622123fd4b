"""Maximum likelihood by Baum-Welch, its starting points, and the choice of the states."""

import itertools
from collections.abc import Iterator
from typing import Literal

import attrs
import numpy as np
import scipy

from fovecast import Array, InputError, SeriesLike, kit
from fovecast_hmm import recursions
from fovecast_hmm.emissions import Discrete, Emissions, Gaussian, MultivariateGaussian
from fovecast_hmm.model import HiddenMarkov, complete, observations
from fovecast_hmm.recursions import States
from fovecast_hmm.tables import normalised

_MAX_STATES = 8  # that the BIC tries
_TRIAL_ITERATIONS = 10  # after which the best start goes on alone
_STARTS = 4
_PLANNED_STARTS = 3  # by size, spread and level; later ones are random
_ROUNDING = 1e-13  # a smaller change of a value's log-likelihood is no progress
_MAX_TRIALS = 2000  # extra starts times Gaussians in all states; they take a few seconds
_EXCERPT, _STRETCHES = 8000, 40
_SMOOTHING = 9  # points over which a local level or spread is measured


def baum_welch(
    model: HiddenMarkov,
    y: SeriesLike,
    iterations: int = 100,
    tolerance: float = 1e-5,
    *,
    keep_transitions: bool = False,
) -> HiddenMarkov:
    """Raise the likelihood of the whole of `y` by expectation-maximisation.

    Parameters
    ----------
    model, y
        The starting point and the data.
    iterations, tolerance
        Stop after this many rounds, or when one changes the log-likelihood by less than
        `tolerance` for each observation.
    keep_transitions
        Leave the transitions as they are.
    """
    if not (isinstance(iterations, int | np.integer) and iterations >= 0 and tolerance >= 0):
        raise InputError("iterations must be a whole number, and it and tolerance at least 0")
    values, previous = observations(y), -np.inf
    known = np.flatnonzero(complete(values)) if np.isnan(values).any() else slice(None)
    seen = values[known]
    for done in range(1, iterations + 1):
        posterior, likelihood = model.forward(values)
        moves = recursions.backward(model.transitions, posterior)
        model = HiddenMarkov(
            model.transitions if keep_transitions else normalised(moves),
            model.emissions.refit(seen, posterior[:, known]),
            normalised(posterior[:, 0]),
        )
        converged = abs(likelihood - previous) < max(tolerance, _ROUNDING) * len(seen)
        if len(values) >= 50_000:
            total = done if converged else iterations
            kit.report_progress("Baum-Welch", done, total, log_likelihood=likelihood)
        if converged:
            break
        previous = likelihood
    return model


@attrs.frozen
class Estimator:
    """The settings that the three components share; `Hmm` describes them."""

    states: int | None = attrs.field(default=None, validator=kit.settings.whole(1, 200))
    emission: Literal["gaussian", "mixture", "discrete"] = attrs.field(
        default="gaussian", validator=kit.settings.one_of("gaussian", "mixture", "discrete")
    )
    components: int = attrs.field(default=2, validator=kit.settings.whole(1, 50))
    levels: int = attrs.field(default=16, validator=kit.settings.whole(2, 1000))
    starts: int = attrs.field(default=_STARTS, validator=kit.settings.whole(1, 1000))
    iterations: int = attrs.field(default=100, validator=kit.settings.whole(1))
    tolerance: float = attrs.field(default=1e-5, validator=kit.settings.number(0))
    seed: int = attrs.field(default=0, validator=kit.settings.seed)

    def __attrs_post_init__(self) -> None:
        if self.emission != "mixture":
            kit.settings.warn_if_set(self, "components", because="emission is not 'mixture'")
        if self.emission != "discrete":
            kit.settings.warn_if_set(self, "levels", because="emission is not 'discrete'")
        if self.states == 1:
            kit.settings.warn_if_set(self, "starts", "seed", because="one state needs one start")
        elif self.starts <= _PLANNED_STARTS:
            kit.settings.warn_if_set(self, "seed", because="none of so few starts is random")

    @property
    def _components(self) -> int:
        return self.components if self.emission == "mixture" else 1

    def estimate(self, y: SeriesLike) -> HiddenMarkov:
        """Return the model of `y`, with its states in the order of their means.

        It starts from its stationary law, so that it suits any stretch of the series. `y` may be a
        table with a column for each channel.
        """
        values = observations(y)
        if values.ndim > 1 and (self.emission != "gaussian" or not complete(values).any()):
            raise InputError("several channels need Gaussian emissions, and a row with no gap")
        trials = (self.starts - _STARTS) * (self.states or _MAX_STATES) * self._components
        kit.check_cost(trials / _MAX_TRIALS, len(values), f"starts={self.starts}", "take fewer")
        if self.states is not None:
            return _in_order(self._learn(values, self.states))
        best, lowest = self._learn(values, 1), np.inf
        for states in range(1, _MAX_STATES + 1):
            model = self._learn(values, states) if states > 1 else best
            if (criterion := _bic(model, values)) >= lowest:
                break
            best, lowest = model, criterion
        return _in_order(best)

    def _learn(self, values: Array, states: int, transitions: Array | None = None) -> HiddenMarkov:
        """Give each start a few rounds on an excerpt, and let the likeliest converge."""
        keep, excerpt = transitions is not None, _excerpt(values)
        seen = values[complete(values)]

        def improve(model: HiddenMarkov, y: Array, rounds: int) -> HiddenMarkov:
            return baum_welch(model, y, rounds, self.tolerance, keep_transitions=keep)

        labelings = _labelings(seen, states, kit.random_source(self.seed))
        starts = itertools.islice(labelings, self.starts if states > 1 else 1)
        first = min(_TRIAL_ITERATIONS, self.iterations - 1)
        best, highest = None, -np.inf
        for labels in starts:
            trial = improve(self._guess(seen, labels, states, transitions), excerpt, first)
            likelihood = trial.log_likelihood(excerpt)
            if likelihood > highest + 1e-3:  # rounding must not decide between equal optima
                best, highest = trial, likelihood
        return improve(best or trial, values, self.iterations - first)

    def _guess(
        self, seen: Array, labels: States, states: int, transitions: Array | None
    ) -> HiddenMarkov:
        """Make a model from a label for each value, which is trusted but not wholly."""
        posterior = 0.95 * (labels == np.arange(states)[:, None]) + 0.05 / states
        emissions: Emissions
        if seen.ndim > 1:
            emissions = MultivariateGaussian.guess(seen, posterior)
        elif self.emission == "discrete":
            emissions = Discrete.guess(seen, posterior, self.levels)
        else:
            emissions = Gaussian.guess(seen, posterior, self._components)
        if transitions is None:
            transitions = normalised(posterior[:, :-1] @ posterior[:, 1:].T)
        return HiddenMarkov(transitions, emissions)


def _excerpt(values: Array) -> Array:
    """Return the series or, if it is long, stretches from all over it."""
    if len(values) <= _EXCERPT or np.isnan(values).mean() > 0.5:
        return values
    length = _EXCERPT // _STRETCHES
    starts = np.linspace(0, len(values) - length, _STRETCHES, dtype=np.intp)
    return values[np.add.outer(starts, np.arange(length)).ravel()]


def _labelings(values: Array, states: int, rng: np.random.Generator) -> Iterator[States]:
    """Group values by size, by local spread, by local level, and then around random centres.

    The size of a row of channels is its first principal component.
    """
    channels = values.reshape(len(values), -1).T
    z = np.column_stack([kit.Scale.of(channel).apply(channel) for channel in channels])
    size = z @ np.linalg.eigh(z.T @ z)[1][:, -1]
    spread, level = (scipy.ndimage.uniform_filter1d(x, _SMOOTHING) for x in (np.abs(size), size))
    for key in (size, spread, level):
        yield np.searchsorted(np.quantile(key, np.arange(1, states) / states), key)
    while True:
        distances = [np.sum((z - rng.choice(z)) ** 2, axis=1)]
        for _ in range(states - 1):  # as in k-means++, far values are the likelier centres
            centre = rng.choice(z, p=normalised(np.min(distances, axis=0)))
            distances.append(np.sum((z - centre) ** 2, axis=1))
        yield np.argmin(distances, axis=0)


def _bic(model: HiddenMarkov, values: Array) -> float:
    count = model.transitions.size - 1 + model.emissions.free_parameters
    n = np.count_nonzero(complete(values))
    if len(model.start) > 1 and 2 * count > n:
        return np.inf
    return float(count * np.log(n) - 2 * model.log_likelihood(values))


def _in_order(model: HiddenMarkov) -> HiddenMarkov:
    order = np.argsort(model.emissions.state_means, kind="stable")
    return HiddenMarkov(model.transitions[np.ix_(order, order)], model.emissions.reorder(order))
