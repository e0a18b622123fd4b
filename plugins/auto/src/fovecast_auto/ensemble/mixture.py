"""The fitted combination, which goes on learning its weights."""

from collections.abc import Callable
from typing import TypeVar

import attrs
import numpy as np

from fovecast import Array, Forecast, FovecastError, Summary, kit
from fovecast_auto.ensemble.evidence import BacktestWindow, Evidence
from fovecast_auto.ensemble.member import Member
from fovecast_auto.ensemble.pooling import Envelope, Panel, Pooled
from fovecast_auto.ensemble.spikes import SpikeGuard

Key = TypeVar("Key")
Given = TypeVar("Given")
Made = TypeVar("Made")

_OPTIMISM = 1.13  # the weights were chosen on the very errors that calibrate the intervals
_SMALL_SAMPLE = 3  # n points widen the intervals by this over n, for the choices made on them
_NEGLIGIBLE = 0.02  # a member with less weight is not asked for a forecast


def attempt(
    work: Callable[[Given], Made], inputs: dict[Key, Given]
) -> tuple[dict[Key, Made], dict[Key, str]]:
    """Return the results of `work` where it succeeds, and the reasons where it fails."""
    results, failures = {}, {}
    for key, given in inputs.items():
        try:
            results[key] = work(given)
        except Exception as cause:  # a member from any plugin may fail in any way
            failures[key] = str(cause) or type(cause).__name__
    return results, failures


@attrs.frozen(eq=False)
class Team:
    """The members that still work, by position, as they stand at one origin."""

    members: dict[int, Member]
    envelope: Envelope

    def ask(self, exog: Array, weights: Array | None = None) -> tuple[list[int], Panel]:
        """Return the positions and the forecasts of the members that can give one.

        Regressors can take a series anywhere, so with them no envelope applies.
        """
        asked = self.members
        if weights is not None:
            asked = {at: one for at, one in asked.items() if weights[at] > _NEGLIGIBLE}
        forecasts, failures = attempt(lambda member: member.forecast(exog), asked)
        if not forecasts and weights is not None:
            return self.ask(exog)
        if not forecasts:
            raise FovecastError(f"no member can forecast: {'; '.join(failures.values())}")
        envelope = None if exog.size else self.envelope
        return list(forecasts), Panel.of(tuple(forecasts.values()), envelope)

    def windows(self, actual: Array, exog: Array) -> list[BacktestWindow]:
        """Forecast values that are now known; there is no window if no member can."""
        try:
            return [BacktestWindow(*self.ask(exog), actual)]
        except FovecastError:
            return []

    def advance(self, new: kit.Batch) -> tuple["Team", dict[int, str]]:
        """Update the members, and say why any of them dropped out."""
        members, failures = attempt(lambda member: member.advance(new), self.members)
        return Team(members, self.envelope.including(new.values)), failures


@attrs.frozen(eq=False)
class Mixture:
    """A team, and the evidence on its members.

    Every `spacing` points, the team as it stood at the last such `origin` forecasts the first
    `horizon` of the values that have come `since`, and its errors are added to the evidence.
    `since` holds a row for each value: the value or NaN, and then its regressors.
    """

    names: tuple[str, ...]
    team: Team
    evidence: Evidence
    guard: SpikeGuard
    origin: Team
    since: Array
    horizon: int
    spacing: int
    nonnegative: bool
    transform: str
    notes: tuple[str, ...]

    def forecast(self, future: kit.Future) -> Forecast:
        """Average the members' points, and pool their uncertainty."""
        positions, panel = self.team.ask(future.exog, self.evidence.history[-1])
        weights, seen = self.evidence.weights(positions), self.team.envelope
        floored = self.nonnegative and seen.low >= 0
        point = weights @ (np.maximum(panel.points, 0) if floored else panel.points)
        factor = _OPTIMISM * self.evidence.calibration * (1 + _SMALL_SAMPLE / seen.count)
        return Forecast(point, Pooled(point, panel, weights, factor, floored))

    def advance(self, new: kit.Batch) -> "Mixture":
        """Update the members, pausing at each origin to learn from the last."""
        mixture, start = self, 0
        while start < len(new):
            stop = start + self.spacing - len(mixture.since)
            mixture, start = mixture._take(new.part(start, stop)), stop
        return mixture

    def _take(self, new: kit.Batch) -> "Mixture":
        new, guard = self.guard.screen(new)
        team, failures = self.team.advance(new)
        if not team.members:
            raise FovecastError(f"no member takes these values: {failures.popitem()[1]}")
        notes = self.notes + dropped({self.names[at]: why for at, why in failures.items()})
        since = np.concatenate([self.since, np.column_stack([new.with_gaps, new.exog])])
        evidence, origin = self.evidence, self.origin
        if len(since) == self.spacing:
            actual, exog = since[: self.horizon, 0], since[: self.horizon, 1:]
            known = int(np.count_nonzero(~np.isnan(actual)))
            evidence = evidence.after(origin.windows(actual, exog), known)
            origin, since = team, since[:0].copy()
        fixed = self.horizon, self.spacing, self.nonnegative, self.transform
        return Mixture(self.names, team, evidence, guard, origin, since, *fixed, notes)

    def weights(self) -> dict[str, Array]:
        """Return the weights of the members that still work, after each of the latest origins."""
        history = self.evidence.history[:, list(self.team.members)] + 1e-300
        history /= history.sum(axis=1, keepdims=True)
        return {self.names[at]: row for at, row in zip(self.team.members, history.T, strict=True)}

    def summary(self, scale: kit.Scale) -> Summary:
        """Give the transform, the weights and the errors behind them."""
        summary: Summary = {
            "transform": self.transform,
            "weights": {name: float(row[-1]) for name, row in self.weights().items()},
            "calibration": self.evidence.calibration,
            "notes": self.notes,
        }
        if self.evidence.points:
            errors = scale.unit * self.evidence.losses ** (1 / self.evidence.power)
            summary["errors"] = {self.names[at]: float(errors[at]) for at in self.team.members}
        return summary


def dropped(failures: dict[str, str]) -> tuple[str, ...]:
    """Make a note of each member that failed."""
    return tuple(f"the member {name} was dropped: {why}" for name, why in failures.items())
