"""The marks that stand where a value is missing."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from fovecast import Array
from fovecast_tables.reading.table import as_text

NULLS = frozenset(["", "na", "n/a", "nan", "nat", "#n/a", "#na", "<na>", "null", "none", "\\n"])
"""What programs write for an empty cell."""

MISSING = NULLS | {".", "..", "...", "-", "--", "–", "—", "?", ":", "n.a.", "#nv", "missing"}
"""The commonest marks, in lower case."""

_MARK = re.compile(
    r"(?i)[-–—―−－.…·*?:/_ ]+|#{2,}"
    r"|(:|\.\.+|…) ?[|@]?[a-z]{1,3}|[(\[](na|n/a|[-.:]+)[)\]]"  # with a flag, or in brackets
    r"|#[¡¿]?[^\W\d][\w/ ]*[!?]|#(n/[a-z]|n/a .*|error)|err:\d+"  # a spreadsheet's error
    r"|n[./] ?[adersv]\.?|k\. ?a\.|s[./]d\.?|no data|not (available|applicable)"
)
_WITHHELD = re.compile(r"[A-Zx]|ND|NR|NP|MM|n[dp]|[(\[][A-Za-z]{1,3}[)\]]|(?i:suppressed)")
_NINES = (-99.9, -99.99, -999, -999.9, -999.99, -9999, -9999.9, -99999, -999999)
_FAR = 2  # nines stand for nothing if they are this many times as low as any other value


def is_missing(cell: str) -> bool:
    """Tell a mark that means the same in any column."""
    return cell.lower() in MISSING or _MARK.fullmatch(cell) is not None


def is_withheld(cell: str) -> bool:
    """Tell a letter such as x or (D), which is a mark among numbers but may be a name elsewhere."""
    return _WITHHELD.fullmatch(cell) is not None


def blanked(column: pd.Series, marks: Sequence[str]) -> pd.Series:
    """Empty the cells that hold one of the user's `marks`; -999 stands for -999.0 too."""
    numbers = pd.to_numeric(pd.Series(marks, dtype=object), errors="coerce").dropna()
    if pd.api.types.is_numeric_dtype(column):
        return column.mask(column.isin(numbers))
    text = as_text(column).str.lower()
    marked = text.isin([mark.strip().lower() for mark in marks])
    if len(numbers):
        marked |= text.str.replace(r"[.,]0{1,2}$", "", regex=True).isin(numbers.map("{:g}".format))
    return column.mask(marked.to_numpy(dtype=bool), "") if marked.any() else column


def nines_in(values: Array, before: float = np.inf) -> float | None:
    """Return the number such as -999 that instruments write for no reading, if there is one.

    `before` is the lowest of the column's earlier values.
    """
    lowest = float(np.fmin.reduce(values, initial=np.inf))
    if lowest not in _NINES:
        return None
    others = values[values > lowest].min(initial=before)
    return lowest if lowest / _FAR < others < np.inf else None
