"""Data as *rows*: the value and then the regressors of each step, with NaN for what is unknown."""

import attrs
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fovecast import Array, Dates, InputError, Regressor, Series, Static, kit
from fovecast.covariates import Holidays


def as_rows(data: pd.Series | pd.DataFrame) -> Array:
    """Return the cells of pandas data as floats."""
    cells: Array = data.to_numpy(dtype=np.float64, na_value=np.nan)
    return cells[:, None] if cells.ndim == 1 else cells


def spread(places: NDArray[np.intp], rows: Array) -> Array:
    """Put each row at its place after the first one's, with NaN where rows are absent."""
    return kit.spread(rows, places - places[0])


@kit.grown
@attrs.frozen(eq=False)
class Form:
    """How rows are made from pandas data, and handed to a model that is `able` to use some things.

    `columns` are those of X, if it is used, and `regressors` say what they hold.
    """

    able: frozenset[str]
    columns: pd.Index | None
    regressors: tuple[Regressor, ...]
    static: Static = attrs.Factory(dict)
    holidays: Holidays = ()

    @classmethod
    def of(
        cls, able: frozenset[str], X: pd.DataFrame | None, static: Static, holidays: Holidays
    ) -> "Form":
        """Take the columns of X that hold categories or text for words."""
        if X is None or not len(X.columns) or "exog" not in able:
            return cls(able, None, (), static, holidays)
        regressors = tuple(
            Regressor(str(name), () if _holds_numbers(cells) else _words(cells).dropna())
            for name, cells in X.items()
        )
        return cls(able, X.columns, regressors, static, holidays)

    def including(self, X: pd.DataFrame | None) -> "Form":
        """Return the form once it knows the words in X too."""
        if not any(one.words for one in self.regressors):
            return self
        regressors = tuple(
            attrs.evolve(one, words=(*one.words, *_words(cells).dropna())) if one.words else one
            for one, (_, cells) in zip(self.regressors, self.select(X).items(), strict=True)
        )
        return attrs.evolve(self, regressors=regressors)

    def select(self, X: pd.DataFrame | None) -> pd.DataFrame:
        """Return the columns of X that are used."""
        assert self.columns is not None
        if X is None or not self.columns.isin(X.columns).all():
            raise InputError(f"X must hold the regressors of fit: {list(self.columns)}")
        return X if X.columns.equals(self.columns) else X[self.columns]

    def numbers(self, X: pd.DataFrame) -> Array:
        """Return the regressors in X, with a code for each word."""
        pairs = zip(self.regressors, self.select(X).items(), strict=True)
        return np.hstack([_numbers(one, cells) for one, (_, cells) in pairs])

    def rows(self, y: pd.Series, X: pd.DataFrame | None) -> Array:
        """Return a row for each label of y."""
        if not self.regressors:
            return as_rows(y)
        return np.hstack([as_rows(y), self.numbers(self.select(X).reindex(y.index))])

    def exog(self, columns: Array) -> Array:
        """Unless the model takes gaps, let each regressor keep its last value, or its first."""
        if "any_exog" in self.able:
            return columns
        filled: Array = pd.DataFrame(columns).ffill().bfill().to_numpy()
        if np.isnan(filled).any():
            raise InputError("a column of X has no value at all; leave it out")
        return filled

    def series(self, rows: Array, season: tuple[float, ...], dates: Dates | None) -> Series:
        """Return rows as the model takes them."""
        exog = self.exog(rows[:, 1:]) if self.regressors else None
        return Series(
            rows[:, 0],
            season,
            exog=exog,
            regressors=self.regressors,
            dates=self.with_holidays(dates),
            static=self.static,
        )

    def with_holidays(self, dates: Dates | None) -> Dates | None:
        """Add the holidays to some dates."""
        if not (dates and self.holidays):
            return dates
        return Dates(dates.days, dates.offsets, self.holidays)


def _holds_numbers(cells: pd.Series) -> bool:
    if isinstance(cells.dtype, pd.CategoricalDtype):
        return False
    return bool(pd.api.types.is_numeric_dtype(cells.dropna().infer_objects()))


def _words(cells: pd.Series) -> pd.Series:
    """Spell them as the tables adapter does, so that what was pretrained there applies here."""
    return cells.astype(object).map(lambda cell: str(cell).strip().lower()).where(cells.notna())


def _numbers(regressor: Regressor, cells: pd.Series) -> Array:
    if regressor.words:
        cells = _words(cells).map(Regressor.code, na_action="ignore")
    try:
        return as_rows(cells)
    except (TypeError, ValueError):
        raise InputError(
            f"the column {regressor.name!r} of X must hold numbers, as it did in fit"
        ) from None
