"""The effects on the coming steps, also where a regressor's future is unknown or out of range."""

import functools
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

import attrs
import numpy as np

from fovecast import Array, Regressor, Series
from fovecast_auto.effects.fitted import Effects
from fovecast_auto.effects.terms import LONGEST_LEAD, Response
from fovecast_auto.history import CACHED, Covariates, History
from fovecast_net import FineTunedNet, FovealNet

Network: TypeAlias = FovealNet | FineTunedNet

ONE_DEVIATION = (0.1587, 0.5, 0.8413)
"""The probabilities at a normal variable's median, and one standard deviation to each side."""

_MAX_EXTRAPOLATION = 0.5  # what a regressor may add beyond its range: half the usual value, or so
_EXTRAPOLATION_ERROR = 0.2  # and the share by which that may be off
_CARRYOVER_DAYS, _MAX_CARRYOVER_STEPS = 10, 3000  # as far as after-effects go
_FINEST_STRIDE = 0.002  # days; a week of finer steps has too many phases to average
_USUAL_STEPS = 12  # that give the usual effect, where the steps show no week


class _Scenarios(NamedTuple):
    """A regressor with its gaps filled by three quantiles of its forecast."""

    low: Array
    median: Array
    high: Array


def effects_ahead(
    past: History, effects: Effects, whole: Covariates, network: Network
) -> tuple[dict[str, Array], Array]:
    """Return each effect on the steps of `whole` after the `past`, and the variance of their sum.

    That variance has four sources: the coefficients, regressors that had to be forecast,
    regressors that leave their range, and the drift of their effects over time.
    """
    horizon = len(whole) - len(past)
    carryover = int(min(_CARRYOVER_DAYS / (whole.stride or 1), _MAX_CARRYOVER_STEPS))
    covariates = whole[-(horizon + LONGEST_LEAD + carryover) :]
    exog = covariates.exog.copy()
    exog[-horizon:, [not regressor.known for regressor in past.regressors]] = np.nan

    in_use = effects.columns_in_use(covariates)
    responses, scenarios = [], {}
    for term in effects.terms:
        if not isinstance(term, Response):
            continue
        if term.column not in in_use:
            exog[:, term.column] = 0
            continue
        responses.append(term)
        if np.isnan(exog[:, term.column]).any():
            scenarios[term] = _scenarios(network, past, term.column, exog[:, term.column], horizon)
            exog[:, term.column] = scenarios[term].median
    covariates = attrs.evolve(covariates, exog=exog)

    parts, variance = effects.parts(covariates)
    for term, scenario in scenarios.items():
        high = _effect_if(scenario.high, term, effects, covariates)
        low = _effect_if(scenario.low, term, effects, covariates)
        variance += ((high - low) / 2) ** 2
    for term in responses:
        given = exog[:, term.column]
        clipped = term.within_range(given)
        if (np.abs(clipped - given) > 1e-9 * np.abs(clipped)).any():
            inside = _effect_if(clipped, term, effects, covariates)
            beyond = (parts[term.name] - inside).clip(-_MAX_EXTRAPOLATION, _MAX_EXTRAPOLATION)
            parts[term.name] = inside + beyond
            variance += (_EXTRAPOLATION_ERROR * beyond) ** 2
    if responses:
        total = np.sum([parts[term.name] for term in responses], axis=0)
        variance += (effects.drift * _less_usual(total, horizon, whole.stride)) ** 2
    return {name: part[-horizon:] for name, part in parts.items()}, variance[-horizon:]


def _effect_if(numbers: Array, term: Response, effects: Effects, covariates: Covariates) -> Array:
    """Return the effect that a regressor would have with other `numbers`."""
    exog = covariates.exog.copy()
    exog[:, term.column] = numbers
    parts, _ = effects.parts(attrs.evolve(covariates, exog=exog), term.column)
    return parts[term.name]


def _scenarios(
    network: Network, past: History, column: int, numbers: Array, horizon: int
) -> _Scenarios:
    """Fill the gaps in the last `horizon` numbers by forecasting the regressor's own past."""
    own_past = past.covariates.exog[:, column].tobytes()
    quantiles = _forecast_of(network, own_past, past.seasons, horizon)
    future = numbers[-horizon:]
    filled = np.where(np.isnan(future), quantiles, future)
    return _Scenarios(*(np.append(numbers[:-horizon], row) for row in filled))


@functools.lru_cache(maxsize=CACHED)  # the series of one store have the same weather
def _forecast_of(network: Network, numbers: bytes, seasons: tuple[float, ...], h: int) -> Array:
    fitted = network.fit(Series(np.frombuffer(numbers), seasons))
    return fitted.forecast(h).quantile(ONE_DEVIATION)


def _less_usual(effect: Array, horizon: int, stride: float) -> Array:
    """Return an effect less its mean before the horizon, at the same time of the week."""
    before = effect[:-horizon]
    if not _FINEST_STRIDE < stride <= 1:
        return np.asarray(effect - before[-_USUAL_STEPS:].mean())
    phases = np.arange(len(effect)) % round(7 / stride)
    sums = np.bincount(phases[:-horizon], before, minlength=phases.max() + 1)
    counts = np.bincount(phases[:-horizon], minlength=len(sums))
    usual = np.where(counts, sums / counts.clip(1), before.mean())
    return np.asarray(effect - usual[phases])


def regressor_notes(past: History, exog: Array) -> Iterator[str]:
    """Point out each regressor whose future, in `exog`, its past says little about."""
    for column, regressor in enumerate(past.regressors):
        before = past.covariates.exog[:, column]
        if problem := _problem(regressor, before[~np.isnan(before)], exog[:, column]):
            yield f"the regressor {regressor.name!r} {problem}"


def _problem(regressor: Regressor, before: Array, ahead: Array) -> str | None:
    given = ahead[~np.isnan(ahead)]
    if not len(before):
        return "has no past, so its effect is not known"
    if not regressor.known:
        return None
    if regressor.words and not np.isin(given, before).all():
        return "has a new category, whose effect is known from other series at best"
    if not regressor.words and ((given < before.min()) | (given > before.max())).any():
        if not np.ptp(before):
            return "leaves its past range, a single value; only other series can show its effect"
        return "leaves its past range, so its effect is uncertain and was limited"
    if len(given) < len(ahead):
        return "has gaps in its future, which were filled by forecasting it"
    return None
