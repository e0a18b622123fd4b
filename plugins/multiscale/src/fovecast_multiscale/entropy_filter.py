"""The multiscale entropy filter (Renaud, Starck and Murtagh 2005, equations 18 and 19)."""

import math
from typing import ClassVar

import attrs
import numpy as np
import scipy

from fovecast import Array, Summary, kit
from fovecast_arima import Kalman
from fovecast_multiscale.entropy import Rule
from fovecast_multiscale.haar import ORDER, SCALES, noise_levels
from fovecast_multiscale.regression import TRENDS, MarModel, default_scales, fit_mar, is_stable

_ROUNDS = 5
_POLISH = {"ftol": 1e-4, "diff_step": 1e-4, "max_nfev": 8}
_TRAINING_LENGTH = 20_000  # parameters are estimated on at most this many of the latest points
_LOG_BALANCE = (-4.0, 3.0)  # the bounds on log(λ σ_e / σ_v)
_LEAST_SIGNAL = 0.03  # σ_e is at least this share of σ_v


@attrs.frozen
class EntropyFilter:
    """A wavelet filter that predicts like Kalman's, but follows bursts and needs no model.

    A multiscale autoregression of the filtered values predicts the next one. In each band, the
    entropy rule then keeps to the prediction where the observation is near, and follows the
    observation where it is far.

    Parameters
    ----------
    noise_std
        σ_v, the deviation of the measurement noise. By default `kalman` estimates it.
    scales
        J. By default 5, or fewer for a series shorter than 256.
    balance
        λ, the weight of the prediction. By default it minimises Stein's estimate of the error.
    max_order
        BIC chooses the order of each band up to this.
    """

    noise_std: float | None = attrs.field(default=None, validator=kit.settings.number(0))
    scales: int | None = attrs.field(default=None, validator=SCALES)
    balance: float | None = attrs.field(default=None, validator=kit.settings.number(0, 1e6))
    max_order: int = attrs.field(default=4, validator=ORDER)
    examples: ClassVar = ("entropy_filter(max_order=1)",)

    def __attrs_post_init__(self) -> None:
        if self.noise_std == 0:
            kit.settings.warn_if_set(self, "balance", because="there is no noise to remove")

    @kit.filter(min_length=4)
    def fit(self, data: kit.Training) -> "EntropyState":
        """Estimate the noise if it is not given, then the prediction and the rule."""
        data = data.tail(_TRAINING_LENGTH)
        return self._learn(data, self._noise(data))

    def _noise(self, data: kit.Training) -> float:
        """Return σ_v; unless given, it is that of the likeliest autoregression plus noise."""
        if self.noise_std is not None:
            return self.noise_std / data.scale.unit
        if np.ptp(data.values) == 0:
            return 0.0
        kalman = Kalman(max_order=2 * self.max_order).fit(data.with_gaps)
        return float(kalman.summary()["noise_std"])

    def _learn(self, data: kit.Training, noise: float) -> "EntropyState":
        """Filter and refit in turn, since weights fitted on the noisy series are too small.

        The first round settles the trend, which the filter's own output would imitate later.
        """
        scales = self.scales or default_scales(int(data.observed.sum()))
        allowed = [range(self.max_order + 1)] * (scales + 1)
        signal, trends, rounds = data.drawn().values, TRENDS, []
        for _ in range(_ROUNDS):
            model = fit_mar(signal, data, scales, allowed, trends)
            rounds.append(self._tune(model, noise, data))
            signal, trends = rounds[-1].run(data)[0], (model.trend,)
        best = min(rounds, key=lambda state: state.bic(data))
        return self._tune(_polish(best, data), noise, data)

    def _tune(self, model: MarModel, noise: float, data: kit.Training) -> "EntropyState":
        """Give σ_e what the noise leaves of the prediction error, and choose λ."""
        process = math.sqrt(max(model.std**2 - noise**2, (_LEAST_SIGNAL * noise) ** 2, 1e-20))

        def state(balance: float) -> EntropyState:
            return EntropyState(model, noise, process, balance, Rule.of(noise, process, balance))

        if self.balance is not None or noise == 0:
            return state(self.balance or 0.0)
        best = scipy.optimize.minimize_scalar(
            lambda x: state(math.exp(x) * noise / process).risk(data),
            bounds=_LOG_BALANCE,
            options={"xatol": 0.1},
        )
        return state(math.exp(best.x) * noise / process)


def _polish(state: "EntropyState", data: kit.Training) -> MarModel:
    """Minimise the innovations of the running filter, whose features depend on its weights."""
    model = state.model
    free = np.arange(model.weights.shape[1]) < np.array(model.orders)[:, None]
    free[-1] &= model.trend == "none"
    if not free.any():
        return model

    def at(x: Array) -> MarModel:
        weights = model.weights.copy()
        weights[free] = x
        return attrs.evolve(model, weights=weights)

    def innovations(x: Array) -> Array:
        return attrs.evolve(state, model=at(x)).innovations(data)

    found = scipy.optimize.least_squares(innovations, model.weights[free], **_POLISH)
    std = math.sqrt(2 * found.cost / max(len(found.fun) - free.sum() - 1, 1))
    return attrs.evolve(at(found.x), std=std) if is_stable(at(found.x).weights) else model


