"""What kind of numbers a series holds, and its runs of zeros."""

import math

import numpy as np

from fovecast import Array, kit

_DEPTH = 1000  # steps that are looked at
_MEMORY = 12  # steps, of the recent mean; a window would jump when the last sale leaves it
_LARGEST_COUNT = 2.0**40  # larger numbers soon are whole for want of digits


@kit.compiled
def size_of_a_count(values: Array, size: float) -> Array:
    """Return ``1 / size`` for as long as all values are whole numbers, and zero from then on."""
    sizes = np.zeros(len(values))
    for t, value in enumerate(values):
        if abs(value - np.rint(value)) > 0 or abs(value) > _LARGEST_COUNT:  # a gap is neither
            break
        sizes[t] = 1 / max(size, 1.0)
    return sizes


@kit.compiled
def bounds(values: Array, origin: int, count: float) -> tuple[Array, Array]:
    """Say how large a count and Poisson's deviation are, and how values crowd at their bounds.

    A share is told by that crowding, not by lying below 1 or 100, which would depend on its units.
    """
    latest, known = values[max(origin + 1 - _DEPTH, 0) : origin + 1], 0
    low, high, mean, lately = np.inf, -np.inf, 0.0, 0.0
    for value in latest:
        if not np.isnan(value):
            low, high = min(low, value), max(high, value)
            mean, known = mean + value, known + 1
            lately += (value - lately) / min(known, _MEMORY)
    edge = (high - low) / 10
    at_low = at_high = near_low = near_high = at_last = 0
    for value in latest:
        at_low += value == low
        at_high += value == high
        near_low += value <= low + edge
        near_high += value >= high - edge
        at_last += value == values[origin]
    middle = (mean / known - low) / (high - low) if high > low else 0.5
    sizes = (count, math.sqrt(count * max(lately + count / known, 0)), abs(lately), high - low)
    facts = (
        *((at_low - 1) / known, (at_high - 1) / known, near_low / known, near_high / known),
        *((at_last - 1) / known, math.log(at_high) / 2, math.log(known) / 2),
        middle,
    )
    return np.array(sizes), np.array(facts)


@kit.compiled
def zero_runs(values: Array, origin: int) -> Array:
    """Describe the run of zeros that ends at `origin`, if any, and those since the first sale."""
    run = last_run = longest = runs = zeros = age = since_zero = 0
    leading = 0
    for value in values[max(origin + 1 - _DEPTH, 0) : origin + 1]:
        if np.isnan(value):
            continue
        if value != 0:
            if run:
                last_run, longest = run, max(longest, run)
                runs, zeros = runs + 1, zeros + run
            run, age, since_zero = 0, age + 1, since_zero + 1
        elif age:
            run, age, since_zero = run + 1, age + 1, 0
        else:
            leading += 1
    before = age - run
    surprise = -run * math.log((zeros + 0.5) / (before + 1))  # if zeros came independently
    lengths = (run, last_run, longest, runs, since_zero, age, leading)
    facts = np.zeros(len(lengths) + 3)
    for i, length in enumerate(lengths):
        facts[i] = math.log1p(length) / 2
    facts[-3], facts[-2] = zeros / max(before, 1), math.log1p(surprise) / 2
    facts[-1] = math.log1p(run / (longest + 1))
    return facts
