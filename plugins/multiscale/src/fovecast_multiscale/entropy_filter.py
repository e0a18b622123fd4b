"""The multiscale entropy filter (Renaud, Starck and Murtagh 2005, equations 18 and 19)."""

import math
from typing import ClassVar

import attrs
import numpy as np
import scipy

from fovecast import Array, kit
from fovecast_arima import noise_deviation
from fovecast_multiscale.entropy import Rule
from fovecast_multiscale.entropy_state import EntropyState
from fovecast_multiscale.haar import ORDER, SCALES
from fovecast_multiscale.model import TRENDS, MarModel, default_scales, is_stable
from fovecast_multiscale.regression import fit_mar

_ROUNDS = 5
_POLISH = {"ftol": 1e-4, "diff_step": 1e-4, "max_nfev": 8}
_TRAINING_LENGTH = 20_000  # parameters are estimated on at most this many of the latest points
_LOG_BALANCE = (-4.0, 3.0)  # the bounds on log(λ σ_e / σ_v)
_MIN_SIGNAL = 0.03  # σ_e is at least this share of σ_v


@attrs.frozen
class EntropySettings:
    """What the filter and its predictor share; `EntropyFilter` describes the settings."""

    noise_std: float | None = attrs.field(default=None, validator=kit.settings.number(0))
    scales: int | None = attrs.field(default=None, validator=SCALES)
    balance: float | None = attrs.field(default=None, validator=kit.settings.number(0, 1e6))
    max_order: int = attrs.field(default=4, validator=ORDER)

    def __attrs_post_init__(self) -> None:
        if self.noise_std == 0:
            kit.settings.warn_if_set(self, "balance", because="there is no noise to remove")

    def learn(self, data: kit.Training) -> EntropyState:
        """Estimate the noise if it is not given, then the prediction and the rule."""
        data = data.tail(_TRAINING_LENGTH)
        return self._alternate(data, self._noise(data))

    def _noise(self, data: kit.Training) -> float:
        """Return σ_v; unless given, it is that of an autoregression plus noise."""
        if self.noise_std is not None:
            return self.noise_std / data.scale.unit
        return noise_deviation(data.drawn().values, 2 * self.max_order)

    def _alternate(self, data: kit.Training, noise: float) -> EntropyState:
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

    def _tune(self, model: MarModel, noise: float, data: kit.Training) -> EntropyState:
        """Give σ_e what the noise leaves of the prediction error, and choose λ."""
        process = math.sqrt(max(model.std**2 - noise**2, (_MIN_SIGNAL * noise) ** 2, 1e-20))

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


@attrs.frozen
class EntropyFilter(EntropySettings):
    """A wavelet filter that predicts like Kalman's, but follows bursts and needs no model.

    A multiscale autoregression of the filtered values predicts the next one. In each band, the
    entropy rule then keeps to the prediction where the observation is near, and follows the
    observation where it is far.

    Parameters
    ----------
    noise_std
        σ_v, the deviation of the measurement noise. By default it is estimated as by `kalman`.
    scales
        J. By default 5, or fewer for a series shorter than 256.
    balance
        λ, the weight of the prediction. By default it minimises Stein's estimate of the error.
    max_order
        BIC chooses the order of each band up to this.
    """

    examples: ClassVar = ("entropy_filter(max_order=1)",)

    @kit.filter(min_length=4)
    def fit(self, data: kit.Training) -> EntropyState:
        """Learn the noise, the prediction and the rule."""
        return self.learn(data)


def _polish(state: EntropyState, data: kit.Training) -> MarModel:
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
