"""Forecasts from a hidden Markov model: p(x[t+k] | x[:t+1]) = Σ_j (α[t] P^k)_j p(x | s = j)."""

from typing import ClassVar

import attrs
import numpy as np

from fovecast import Array, Forecast, Summary, kit
from fovecast_hmm.emissions import MultivariateGaussian
from fovecast_hmm.learning import Estimator
from fovecast_hmm.model import HiddenMarkov


@attrs.frozen
class Hmm(Estimator):
    """A hidden Markov model, whose forecast is a mixture over the states that may come.

    Parameters
    ----------
    states
        The number of hidden states. By default it grows while the BIC falls, up to 8.
    emission
        The law of a value given its state: ``'gaussian'``, a ``'mixture'`` of Gaussians, or
        ``'discrete'``.
    components
        The number of Gaussians in each state's mixture.
    levels
        Discrete emissions quantise a series that has more distinct values into this many bins.
    starts
        The number of starting points of Baum-Welch. Those after the third are random.
    iterations, tolerance
        As in `baum_welch`.
    seed
        Fixes the random starting points.
    """

    examples: ClassVar = (
        "hmm(states=2, starts=1, iterations=10)",
        "hmm",
        "hmm(states=2, emission='mixture', starts=1, iterations=10)",
        "hmm(states=2, emission='discrete', starts=1, iterations=10)",
    )

    @kit.predictor(min_length=3, scaling="none", reverts=True)
    def fit(self, data: kit.Training) -> "Belief":
        """Estimate the model, and filter the data to their end."""
        model = self.estimate(data.with_gaps)
        filtered, likelihood = model.forward(data.with_gaps)
        return Belief(model, filtered[:, -1].copy(), likelihood)


@attrs.frozen(eq=False)
class Belief:
    """A model, the probabilities of its present state, and the likelihood of the data so far."""

    model: HiddenMarkov
    probabilities: Array
    log_likelihood: float

    def forecast(self, future: kit.Future) -> Forecast:
        """Run the chain on; the point forecast is the mean."""
        occupancy, present = np.empty((len(future), len(self.probabilities))), self.probabilities
        for step in range(len(future)):
            occupancy[step] = present = present @ self.model.transitions
        return Forecast(occupancy @ self.model.emissions.state_means, Runs(self.model, occupancy))

    def advance(self, new: kit.Batch) -> "Belief":
        """Filter the new values."""
        prior = self.probabilities @ self.model.transitions
        filtered, likelihood = self.model.forward(new.with_gaps, prior)
        return Belief(self.model, filtered[:, -1].copy(), self.log_likelihood + likelihood)

    def summary(self, scale: kit.Scale) -> Summary:
        """Give the parameters and the present state."""
        return {
            **self.model.summary(),
            "state_probabilities": self.probabilities.tolist(),
            "log_likelihood": self.log_likelihood,
        }


@attrs.frozen(eq=False)
class Runs:
    """The law of the next values, given the probability of each state at each step."""

    model: HiddenMarkov
    occupancy: Array

    def quantile(self, probabilities: Array) -> Array:
        """Return the quantiles of each step's mixture."""
        emissions = self.model.emissions
        assert not isinstance(emissions, MultivariateGaussian)  # a series has one channel
        return emissions.quantile(self.occupancy, probabilities)

    def sample(self, n: int, rng: np.random.Generator) -> Array:
        """Draw `n` runs of the chain."""
        return self.model.draw(self.occupancy[0], (n, len(self.occupancy)), rng)
