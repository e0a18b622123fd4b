"""Neural decomposition as a predictor: scale the data, train the network, and extend its curve."""

from typing import Any, ClassVar, Literal

import attrs
import numpy as np

from fovecast import Array, Summary, kit
from fovecast_decomposition import greedy, sgd
from fovecast_decomposition.loss import Problem
from fovecast_decomposition.network import KINDS, SINUSOID, Network, fourier_units, trend_units

_TREND_UNITS = 10  # of each kind (chapter 5)
_MAX_SINUSOIDS = {"greedy": 32, "sgd": 512}
_SHOWN = 8  # weaker sinusoids share one component


def _as_tuple(value: Any) -> Any:
    return tuple(value) if isinstance(value, list) else value


def _kinds(trend: Any) -> tuple[Any, ...]:
    if isinstance(trend, bool | np.bool_):
        return KINDS[1:] if trend else ()
    return trend if isinstance(trend, tuple) else (trend,)


def _names_units(trend: Any) -> bool:
    return all(isinstance(kind, str) and kind in KINDS[1:] for kind in _kinds(trend))


@attrs.frozen
class NeuralDecomposition:
    """Sinusoids with trained frequencies plus a trend, fitted to time as a curve.

    This is x(t) = Σ a_k sin(w_k t + φ_k) + g(t) of Godfrey (2015), equation 3.1, where g is made
    of linear, softplus and sigmoid units. It takes uneven times and forecasts at any times.

    Parameters
    ----------
    seed
        Draws the initial weights, and the order of the samples for ``'sgd'``.
    solver
        ``'greedy'`` adds units while the training data support them, and trains them by
        Gauss-Newton steps. ``'sgd'`` is the training of the thesis.
    train_frequencies
        False holds the frequencies at those of the DFT: the first ablation of section 3.3.
    trend
        The kinds of unit in g(t): ``'linear'``, ``'softplus'``, ``'sigmoid'``, or several. True
        takes all three. False leaves only a constant: the second ablation.
    penalty
        The weight of the L¹ norm of the output layer, with the values scaled to [0, 10].
    sinusoids
        The most sinusoid units. By default 32, and 512 for ``'sgd'``.
    epochs, learning_rate
        For ``'sgd'``.
    tracking
        The share of each new error by which `update` moves the level. With 0 the curve stays put.
    """

    seed: int = attrs.field(default=0, validator=kit.settings.seed)
    solver: Literal["greedy", "sgd"] = attrs.field(
        default="greedy", validator=kit.settings.one_of(*_MAX_SINUSOIDS)
    )
    train_frequencies: bool = attrs.field(default=True, validator=kit.settings.flag)
    trend: bool | str | tuple[str, ...] = attrs.field(
        default=True,
        converter=_as_tuple,
        validator=kit.settings.satisfies(_names_units, f"True, False or some of {KINDS[1:]}"),
    )
    penalty: float = attrs.field(default=1e-2, validator=kit.settings.number(0, 100))
    sinusoids: int | None = attrs.field(default=None, validator=kit.settings.whole(1, 4096))
    epochs: int = attrs.field(default=20_000, validator=kit.settings.whole(1, 10_000_000))
    learning_rate: float = attrs.field(
        default=1e-3, validator=kit.settings.number(0, 1, strict=True)
    )
    tracking: float = attrs.field(default=0.2, validator=kit.settings.number(0, 1))
    uses: ClassVar = {"time"}
    examples: ClassVar = (
        "neural_decomposition",
        "neural_decomposition(solver='sgd', epochs=20, sinusoids=32)",
    )

    def __attrs_post_init__(self) -> None:
        if self.solver != "sgd":
            kit.settings.warn_if_set(self, "epochs", "learning_rate", because="solver is not 'sgd'")

    @kit.predictor(min_length=4, reverts=True)
    def fit(self, data: kit.Training) -> "Decomposition":
        """Scale the observed times to [0, 1) and values to [0, 10] (section 4.3), and train."""
        time, values = data.time[data.observed], data.values[data.observed]
        span = time[-1] - time[0] + np.median(np.diff(time))
        times = kit.Scale(float(time[0]), float(span))
        heights = kit.Scale(float(values.min()), float(np.ptp(values)) / 10)
        network = self._train(times.apply(time), heights.apply(values))
        network = attrs.evolve(
            network,
            amplitudes=network.amplitudes * heights.unit,
            offset=network.offset * heights.unit + heights.center,
        )
        return Decomposition(network.select(network.amplitudes != 0), times, self.tracking, 0.0)

    def _train(self, t: Array, y: Array) -> Network:
        rng = kit.random_source(self.seed)
        problem = Problem(t, y, float(self.penalty), bool(self.train_frequencies))
        trend = trend_units(_kinds(self.trend), _TREND_UNITS, rng)
        most = self.sinusoids or _MAX_SINUSOIDS[self.solver]
        if self.solver == "greedy":
            return greedy.grow(problem, trend, most, rng)
        start = fourier_units(t, y, most, rng) + trend
        return sgd.descend(problem, start, self.epochs, self.learning_rate, rng)


