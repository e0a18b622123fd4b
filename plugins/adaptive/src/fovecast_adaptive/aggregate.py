"""Prediction by aggregation (Eboli and Durand 2016, section 2.4): x̂[t] = Σ α_i[t] x̂_i[t]."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import ClassVar, Literal

import attrs
import numpy as np

from fovecast import InputError, Predictor, Series, kit, pretrain, spec_of
from fovecast import uses as uses_of
from fovecast_adaptive.experts import Expert
from fovecast_adaptive.hedge import Hedge
from fovecast_adaptive.learner import STEPS
from fovecast_adaptive.mixture import Mixture, Record, all_failed
from fovecast_adaptive.nlms import Nlms

Strategy = Literal["gradient", "loss"]

_FORGET = 0.002
_HISTORY = 1000
_LONGEST_TRIAL = 300


def _experts(models: Iterable[Predictor | str] | Predictor | str) -> tuple[Predictor, ...]:
    several = models if isinstance(models, tuple | list) else [models]
    return tuple(kit.resolve(model, "predictor") for model in several)


@attrs.frozen(init=False)
class Aggregate:
    """A mixture of any predictors, whose weights keep learning from their one-step errors.

    An expert that fails or diverges is dropped, and named in the summary.

    Parameters
    ----------
    *experts
        Specs, or any objects that keep the `Predictor` protocol. By default they are `nlms` with
        nine steps from 0.0003 to 10.
    strategy
        ``'gradient'`` competes with the best fixed blend of the experts, and ``'loss'`` with the
        best single one.
    rate
        η, for errors in units of the training data's deviation. By default it tunes itself.
    forget
        The share of the past losses that is forgotten at each step; 0 keeps them all.
    trial
        The first weights are learnt on this many of the last training points, by experts that
        are fitted on the points before them. By default it is a third, and at most 300.
    history
        The number of past steps for which `weights()` keeps the weights.
    """

    experts: tuple[Predictor, ...] = attrs.field(default=(), converter=_experts)
    strategy: Strategy = attrs.field(
        default="gradient", validator=kit.settings.one_of("gradient", "loss")
    )
    rate: float | None = attrs.field(default=None, validator=kit.settings.number(1e-12, 1e12))
    forget: float = attrs.field(default=_FORGET, validator=kit.settings.number(0, 0.5))
    trial: int | None = attrs.field(default=None, validator=kit.settings.whole(0, 10**8))
    history: int = attrs.field(default=_HISTORY, validator=kit.settings.whole(1, 10**7))
    examples: ClassVar = (
        "aggregate(nlms(order=2, step=0.1), nlms(order=4, step=1))",
        "aggregate",
        "aggregate(seasonal_naive(), nlms(step=1), strategy='loss', trial=10)",
    )

    def __init__(
        self,
        *args: Predictor | str,
        experts: Iterable[Predictor | str] = (),
        strategy: Strategy = "gradient",
        rate: float | None = None,
        forget: float = _FORGET,
        trial: int | None = None,
        history: int = _HISTORY,
    ) -> None:
        self.__attrs_init__((*args, *_experts(experts)), strategy, rate, forget, trial, history)

    def __attrs_post_init__(self) -> None:
        if len(self.experts) == 1:
            unused = "strategy", "rate", "forget"
            kit.settings.warn_if_set(self, *unused, because="a single expert has all the weight")

    @property
    def uses(self) -> frozenset[str]:
        """Seasons if any expert uses them; times and regressors only if all do."""
        each = [uses_of(expert) for expert in self.experts] or [frozenset()]
        shared = frozenset.intersection(*each) - {"dates", "any_exog"}  # they are not passed on
        return shared | (frozenset.union(*each) & {"season"})

    @kit.predictor(scaling="none", cycles=1, takes_constant=True)
    def fit(self, data: kit.Training) -> Mixture:
        """Try the experts on the end of the data, then fit them on all of it."""
        models = _named(self.experts or [Nlms(step=step) for step in STEPS])
        trial = min(len(data) // 3, _LONGEST_TRIAL) if self.trial is None else self.trial
        split = max(len(data) - trial, 1)
        mixture = self._start(models, data)
        if split < len(data):
            candidates = self._start(models, data.head(split), mixture.scale)
            tried = candidates.follow(data.part(split, len(data)))
            # One that the earlier data could not fit has only sat the trial out.
            experts = tuple(
                after if before.fitted is not None and after.fitted is None else final
                for before, after, final in zip(
                    candidates.experts, tried.experts, mixture.experts, strict=True
                )
            )
            mixture = attrs.evolve(tried, experts=experts)
        return _vetted(mixture, data)

    def pretrain(self, series: Sequence[Series], horizon: int | None = None) -> "Aggregate":
        """Let each expert that can learn from all the series."""
        plain = [Series(one.values, one.season, one.time, one.exog) for one in series]
        experts = [pretrain(expert, plain, horizon) for expert in self.experts]
        changed = any(new is not old for new, old in zip(experts, self.experts, strict=True))
        return attrs.evolve(self, experts=experts) if changed else self

    def _start(
        self, models: dict[str, Predictor], data: kit.Training, scale: kit.Scale | None = None
    ) -> Mixture:
        timed, scale = "time" in self.uses, scale or kit.Scale.of(data.values[data.observed])
        series = Series(
            data.with_gaps,
            data.seasons or (1,),
            data.time if timed else None,
            data.exog if data.exog.size else None,
        )
        return Mixture(
            tuple(Expert.hire(name, model, series, data.horizon) for name, model in models.items()),
            Hedge(self.strategy, self.rate, self.forget, np.zeros(len(models))),
            Record.empty(len(models), self.history),
            scale,
            max(float(np.abs(scale.apply(data.values)).max()), 1.0),
            timed,
        )


def _named(models: Iterable[Predictor]) -> dict[str, Predictor]:
    named, seen = {}, Counter[str]()
    for model in models:
        plain = type(model).__repr__ is object.__repr__
        name = type(model).__name__ if plain else spec_of(model)
        seen[name] += 1
        named[name if seen[name] == 1 else f"{name} #{seen[name]}"] = model
    return named


def _vetted(mixture: Mixture, data: kit.Training) -> Mixture:
    """Drop the experts that cannot forecast the horizon, with regressors held where they are."""
    step = np.median(np.diff(data.time)) if len(data) > 1 else 1.0
    ahead = np.arange(1, data.horizon + 1)
    future = kit.Future(data.time[-1] + step * ahead, data.exog[np.full(data.horizon, -1)])
    experts = tuple(
        expert.dropped(opinion.fault) if opinion.fault else expert
        for expert, opinion in zip(mixture.experts, mixture.consult(future), strict=True)
    )
    if all(expert.fitted is None for expert in experts):
        raise InputError(all_failed((expert.name, expert.fault) for expert in experts))
    return attrs.evolve(mixture, experts=experts)
