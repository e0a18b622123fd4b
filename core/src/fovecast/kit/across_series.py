"""What methods that learn across series share: a sample, and a rule for what to keep."""

import zlib
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np
import scipy

from fovecast.checks import Array
from fovecast.errors import InputError
from fovecast.kit.data import Scaling, Training
from fovecast.kit.intake import prepare
from fovecast.series import Series

FEWEST_TRIALS = 8
"""The fewest independent trials with which a standard error means anything."""

_GRAIN = 9973.123  # not round, so that whole numbers do not land on the edge between two grains


def sample_of(
    component: object, series: Sequence[Series], horizon: int | None, standard: bool = False
) -> Iterator[Training]:
    """Prepare the series that vary and that `component` takes, unscaled and with seasons as given.

    With `standard`, they are scaled and have their seasons settled, as for a plain predictor.
    They come in an order that looks random, and depends on neither their order nor their units.
    """
    scaling: Scaling = "standard" if standard else "none"
    for one in sorted(series, key=_hash_of):
        with suppress(InputError):  # it is refused again, with the cause, when it is fitted
            data = prepare(component, one, horizon, scaling=scaling, finds_seasons=not standard)[0]
            if np.ptp(data.values):
                yield data


def _hash_of(series: Series) -> int:
    values = np.nan_to_num(series.values)
    return zlib.crc32(np.rint(values / (np.abs(values).max(initial=0) or 1) * _GRAIN).tobytes())


def proven_best(losses: Array, confidence: float = 0.95) -> int:
    """Return the row that beats the first by most, with its uncertainty counted against it.

    Each column is an independent trial. Without proof of that `confidence`, the first row stays.
    """
    if losses.shape[1] < FEWEST_TRIALS:
        return 0
    excess = losses - losses[0]
    margin = scipy.special.stdtrit(losses.shape[1] - 1, confidence)
    uncertainty = margin * excess.std(axis=1, ddof=1) / np.sqrt(losses.shape[1])
    return int(np.nanargmin(excess.mean(axis=1) + uncertainty))
