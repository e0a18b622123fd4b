"""A network with one hidden layer as a forecaster (Andreux 2018, section 3.2.1)."""

from collections.abc import Sequence
from typing import ClassVar

import attrs
import numpy as np
from numpy.typing import ArrayLike

from fovecast import (
    Array,
    InputError,
    Lags,
    Predictor,
    Representation,
    Series,
    SeriesLike,
    kit,
    spec_of,
)
from fovecast import uses as uses_of
from fovecast_mlp.inputs import MIN_EXAMPLES, Inputs
from fovecast_mlp.network import Network
from fovecast_mlp.state import MlpState

_MAX_STEPS = 200
_MAX_GRAM = 3_000_000  # numbers in the output layer's equations, which take seconds to solve


@attrs.frozen
class Mlp:
    """A neural network with one hidden layer on any representation of the past.

    It is (3.29) in Andreux 2018, with an output for each step up to the horizon. On
    ``atrous_haar`` it is the neural multiscale model of Renaud, Starck and Murtagh.

    Parameters
    ----------
    representation
        The features. They are standardised.
    hidden
        The number of rectified linear units.
    anchor
        Forecast departures from the mean of this many latest values, which suits a series whose
        level wanders. With 0, the values themselves are forecast.
    epochs
        The most passes over the examples. Few examples are repeated to make 8 batches an epoch.
    patience
        Stop after this many epochs in which the held-out error has not fallen.
    validation
        The share of the examples, the latest, that is held out to stop and to size the intervals.
    batch_size, learning_rate
        Those of Adam. The rate is halved whenever the held-out error stalls for two epochs.
    seed
        It draws the first weights and the order of the examples.
    device
        Where torch trains, such as ``'cpu'`` or ``'cuda'``. Forecasts are made in NumPy.
    """

    representation: Representation = attrs.field(
        default=Lags(), converter=kit.settings.representation
    )
    hidden: int = attrs.field(default=64, validator=kit.settings.whole(1, 4096))
    anchor: int = attrs.field(default=0, validator=kit.settings.whole(0))
    epochs: int = attrs.field(default=100, validator=kit.settings.whole(1))
    patience: int = attrs.field(default=8, validator=kit.settings.whole(1))
    validation: float = attrs.field(default=0.2, validator=kit.settings.number(0, 1, strict=True))
    batch_size: int = attrs.field(default=128, validator=kit.settings.whole(1))
    learning_rate: float = attrs.field(
        default=3e-3, validator=kit.settings.number(0, 1, strict=True)
    )
    seed: int = attrs.field(default=0, validator=kit.settings.seed)
    device: str = attrs.field(
        default="cpu",
        validator=kit.settings.satisfies(lambda name: isinstance(name, str), "a name like 'cuda'"),
    )
    uses: ClassVar = {"season", "exog"}
    examples: ClassVar = (
        "mlp(hidden=16, epochs=1)",
        "mlp(lags(3) + seasonal_lags(), hidden=16, anchor=1, epochs=3)",
    )

    @kit.predictor(min_length=8)
    def fit(self, data: kit.Training) -> MlpState:
        """Fit the representation, then train the network on it."""
        kit.load_torch(self.device)
        inputs, rng = self._inputs(data), kit.random_source(self.seed)
        design = inputs.design
        network, errors, losses = self._train(*inputs.examples(data.drawn(), rng), rng)

        notes = []
        if inputs.steps < data.horizon:
            notes.append(f"steps past {inputs.steps} are forecast recursively")
        if design.support > len(data):
            notes.append(f"the features reach back {design.support} values, past the series' start")
        model, rmse = kit.ErrorModel.from_errors(errors), float(np.nanmean(errors**2) ** 0.5)
        state = MlpState(
            inputs, network, kit.Window(1), model, np.array(losses), rmse, tuple(notes)
        )
        return state.after(data)

    def pretrain(self, series: Sequence[Series], horizon: int | None = None) -> Predictor:
        """Train one network on several clips, each standardised on its own.

        Clips must have the seasons of the longest. With regressors, whose effects differ from
        series to series, nothing is learnt.
        """
        clips = sorted(kit.sample_of(self, series, horizon, standard=True), key=len, reverse=True)
        clips = [c for c in clips if c.observed[len(c) // 3 + 1 :].sum() >= MIN_EXAMPLES]
        clips = [clip for clip in clips if self.suits(clip, clips[0].seasons)]
        if len(clips) < 2:
            return self
        kit.load_torch(self.device)
        inputs, rng = self._inputs(clips[0]), kit.random_source(self.seed)
        network, errors, losses = self._train(*inputs.examples_of_all(clips, rng), rng)
        rmse = float(np.nanmean(errors**2) ** 0.5)
        state = MlpState(inputs, network, kit.Window(1), None, np.array(losses), rmse, ())
        return PretrainedMlp(self, state, clips[0].seasons)

    def suits(self, data: kit.Training, seasons: tuple[float, ...]) -> bool:
        """Tell whether a network of clips with these `seasons` can be used on `data`."""
        seasonal = "season" in uses_of(self.representation)
        return not data.exog.size and (data.seasons == seasons or not seasonal)

    def _inputs(self, data: kit.Training) -> Inputs:
        design = kit.Design.of(kit.fit_features(self.representation, data), self.anchor)
        inputs = Inputs.of(design, data, min(data.horizon, len(data) // 3, _MAX_STEPS))
        size = self.hidden * max(inputs.views * self.hidden, len(design.gain))
        kit.check_cost(size / _MAX_GRAM, len(data), f"hidden={self.hidden}", "use fewer units")
        return inputs

    def train(self, features: ArrayLike, targets: ArrayLike) -> Network:
        """Train on a table of examples that are not one series, such as independent clips.

        `features` has a row for each example, and `targets` a value. The representation and the
        anchor play no part. The network is applied as ``network(features[:, None])``.
        """
        kit.load_torch(self.device)
        table, values = _as_examples(features, targets)
        scale, rng = kit.Scale.of(values), kit.random_source(self.seed)
        network, *_ = self._train(table[:, None], scale.apply(values)[:, None], rng)
        return attrs.evolve(
            network,
            output_weights=scale.unit * network.output_weights,
            output_bias=scale.restore(network.output_bias),
        )

    def _train(
        self, inputs: Array, targets: Array, rng: np.random.Generator
    ) -> tuple[Network, Array, list[float]]:
        """Return the network, its held-out errors and each epoch's loss; `inputs` are used up."""
        from fovecast_mlp import descent

        cut = int(np.clip(len(targets) * (1 - self.validation), 2, len(targets) - 2))
        center, unit = _standardise(inputs)
        start = Network.random(len(center), self.hidden, targets.shape[1], rng)
        schedule = descent.Schedule(
            self.epochs, self.patience, int(self.batch_size), self.learning_rate, self.device
        )
        best, losses = descent.descend(
            start, inputs.astype(np.float32), targets, cut, schedule, rng
        )
        network, errors = best.polish(inputs, targets, cut)
        return network.for_raw_inputs(center, unit), errors, losses


@attrs.frozen(eq=False, repr=False)
class PretrainedMlp:
    """`mlp` with the `state` that several clips with these `seasons` have taught."""

    settings: Mlp
    state: MlpState
    seasons: tuple[float, ...]
    uses: ClassVar = Mlp.uses

    def __repr__(self) -> str:
        return f"pretrained {spec_of(self.settings)}"

    def fit(self, y: SeriesLike, horizon: int | None = None) -> kit.Fitted:
        """Use the network, or train one for a series that it does not suit."""
        suited = self.settings.suits(kit.prepare(self, y, horizon)[0], self.seasons)
        return self._start(y, horizon) if suited else self.settings.fit(y, horizon)

    @kit.predictor()
    def _start(self, data: kit.Training) -> kit.PointReadout:
        return kit.PointReadout(self.state.after(data))


def _as_examples(features: ArrayLike, targets: ArrayLike) -> tuple[Array, Array]:
    """Check a table of examples, and copy it."""
    values = kit.as_vector(targets, "targets")
    try:
        shape = np.shape(features)
    except ValueError:
        raise InputError("features must be real numbers, in rows of one length") from None
    if len(shape) != 2 or shape[0] != len(values) or not shape[1]:
        raise InputError(
            f"features must have a row for each of the {len(values)} targets, not the shape {shape}"
        )
    if len(values) < MIN_EXAMPLES:
        raise InputError(f"mlp needs at least {MIN_EXAMPLES} examples, but has {len(values)}")
    table = kit.as_vector(np.ravel(features), "features").reshape(shape)
    if np.isnan(table).any() or np.isnan(values).any():
        raise InputError("the examples hold NaN; drop those rows")
    return table, values


def _standardise(inputs: Array) -> tuple[Array, Array]:
    """Standardise each feature in place. One that is constant but for rounding is switched off."""
    center = inputs.mean(axis=(0, 1))
    inputs -= center
    spread = np.sqrt(np.einsum("ijk,ijk->k", inputs, inputs) / inputs[..., 0].size)
    unit = np.where(spread > 1e-12 * np.abs(center), spread, np.inf)
    inputs /= unit
    return center, unit
