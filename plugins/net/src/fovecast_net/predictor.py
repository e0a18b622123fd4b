"""The predictor, as it ships and as it is after fine-tuning on a table."""

from collections.abc import Sequence
from typing import ClassVar

import attrs
import numpy as np

from fovecast import Series, kit, spec_of
from fovecast_net.context import Context
from fovecast_net.fine_tuning import fine_tune
from fovecast_net.network import Network, read_network

_as_fit = kit.predictor(scaling="none", takes_constant=True, finds_seasons=True, takes_gaps=True)


@attrs.frozen
class FovealNet:
    """A small network, pretrained on synthetic series, that forecasts without being fitted.

    It reads the past through foveal features (Andreux 2018) and through the errors that simple
    forecasts made on it, and gives quantiles for each step. The point forecast is the median.

    Parameters
    ----------
    weights
        A file written by ``python -m fovecast_net.training``. By default, the shipped weights.
    """

    weights: str | None = attrs.field(
        default=None,
        validator=kit.settings.satisfies(lambda path: isinstance(path, str), "the name of a file"),
    )
    uses: ClassVar = ("season", "long_seasons")

    @_as_fit
    def fit(self, data: kit.Training) -> "Context":
        """Keep the latest values; there is nothing to estimate."""
        return Context(read_network(self.weights), data.seasons, np.empty(0), 0).advance(data)

    def pretrain(self, series: Sequence[Series], horizon: int | None = None) -> "FineTunedNet":
        """Fine-tune the network on these series, as far as held-out origins bear it out."""
        plain = [Series(one.values, one.season, one.time) for one in series]
        table = list(kit.sample_of(self, plain, horizon))
        return FineTunedNet(self, *fine_tune(read_network(self.weights), table))


@attrs.frozen(eq=False, repr=False)
class FineTunedNet:
    """`foveal_net` with a `network` that was fine-tuned on a table.

    Attributes
    ----------
    kept
        The share of the change of the weights that held-out origins bore out.
    widening
        The factor on the intervals that they asked for.
    """

    settings: FovealNet
    network: Network
    kept: float
    widening: float
    uses: ClassVar = FovealNet.uses

    def __repr__(self) -> str:
        return f"pretrained {spec_of(self.settings)}"

    @_as_fit
    def fit(self, data: kit.Training) -> Context:
        """Keep the latest values; there is nothing more to estimate."""
        return Context(self.network, data.seasons, np.empty(0), 0).advance(data)
