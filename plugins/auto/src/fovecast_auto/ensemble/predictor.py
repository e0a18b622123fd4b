"""Choose members, test them at rolling origins, and combine them."""

from collections.abc import Sequence
from typing import Any, ClassVar

import attrs
import numpy as np

from fovecast import Naive, Predictor, Series, kit, pretrain, spec_of
from fovecast_auto.ensemble.evidence import Evidence
from fovecast_auto.ensemble.member import Candidate
from fovecast_auto.ensemble.mixture import Mixture, Team, attempt, dropped
from fovecast_auto.ensemble.pooling import Envelope
from fovecast_auto.ensemble.roster import is_intermittent, roster
from fovecast_auto.ensemble.spikes import SpikeGuard

_MAX_STEPS = 500  # errors are measured at most this far ahead


def as_members(members: Any) -> tuple[Predictor, ...] | None:
    """Convert one or several predictors or specs."""
    if members is None:
        return None
    several = members if isinstance(members, tuple | list) else [members]
    return tuple(map(kit.settings.predictor, several))


@attrs.frozen
class Ensemble:
    """A combination of the methods that suit the series, with nothing to tune.

    The members are weighted by their errors at rolling origins within the training data, and
    stay near their prior weights where there is little evidence. The same errors calibrate the
    intervals. `update` goes on learning both.

    Parameters
    ----------
    members
        Any predictors, to combine with equal prior weights. By default they come from a fixed
        list, according to the series' length, seasons and signs.
    nonnegative
        Keep the forecast and its bounds at or above zero while the series has never been below.
    """

    members: tuple[Predictor, ...] | None = attrs.field(
        default=None,
        converter=as_members,
        validator=kit.settings.satisfies(bool, "at least one predictor"),
    )
    nonnegative: bool = attrs.field(default=True, validator=kit.settings.flag)
    uses: ClassVar = {"season", "exog"}
    examples: ClassVar = ("ensemble(members=(seasonal_naive(), theta()))", "ensemble")

    @kit.predictor(scaling="magnitude", cycles=1, takes_constant=True)
    def fit(self, data: kit.Training) -> Mixture:
        """Fit the members to all of the data, and once more to the start of it to test them."""
        envelope, observed = _envelope(data), np.count_nonzero(data.observed)
        data, guard = self._screen(data)
        candidates = self._candidates(data)
        members, failures = attempt(lambda candidate: candidate.fit(data), candidates)
        notes = dropped(failures)
        if spikes := observed - np.count_nonzero(data.observed):
            notes += (f"lone outliers taken for gaps: {spikes}",)
        if not members:
            candidates = {"naive": Candidate(Naive())}
            members = {"naive": candidates["naive"].fit(data)}
            notes += ("no member could be fitted, so the last value is repeated",)
        fitted = [candidates[name] for name in members]
        team = Team(dict(enumerate(members.values())), envelope)
        horizon = min(data.horizon, _MAX_STEPS)
        return Mixture(
            names=tuple(members),
            team=team,
            evidence=_test(fitted, data, horizon),
            guard=guard,
            origin=team,
            since=np.empty((0, 1 + data.exog.shape[1])),
            horizon=horizon,
            spacing=max(4 * horizon, 12),
            nonnegative=bool(self.nonnegative),
            transform="log" if any(candidate.log for candidate in fitted) else "none",
            notes=notes,
        )

    def pretrain(self, series: Sequence[Series], horizon: int | None = None) -> "Ensemble":
        """Let each member that was given learn from all the series, if it can."""
        members = self.members and [pretrain(member, series, horizon) for member in self.members]
        return attrs.evolve(self, members=members)

    def _screen(self, data: kit.Training) -> tuple[kit.Training, SpikeGuard]:
        """Leave spikes in where they are the signal, or regressors or given members may know."""
        if self.members or data.exog.size or is_intermittent(data):
            return data, SpikeGuard()
        return SpikeGuard.of(data)

    def _candidates(self, data: kit.Training) -> dict[str, Candidate]:
        if self.members is None:
            return roster(data)
        return {spec_of(model): Candidate(model) for model in self.members}


def _test(candidates: list[Candidate], data: kit.Training, horizon: int) -> Evidence:
    """Fit on the earlier data alone, and forecast from origins in the rest."""
    priors = np.array([candidate.prior for candidate in candidates], dtype=np.float64)
    evidence = Evidence.none(priors, power=2 if is_intermittent(data) else 1)
    origins = _origins(data, horizon)
    if not origins:
        return evidence
    head = data.head(origins.start)
    members, _ = attempt(lambda candidate: candidate.fit(head), dict(enumerate(candidates)))
    team, windows, tested = Team(members, _envelope(head)), [], np.zeros(len(data), dtype=bool)
    for origin in origins:
        if origin > origins.start:
            team, _ = team.advance(data.part(origin - origins.step, origin))
        ahead = data.part(origin, origin + horizon)
        windows += team.windows(ahead.with_gaps, ahead.exog)
        tested[origin : origin + horizon] = ahead.observed
    return evidence.after(windows, int(tested.sum()))


def _origins(data: kit.Training, horizon: int) -> range:
    """Spread origins over the last four horizons, but over a third of the data at most.

    Up to half of that span is given up, if it leaves the members enough cycles of a season.
    """
    n = len(data)
    span = min(n // 3, max(4 * horizon, 48), max(n - 6, 0))
    for period in data.seasons:
        spare = [n - int(np.ceil(cycles * period)) for cycles in (2, 1.25, 1)]
        span = min(span, next((points for points in spare if points >= span / 2), span))
    count = max(min(span // 8, 8), 4, min(48 // horizon, 24))
    return range(n - span, n, max(-(-span // count), 1))


def _envelope(data: kit.Training) -> Envelope:
    return Envelope(float(data.values.min()), float(data.values.max()), len(data))
