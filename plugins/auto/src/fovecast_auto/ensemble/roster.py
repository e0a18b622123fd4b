"""The default members, chosen by what a series is like. The list is fixed."""

import numpy as np

from fovecast import Array, Naive, SeasonalNaive, kit
from fovecast_auto.ensemble.member import Candidate, Logarithm
from fovecast_auto.ensemble.seasonal_ar import SeasonalAr
from fovecast_auto.ensemble.sparse_ar import SparseAr
from fovecast_foveal import Foveal
from fovecast_smoothing import Ets, Theta

_LONG = 150  # from this length on, a series can support an autoregression with many lags
_LONG_SEASON = 30
_LOG_MARGIN = 1.2

_LEVEL = Ets("none", "additive", "additive", autocorrelated=True)
_DAMPED = Ets("damped", "additive", "additive", autocorrelated=True)
_RELATIVE = Ets("damped", "multiplicative", "multiplicative")


def roster(data: kit.Training) -> dict[str, Candidate]:
    """Return the candidates that suit the series, by name."""
    if data.observed.sum() < 3 or np.ptp(data.values) == 0:
        return {"naive": Candidate(Naive())}
    if is_intermittent(data):
        candidates = _for_intermittent(data)
    elif len(data) < _LONG:
        candidates = _for_short(data, choose_transform(data.values))
    else:
        candidates = _for_long(data, choose_transform(data.values))
    if data.observed.sum() < 6:
        del candidates["foveal"]
    if data.seasons and len(data) < 1.25 * data.seasons[0]:
        candidates["seasonal_naive"] = Candidate(SeasonalNaive(round(data.seasons[0])))
    return candidates


def is_intermittent(data: kit.Training) -> bool:
    """Tell whether so many values are zero that a median would be a useless forecast."""
    return bool(np.mean(data.values[data.observed] == 0) > 0.25)


def choose_transform(values: Array) -> Logarithm | None:
    """Take logarithms of a series that is never negative, unless its changes speak against them.

    The two scales are compared by the Laplace likelihood of the changes, with the Jacobian.
    A series with zeros is first raised by a quarter of its mean.
    """
    lowest = float(values.min())
    if lowest < 0:
        return None
    shift = 0.0 if lowest > 0 else float(values.mean()) / 4
    log = Logarithm(shift, (lowest + shift) / 2)
    logarithms = log.apply(values)
    roughness = np.abs(np.diff(logarithms)).mean() * np.exp(logarithms.mean())
    return log if roughness < _LOG_MARGIN * np.abs(np.diff(values)).mean() else None


def _for_short(data: kit.Training, log: Logarithm | None) -> dict[str, Candidate]:
    candidates = {
        "theta": Candidate(Theta(), 2, log),
        "foveal": Candidate(Foveal(), 2),
        "damped_trend": Candidate(_DAMPED),
        "relative_trend": Candidate(_RELATIVE if data.values.min() > 0 else Ets("damped")),
    }
    if data.seasons:
        candidates["level"] = Candidate(_LEVEL, 1, log)
    return candidates


def _for_long(data: kit.Training, log: Logarithm | None) -> dict[str, Candidate]:
    candidates = {
        "theta": Candidate(Theta(), 0.5, log),
        "foveal": Candidate(Foveal(), 1.5),
        "damped_trend": Candidate(_DAMPED, 0.7),
        "sparse_ar": Candidate(SparseAr(), 2, log),
        "ar": Candidate(SeasonalAr(), 1, log),
    }
    if data.seasons:
        candidates["adjusted_ar"] = Candidate(SeasonalAr("indices"), 2, log)
        candidates["seasonal_naive"] = Candidate(SeasonalNaive(), 0.5)
    if data.seasons and _LONG_SEASON <= data.seasons[-1] <= len(data) / 3:
        candidates["harmonic_ar"] = Candidate(SeasonalAr("harmonics"), 2, log)
    return candidates


def _for_intermittent(data: kit.Training) -> dict[str, Candidate]:
    """Take members that forecast the mean, and no trend."""
    candidates = {"level": Candidate(_LEVEL, 2), "foveal": Candidate(Foveal())}
    if data.observed.sum() >= 12:
        candidates["adjusted_ar"] = Candidate(SeasonalAr("indices", robust=False))
    return candidates