@attrs.frozen(eq=False)
class EntropyState:
    """The parameters, and the recent smooths c[j] of the filtered values and of the noise.

    `rings` has the shape (2, J + 1, a power of two), and `position` is its latest column.
    """

    model: MarModel
    noise_std: float
    process_std: float
    balance: float
    rule: Rule
    rings: Array | None = None
    position: int = 0

    def run(self, new: kit.Batch) -> tuple[Array, "EntropyState"]:
        """Return the filtered values; at a gap, the prediction stands."""
        (filtered, _, _), rings = self._filter(new)
        position = (self.position + len(new)) % rings.shape[-1]
        return filtered, attrs.evolve(self, rings=rings, position=position)

    def risk(self, data: kit.Batch) -> float:
        """Estimate the squared error as Σ (y - f)² + σ_v² (2 ∂f/∂y - 1), after Stein (1981)."""
        (filtered, _, gains), _ = self._filter(data)
        risks = (data.values - filtered) ** 2 + self.noise_std**2 * (2 * gains - 1)
        return float(risks[data.observed].mean())

    def innovations(self, data: kit.Batch) -> Array:
        """Return the errors of the one-step predictions."""
        (_, predicted, _), _ = self._filter(data)
        errors: Array = (data.values - predicted)[data.observed]
        return errors

    def bic(self, data: kit.Batch) -> float:
        """Score the innovations and the number of weights."""
        errors = self.innovations(data)
        n = len(errors)
        return n * math.log(errors @ errors / n + 1e-20) + sum(self.model.orders) * math.log(n)

    def _filter(self, new: kit.Batch) -> tuple[Array, Array]:
        model, rule, (bands, order) = self.model, self.rule, self.model.weights.shape
        if self.rings is None:
            rings = np.zeros((2, bands, 1 << (bands - 1 + (order - 1).bit_length())))
            rings[0] = new.values[0]
        else:
            rings = self.rings.copy()
        prediction, levels = (model.weights, model.intercept), noise_levels(bands - 1)
        output = _recurse(
            new.with_gaps, rings, self.position, *prediction, rule.noise, rule.step, levels
        )
        return output, rings

    def summary(self, scale: kit.Scale) -> Summary:
        """Give the deviations, λ and the predictor."""
        return {
            "noise_std": self.noise_std * scale.unit,
            "process_std": self.process_std * scale.unit,
            "balance": self.balance,
            **self.model.summary(scale),
        }


@kit.compiled
def _recurse(
    y: Array,
    rings: Array,
    now: int,
    weights: Array,
    intercept: float,
    rule: Array,
    step: float,
    levels: Array,
) -> Array:
    """Return the filtered values, the predictions and ∂f[t]/∂y[t], and move the rings on in place.

    The transform is linear, so the gaps between the observed and the predicted coefficients are
    the bands of one series: the noise removed so far, followed by the error of the prediction.
    """
    signal, removed = rings[0], rings[1]
    output = np.zeros((3, len(y)))
    for t in range(len(y)):
        value, noise, gain = intercept + _predict(signal, now, weights), 0.0, 1.0
        now, output[1, t] = now + 1, value
        if not np.isnan(y[t]):
            _push(removed, now, y[t] - value)
            for band in range(len(levels)):
                gap = _coefficient(removed, now, band)
                place = min(abs(gap) / (levels[band] * step), len(rule) - 1.0)
                cell = min(int(place), len(rule) - 2)
                rise = rule[cell + 1] - rule[cell]
                noise += math.copysign(levels[band] * (rule[cell] + rise * (place - cell)), gap)
                gain -= levels[band] ** 2 * rise / step
            value = y[t] - noise
        _push(signal, now, value)
        _push(removed, now, noise)
        output[0, t], output[2, t] = value, gain
    return output


@kit.compiled
def _push(ring: Array, t: int, value: float) -> None:
    """Write the smooths of a new value (equation 9)."""
    mask = ring.shape[1] - 1
    ring[0, t & mask] = value
    for j in range(len(ring) - 1):
        ring[j + 1, t & mask] = (ring[j, t & mask] + ring[j, (t - (1 << j)) & mask]) / 2


@kit.compiled
def _coefficient(ring: Array, t: int, band: int) -> float:
    """Read a detail (equation 10) or, for the last band, the smooth."""
    column = t & (ring.shape[1] - 1)
    return float(ring[band, column] - (ring[band + 1, column] if band + 1 < len(ring) else 0.0))


@kit.compiled
def _predict(ring: Array, t: int, weights: Array) -> float:
    """Apply equation 18."""
    total = 0.0
    for band in range(len(weights)):
        spacing = 1 << min(band + 1, len(weights) - 1)
        for k in range(weights.shape[1]):
            total += weights[band, k] * _coefficient(ring, t - k * spacing, band)
    return total
