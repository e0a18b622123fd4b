"""Consult any predictor, and survive whatever it does."""

from bisect import bisect
from collections.abc import Iterator
from typing import TypeAlias

import attrs
import numpy as np

from fovecast import Array, FittedPredictor, Forecast, InputError, Predictor, Series, kit

Steps: TypeAlias = Iterator[tuple[Array, FittedPredictor]]

_DIVERGENCE = 100.0  # for each step ahead, in units of the widest departure from the mean so far
_MAX_STRIKES = 5
_LONGEST_STRIDE = 100_000  # for an expert that proves to take several values in one go
_DIVERGED = "it diverged"


def _reason(error: Exception) -> str:
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"


@attrs.frozen(eq=False)
class Expert:
    """A named predictor: `fitted` while it is in the mixture, and a `fault` once it is dropped.

    `strikes` counts its latest wild predictions in a row.
    """

    name: str
    fitted: FittedPredictor | None
    fault: str = ""
    strikes: int = 0

    @classmethod
    def hire(cls, name: str, model: Predictor, series: Series, horizon: int) -> "Expert":
        """Fit `model`, or record why that fails."""
        try:
            return cls(name, model.fit(series, horizon))
        except Exception as error:
            return cls(name, None, _reason(error))

    @property
    def notes(self) -> tuple[str, ...]:
        """Any fallbacks that the expert's own summary names."""
        try:
            return () if self.fitted is None else tuple(self.fitted.summary().get("notes", ()))
        except Exception as error:
            return (f"its summary failed: {_reason(error)}",)

    def dropped(self, fault: str) -> "Expert":
        """Return the expert out of the mixture."""
        return Expert(self.name, None, fault)

    def follow(self, new: Series, scale: kit.Scale, reach: Array) -> tuple[Array, "Expert"]:
        """Predict each new value before seeing it, in scaled units, with NaN for no advice.

        `reach` is the largest scaled magnitude that the series had before each value. A wild
        prediction is set aside, since a sound learner can overshoot after a shock. A run of them
        is divergence, as is one that is not finite.
        """
        if self.fitted is None:
            return np.full(len(new), np.nan), self
        predictions, expert = self._predict_each(self.fitted, new, scale.center)
        wild = ~(np.abs(scale.apply(predictions)) <= _DIVERGENCE * reach[: len(predictions)])
        steps = np.arange(len(wild))
        strikes = steps - np.maximum.accumulate(np.where(wild, -1 - self.strikes, steps))
        out = np.logical_or.accumulate((strikes >= _MAX_STRIKES) | ~np.isfinite(predictions))
        advice = np.full(len(new), np.nan)
        advice[steps] = np.where(wild | out, np.nan, scale.apply(predictions))
        if out.any():
            return advice, self.dropped(_DIVERGED)
        return advice, expert if expert.fault else attrs.evolve(expert, strikes=int(strikes[-1]))

    def _predict_each(
        self, fitted: FittedPredictor, new: Series, idle: float
    ) -> tuple[Array, "Expert"]:
        """Return the predictions up to any failure, and the expert after them."""
        made, steps = [np.empty(0)], _steps(fitted, new, idle)
        try:
            for predictions, fitted in steps:  # noqa: B007, the last is kept
                made.append(predictions)
        except Exception as error:
            return np.concatenate(made), self.dropped(_reason(error))
        return np.concatenate(made), Expert(self.name, fitted)

    def consult(self, ahead: Series, scale: kit.Scale, reach: float) -> "Opinion":
        """Forecast the steps of `ahead`, and count how many of them can be trusted."""
        if self.fitted is None:
            return Opinion(None, 0, self.fault)
        try:
            forecast = kit.forecast_span(self.fitted, ahead)
            limit = _DIVERGENCE * reach * np.arange(1, len(ahead) + 1)
            point = np.reshape(forecast.point, len(ahead))
            sane = (np.abs(scale.apply(point)) <= limit) & np.isfinite(forecast.interval()).all(0)
        except Exception as error:
            return Opinion(None, 0, _reason(error))
        steps = int(np.logical_and.accumulate(sane).sum())
        return Opinion(forecast if steps else None, steps, "" if sane.all() else _DIVERGED)


@attrs.frozen(eq=False)
class Opinion:
    """A forecast, the number of its first `steps` that are sound, and the `fault` after those."""

    forecast: Forecast | None
    steps: int
    fault: str


def _steps(fitted: FittedPredictor, new: Series, idle: float) -> Steps:
    """Yield predictions and the expert after them. In a gap none is scored, so `idle` stands in."""
    missing, done, stride = np.isnan(new.values), 0, 2
    ends = [*(1 + np.flatnonzero(missing[1:] != missing[:-1])).tolist(), len(new)]
    while done < len(new):
        stop = ends[bisect(ends, done)]
        if missing[done]:
            predictions, fitted = np.full(stop - done, idle), fitted.update(new[done:stop])
        elif isinstance(fitted, kit.Fitted):
            predictions, fitted = fitted.predict_each(new[done : min(stop, done + stride)])
            stride = _LONGEST_STRIDE if len(predictions) > 1 else 2
        else:
            predictions, fitted = _one(fitted, new[done : done + 1])
        done += len(predictions)
        yield predictions, fitted


def _one(fitted: FittedPredictor, value: Series) -> tuple[Array, FittedPredictor]:
    prediction = np.reshape(kit.forecast_span(fitted, value).point, 1).astype(np.float64)
    return prediction, fitted.update(value)
