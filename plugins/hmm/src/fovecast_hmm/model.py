"""A hidden Markov model, and what can be inferred from it (Oudre 2023, section 2.4)."""

import attrs
import numpy as np
from numpy.typing import NDArray

from fovecast import Array, InputError, SeriesLike, Summary, kit
from fovecast_hmm import recursions
from fovecast_hmm.emissions import Emissions, MultivariateGaussian
from fovecast_hmm.recursions import States
from fovecast_hmm.tables import normalised, stochastic


def stationary(transitions: Array) -> Array:
    """Solve π P = π; a chain with several solutions gets a blend of them."""
    system = np.vstack([transitions.T - np.eye(len(transitions)), np.ones(len(transitions))])
    return normalised(np.linalg.pinv(system)[:, -1].clip(0))


@attrs.frozen(eq=False)
class HiddenMarkov:
    """A Markov chain of hidden states s[t], each of which emits an observation x[t].

    In a series, NaN marks a step at which the chain moves but nothing is observed.

    Parameters
    ----------
    transitions
        p_ij = P(s[t+1] = j | s[t] = i).
    emissions
        The law of x[t] given s[t]: `Gaussian`, `Discrete`, or for a table with a column for each
        channel, `MultivariateGaussian`.
    start
        The law of s[0]; by default the stationary one.
    """

    transitions: Array = attrs.field(converter=stochastic)
    emissions: Emissions = attrs.field(
        validator=kit.settings.satisfies(
            lambda e: isinstance(e, Emissions), "Gaussian or Discrete, or MultivariateGaussian"
        )
    )
    start: Array = attrs.field(converter=stochastic)

    @start.default
    def _stationary(self) -> Array:
        n = len(self.transitions)
        return stationary(self.transitions) if self.transitions.shape == (n, n) else np.ones(1)

    def __attrs_post_init__(self) -> None:
        n = len(self.emissions.state_means)
        if self.transitions.shape != (n, n) or self.start.shape != (n,):
            raise InputError(
                f"the emissions have {n} states, so transitions must be {n} by {n}, "
                f"and start {n} long"
            )

    def log_densities(self, values: Array) -> Array:
        """Return log p(x[t] | s[t]) with a row for each state, and 0 in the gaps."""
        several = self.emissions if isinstance(self.emissions, MultivariateGaussian) else None
        channels = several.means.shape[1] if several else 1
        if values.size != channels * len(values):
            raise InputError(f"the model needs a column for each of its {channels} channels")
        if several:
            return several.log_density(values.reshape(-1, channels))
        gaps = np.isnan(values)
        logs = np.ascontiguousarray(self.emissions.log_density(np.where(gaps, 0.0, values)))
        logs[:, np.flatnonzero(gaps)] = 0
        return logs

    def forward(self, values: Array, prior: Array | None = None) -> tuple[Array, float]:
        """Return the filtered probabilities, a row for each state, and the log-likelihood."""
        table = self.log_densities(values)
        prior = self.start if prior is None else prior
        return table, recursions.forward(prior, self.transitions, table)

    def log_likelihood(self, y: SeriesLike) -> float:
        """Return log p(y)."""
        return self.forward(observations(y))[1]

    def filtered_states(self, y: SeriesLike) -> Array:
        """Return P(s[t] | y[:t+1]) in row t."""
        return self.forward(observations(y))[0].T

    def draw(self, first: Array, shape: tuple[int, int], rng: np.random.Generator) -> Array:
        """Draw runs, one a row, whose first state has the law `first`."""
        states = recursions.walk(first.cumsum(), self.transitions.cumsum(axis=1), rng.random(shape))
        return self.emissions.draw(states, rng)

    def sample(self, n: int, seed: int | None = None) -> Array:
        """Draw `n` values, or rows of them."""
        runs = self.draw(self.start, (1, kit.check_length(n)), kit.random_source(seed))
        return np.array(runs[0])

    def expected(self, y: SeriesLike, h: int) -> Array:
        """Return the means of the `h` values, or rows of them, that follow `y`."""
        laws, emissions = [self.filtered_states(y)[-1]], self.emissions
        for _ in range(kit.check_horizon(h)):
            laws.append(laws[-1] @ self.transitions)
        means = emissions.means if isinstance(emissions, MultivariateGaussian) else None
        return np.asarray(np.array(laws[1:]) @ (emissions.state_means if means is None else means))

    def summary(self) -> Summary:
        """Give the parameters."""
        return {
            "states": len(self.start),
            "transitions": self.transitions.tolist(),
            **self.emissions.summary(),
        }


def observations(y: SeriesLike) -> Array:
    """Return the values of `y`, refusing what a chain in even steps cannot use."""
    if len(shape := _shape(y)) == 2 and shape[1] > 1:
        return np.column_stack([observations(channel) for channel in np.transpose(y)])
    series = kit.as_series(y)
    if np.isnan(series.values).all():
        raise InputError("a hidden Markov model needs at least 1 observed value, but has 0")
    steps = np.diff(series.time) if series.time is not None else np.empty(0)
    if series.exog is not None or not np.allclose(steps, steps[:1], rtol=1e-3, atol=0):
        raise InputError("a hidden Markov model takes no regressors or uneven times; pass values")
    return series.values


def _shape(y: SeriesLike) -> tuple[int, ...]:
    try:
        return np.shape(y)
    except ValueError:  # ragged rows, which are refused as a series
        return ()


def complete(values: Array) -> NDArray[np.bool_]:
    """Tell the times at which every channel was observed."""
    return np.asarray(~np.isnan(values.reshape(len(values), -1)).any(axis=1))


def smoothed_states(model: HiddenMarkov, y: SeriesLike) -> Array:
    """Return P(s[t] | y) in row t. It uses the whole of `y`, the future of t included."""
    table, _ = model.forward(observations(y))
    recursions.backward(model.transitions, table)
    return table.T


def viterbi(model: HiddenMarkov, y: SeriesLike) -> States:
    """Return the likeliest sequence of states. It uses the whole of `y`, the future included."""
    with np.errstate(divide="ignore"):
        logs = np.log(model.start), np.log(model.transitions)
    return recursions.best_path(*logs, model.log_densities(observations(y)))
