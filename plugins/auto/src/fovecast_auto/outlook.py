"""What the effects will do to the coming steps, also where a regressor's future is not given."""

import functools
from collections.abc import Iterator
from typing import TypeAlias

import attrs
import numpy as np

from fovecast import Array, Forecast, Regressor, Series
from fovecast_auto.baseline import Baseline
from fovecast_auto.conditions import CACHED, Conditions, Sample
from fovecast_auto.effects.days import Indices
from fovecast_auto.effects.fitted import Effects
from fovecast_auto.effects.terms import LONGEST_LEAD, Response
from fovecast_auto.recast import Recast
from fovecast_net import AdaptedNet, FovealNet

Network: TypeAlias = FovealNet | AdaptedNet

_ONE_DEVIATION = (0.1587, 0.5, 0.8413)  # around the median of a normal variable
_MOST_BEYOND = 0.5  # what a regressor may add beyond its range: half the usual value, or so
_DOUBT_BEYOND = 0.2  # and the share by which that may be off
_MOST_WIDENING = 10.0  # of the band, by doubt in the effects; its tails grow with it


@attrs.frozen(eq=False)
class Outlook:
    """Each step will be its baseline times a factor, plus an offset.

    `stages` has both as they stand after each effect is added to those before it, and `doubtful`
    as they would be at last if the effects were one deviation larger.
    """

    stages: dict[str, tuple[Array, Array]]
    final: tuple[Array, Array]
    doubtful: tuple[Array, Array]
    notes: tuple[str, ...]

    @classmethod
    def of(
        cls, baseline: Baseline, effects: Effects | None, whole: Conditions, network: Network
    ) -> "Outlook":
        """Look at the steps of `whole` after the baseline's. The `network` forecasts regressors."""
        past = baseline.sample
        h, stages = len(whole) - len(past), {}
        final = doubtful = np.ones(h), np.zeros(h)
        if effects:
            parts, variance = _parts(past, effects, whole, network)
            total = np.zeros(h)
            for name, part in parts.items():
                if part.any():
                    total = total + part
                    stages[name] = final = effects.link.action(total)
            doubtful = effects.link.action(total + np.sqrt(variance))
        for name, season in baseline.borrowed.items():
            factors = season.factors(whole[-h:])
            stages[name] = final = final[0] * factors, final[1]
            doubtful = doubtful[0] * factors, doubtful[1]
        return cls(stages, final, doubtful, tuple(_notes(past, whole.exog[-h:])))

    def applied(self, own: Forecast, steps: Indices, median: Array, floor: float) -> Forecast:
        """Move these `steps` of the baseline's forecast to `median`, and apply the effects."""
        (factor, offset), (other_factor, other_offset) = self.final, self.doubtful
        centre, old = median * factor + offset, own.point[steps]
        if floor == 0:  # moved by a factor, so that zero stays zero
            factor = factor * np.divide(median, old, out=np.ones(len(old)), where=old > 0).clip(
                0, 2
            )
        slope, noise = factor, np.zeros(len(steps))
        if (doubt := np.abs(median * other_factor + other_offset - centre)).any():
            low, _, high = own.quantile(_ONE_DEVIATION)[:, steps]
            spread = factor * (high - low) / 2
            stretching = np.minimum(doubt, _MOST_WIDENING * spread)
            slope = factor * np.hypot(1, stretching / np.where(spread > 0, spread, 1))
            noise = doubt * np.sqrt(1 - (stretching / np.where(doubt > 0, doubt, 1)) ** 2)
        law = Recast(own.distribution, steps, slope, old, centre, floor, noise)
        return Forecast(np.maximum(centre, floor), law, self.notes)


