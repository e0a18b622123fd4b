"""A linear readout for each step ahead: the state behind `regression` and its relatives."""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from fovecast.checks import Array
from fovecast.forecast import Forecast
from fovecast.kit import ridge
from fovecast.kit.costs import check_cost
from fovecast.kit.data import Batch, Future, Scale, Training
from fovecast.kit.design import CONSTANT, LEVEL, Design
from fovecast.kit.intervals import ErrorModel
from fovecast.kit.open_gaps import bridge
from fovecast.kit.regressors import Regressors
from fovecast.kit.selection import choose_penalties, spread
from fovecast.kit.window import Window
from fovecast.protocols import Summary

_MAX_STEPS = 400
_MAX_GRAM = 5_000_000  # numbers in the Gram matrices of all steps
_WIDE = 1000  # features, for which the cross-validation takes a few seconds


@attrs.frozen(eq=False)
class Readout:
    """The coefficients of each step, and the recent values to which they apply."""

    design: Design
    regressors: Regressors
    window: Window
    weights: Array
    penalty: float
    errors: ErrorModel
    notes: tuple[str, ...]

    @classmethod
    def fit(
        cls,
        design: Design,
        data: Training,
        horizon: int,
        penalty: float | None = None,
        optional: Sequence[Sequence[int]] | None = None,
    ) -> "Readout":
        """Fit each step up to `horizon`, or as many as the data and the memory allow.

        Cross-validation at a few steps chooses the `penalty` if it is None, and drops each group of
        `optional` feature columns that does not earn its place. With such groups, the pull of the
        level toward its mean and the drift are optional too; without, there is no such pull.
        """
        d = len(design.gain)
        check_cost((d / _WIDE) ** 2, len(data), f"a readout of {d} features", "use fewer")
        regressors = Regressors.of(data)
        values, exog = regressors.remove(data)
        drawn = values if data.observed.all() else attrs.evolve(data, values=values).drawn().values
        steps = np.arange(1, _direct_steps(design, data, horizon) + 1)
        grams = np.zeros(())
        for table in design.tables(drawn, data.observed, exog, steps):
            grams = grams + ridge.fold_grams(table)
        chosen = choose_penalties(grams, penalty, optional)
        weights = np.where(
            chosen < ridge.DROPPED, ridge.solve(grams.sum(axis=1), chosen)[:, :-1], 0
        )

        tested = spread(len(steps), 12) - 1
        pieces = ridge.pieces(tested, grams[0].size)
        errors = np.vstack([ridge.held_out_errors(table[p], grams[p], chosen) for p in pieces])
        errors[table[tested, CONSTANT] == 0] = np.nan
        if np.isnan(errors).all():
            model = ErrorModel.from_changes(data.with_gaps, horizon)
        else:
            model = ErrorModel.from_errors(errors.T, steps=tested + 1)
        notes = []
        if len(steps) < horizon:
            notes.append(f"steps past {len(steps)} are forecast recursively")
        if design.support > len(data):
            notes.append(f"the features reach back {design.support} values, past the series' start")
        past, rest = data.split_at_gap(design.support)
        window = Window.of(design.features, values[:past], design.anchor)
        learnt = weights, float(chosen.min()), model, tuple(notes)
        if not len(rest):
            return cls(design, regressors, window, *learnt)
        return cls(design, regressors.after(exog[:past]), window, *learnt).advance(rest)

    def predict(self, future: Future) -> Array:
        """Apply each step's coefficients, and go on recursively past the last."""
        h, exog = len(future), self.regressors.standardise(future.exog)
        timeline = np.concatenate([self.regressors.latest, exog])

        def block(values: Array, done: int) -> Array:
            steps = np.arange(1, min(len(self.weights), h - done) + 1)
            rows = self.design.columns(values, timeline[done:], steps, len(values) - 1)[..., 0]
            point: Array = rows[:, LEVEL] + np.vecdot(rows[:, :-1], self.weights[: len(steps)])
            return point

        return self.window.unroll(h, block) + exog @ self.regressors.effect

    def forecast(self, future: Future) -> Forecast:
        """Add the cross-validated errors to the prediction."""
        return self.errors.around(self.predict(future))

    def advance(self, new: Batch) -> "Readout":
        """Slide the window; a missing value is replaced by its forecast."""
        if not new.observed.all():
            return bridge(self, new)
        values, exog = self.regressors.remove(new)
        regressors, window = self.regressors.after(exog), self.window.push(values)
        return Readout(
            self.design, regressors, window, self.weights, self.penalty, self.errors, self.notes
        )

    def summary(self, scale: Scale) -> Summary:
        """Give the size of the readout, its penalty, and its coefficients for the first step."""
        d = len(self.design.gain)
        return {
            "features": int(np.count_nonzero(self.weights[0, :d])),
            "direct_steps": len(self.weights),
            "anchor": self.design.anchor,
            "penalty": self.penalty,
            "coefficients": self.weights[0, :d].tolist(),
            "notes": self.notes,
        }


@attrs.frozen(eq=False)
class PointReadout:
    """A `Readout`, or the like, that leaves its intervals to the kit's test over many steps."""

    readout: Any

    def predict(self, future: Future) -> Array:
        """Forecast the points."""
        return np.asarray(self.readout.predict(future))

    def advance(self, new: Batch) -> "PointReadout":
        """Slide the window."""
        return PointReadout(self.readout.advance(new))

    def summary(self, scale: Scale) -> Summary:
        """Give the readout's summary."""
        return dict(self.readout.summary(scale))


def _direct_steps(design: Design, data: Training, horizon: int) -> int:
    affordable = _MAX_GRAM // design.width(data.exog.shape[1]) ** 2
    return max(min(horizon, len(data) // 3, affordable, _MAX_STEPS), 1)
