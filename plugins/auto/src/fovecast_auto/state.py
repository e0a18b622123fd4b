"""The fitted `auto`: the latest values, the effects on them, and the global parameters."""

import functools

import attrs
import numpy as np

from fovecast import Array, Forecast, Series, Summary, kit
from fovecast_auto.baseline import Baseline, recent
from fovecast_auto.baseline_forecaster import BaselineForecaster
from fovecast_auto.count_distribution import CountDistribution
from fovecast_auto.effects.estimate import estimate
from fovecast_auto.effects.explaining import explanations
from fovecast_auto.effects.fitted import Effects
from fovecast_auto.effects.links import Multiplicative, without
from fovecast_auto.future_effects import FutureEffects
from fovecast_auto.global_parameters import GlobalParameters
from fovecast_auto.history import Covariates, History
from fovecast_auto.intermittent import is_sparse, mean_of

_REFIT_GROWTH = 20  # effects are estimated anew once the values have grown by one part in so many
_VISIBLE = 1e-3  # a smaller effect is not worth a line


@kit.grown
@attrs.frozen(eq=False)
class State:
    """The `effects` on the `history` are estimated anew after `due` more steps.

    A series that is `floored` has never been negative, and is not to be forecast so.
    """

    parameters: GlobalParameters = attrs.field(metadata={"formerly": "lesson"})
    history: History = attrs.field(metadata={"formerly": "sample"})
    effects: Effects | None
    due: int
    floored: bool

    @classmethod
    def of(cls, parameters: GlobalParameters, history: History, floored: bool) -> "State":
        """Estimate the effects."""
        history = recent(history.measured(parameters.stride))
        return cls(
            parameters, history, estimate(history, parameters.pooled), _wait(history), floored
        )

    def advance(self, new: kit.Batch) -> "State":
        """Append the values. Of the estimates that fall due on the way, only the last is made."""
        floored = self.floored and not (new.values < 0).any()
        history, due = self.history, self.due
        while len(new) >= due:
            history = recent(history.then(new.part(0, due)))
            new, due = new.part(due, len(new)), _wait(history)
        state = self if history is self.history else State.of(self.parameters, history, floored)
        history = recent(state.history.then(new)) if len(new) else state.history
        return State(self.parameters, history, state.effects, due - len(new), floored)

    @functools.cached_property
    def _baseline(self) -> Baseline:
        return Baseline.of(self.history, self.effects).borrowing(self.parameters.shared)

    @functools.cached_property
    def _forecaster(self) -> BaselineForecaster:
        return BaselineForecaster.of(self.parameters.network, self._baseline.series(), self.floored)

    @functools.cached_property
    def _sparse(self) -> bool:
        return self.floored and is_sparse(self._forecaster.series)

    def _future_effects(self, whole: Covariates) -> FutureEffects:
        return FutureEffects.of(self._baseline, self.effects, whole, self.parameters.network)

    def forecast(self, future: kit.Future) -> Forecast:
        """Forecast the baseline, and put the effects back."""
        forecast = self._forecast(future)[0]
        if (self.history.values % 1 > 0).any():
            return forecast
        distribution = CountDistribution(
            forecast, self._forecaster.series if self._sparse else None
        )
        return attrs.evolve(forecast, distribution=distribution)

    def _forecast(self, future: kit.Future) -> tuple[Forecast, FutureEffects, Array]:
        """Return the forecast, the effects in it, and the point forecast of its baseline."""
        baseline, forecaster = self._baseline, self._forecaster
        whole = baseline.history.covariates.then(future.exog, future.dates)
        steps, effects = baseline.steps(whole), self._future_effects(whole)
        unadjusted = forecaster.fitted.forecast(int(steps.max()) + 1)
        median, floor = (
            unadjusted.point[steps] + forecaster.lowered,
            0.0 if self.floored else -np.inf,
        )
        forecast = effects.applied(unadjusted, steps, median, floor)
        if trees := self.parameters.trees:
            factor = effects.total.factor
            shift = trees.shift(self.history, whole, forecast) / np.where(
                factor > 0, factor, np.inf
            )
            # A floored forecast moves by a factor of 0 to 2, so that a bound of zero stays zero.
            median = median + (shift.clip(-median, median) if self.floored else shift)
            forecast = effects.applied(unadjusted, steps, median, floor)
        if not self._sparse:
            return forecast, effects, median
        mean = self.parameters.mean_factor * mean_of(unadjusted, forecaster.series)[steps]
        return attrs.evolve(forecast, point=np.maximum(effects.total(mean), 0)), effects, mean

    def forecast_each(self, new: kit.Batch) -> Forecast:
        """Forecast each new value from those before it, with the effects as they are now."""
        baseline, forecaster = self._baseline, self._forecaster
        whole = baseline.history.covariates.then(new.exog, new.dates)
        steps, effects = baseline.steps(whole), self._future_effects(whole)
        laid = np.full(steps.max() + 1, np.nan)
        laid[steps] = without(new.with_gaps, *effects.total) - forecaster.lowered
        assert isinstance(forecaster.fitted, kit.Fitted)
        unadjusted = forecaster.fitted.forecast_each(Series(laid))
        median = unadjusted.point[steps] + forecaster.lowered
        return effects.applied(unadjusted, steps, median, 0.0 if self.floored else -np.inf)

    def components(self, future: kit.Future) -> dict[str, Array]:
        """Give the baseline, and what each effect adds to it and to the effects before it."""
        forecast, effects, point = self._forecast(future)
        stages = [point, *(adjust(point) for adjust in effects.stages.values())]
        parts = dict(zip(effects.stages, np.diff(stages, axis=0), strict=True))
        return {"baseline": forecast.point - (stages[-1] - point), **parts}

    def weights(self) -> dict[str, Array]:
        """Return the members' weights, which the table set once and for all."""
        others = {"boosted_trees": self.parameters.trees.weight} if self.parameters.trees else {}
        shares = {"foveal_net": 1 - sum(others.values()), **others}
        return {name: np.array([share], dtype=np.float64) for name, share in shares.items()}

    def summary(self, _: kit.Scale) -> Summary:
        """Give the seasons, the weights, and each effect's size as a share of the usual value."""
        named = {regressor.name for regressor in self.history.regressors}
        sizes = sorted(self._baseline.sizes.items(), key=lambda pair: -abs(pair[1]))
        visible = {name: size for name, size in sizes if abs(size) >= _VISIBLE or name in named}
        multiplied = self.effects and isinstance(self.effects.link, Multiplicative)
        covariates, network = self._baseline.history.covariates, self._forecaster.fitted.summary()
        explained = [*explanations(self.effects, covariates)] if self.effects and named else []
        borrowed = {n: one for n, one in self._baseline.borrowed.items() if n in visible}
        return {
            "seasons": tuple(period for period in self._forecaster.series.season if period != 1),
            "pretrained_on": self.parameters.series,
            "transform": "log" if multiplied else "none",
            "effect_sizes": visible,
            "regressor_effects": explained,
            "weights": {name: float(row[-1]) for name, row in self.weights().items()},
            "calibration": getattr(self.parameters.network, "widening", 1.0),
            "point": "mean" if self._sparse else network.get("point", "median"),
            "borrowed": tuple(borrowed),
            "notes": (*self._forecaster.notes, *(one.note for one in borrowed.values())),
        }


def _wait(history: History) -> int:
    return len(history) // _REFIT_GROWTH + 1
