"""A fitted smoothing model: its estimation, its forecasts and their errors."""

import attrs
import numpy as np
import scipy
from numpy.typing import NDArray

from fovecast import Array, Forecast, Summary, kit
from fovecast_smoothing import recursion
from fovecast_smoothing.recursion import ALPHA, BETA, GAMMA, LEVEL, LONG_GAMMA, PHI, RHO, SLOPE
from fovecast_smoothing.seasonal import SeasonalIndices

# The mean and the precision of a normal prior on each unbounded parameter. It keeps the rates of
# a short series off their bounds, and a long series overrules it. States count from 1, because
# the optimiser's difference steps are relative.
_PRIORS = {
    ALPHA: (0.01, 0.5),
    BETA: (-2.5, 0.7),
    PHI: (1.0, 0.7),
    GAMMA: (-2.0, 0.7),
    LONG_GAMMA: (-2.0, 0.7),
    RHO: (0.01, 0.5),
    LEVEL: (1.0, 0.0),
    SLOPE: (1.0, 0.0),
}
_MIN_ERRORS = 10  # a deviation from fewer is more wrong by chance than gaps make it


def recent(data: kit.Training) -> kit.Training:
    """Keep as much of a long series as smoothing can learn from."""
    return data.tail(max(1000, round(8 * max(data.seasons[:2], default=0))))


def _minimise(start: Array, problem: recursion.Problem) -> tuple[Array, Array]:
    """Return the parameters with the least sum of squares, and their residuals."""
    best, _, found, *_ = scipy.optimize.leastsq(
        recursion.residuals, start, (problem,), full_output=True, ftol=1e-4, factor=1, maxfev=200
    )
    return best, found["fvec"]


@kit.grown
@attrs.frozen(eq=False)
class Smoother:
    """The rates and states of a model, in the layout of `recursion`, and how well it fits.

    Attributes
    ----------
    model, short, long, multiplicative
        As for `recursion.smooth`. The cycles start at the next step.
    relative
        Whether errors are in proportion to the prediction.
    sigma, dof
        The deviation of the innovations, and the degrees of freedom of that estimate.
    aicc
        Akaike's criterion, corrected for small samples, up to a constant.
    notes
        Any setting that could not act.
    """

    model: Array
    short: Array
    long: Array
    multiplicative: bool
    relative: bool
    sigma: float
    dof: float
    aicc: float
    notes: tuple[str, ...] = ()

    @classmethod
    def fit(
        cls,
        y: Array,
        indices: SeasonalIndices,
        template: Array,
        free: list[int],
        relative: bool = False,
    ) -> "Smoother":
        """Estimate the `free` positions of the model `template`, and run it through `y`."""
        positions = np.array(sorted(free), dtype=np.intp)
        prior = np.array([_PRIORS[position] for position in positions]).T.copy()
        form = (indices.short, indices.long, indices.multiplicative, relative)
        problem = recursion.Problem(y, positions, template, prior, *form)
        best, residuals = _minimise(prior[0], problem)
        # A lone rate's first step can end a rounding error from zero, where relative difference
        # steps see no slope. At zero itself they are absolute.
        if np.abs(best).max() < 1e-12:
            best, residuals = _minimise(np.zeros_like(best), problem)
        model = recursion.constrain(best, positions, template)
        short, long = indices.short.copy(), indices.long.copy()
        predictions = recursion.smooth(y, model, short, long, indices.multiplicative)
        errors = (y - predictions) / (np.maximum(predictions, 1e-3 * y) if relative else 1)
        known = ~np.isnan(y)
        n, k = int(known.sum()), len(free) + indices.parameters + 1
        dof = max(n - k + 1, 1)
        fit = n * np.log(residuals @ residuals / n + 1e-24)
        aicc = fit + 2 * k + 2 * k * (k + 1) / max(n - k - 1, 0.5)
        cycles = _turn(short, len(y)), _turn(long, len(y))
        sigma = float(np.sqrt(np.mean(errors[_one_step(known)] ** 2) * n / dof))
        return cls(model, *cycles, indices.multiplicative, relative, sigma, dof, float(aicc))

    def predict(self, h: int) -> Array:
        """Run the recursions through `h` gaps."""
        states = self.model.copy(), self.short.copy(), self.long.copy()
        return recursion.smooth(np.full(h, np.nan), *states, self.multiplicative)

    def forecast(self, future: kit.Future) -> Forecast:
        """Forecast, with errors that are exact for additive models and first-order for others."""
        point = self.predict(len(future))
        return Forecast(point, SmoothingErrors(self, point))

    def impulse(self, h: int) -> Array:
        """Return the weights with which an innovation carries into `h` steps."""
        model, lags = self.model, np.arange(h)
        weights = model[ALPHA] + model[BETA] * (np.cumsum(model[PHI] ** lags) - 1)
        weights[:: len(self.short)] += model[GAMMA]
        weights[:: len(self.long)] += model[LONG_GAMMA]
        weights[0] = 1
        return _convolve(weights, model[RHO] ** lags) if model[RHO] else weights

    def advance(self, new: kit.Batch) -> "Smoother":
        """Run the recursions through the new values."""
        model, short, long = self.model.copy(), self.short.copy(), self.long.copy()
        recursion.smooth(new.with_gaps, model, short, long, self.multiplicative)
        short, long = _turn(short, len(new)), _turn(long, len(new))
        fit = self.multiplicative, self.relative, self.sigma, self.dof, self.aicc, self.notes
        return Smoother(model, short, long, *fit)

    def components(self, future: kit.Future) -> dict[str, Array]:
        """Split the forecast into the level, the trend and the season."""
        level = np.full(len(future), self.model[LEVEL])
        plain = attrs.evolve(self, short=np.zeros(1), long=np.zeros(1)).predict(len(future))
        return {"level": level, "trend": plain - level, "season": self.predict(len(future)) - plain}

    def summary(self, scale: kit.Scale) -> Summary:
        """Give the form, the rates and the present level and slope."""
        alpha, beta, phi, gamma, long_gamma, rho, level, slope, _ = self.model.tolist()
        cycles = {len(self.short): gamma, len(self.long): long_gamma}
        season = "multiplicative" if self.multiplicative else "additive"
        return {
            "error": "multiplicative" if self.relative else "additive",
            "trend": "damped" if phi < 1 else "linear" if slope or beta else "none",
            "season": season if len(self.short) > 1 else "none",
            "alpha": alpha,
            "beta": beta,
            "phi": phi,
            "gamma": {period: rate for period, rate in cycles.items() if period > 1},
            "rho": rho,
            "level": level * scale.unit + scale.center,
            "slope": slope * scale.unit,
            "sigma": self.sigma * (1 if self.relative else scale.unit),
            "notes": self.notes,
        }


