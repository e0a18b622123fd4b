"""The regressors of a series, past and future, as its model can take them."""

from itertools import compress

import attrs
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fovecast import Array, InputError, Regressor


@attrs.frozen(eq=False)
class Exog:
    """A table's `regressors`, and for each the `words` that its codes stand for."""

    regressors: tuple[Regressor, ...]
    words: tuple[dict[float, str], ...]

    @classmethod
    def of(cls, regressors: tuple[Regressor, ...]) -> "Exog":
        """Look the codes up once for all series."""
        return cls(regressors, tuple({one.code(w): w for w in one.words} for one in regressors))

    def described(self, rows: Array) -> tuple[Regressor, ...]:
        """List only the words in these rows, which depend on no other series and no later row."""
        if not any(self.words):
            return self.regressors
        return tuple(
            attrs.evolve(one, words=[words[c] for c in pd.unique(codes) if c in words] or [""])
            if words
            else one
            for one, words, codes in zip(self.regressors, self.words, rows.T, strict=True)
        )

    def constant(self, rows: Array) -> list[str]:
        """Name the regressors that have at most one value in these rows."""
        lowest, highest = (
            np.fmin.reduce(rows, initial=np.inf),
            np.fmax.reduce(rows, initial=-np.inf),
        )
        return [one.name for one in compress(self.regressors, lowest >= highest)]

    def past(self, rows: Array, values: Array, able: frozenset[str]) -> Array | None:
        """Return the rows of `values`, carried over gaps unless the model takes those."""
        if not self.regressors:
            return None
        if "any_exog" in able or "exog" not in able or not np.isnan(rows).any():
            return rows
        if (empty := np.isnan(rows[~np.isnan(values)]).any(axis=0)).any():
            raise InputError(
                f"the regressor {self.regressors[empty.argmax()].name!r} is empty in a row that "
                "has a value; fill it in, or choose a model that takes gaps, such as auto"
            )
        carried: Array = pd.DataFrame(rows).ffill().bfill().to_numpy()
        return carried

    def future(self, rows: Array, shown: NDArray[np.intp], able: frozenset[str]) -> Array | None:
        """Return a row for each step up to the last that is `shown`, with NaN where unknown."""
        if not self.regressors:
            return None
        known, takes_gaps = np.array([one.known for one in self.regressors]), "any_exog" in able
        steps = int(shown[-1]) + 1
        exog = np.full((steps, len(known)), np.nan)
        if len(rows):
            exog[: len(rows), known] = rows[:steps, known]
        given = ~np.isnan(exog[shown][:, known])
        usable = shown < len(rows) if takes_gaps else given.all(axis=1)
        if known.any() and not usable.all():
            otherwise = ", or name those whose future is unknown with --past-exog" * takes_gaps
            raise InputError(
                f"the regressors are needed for {len(shown)} steps after the last value, but are "
                f"there for {usable.sum()}; add rows that have regressors and an empty value"
                + otherwise
            )
        if takes_gaps or steps == len(shown):
            return exog
        over_holidays: Array = pd.DataFrame(exog).bfill().to_numpy()
        return over_holidays
