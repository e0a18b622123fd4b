"""A known regressor that acts before its date, or weeks after it."""

from collections.abc import Iterator

import attrs
import numpy as np
import scipy

from fovecast import Array
from fovecast_auto.effects import windows
from fovecast_auto.effects.level_and_season import spread, spreads
from fovecast_auto.effects.regression import Problem
from fovecast_auto.effects.screening import MAX_SCORE
from fovecast_auto.effects.terms import LONGEST_LEAD, Block, Response
from fovecast_auto.history import Covariates, Indices

_EARLIEST = 14  # steps by which customers may see a promotion coming
_LENGTHS = (1, 2, 4, 8, 16)  # steps, of the windows that are scanned
_ROWS_PER_DELAY = 8  # the scan compares these delays with all others, which must be far more
_FOLDS, _AGREEMENT = 30, 3.2  # so a delay must show in a dozen stretches of the past, or more
_MAX_WINDOWS = 2  # windows of one regressor: one before, say, and one after


@attrs.frozen
class Delayed:
    """What the number of a `response` does from `first` to `last` steps after its date."""

    response: Response
    first: int
    last: int

    def blocks(self, covariates: Covariates) -> Iterator[Block]:
        """Give each term of a smooth profile over those delays."""
        delays = np.arange(self.first, self.last + 1)
        columns = _shifted(self.response.x(covariates), delays) @ windows.profile_terms(len(delays))
        for column in columns.T:
            yield Block(self.response.name, None, column[:, None], self.response.steepest**2)


def find_delays(
    responses: list[Response], covariates: Covariates, residuals: Array, problem: Problem
) -> Iterator[Delayed]:
    """Find the delays at which the `residuals` go with one of these regressors."""
    reach = int(np.count_nonzero(problem.row_weights) / _ROWS_PER_DELAY)
    delays = np.arange(-min(reach // 2, _EARLIEST), min(reach, LONGEST_LEAD) + 1)
    lengths = tuple(length for length in _LENGTHS if length <= reach)
    if not (lengths and responses):
        return
    threshold = windows.chance_threshold(
        len(responses) * sum(len(delays) / length for length in lengths)
    )
    numbers = np.column_stack([response.x(covariates) for response in responses])
    swings, residuals = (
        problem.level_and_season.removed(numbers, problem.row_weights),
        np.nan_to_num(residuals),
    )
    folds = np.arange(len(residuals)) * _FOLDS // len(residuals)
    clearest = _clearest(swings, residuals, lengths, delays)
    for place, (response, x) in enumerate(zip(responses, numbers.T, strict=True)):
        for _ in range(_MAX_WINDOWS):
            if clearest[place] <= threshold:
                break
            window = windows.best_window(_shifted(x, delays), delays, folds, residuals, problem)
            if window.agreement < _AGREEMENT:
                break
            yield (delayed := Delayed(response, window.first, window.last))
            columns = np.hstack([block.columns for block in delayed.blocks(covariates)])
            residuals = windows.unexplained(columns, residuals, problem)
            clearest = _clearest(swings, residuals, lengths, delays)


def _clearest(swings: Array, residuals: Array, lengths: tuple[int, ...], delays: Indices) -> Array:
    """Return the highest score of any window of `delays`, for each column of `swings`.

    The scores are those of the circular covariances. One coincidence of two spikes counts little.
    """
    most = MAX_SCORE * spread(residuals[residuals != 0])
    spectra = scipy.fft.rfft(residuals.clip(-most, most)) * scipy.fft.rfft(swings.T).conj()
    sums = windows.window_sums(scipy.fft.irfft(spectra, len(swings)), lengths)
    return np.asarray(np.max(np.abs(sums[..., delays]).max(axis=-1) / spreads(sums), axis=0))


def _shifted(x: Array, delays: Indices) -> Array:
    """Return a column for each delay. Beyond its known steps, x is at its median of late."""
    before, after = max(int(delays[-1]), 0), max(-int(delays[0]), 0)
    padded = np.pad(x, (before, after), "median", stat_length=_EARLIEST + 1)
    return np.asarray(padded[np.arange(len(x))[:, None] + before - delays])
