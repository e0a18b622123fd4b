"""One member of the combination, with the transform and the regression that surround it."""

import attrs
import numpy as np

from fovecast import Array, FittedPredictor, Forecast, InputError, Predictor, Series, kit, uses


@attrs.frozen
class Logarithm:
    """The transform log(y + shift). A later sum of zero counts as `floor`, and less is refused."""

    shift: float
    floor: float

    def apply(self, values: Array) -> Array:
        """Take logarithms."""
        shifted = values + self.shift
        if (shifted < 0).any():
            raise InputError("it works on logarithms, and the series has turned negative")
        shifted[shifted == 0] = self.floor
        return np.log(shifted)

    def restore(self, logarithms: Array) -> Array:
        """Undo them; the far tail stays finite."""
        return np.exp(np.minimum(logarithms, 100)) - self.shift


@attrs.frozen(eq=False)
class Effect:
    """The linear effect of regressors, as departures from their `center`."""

    center: Array
    slopes: Array

    @classmethod
    def of(cls, values: Array, exog: Array) -> "Effect":
        """Regress changes on changes, which a shared trend does not mislead.

        Each slope is multiplied by 1 - 1/t², so one that is within its standard error vanishes.
        """
        known = ~np.isnan(values)
        rows, targets = np.diff(exog[known], axis=0), np.diff(values[known])
        if len(rows) < exog.shape[1] + 2:
            return cls(exog.mean(axis=0), np.zeros(exog.shape[1]))
        rows, targets = rows - rows.mean(axis=0), targets - targets.mean()
        unit = np.abs(rows).max(axis=0)
        unit[unit <= 1e-9 * np.ptp(exog, axis=0)] = np.inf
        inverse = np.linalg.pinv(rows / unit, 1e-6) / unit[:, None]
        slopes = inverse @ targets
        noise = ((targets - rows @ slopes) ** 2).sum() / (len(rows) - exog.shape[1] - 1)
        variance = noise * (inverse**2).sum(axis=1)
        doubt = variance / np.maximum(slopes**2, variance + 1e-300)
        return cls(exog.mean(axis=0), slopes * (1 - doubt))

    def __call__(self, exog: Array) -> Array:
        """Return the effect at each row."""
        return (exog - self.center) @ self.slopes


@attrs.frozen(eq=False)
class View:
    """How a predictor sees the series: through a `log`, and less an `effect`, if there is one."""

    log: Logarithm | None
    effect: Effect | None

    def series(self, batch: kit.Batch, seasons: tuple[float, ...] = ()) -> Series:
        """Return observations as the predictor takes them."""
        values = self.log.apply(batch.with_gaps) if self.log else batch.with_gaps
        if self.effect:
            return Series(values - self.effect(batch.exog), seasons)
        return Series(values, seasons, exog=batch.exog if batch.exog.size else None)


@attrs.frozen(eq=False)
class Member:
    """A fitted predictor, and its view of the series."""

    fitted: FittedPredictor
    view: View

    def forecast(self, exog: Array) -> Forecast:
        """Forecast one step for each row of `exog`, which may have no columns."""
        if self.view.effect:
            shift = self.view.effect(exog)
            forecast = self.fitted.forecast(len(exog)).map(shift.__add__)
        else:
            forecast = self.fitted.forecast(len(exog), exog=exog if exog.size else None)
        return forecast.map(self.view.log.restore) if self.view.log else forecast

    def advance(self, new: kit.Batch) -> "Member":
        """Update the predictor."""
        return Member(self.fitted.update(self.view.series(new)), self.view)


@attrs.frozen
class Candidate:
    """A predictor to try, its weight before any evidence, and the transform that it sees."""

    model: Predictor
    prior: float = 1.0
    log: Logarithm | None = None

    def fit(self, data: kit.Training) -> Member:
        """Fit the predictor. If it takes no regressors, their linear effect is taken out first."""
        view = View(self.log, None)
        if data.exog.size and "exog" not in uses(self.model):
            view = View(self.log, Effect.of(view.series(data).values, data.exog))
        return Member(self.model.fit(view.series(data, data.seasons or (1,)), data.horizon), view)
