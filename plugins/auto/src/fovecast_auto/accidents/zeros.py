"""A run of zeros that ends a series which used to sell: a short one passes, a long one lasts."""

import numpy as np

from fovecast import Array
from fovecast_auto.accidents import Mended
from fovecast_auto.effects.background import in_business

_BRIEF = 4  # steps; such a run is stock that ran out, or data that are not in yet
_LONG, _LONG_DAYS = 6, 20  # steps and days; a run of both lengths outlasts such accidents
_FEWEST, _LATELY = 20, 800  # earlier values that are needed, and steps that are looked at
_RARE = 0.05  # the share of zeros in a series that sells all the time
_LEFT = 0.01  # of its past, in a series that has ended


def after_zeros(values: Array, period: int, stride: float) -> Mended | None:
    """Take a brief run for gaps, and one far longer than any before for the end."""
    if values[-1] != 0:
        return None
    latest = values[-_LATELY:]
    (steps,) = in_business(latest, period).nonzero()
    (sold,) = latest[steps].nonzero()
    if len(sold) < _FEWEST or len(sold) < (1 - _RARE) * sold[-1] or latest[steps].min() < 0:
        return None
    run, longest = len(steps) - 1 - sold[-1], np.diff(sold).max() - 1
    age = len(latest) - 1 - steps[sold[-1]]
    if 0 < run <= _BRIEF and not (latest[-1 - period :: -period][:2] == 0).any():
        gaps = np.append(values[:-age], np.full(age, np.nan))
        return Mended(gaps, "the last zeros look like an accident, and are taken for gaps")
    if run >= max(_LONG, 2 * longest) and age * (stride or 1) >= _LONG_DAYS:
        return Mended(
            _LEFT * values, "it has been zero for unusually long, and is taken to have ended"
        )
    return None
