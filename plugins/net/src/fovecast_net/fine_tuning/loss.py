"""The loss of pretraining and fine-tuning: the pinball loss, with outliers tamed."""

import numpy as np

from fovecast import kit
from fovecast_net.distribution import PROBABILITIES
from fovecast_net.inputs import Floats

LOSS_SCALE = 6.0
"""Errors beyond so many units count logarithmically."""

_VARIANCES = PROBABILITIES * (1 - PROBABILITIES)
QUANTILE_WEIGHTS = np.sqrt(np.maximum(0.09 / _VARIANCES, 1)).astype(np.float32)
"""How much each quantile counts. Those beyond 10% and 90% would otherwise be neglected."""

_PROBABILITIES = PROBABILITIES.astype(np.float32)


def quantile_loss(quantiles: Floats, truth: Floats, floor: Floats) -> tuple[Floats, Floats]:
    """Return each row's loss, and its gradient by each quantile."""
    scaled = quantiles / LOSS_SCALE
    errors = LOSS_SCALE * (np.arcsinh(truth[:, None] / LOSS_SCALE) - np.arcsinh(scaled))
    # A quantile below a truth that is at the floor is right, since it will be raised to it.
    counts = ~((truth <= floor)[:, None] & (errors > 0))
    losses = counts * QUANTILE_WEIGHTS * kit.pinball_losses(errors, _PROBABILITIES)
    by_error = counts * QUANTILE_WEIGHTS * (_PROBABILITIES - (errors < 0)) / len(PROBABILITIES)
    return losses.mean(axis=1), -by_error / np.sqrt(1 + scaled**2)
