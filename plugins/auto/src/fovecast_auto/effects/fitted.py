"""Estimated effects, which can be worked out for any steps."""

from collections.abc import Iterator

import attrs
import numpy as np

from fovecast import Array, kit
from fovecast_auto.effects.delays import Delayed
from fovecast_auto.effects.links import Link
from fovecast_auto.effects.terms import CalendarEvents, Categories, Response, Term
from fovecast_auto.history import Covariates


@kit.grown
@attrs.frozen(eq=False)
class Effects:
    """The `terms`, and the coefficient of each of their columns with its posterior variance.

    Responses may be off by the share `drift`. `widths` counts the columns of each term; earlier
    releases did not save it.
    """

    link: Link
    terms: tuple[Term, ...]
    coefficients: Array
    variances: Array
    drift: float
    widths: tuple[int, ...] = ()

    def parts(
        self, covariates: Covariates, column: int | None = None
    ) -> tuple[dict[str, Array], Array]:
        """Return each effect at each step, on the scale of the link, and the variance of their sum.

        That counts days and words only, since the errors of a response's columns mostly cancel.
        With a `column`, only the effect of that numeric regressor is worked out.
        """
        parts: dict[str, Array] = {}
        variance = np.zeros(len(covariates))
        for term, places in self._places(covariates):
            response = term.response if isinstance(term, Delayed) else term
            if column is not None and getattr(response, "column", None) != column:
                continue
            if isinstance(term, Response) and not self.coefficients[places].any():
                parts.setdefault(term.name, np.zeros(len(covariates)))
                continue
            start = places.start
            for effect, _, columns, _ in term.blocks(covariates):
                own = slice(start, start + columns.shape[1])
                parts[effect] = parts.get(effect, 0) + columns @ self.coefficients[own]
                if isinstance(term, CalendarEvents | Categories) and self.variances[own].any():
                    variance += columns**2 @ self.variances[own]
                start = own.stop
        return parts, variance

    def columns_in_use(self, covariates: Covariates) -> set[int]:
        """Return the columns of the numeric regressors that have any effect."""
        terms = (term for term, numbers in self.coefficients_by_term(covariates) if numbers.any())
        responses = (term.response if isinstance(term, Delayed) else term for term in terms)
        return {one.column for one in responses if isinstance(one, Response)}

    def sizes(self, parts: dict[str, Array], covariates: Covariates) -> dict[str, float]:
        """Return the size of each of these `parts`, as a share of the usual value.

        A response is measured from end to end, and is negative if it mostly falls as x rises.
        """
        ends = {name: (0.0, part[np.abs(part).argmax()]) for name, part in parts.items()}
        for term in self.terms:
            if isinstance(term, Response):
                part = parts[term.name]
                rises = (part - part.mean()) @ term.x(covariates) >= 0
                ends[term.name] = (part.min(), part.max()) if rises else (part.max(), part.min())
        return {name: float(self.link.change(*ends[name], parts[name].mean())) for name in ends}

    def coefficients_by_term(self, covariates: Covariates) -> Iterator[tuple[Term, Array]]:
        """Yield each term with its coefficients."""
        return ((term, self.coefficients[places]) for term, places in self._places(covariates))

    def _places(self, covariates: Covariates) -> Iterator[tuple[Term, slice]]:
        widths = self.widths or [
            sum(block.columns.shape[1] for block in term.blocks(covariates[-2:]))
            for term in self.terms
        ]
        start = 0
        for term, width in zip(self.terms, widths, strict=True):
            yield term, slice(start, start + width)
            start += width