def _parts(
    past: Sample, effects: Effects, whole: Conditions, network: Network
) -> tuple[dict[str, Array], Array]:
    """Return each effect on the coming steps, and the variance of their sum.

    What is unknown of a number is forecast, and what it does beyond its range is limited. The
    doubt in both adds to the variance, and so does the drift of the responses.
    """
    h = len(whole) - len(past)
    lately = LONGEST_LEAD + int(min(10 / (whole.stride or 1), 3000))  # as far as after-effects go
    conditions = whole[-h - lately :]
    responses = [term for term in effects.terms if isinstance(term, Response)]
    exog, guesses = conditions.exog.copy(), {}
    exog[-h:, [not regressor.known for regressor in past.regressors]] = np.nan
    in_use = effects.columns_in_use(conditions)
    exog[:, [term.column for term in responses if term.column not in in_use]] = 0
    responses = [term for term in responses if term.column in in_use]
    for term in responses:
        if np.isnan(exog[:, term.column]).any():
            guesses[term] = _guessed(network, past, term.column, exog[:, term.column], h)
            exog[:, term.column] = guesses[term][1]

    def part_with(term: Response, numbers: Array) -> Array:
        changed = exog.copy()
        changed[:, term.column] = numbers
        return effects.parts(attrs.evolve(conditions, exog=changed), term.column)[0][term.name]

    parts, variance = effects.parts(attrs.evolve(conditions, exog=exog))
    for term, (low, _, high) in guesses.items():
        variance += ((part_with(term, high) - part_with(term, low)) / 2) ** 2
    for term in responses:
        held = term.within_range(exog[:, term.column])
        if (np.abs(held - exog[:, term.column]) > 1e-9 * np.abs(held)).any():
            inside = part_with(term, held)
            beyond = (parts[term.name] - inside).clip(-_MOST_BEYOND, _MOST_BEYOND)
            parts[term.name], variance = inside + beyond, variance + (_DOUBT_BEYOND * beyond) ** 2
    if responses:
        total = np.sum([parts[term.name] for term in responses], axis=0)
        variance += (effects.drift * _unusual(total, h, whole.stride)) ** 2
    return {name: part[-h:] for name, part in parts.items()}, variance[-h:]


def _guessed(network: Network, past: Sample, column: int, numbers: Array, h: int) -> Array:
    """Fill the gaps in the last `h` numbers with low, middle and high forecasts, as three rows."""
    ahead = _forecast_of(network, past.conditions.exog[:, column].tobytes(), past.seasons, h)
    guesses = np.tile(numbers, (3, 1))
    guesses[:, -h:] = np.where(np.isnan(numbers[-h:]), ahead, numbers[-h:])
    return guesses


@functools.lru_cache(maxsize=CACHED)  # the series of one store have the same weather
def _forecast_of(network: Network, numbers: bytes, seasons: tuple[float, ...], h: int) -> Array:
    return network.fit(Series(np.frombuffer(numbers), seasons)).forecast(h).quantile(_ONE_DEVIATION)


def _unusual(effect: Array, h: int, stride: float) -> Array:
    """Return an effect less its mean before the last `h` steps, at the same time of the week."""
    if not 0.002 < stride <= 1:  # such steps show no week, or are too many for it
        return np.asarray(effect - effect[:-h][-12:].mean())
    phases = np.arange(len(effect)) % round(7 / stride)
    sums = np.bincount(phases[:-h], effect[:-h], phases.max() + 1)
    counts = np.bincount(phases[:-h], None, len(sums))
    return np.asarray(effect - np.where(counts, sums / counts.clip(1), effect[:-h].mean())[phases])


def _notes(past: Sample, exog: Array) -> Iterator[str]:
    for regressor, before, ahead in zip(
        past.regressors, past.conditions.exog.T, exog.T, strict=True
    ):
        if problem := _problem(regressor, before[~np.isnan(before)], ahead):
            yield f"the regressor {regressor.name!r} {problem}"


def _problem(regressor: Regressor, before: Array, ahead: Array) -> str | None:
    given = ahead[~np.isnan(ahead)]
    if not len(before):
        return "has no past, so its effect is not known"
    if not regressor.known:
        return None
    if regressor.words and not np.isin(given, before).all():
        return "has a word that its past has not, whose effect is known from other series at best"
    if not regressor.words and ((given < before.min()) | (given > before.max())).any():
        if not np.ptp(before):
            return "leaves its past range, a single value; only other series can show its effect"
        return "leaves its past range; its effect is followed only a little beyond that"
    if len(given) < len(ahead):
        return "has gaps in its future, which were guessed from its past"
    return None
