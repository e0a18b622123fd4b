"""Estimated effects, which can be worked out for any steps."""

from collections.abc import Iterator
from itertools import groupby

import attrs
import numpy as np

from fovecast import Array
from fovecast_auto.conditions import Conditions
from fovecast_auto.effects.links import Link
from fovecast_auto.effects.terms import Block, Occasions, Response, Term, Words


@attrs.frozen(eq=False)
class Effects:
    """The `terms`, and the coefficient of each of their columns with its posterior variance.

    Responses may be off by the share `drift`.
    """

    link: Link
    terms: tuple[Term, ...]
    coefficients: Array
    variances: Array
    drift: float

    def parts(self, conditions: Conditions) -> tuple[dict[str, Array], Array]:
        """Return each effect at each step, on the scale of the link, and the variance of their sum.

        That counts days and words only, since the errors of a response's columns mostly cancel.
        """
        parts: dict[str, Array] = {}
        variance = np.zeros(len(conditions))
        for term, block, places in self._blocks(conditions):
            parts[block.effect] = (
                parts.get(block.effect, 0) + block.columns @ self.coefficients[places]
            )
            if isinstance(term, Occasions | Words):
                variance += block.columns**2 @ self.variances[places]
        return parts, variance

    def sizes(self, parts: dict[str, Array], conditions: Conditions) -> dict[str, float]:
        """Return the size of each of these `parts`, as a share of the usual value.

        A response is measured from end to end, and is negative if it mostly falls as x rises.
        """
        ends = {name: (0.0, part[np.abs(part).argmax()]) for name, part in parts.items()}
        for term in self.terms:
            if isinstance(term, Response):
                part = parts[term.name]
                rises = (part - part.mean()) @ term.x(conditions) >= 0
                ends[term.name] = (part.min(), part.max()) if rises else (part.max(), part.min())
        return {name: float(self.link.change(*pair)) for name, pair in ends.items()}

    def coefficients_by_term(self, conditions: Conditions) -> Iterator[tuple[Term, Array]]:
        """Yield each term with its coefficients. A few steps suffice as `conditions`."""
        for term, blocks in groupby(self._blocks(conditions), key=lambda block: block[0]):
            yield term, np.concatenate([self.coefficients[places] for *_, places in blocks])

    def _blocks(self, conditions: Conditions) -> Iterator[tuple[Term, Block, slice]]:
        start = 0
        for term in self.terms:
            for block in term.blocks(conditions):
                stop = start + block.columns.shape[1]
                yield term, block, slice(start, stop)
                start = stop