@attrs.frozen(eq=False)
class SmoothingErrors:
    """The distribution around a `point` forecast, worked out only when it is asked for."""

    smoother: Smoother
    point: Array

    def quantile(self, probabilities: Array) -> Array:
        """Return each step's quantiles."""
        return self._linear().distribution.quantile(probabilities)

    def sample(self, n: int, rng: np.random.Generator) -> Array:
        """Draw `n` futures."""
        return self._linear().distribution.sample(n, rng)

    def _linear(self) -> Forecast:
        smoother, h = self.smoother, len(self.point)
        impulse = smoother.impulse(h)
        factor = np.ones(h)
        if smoother.multiplicative:
            season = np.resize(smoother.short, h) + np.resize(smoother.long, h)
            factor = np.maximum(1 + season, recursion.SMALLEST_FACTOR)
        shocks = self.point / factor if smoother.relative else np.ones(h)
        std = np.sqrt(np.abs(_convolve(shocks**2, impulse**2))) * smoother.sigma
        std *= factor if smoother.relative else 1
        return Forecast.from_std(self.point, std, impulse, max(smoother.dof, 3))


def _one_step(known: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Leave out the values after gaps, whose errors span several steps, if enough are left."""
    unbroken = known & np.append(True, known[:-1])
    return unbroken if unbroken.sum() >= _MIN_ERRORS else known


def _convolve(a: Array, b: Array) -> Array:
    whole: Array = np.convolve(a, b) if len(a) < 500 else scipy.signal.fftconvolve(a, b)
    return whole[: len(a)]


def _turn(cycle: Array, steps: int) -> Array:
    start = steps % len(cycle)
    return np.concatenate([cycle[start:], cycle[:start]]) if start else cycle


def starting_model(level: float, slope: float = 0.0) -> Array:
    """Return a model that holds its states and learns nothing."""
    model = np.zeros(recursion.ERROR + 1)
    model[PHI], model[LEVEL], model[SLOPE] = 1.0, level, slope
    return model


def line(values: Array) -> tuple[float, float]:
    """Return the least-squares line: its value one step before the first, and its slope."""
    time = np.arange(len(values)) - (len(values) - 1) / 2
    slope = float(time @ values / (time @ time))
    return float(values.mean() + slope * (time[0] - 1)), slope
