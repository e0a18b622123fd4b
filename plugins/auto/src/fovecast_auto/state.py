"""The fitted `auto`: the latest values, the effects on them, and what the table taught."""

import functools
from typing import NamedTuple

import attrs
import numpy as np

from fovecast import Array, FittedPredictor, Forecast, Series, Summary, kit
from fovecast_auto.baseline import Baseline, recent
from fovecast_auto.conditions import Sample
from fovecast_auto.effects.estimate import estimate
from fovecast_auto.effects.fitted import Effects
from fovecast_auto.lesson import Lesson
from fovecast_auto.members import pull
from fovecast_auto.outliers import tamed
from fovecast_auto.shifts import levelled
from fovecast_auto.outlook import ONE_DEVIATION, Outlook
from fovecast_auto.recasting import Recast, is_sparse, mean_of, with_chance

_STALE = 20  # effects are estimated anew once the values have grown by one part in so many
_VISIBLE = 1e-3  # a smaller effect is not worth a line
_MOST_WIDENING = 10.0  # of the band, by doubt in the effects; its tails grow with it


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
        sample = recent(sample)
        return cls(lesson, sample, estimate(sample, lesson.common), _wait(sample), floored)

    def advance(self, new: kit.Batch) -> "State":
        """Append the values. Of the estimates that fall due on the way, only the last is made."""
        sample, effects, due, estimated = self.sample, self.effects, self.due, None
        floored = self.floored and not (new.values[new.observed] < 0).any()
        while len(new) >= due:
            estimated = sample = recent(sample.then(new.part(0, due)))
            new, due = new.part(due, len(new)), _wait(sample)
        if estimated or (effects and self.floored != floored):
            effects = estimate(estimated or sample, self.lesson.common)
        sample = recent(sample.then(new)) if len(new) else sample
        return State(self.lesson, sample, effects, due - len(new), floored)

    @functools.cached_property
    def _ready(self) -> "_Ready":
        """The baseline, as a series too, and the network fitted to that less an offset."""
        baseline = Baseline.of(self.sample, self.effects, self.lesson.kin)
        series = baseline.series()
        # The network floors a series that is never negative, so one that may fall is lowered.
        low, high = np.nanmin(series.values), np.nanmax(series.values)
        offset = 0.0 if self.floored or low < 0 else float(2 * high - low)
        lowered = series.with_values(series.values - offset) if offset else series
        fitted = self.lesson.network.fit(lowered)
        summary = fitted.summary()
        seen = Series(series.values, summary["seasons"] or (1,))
        period = round(seen.season[0])
        values, age = levelled(series.values, period) if "shift" not in __import__("os").environ.get("NO","") else (0,0)
        if age:
            summary["notes"].append("the level has shifted lately, and is taken to stay there")
            seen, calm = seen.with_values(values), self.lesson.network.fit(series.with_values(values - offset))
        elif calm := "tame" not in __import__("os").environ.get("NO","") and tamed(self.lesson.network, lowered, fitted, period):
            summary["notes"].append("the last value looks like an outlier, and counts for little")
            seen = seen.with_values(np.append(series.values[:-1], np.nan))
        sparse = self.floored and is_sparse(series.values, period)
        return _Ready(baseline, seen, offset, calm or fitted, summary, sparse)

    def forecast(self, future: kit.Future) -> Forecast:
        """Forecast the baseline, and put the effects back."""
        return self._forecast(future)[0]

    def _forecast(self, future: kit.Future) -> tuple[Forecast, Outlook, Array]:
        baseline, _, lowered, network, _, sparse = self._ready
        whole = baseline.sample.conditions.then(future.exog, future.dates)
        steps, outlook = baseline.steps(whole), Outlook.of(baseline, self.effects, whole)
        inner = with_chance(network.forecast(int(steps.max()) + 1), self.sample.values)
        low, own, high = inner.quantile(ONE_DEVIATION)[:, steps]
        median = own + lowered + self._pull(inner)[steps]

        (factor, offset), (other_factor, other_offset) = outlook.final, outlook.doubtful
        centre, spread = median * factor + offset, factor * (high - low) / 2
        doubt = np.abs(median * other_factor + other_offset - centre)
        widening = np.hypot(1, doubt / np.maximum(spread, doubt / _MOST_WIDENING + 1e-300))
        slope, floor = factor * widening, 0.0 if self.floored else -np.inf
        law = Recast(inner.distribution, steps, slope, centre - slope * own, floor)
        point = mean_of(law) if sparse else np.maximum(centre, floor)
        return Forecast(point, law, outlook.notes), outlook, median

    def _pull(self, forecast: Forecast) -> Array:
        """Return how far the other members move the network's forecast."""
        moved = np.zeros(len(forecast))
        if self.lesson.weights:
            band = forecast.quantile([0.1, 0.5, 0.9]) + self._ready.lowered
            for name, weight in self.lesson.weights.items():
                moved += weight * pull(name, self._ready.series, band)
        return moved

    def components(self, future: kit.Future) -> dict[str, Array]:
        """Give the baseline, and what each effect adds to it and to the effects before it."""
        forecast, outlook, median = self._forecast(future)
        stages = [median, *(median * factor + offset for factor, offset in outlook.stages.values())]
        parts = dict(zip(outlook.stages, np.diff(stages, axis=0), strict=True))
        return {"baseline": forecast.point - (stages[-1] - median), **parts}

    def weights(self) -> dict[str, Array]:
        """Return the members' weights, which the table set once and for all."""
        others = self.lesson.weights
        shares = {"foveal_net": 1 - sum(others.values()), **others}
        return {name: np.array([share], dtype=np.float64) for name, share in shares.items()}

    def summary(self, _: kit.Scale) -> Summary:
        """Give the seasons, the weights, and each effect's size as a share of the usual value."""
        baseline, own = self._ready.baseline, self._ready.summary
        named = {regressor.name for regressor in self.sample.regressors}
        sizes = {n: s for n, s in baseline.sizes.items() if abs(s) >= _VISIBLE or n in named}
        return {
            "seasons": own["seasons"],
            "pretrained_on": self.lesson.series,
            "transform": "log" if self.effects and self.effects.link.name == "multiplied" else "none",
            "effect_sizes": dict(sorted(sizes.items(), key=lambda pair: -abs(pair[1]))),
            "weights": {name: float(row[-1]) for name, row in self.weights().items()},
            "calibration": getattr(self.lesson.network, "widening", 1.0),
            "point": "mean" if self._ready.sparse else "median",
            "notes": own["notes"],
        }


class _Ready(NamedTuple):
    baseline: Baseline
    series: Series
    lowered: float
    network: FittedPredictor
    summary: Summary
    sparse: bool


def _wait(sample: Sample) -> int:
    return len(sample) // _STALE + 1
