"""The settings of a training run."""

import attrs

from fovecast import kit
from fovecast_net.inputs import WIDTH


@attrs.frozen
class Recipe:
    """The defaults are those of the shipped weights."""

    seed: int = attrs.field(default=0, validator=kit.settings.seed)
    rounds: int = attrs.field(default=180, validator=kit.settings.whole(1))
    rows: int = attrs.field(default=100_000, validator=kit.settings.whole(100))  # new in a round
    passes: int = attrs.field(default=4, validator=kit.settings.whole(1))  # over each row
    width: int = attrs.field(default=160, validator=kit.settings.whole(1, WIDTH))
    blocks: int = attrs.field(default=2, validator=kit.settings.whole(0, 20))
