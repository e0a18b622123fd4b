"""Refuse a setting that would cost far more than a short series can repay."""

import math

from fovecast.errors import InputError

_SHORT = 1000  # values; up to here, a fit may take a few seconds and a few hundred megabytes


def check_cost(cost: float, n: int, what: str, remedy: str) -> None:
    """Refuse `what` on `n` values, before the work starts, if it costs too much for so few.

    A `cost` of 1 is what a short series may take. The allowance grows as the square of a longer
    one's length, so the long series for which such settings exist are never refused.
    """
    if cost > max(n / _SHORT, 1) ** 2:
        needed = math.ceil(_SHORT * math.sqrt(cost))
        raise InputError(f"{what} needs at least {needed} values, but has {n}; {remedy}")
