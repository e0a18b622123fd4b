"""Read regressors, which hold numbers or words."""

import numpy as np
import pandas as pd

from fovecast import Array, Regressor
from fovecast_tables.reading.cells import content_of
from fovecast_tables.reading.table import as_text

SAMPLED_CELLS = 1000
"""So many distinct cells show what a column holds."""

_MAX_OFFERS = 12  # a few cells such as '10 off' are words, and many such as '12 kWh' are numbers


def holds_words(column: pd.Series) -> bool:
    """Tell words from numbers by the distinct cells, so that 0, a, b are words, and 0, 1, x not.

    In a column of nothing but 1 and blanks, a blank means no, and so is a word and no gap.
    """
    distinct = column.drop_duplicates().head(SAMPLED_CELLS)
    if {cell.removesuffix(".0") for cell in as_text(distinct)} == {"1", ""}:
        return True
    if pd.api.types.is_numeric_dtype(column):
        return False
    cells = as_text(distinct)
    contents = [content_of(cell) for cell in cells]
    offers = contents.count("amount") * (len(cells) <= _MAX_OFFERS)
    return contents.count("text") + offers >= max(contents.count("number"), 1)


def read_words(column: pd.Series) -> tuple[Array, tuple[str, ...]]:
    """Return the code of each cell, and the words. An empty cell is a word too: no campaign."""
    places, words = pd.factorize(as_text(column).str.lower().replace("1.0", "1"))
    return np.array([Regressor.code(word) for word in words])[places], tuple(words)
