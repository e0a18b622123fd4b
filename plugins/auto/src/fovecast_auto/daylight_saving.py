"""Daylight saving: people keep to the local clock, on which an hour is skipped or comes twice."""

import numpy as np

from fovecast import Array
from fovecast_auto.history import Covariates, History, Indices

_SIGNIFICANCE = 1.5  # about two standard errors of a sum of misses


def may_change(covariates: Covariates) -> bool:
    """Tell steps of an hour or less, in a zone."""
    dates = covariates.dates
    return bool(dates and dates.offsets is not None and 0 < covariates.stride < 1.1 / 24)


def slots(covariates: Covariates) -> Indices:
    """Return the place of each step on a clock that `may_change`."""
    dates, stride = covariates.dates, covariates.stride
    assert dates is not None
    assert dates.offsets is not None
    changes = np.diff(dates.offsets)
    felt = np.abs(np.diff(dates.days) - stride - changes) < stride / 2  # not while it is closed
    return np.append(0, (1 + np.rint(felt * changes / stride).astype(np.intp)).cumsum())


def keeps_local_time(history: History) -> bool:
    """Tell whether a series follows the clock, unless like sunshine it proved to ignore it."""
    if not may_change(history.covariates):
        return True
    values, shifts = history.values, slots(history.covariates) - np.arange(len(history))
    day = round(1 / history.covariates.stride)
    now = np.flatnonzero(shifts[day:] != shifts[:-day]) + day
    then = now - day
    by_clock = values[(then + shifts[now] - shifts[then]).clip(0)]
    misses = np.abs(values[now] - np.array([by_clock, values[then]]))
    local, universal = misses[:, ~np.isnan(misses).any(axis=0)].sum(axis=1)
    changes = np.abs(values[day:] - values[:-day])
    usual = changes[~np.isnan(changes)].mean() if local else 0.0
    return bool(local - universal <= _SIGNIFICANCE * usual * np.sqrt(len(now)))


def laid_on(places: Indices, values: Array) -> Array:
    """Return a value for each place on the clock."""
    laid, known = np.full(places.max() + 1, np.nan), ~np.isnan(values) & (places >= 0)
    laid[places[known]] = values[known]
    return values if np.isnan(laid).all() else laid
