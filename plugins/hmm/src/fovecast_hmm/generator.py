"""Series drawn from a hidden Markov model."""

from typing import Any, ClassVar, TypeAlias

import attrs
import numpy as np

from fovecast import Array, InputError, SeriesLike, kit
from fovecast_hmm.emissions import Discrete, Emissions, Gaussian
from fovecast_hmm.learning import Estimator
from fovecast_hmm.model import HiddenMarkov
from fovecast_hmm.tables import by_state, stochastic

Rows: TypeAlias = tuple[tuple[float, ...], ...]


def _rows(values: Any) -> Rows:
    if isinstance(values, tuple) and not values:
        return ()
    return tuple(map(tuple, by_state(values).tolist()))


@attrs.frozen(kw_only=True)
class HmmProcess(Estimator):
    """A process that switches between regimes, as a hidden Markov chain does.

    `fit` takes the settings of `Hmm`. It keeps any transitions that are given, and always
    estimates the emissions. To sample without it, give the transitions, and either the means or
    the probabilities.

    Parameters
    ----------
    transitions
        The probability of going from each state (rows) to each state (columns).
    means, stds, weights
        Gaussian emissions or mixtures of them, as in `Gaussian`.
    probabilities
        Discrete emissions of the symbols 0, 1, 2 and so on, a row for each state.
    """

    transitions: Rows = attrs.field(default=(), converter=_rows)
    means: Rows = attrs.field(default=(), converter=_rows)
    stds: Rows = attrs.field(default=(), converter=_rows)
    weights: Rows = attrs.field(default=(), converter=_rows)
    probabilities: Rows = attrs.field(default=(), converter=_rows)
    examples: ClassVar = (
        "hmm_process(states=2, starts=1, iterations=10)",
        "hmm_process(transitions=((0.9, 0.1), (0.2, 0.8)), means=(0, 3), starts=1)",
    )

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        if self.probabilities and (self.means or self.stds or self.weights):
            raise InputError("give probabilities for symbols or means for Gaussians, not both")
        if self.transitions:
            n = self.states or len(self.transitions)
            if stochastic(self.transitions).shape != (n, n):
                raise InputError(f"transitions must be {n} by {n}, a row and a column a state")
            if self.means or self.probabilities:
                self._model()

    def _model(self) -> HiddenMarkov:
        if not (self.transitions and (self.means or self.probabilities)):
            raise InputError(
                "the process is not given; write hmm_process(transitions=((0.9, 0.1), (0.2, 0.8)), "
                "means=(0, 3)), or fit the generator to data"
            )
        emissions: Emissions
        if self.probabilities:
            emissions = Discrete(self.probabilities)
        else:
            emissions = Gaussian(self.means, self.stds or (1.0,))
            emissions = attrs.evolve(emissions, weights=self.weights or emissions.weights)
        return HiddenMarkov(self.transitions, emissions)

    def sample(self, n: int, seed: int | None = None) -> Array:
        """Draw `n` values, starting from the stationary law."""
        return self._model().sample(n, seed)

    def fit(self, y: SeriesLike) -> HiddenMarkov:
        """Estimate the emissions, and the transitions unless they were given."""
        data, *_ = kit.prepare(self, y, min_length=3, scaling="none")
        if not self.transitions:
            return self.estimate(data.with_gaps)
        model = self._learn(data.with_gaps, len(self.transitions), np.array(self.transitions))
        return HiddenMarkov(model.transitions, model.emissions)
