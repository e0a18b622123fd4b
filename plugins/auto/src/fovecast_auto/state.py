"""The fitted `auto`: the latest values, the effects on them, and what the table taught."""

import functools

import attrs
import numpy as np

from fovecast import Array, Forecast, Series, Summary, kit
from fovecast_auto.baseline import Baseline, recent
from fovecast_auto.conditions import Conditions, Sample
from fovecast_auto.counts import is_sparse, mean_of
from fovecast_auto.course import Course
from fovecast_auto.effects.estimate import estimate
from fovecast_auto.effects.explaining import explanations
from fovecast_auto.effects.fitted import Effects
from fovecast_auto.effects.links import Multiplying, without
from fovecast_auto.lesson import Lesson
from fovecast_auto.outlook import Outlook
from fovecast_auto.paths import Counted

_STALE = 20  # effects are estimated anew once the values have grown by one part in so many
_VISIBLE = 1e-3  # a smaller effect is not worth a line


@attrs.frozen(eq=False)
class State:
    """The `effects` on the `sample` are estimated anew after `due` more steps.

    A series that is `floored` has never been negative, and is not to be forecast so.
    """

    lesson: Lesson
    sample: Sample
    effects: Effects | None
    due: int
    floored: bool

    @classmethod
    def of(cls, lesson: Lesson, sample: Sample, floored: bool) -> "State":
        """Estimate the effects."""
        sample = recent(sample.measured(lesson.stride))
        return cls(lesson, sample, estimate(sample, lesson.common), _wait(sample), floored)

    def advance(self, new: kit.Batch) -> "State":
        """Append the values. Of the estimates that fall due on the way, only the last is made."""
        floored = self.floored and not (new.values < 0).any()
        sample, due = self.sample, self.due
        while len(new) >= due:
            sample = recent(sample.then(new.part(0, due)))
            new, due = new.part(due, len(new)), _wait(sample)
        state = self if sample is self.sample else State.of(self.lesson, sample, floored)
        sample = recent(state.sample.then(new)) if len(new) else state.sample
        return State(self.lesson, sample, state.effects, due - len(new), floored)

    @functools.cached_property
    def _baseline(self) -> Baseline:
        return Baseline.of(self.sample, self.effects).borrowing(self.lesson.shared)

    @functools.cached_property
    def _course(self) -> Course:
        return Course.of(self.lesson.network, self._baseline.series(), self.floored)

    @functools.cached_property
    def _sparse(self) -> bool:
        return self.floored and is_sparse(self._course.series)

    def _outlook(self, whole: Conditions) -> Outlook:
        return Outlook.of(self._baseline, self.effects, whole, self.lesson.network)

    def forecast(self, future: kit.Future) -> Forecast:
        """Forecast the baseline, and put the effects back."""
        forecast = self._forecast(future)[0]
        if (self.sample.values % 1 > 0).any():
            return forecast
        law = Counted(forecast, self._course.series if self._sparse else None)
        return attrs.evolve(forecast, distribution=law)

    def _forecast(self, future: kit.Future) -> tuple[Forecast, Outlook, Array]:
        """Return the forecast, the effects in it, and the point forecast of its baseline."""
        baseline, course = self._baseline, self._course
        whole = baseline.sample.conditions.then(future.exog, future.dates)
        steps, outlook = baseline.steps(whole), self._outlook(whole)
        own = course.fitted.forecast(int(steps.max()) + 1)
        median, floor = own.point[steps] + course.lowered, 0.0 if self.floored else -np.inf
        forecast = outlook.applied(own, steps, median, floor)
        if trees := self.lesson.trees:
            factor = outlook.final[0]
            shift = trees.shift(self.sample, whole, forecast) / np.where(factor > 0, factor, np.inf)
            # A floored forecast moves by a factor of 0 to 2, so that a bound of zero stays zero.
            median = median + (shift.clip(-median, median) if self.floored else shift)
            forecast = outlook.applied(own, steps, median, floor)
        if not self._sparse:
            return forecast, outlook, median
        mean = self.lesson.mean_factor * mean_of(own, course.series)[steps]
        factor, offset = outlook.final
        return attrs.evolve(forecast, point=np.maximum(mean * factor + offset, 0)), outlook, mean

    def forecast_each(self, new: kit.Batch) -> Forecast:
        """Forecast each new value from those before it, with the effects as they are now."""
        baseline, course = self._baseline, self._course
        whole = baseline.sample.conditions.then(new.exog, new.dates)
        steps, outlook = baseline.steps(whole), self._outlook(whole)
        laid = np.full(steps.max() + 1, np.nan)
        laid[steps] = without(new.with_gaps, *outlook.final) - course.lowered
        assert isinstance(course.fitted, kit.Fitted)
        own = course.fitted.forecast_each(Series(laid))
        median = own.point[steps] + course.lowered
        return outlook.applied(own, steps, median, 0.0 if self.floored else -np.inf)

    def components(self, future: kit.Future) -> dict[str, Array]:
        """Give the baseline, and what each effect adds to it and to the effects before it."""
        forecast, outlook, point = self._forecast(future)
        stages = [point, *(point * factor + offset for factor, offset in outlook.stages.values())]
        parts = dict(zip(outlook.stages, np.diff(stages, axis=0), strict=True))
        return {"baseline": forecast.point - (stages[-1] - point), **parts}

    def weights(self) -> dict[str, Array]:
        """Return the members' weights, which the table set once and for all."""
        others = {"boosted_trees": self.lesson.trees.weight} if self.lesson.trees else {}
        shares = {"foveal_net": 1 - sum(others.values()), **others}
        return {name: np.array([share], dtype=np.float64) for name, share in shares.items()}

    def summary(self, _: kit.Scale) -> Summary:
        """Give the seasons, the weights, and each effect's size as a share of the usual value."""
        named = {regressor.name for regressor in self.sample.regressors}
        sizes = sorted(self._baseline.sizes.items(), key=lambda pair: -abs(pair[1]))
        multiplied = self.effects and isinstance(self.effects.link, Multiplying)
        conditions, network = self._baseline.sample.conditions, self._course.fitted.summary()
        explained = [*explanations(self.effects, conditions)] if self.effects and named else []
        return {
            "seasons": tuple(period for period in self._course.series.season if period != 1),
            "pretrained_on": self.lesson.series,
            "transform": "log" if multiplied else "none",
            "effect_sizes": {n: size for n, size in sizes if abs(size) >= _VISIBLE or n in named},
            "regressor_effects": explained,
            "weights": {name: float(row[-1]) for name, row in self.weights().items()},
            "calibration": getattr(self.lesson.network, "widening", 1.0),
            "point": "mean" if self._sparse else network.get("point", "median"),
            "notes": self._course.notes,
        }


def _wait(sample: Sample) -> int:
    return len(sample) // _STALE + 1
