"""A trained network that follows a series."""

import attrs
import numpy as np

from fovecast import Array, Forecast, Summary, kit
from fovecast_mlp.inputs import Inputs
from fovecast_mlp.network import Network


@attrs.frozen(eq=False)
class MlpState:
    """A trained network and the recent values; `losses` are held out, from epoch 0 on."""

    inputs: Inputs
    network: Network
    window: kit.Window
    errors: kit.ErrorModel | None
    losses: Array
    validation_rmse: float
    notes: tuple[str, ...]

    def after(self, data: kit.Training) -> "MlpState":
        """Return the state at the end of a series."""
        design = self.inputs.design
        past, rest = data.split_at_gap(design.support)
        window = kit.Window.of(design.features, data.values[:past], design.anchor)
        return attrs.evolve(self, window=window).advance(rest)

    def predict(self, future: kit.Future) -> Array:
        """Apply the network, and go on recursively past its last step."""

        def block(values: Array, done: int) -> Array:
            inputs, level = self.inputs.at(values, future.exog[done:], len(values) - 1)
            point: Array = level + self.network(inputs)[0]
            return point

        return self.window.unroll(len(future), block)

    def forecast(self, future: kit.Future) -> Forecast:
        """Add the held-out errors to the prediction."""
        assert self.errors
        return self.errors.around(self.predict(future))

    def advance(self, new: kit.Batch) -> "MlpState":
        """Slide the window; a missing value is replaced by its forecast."""
        if not new.observed.all():
            return kit.bridge(self, new)
        return attrs.evolve(self, window=self.window.push(new.values))

    def summary(self, scale: kit.Scale) -> Summary:
        """Give the size of the network, and how its training went."""
        hidden, features = self.network.hidden_weights.shape
        return {
            "features": features,
            "hidden": hidden,
            "direct_steps": self.inputs.steps,
            "epochs": len(self.losses) - 1,
            "best_epoch": int(np.nanargmin(self.losses)),
            "validation_rmse": scale.unit * self.validation_rmse,
            "notes": self.notes,
        }