@attrs.frozen(eq=False)
class Decomposition:
    """The trained curve, the scale of its `times`, and how far later data have moved its level."""

    network: Network
    times: kit.Scale
    tracking: float
    shift: float

    def predict(self, future: kit.Future) -> Array:
        """Read the curve at the future times."""
        return self.network(self.times.apply(future.time)) + self.shift

    def advance(self, new: kit.Batch) -> "Decomposition":
        """Smooth the curve's errors exponentially into the shift."""
        errors = (new.values - self.network(self.times.apply(new.time)))[new.observed]
        kept = 1 - self.tracking
        weights = self.tracking * kept ** np.arange(len(errors))[::-1]
        return attrs.evolve(self, shift=float(kept ** len(errors) * self.shift + weights @ errors))

    def components(self, future: kit.Future) -> dict[str, Array]:
        """Split the forecast into the trend and the sinusoids, strongest first."""
        t = self.times.apply(future.time)
        trend, waves = self._split()
        parts = {"trend": trend(t) + self.shift}
        for k, period in enumerate(self._periods(waves)[:_SHOWN]):
            parts[f"sinusoid {k + 1}, period {period:.4g}"] = waves.select(np.array([k]))(t)
        if len(waves) > _SHOWN:
            parts["other sinusoids"] = waves.select(np.arange(_SHOWN, len(waves)))(t)
        return parts

    def summary(self, scale: kit.Scale) -> Summary:
        """Give each sinusoid as amplitude sin(2π (time - origin) / period + phase), and the trend.

        The trend's level and slope are those one step after the training data.
        """
        trend, waves = self._split()
        phasors = waves.amplitudes * np.sign(waves.weights) * scale.unit
        phasors = phasors * np.exp(1j * waves.biases * np.sign(waves.weights))
        end = np.ones(1)
        slope = (trend.amplitudes * trend.weights) @ trend.slopes(end)
        return {
            "origin": self.times.center,
            "sinusoids": [
                {"period": period, "amplitude": float(abs(z)), "phase": float(np.angle(z))}
                for period, z in zip(self._periods(waves), phasors, strict=True)
            ],
            "trend": {
                "level": scale.restore(trend(end)).item(),
                "slope": slope.item() * scale.unit / self.times.unit,
                "units": [KINDS[kind] for kind in trend.kinds],
            },
            "shift": self.shift * scale.unit,
        }

    def _split(self) -> tuple[Network, Network]:
        """Return g(t), with any sinusoid of frequency 0, and the rest by falling amplitude."""
        periodic = (self.network.kinds == SINUSOID) & (self.network.weights != 0)
        waves = attrs.evolve(self.network.select(periodic), offset=0.0)
        return self.network.select(~periodic), waves.select(np.argsort(-np.abs(waves.amplitudes)))

    def _periods(self, waves: Network) -> list[float]:
        return [2 * np.pi * self.times.unit / abs(w) for w in waves.weights.tolist()]
