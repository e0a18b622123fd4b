"""What a sample of a process shows of it."""

import numpy as np

from fovecast.checks import Array


def expected_variance(autocovariance: Array) -> float:
    """Return the variance that n values have about their own mean, given γ(0), ..., γ(n-1).

    It is γ(0) less the variance of that mean, which under long memory is a large part.
    """
    n = len(autocovariance)
    return float(2 * (n - np.arange(n)) @ (autocovariance[0] - autocovariance) / n**2)
