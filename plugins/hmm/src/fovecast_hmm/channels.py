"""Gaussian emissions of several channels at once; `emissions` explains the terms.

Values have a row for each time and a column for each channel.
"""

import attrs
import numpy as np

from fovecast import Array, InputError, Summary
from fovecast_hmm.recursions import States
from fovecast_hmm.tables import finite

_PRIOR = 0.01  # of each channel's variance, as for one channel


@attrs.frozen(eq=False)
class MultivariateGaussian:
    """A mean vector and a covariance matrix for each state.

    Parameters
    ----------
    means, covariances
        With the shapes (states, channels) and (states, channels, channels).
    prior
        Re-estimation adds this to each channel's sum of squares, so that no state can collapse.
    """

    means: Array = attrs.field(converter=finite)
    covariances: Array = attrs.field(converter=finite)
    prior: Array = attrs.field(default=(0.0,), converter=finite)

    def __attrs_post_init__(self) -> None:
        shape, matrices = self.means.shape, self.covariances
        if len(shape) != 2 or matrices.shape != (*shape, shape[1]):
            raise InputError("each state needs a row of means, and a square matrix of that size")
        if not np.allclose(matrices, matrices.mT) or np.linalg.eigvalsh(matrices).min() <= 0:
            raise InputError("each covariance matrix must be symmetric and positive definite")

    @classmethod
    def guess(cls, values: Array, posterior: Array) -> "MultivariateGaussian":
        """Fit one Gaussian to each state."""
        variances, states = values.var(axis=0), len(posterior)
        variances[variances == 0] = 1
        broad = [values.mean(axis=0)] * states, [np.diag(variances)] * states
        return cls(*broad, _PRIOR * variances).refit(values, posterior)

    @property
    def state_means(self) -> Array:
        """The mean of each state's first channel."""
        return self.means[:, 0]

    @property
    def free_parameters(self) -> int:
        """Their number, for the BIC."""
        return self.means.size + (self.covariances.size + self.means.size) // 2

    def log_density(self, values: Array) -> Array:
        """Return log p(x | s) of the channels that are not NaN, with a row for each state."""
        logs = np.zeros((len(self.means), len(values)))
        patterns, which = np.unique(~np.isnan(values), axis=0, return_inverse=True)
        for pattern, seen in enumerate(patterns):
            rows = which.ravel() == pattern  # NumPy 2.0.0 gives a column
            roots = np.linalg.cholesky(self.covariances[:, seen][:, :, seen])
            z = np.linalg.inv(roots) @ (values[rows][:, seen] - self.means[:, None, seen]).mT
            sizes = np.log(np.sqrt(2 * np.pi) * roots.diagonal(axis1=1, axis2=2)).sum(axis=1)
            logs[:, rows] = -(z**2).sum(axis=1) / 2 - sizes[:, None]
        return logs

    def refit(self, values: Array, posterior: Array) -> "MultivariateGaussian":
        """Take the weighted moments of complete rows: the M step of Baum-Welch."""
        counts = posterior.sum(axis=1)[:, None]
        means = self.means + (posterior @ values - counts * self.means) / (counts + 1e-300)
        centred = values - means[:, None]
        floor = np.diag(self.prior + 1e-12 * self.covariances.diagonal(axis1=1, axis2=2).max(0))
        squares = (centred * posterior[..., None]).mT @ centred + floor
        squares = (squares + squares.mT) / 2
        return MultivariateGaussian(means, squares / np.maximum(counts, 1)[..., None], self.prior)

    def reorder(self, order: States) -> "MultivariateGaussian":
        """Put the states in another order."""
        return MultivariateGaussian(self.means[order], self.covariances[order], self.prior)

    def draw(self, states: States, rng: np.random.Generator) -> Array:
        """Draw a row for each of the `states`."""
        noise = rng.standard_normal((*states.shape, self.means.shape[1], 1))
        roots = np.linalg.cholesky(self.covariances)
        return np.asarray(self.means[states] + (roots[states] @ noise)[..., 0])

    def summary(self) -> Summary:
        """Give the parameters."""
        return {"means": self.means.tolist(), "covariances": self.covariances.tolist()}
