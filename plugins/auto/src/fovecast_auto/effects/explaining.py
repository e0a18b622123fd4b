"""Say what a plain change of each numeric regressor does, such as a price that is 10% lower."""

from collections.abc import Iterator
from typing import TypedDict

import numpy as np

from fovecast import Array
from fovecast_auto.effects.delays import Delayed
from fovecast_auto.effects.fitted import Effects
from fovecast_auto.effects.terms import Response
from fovecast_auto.effects.windows import in_words
from fovecast_auto.history import Covariates

_CUT = 0.1  # of a number that acts by its elasticity, as a price does


class Explanation(TypedDict):
    """The `cause` changes the value by the share `change`, at once or as `when` says."""

    cause: str
    when: str
    change: float


def explanations(effects: Effects, covariates: Covariates) -> Iterator[Explanation]:
    """Explain each regressor that varies in these `covariates`, and each of its delays."""
    for term, coefficients in effects.coefficients_by_term(covariates):
        response = term.response if isinstance(term, Delayed) else term
        if not isinstance(response, Response):
            continue
        numbers = np.unique(covariates.exog[:, response.column])
        if len(numbers) < 2:
            continue
        cause, ends = _plain_change(response, numbers)
        x = np.append(response.x_of(ends), response.x(covariates))
        if isinstance(term, Delayed):
            effect = coefficients[0] * x
            when = in_words(term.first, term.last, "step")
        else:
            effect = response.at_once(x, coefficients)
            when = in_words(response.lag, response.lag, "step") if response.lag else ""
        (before, after), past = effect[:2], effect[2:]
        change = effects.link.change(before, after, float(past.mean()))
        yield Explanation(cause=cause, when=when, change=float(change))


def _plain_change(response: Response, numbers: Array) -> tuple[str, Array]:
    """Name a change of a regressor that has had these distinct `numbers`, and give its ends."""
    name, centre = response.name, response.centre
    if numbers.tolist() == [0, 1]:
        return name, numbers
    if response.relative:
        return f"{_CUT:.0%} lower {name}", centre * np.array([1, 1 - _CUT])
    step = 10 ** np.floor(np.log10(np.ptp(numbers) / 2))  # round, and well within the range
    start = min(centre, numbers[-1] - step)
    return f"{step:g} more {name}", np.array([start, start + step])
