"""The effects of regressors that the table alone suggests, for a series with no regression."""

import numpy as np

from fovecast import Array, Regressor
from fovecast_auto.effects.links import Multiplicative
from fovecast_auto.effects.priors import PooledEffects
from fovecast_auto.effects.terms import CalendarEvents, Term
from fovecast_auto.history import History

_LARGEST = 3.0  # the logarithm of a factor


def pooled_units(pooled: PooledEffects, history: History) -> dict[str, Array]:
    """Return the numeric regressors that have a pooled slope, by its name and in its units."""
    found = {}
    for regressor, x in zip(history.regressors, history.covariates.exog.T, strict=True):
        for name in (f"log {regressor.name}", regressor.name):
            if not (
                any(pooled.priors.get((Multiplicative.name, name), ())) and name in pooled.ranges
            ):
                continue
            numbers = x if name == regressor.name else np.log(np.where(x > 0, x, np.nan))
            if not np.isnan(numbers).all():
                found[name] = numbers if regressor.known else np.full(len(x), _mean(numbers))
                break
    return found


def expected_factors(pooled: PooledEffects, history: History, centres: dict[str, float]) -> Array:
    """Return the factor on each step, given the usual value of each of the `pooled_units`."""
    pooled, covariates = pooled.given(history.static), history.covariates
    columns = {
        name: np.where(np.isnan(x), 0, x - centres[name]).clip(*pooled.ranges[name])
        for name, x in pooled_units(pooled, history).items()
        if name in centres
    }
    for regressor, codes in zip(history.regressors, covariates.exog.T, strict=True):
        for word in regressor.words:
            columns[f"{regressor.name}: {word}"] = 1.0 * (codes == Regressor.code(word))
    if (
        covariates.dates
        and covariates.stride
        and (pooled.calendar_events or pooled.holiday_windows)
    ):
        terms: list[Term] = [CalendarEvents(pooled.calendar_events), *pooled.holiday_windows]
        for term in terms:
            blocks = (block for block in term.blocks(covariates) if block.pooled_as)
            columns |= {str(block.pooled_as): block.columns[:, 0] for block in blocks}
    total = np.zeros(len(history))
    for name, column in columns.items():
        total += pooled.priors.get((Multiplicative.name, name), (0, 0))[0] * column
    return np.asarray(np.exp(total.clip(-_LARGEST, _LARGEST)))


def centres_of(pooled: PooledEffects, history: History) -> dict[str, float]:
    """Return the mean of each of the `pooled_units`."""
    return {name: _mean(x) for name, x in pooled_units(pooled, history).items()}


def _mean(numbers: Array) -> float:
    known = numbers[~np.isnan(numbers)]  # several times quicker than nanmean
    return float(known.sum() / len(known))
