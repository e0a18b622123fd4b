"""The laws of an observation given its hidden state.

A `posterior` gives the probability of each state (rows) for each value (columns). An `occupancy`
gives the probability of each state (columns) at each future step (rows).
"""

from typing import TypeAlias

from fovecast_hmm.channels import MultivariateGaussian
from fovecast_hmm.discrete import Discrete
from fovecast_hmm.gaussian import Gaussian

__all__ = ["Discrete", "Emissions", "Gaussian", "MultivariateGaussian"]

Emissions: TypeAlias = Gaussian | Discrete | MultivariateGaussian
