"""The effects of regressors that the table alone suggests, for a series with no regression."""

import numpy as np

from fovecast import Array, Regressor
from fovecast_auto.conditions import Sample
from fovecast_auto.effects.common import Common
from fovecast_auto.effects.links import Multiplying
from fovecast_auto.effects.terms import Occasions, Term

_LARGEST = 3.0  # the logarithm of a factor


def pooled_units(common: Common, sample: Sample) -> dict[str, Array]:
    """Return the numeric regressors that have a pooled slope, by its name and in its units."""
    found = {}
    for regressor, x in zip(sample.regressors, sample.conditions.exog.T, strict=True):
        for name in (f"log {regressor.name}", regressor.name):
            if not (any(common.priors.get((Multiplying.name, name), ())) and name in common.ranges):
                continue
            numbers = x if name == regressor.name else np.log(np.where(x > 0, x, np.nan))
            if not np.isnan(numbers).all():
                found[name] = numbers if regressor.known else np.full(len(x), _mean(numbers))
                break
    return found


def expected_factors(common: Common, sample: Sample, centres: dict[str, float]) -> Array:
    """Return the factor on each step, given the usual value of each of the `pooled_units`."""
    common, conditions = common.given(sample.static), sample.conditions
    columns = {
        name: np.where(np.isnan(x), 0, x - centres[name]).clip(*common.ranges[name])
        for name, x in pooled_units(common, sample).items()
        if name in centres
    }
    for regressor, codes in zip(sample.regressors, conditions.exog.T, strict=True):
        for word in regressor.words:
            columns[f"{regressor.name}: {word}"] = 1.0 * (codes == Regressor.code(word))
    if conditions.dates and conditions.stride and (common.occasions or common.events):
        terms: list[Term] = [Occasions(common.occasions), *common.events]
        for term in terms:
            blocks = (block for block in term.blocks(conditions) if block.pooled_as)
            columns |= {str(block.pooled_as): block.columns[:, 0] for block in blocks}
    total = np.zeros(len(sample))
    for name, column in columns.items():
        total += common.priors.get((Multiplying.name, name), (0, 0))[0] * column
    return np.asarray(np.exp(total.clip(-_LARGEST, _LARGEST)))


def centres_of(common: Common, sample: Sample) -> dict[str, float]:
    """Return the mean of each of the `pooled_units`."""
    return {name: _mean(x) for name, x in pooled_units(common, sample).items()}


def _mean(numbers: Array) -> float:
    known = numbers[~np.isnan(numbers)]  # several times quicker than nanmean
    return float(known.sum() / len(known))
