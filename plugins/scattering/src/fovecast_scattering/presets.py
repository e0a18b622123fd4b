"""The sizes of the network and of its training, and two presets of them."""

import attrs


@attrs.frozen
class Sizes:
    """The settings that a preset fills in."""

    epochs: int
    scale: int
    per_octave: int
    width: int
    learning_rate: float
    form: str = "natural"


PRESETS = {
    "small": Sizes(epochs=150, scale=8, per_octave=8, width=128, learning_rate=2e-3),
    "thesis": Sizes(
        epochs=1200, scale=10, per_octave=12, width=4096, learning_rate=1e-3, form="thesis"
    ),
}
